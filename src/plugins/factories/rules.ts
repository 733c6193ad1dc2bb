/** What a table's types, keys and checks ask of made-up values. */
import type { ValueRules } from "../../../runtime/plugins/factories/rules.js";
import type { DialectName } from "../../../runtime/spec/spec.js";
import type { ColumnModel, TableModel } from "../../resolve/model.js";
import type { ColumnType } from "../../schema/schema.js";
import { type Demand, demandsOf } from "./checks.js";

/** Values for the types that travel as text of a particular form. */
const SAMPLES: [RegExp, (type: ColumnType) => string][] = [
  [/^(inet4?|cidr)$/, () => "192.0.2.1"],
  [/^inet6$/, () => "2001:db8::1"],
  [/^macaddr8?$/, () => "08:00:2b:01:02:03"],
  [/^(tsvector|tsquery|ltree|char|xml)$/, () => "a"],
  [/^hstore$/, () => "a=>b"],
  [/multirange$/, () => "{}"],
  [/range$/, () => "(,)"],
  [/^oid$/, () => "1"],
  [/^(var)?bit$/, ({ length = 1 }) => "0".repeat(length)],
  [
    /^(half)?vec(tor)?$/,
    ({ sql }) =>
      `[${Array(Number(/\d+/.exec(sql)?.[0] ?? 1))
        .fill(1)
        .join()}]`,
  ],
  [
    /^(point|circle)$/,
    ({ name }) => (name === "point" ? "(0,0)" : "<(0,0),1>"),
  ],
  [/^(box|lseg|path|polygon)$/, () => "((0,0),(1,1))"],
];

const SHAPES: Record<string, string> = {
  linestring: "LINESTRING(0 0,1 1)",
  polygon: "POLYGON((0 0,0 1,1 1,0 0))",
  multipoint: "MULTIPOINT(0 0)",
  multilinestring: "MULTILINESTRING((0 0,1 1))",
  multipolygon: "MULTIPOLYGON(((0 0,0 1,1 1,0 0)))",
};

/** A column that takes commit timestamps refuses a time in the future. */
const PAST = Date.UTC(2025, 0, 1);

const UNKNOWN_TYPES_TAKE_ANY_TEXT: Record<DialectName, boolean> = {
  postgres: false,
  mysql: false,
  sqlite: true,
  spanner: false,
};

function typeRules(dialect: DialectName, type: ColumnType): ValueRules {
  const { kind, name, length, bits = 64, unsigned, precision, scale } = type;
  if (type.dimensions) return {};
  if (name === "year") return { min: 1901, max: 2155 };
  if (kind === "integer")
    return bits < 24 ? { max: 2 ** (unsigned ? bits : bits - 1) - 1 } : {};
  if (["decimal", "real", "double"].includes(kind) && precision !== undefined) {
    const digits = scale ?? 0;
    return {
      scale: digits,
      ...(precision <= 8 && { max: (10 ** precision - 1) / 10 ** digits }),
    };
  }
  if (kind === "geometry")
    return {
      oneOf: [
        SHAPES[name] ??
          (/collection/.test(name)
            ? "GEOMETRYCOLLECTION(POINT(0 0))"
            : "POINT(0 0)"),
      ],
    };
  if (kind === "other") {
    const sample = UNKNOWN_TYPES_TAKE_ANY_TEXT[dialect]
      ? "a"
      : SAMPLES.find(([pattern]) => pattern.test(name))?.[1](type);
    return sample === undefined ? {} : { oneOf: [sample] };
  }
  return (kind === "text" || kind === "binary") && length !== undefined
    ? { maxLength: length }
    : {};
}

/** The rules that satisfy both. */
function merged(a: ValueRules, b: ValueRules): ValueRules {
  const both = (
    name: "min" | "max" | "minLength" | "maxLength",
  ): ValueRules => {
    const [x, y] = [a[name], b[name]];
    return x === undefined || y === undefined
      ? {}
      : { [name]: (name.startsWith("min") ? Math.max : Math.min)(x, y) };
  };
  return {
    ...a,
    ...b,
    ...both("min"),
    ...both("max"),
    ...both("minLength"),
    ...both("maxLength"),
  };
}

/** The rules of each column that has any, and the groups of which one column must be filled. */
export function tableRules(
  dialect: DialectName,
  table: TableModel,
): { columns: Map<ColumnModel, ValueRules>; anyOf: ColumnModel[][] } {
  const { source } = table;
  const writable = table.columns.filter((column) => !column.readOnly);
  const byName = new Map(
    writable.map((column) => [column.source.name.toLowerCase(), column]),
  );
  const demands: Demand[] = [
    ...source.checks.flatMap(({ expression }) =>
      demandsOf(expression, dialect, byName),
    ),
    ...writable.flatMap((column) =>
      (column.source.type.domainChecks ?? []).flatMap((check) =>
        column.source.type.dimensions
          ? []
          : demandsOf(check, dialect, new Map([["value", column]])),
      ),
    ),
  ];
  const keyed = new Set(
    [
      source.primaryKey ?? [],
      source.uniqueKeys,
      source.indexes.filter(({ unique }) => unique),
    ]
      .flat()
      .flatMap(({ columns }) => columns),
  );
  const pointing = new Set(
    table.relations.flatMap(({ kind, from, tentative }) =>
      kind === "belongsTo" && !tentative ? from : [],
    ),
  );

  const columns = new Map<ColumnModel, ValueRules>();
  for (const column of writable) {
    const { name, type, default: fallback, commitTimestamp } = column.source;
    const own = demands.flatMap((demand) =>
      "column" in demand && demand.column === column ? [demand.rules] : [],
    );
    // A key's default, such as 0, points at a row that may not be there.
    const needsParent =
      pointing.has(column) && (!column.nullable || fallback !== undefined);
    const { required, ...rules } = own.reduce(merged, {
      ...(keyed.has(name) && { unique: true }),
      ...typeRules(dialect, type),
      ...(commitTimestamp && { max: PAST }),
    });
    const isRequired = column.optional
      ? needsParent || (required && fallback === undefined)
      : column.nullable;
    if (isRequired || Object.keys(rules).length > 0)
      columns.set(column, { ...(isRequired && { required: true }), ...rules });
  }
  return {
    columns,
    anyOf: demands.flatMap((demand) =>
      "anyOf" in demand ? [demand.anyOf] : [],
    ),
  };
}
