/** Classifies a change of a column's type. */
import type { ColumnModel, Model } from "../resolve/model.js";
import type { ColumnType } from "../schema/schema.js";
import { TYPE_RULES, type TypeRules } from "./type-rules.js";

/** A change of type. */
export interface TypeChange {
  from: string;
  to: string;
  /**
   * `wider` accepts every old value, `narrower` does not, and `different` changes
   * how values look or compare in code.
   */
  extent: "wider" | "narrower" | "different";
}

/** How a column's type changed, if it did. Enum labels are compared elsewhere. */
export function compareTypes(
  before: ColumnModel,
  after: ColumnModel,
  models: { before: Model; after: Model },
): TypeChange | undefined {
  const from = describe(before, models.before);
  const to = describe(after, models.after);
  if (
    representationOf(before, models.before) !==
    representationOf(after, models.after)
  ) {
    const [was, is] = [before, after].map(({ source }) => source.type.kind);
    // A domain keeps its name when its base type changes.
    return from === to && was !== is
      ? { from: `${from} (${was})`, to: `${to} (${is})`, extent: "different" }
      : { from, to, extent: "different" };
  }
  if (from === to || before.enum) return undefined;
  const [old, now] = [before.source.type, after.source.type];
  const rules = TYPE_RULES[models.after.dialect];
  if (
    formOf(old, rules) !== formOf(now, rules) ||
    gainsMicroseconds(before, after, rules)
  )
    return { from, to, extent: "different" };
  return {
    from,
    to,
    extent: holdsAllValuesOf(now, old, rules) ? "wider" : "narrower",
  };
}

/** The SQL type, and whatever the config makes of it. */
function describe(column: ColumnModel, model: Model): string {
  const { source, custom, int8 = model.int8 } = column;
  const sql = source.type.sql || "no type";
  if (custom) {
    const codec = custom.codec ? ` by ${custom.codec.name}` : "";
    return `${sql} as ${custom.type}${codec}`;
  }
  if (source.type.kind === "vector") return `${sql} as number[]`;
  return source.type.kind === "bigint" && int8 !== "bigint"
    ? `${sql} as ${int8}`
    : sql;
}

/** All that decides what the column's values look like in code. */
function representationOf(
  { source: { type }, custom, int8 }: ColumnModel,
  model: Model,
): string {
  return JSON.stringify([
    type.kind,
    type.dimensions,
    type.enum?.name,
    type.kind === "other" && type.name,
    type.kind === "vector" && type.sql,
    type.kind === "bigint" && (int8 ?? model.int8),
    custom?.type,
    custom?.codec?.name,
  ]);
}

/** What decides how a stored value is padded or compared, among the types of one kind. */
function formOf(type: ColumnType, rules: TypeRules): string {
  const isScaled = type.kind === "decimal" && type.precision !== undefined;
  return JSON.stringify([
    isScaled && (type.scale ?? 0),
    rules.ownForms.includes(type.name) && [
      type.name,
      type.length,
      type.precision,
    ],
  ]);
}

/** The digits of a second that a type keeps, or else its declared precision. */
function precisionOf(type: ColumnType, rules: TypeRules): number {
  return (
    type.precision ??
    (type.kind.startsWith("time") ? rules.secondDigits : Infinity)
  );
}

/** Whether the database now fills a column with times that a `Date` cannot hold, and so does not equal. */
function gainsMicroseconds(
  before: ColumnModel,
  after: ColumnModel,
  rules: TypeRules,
): boolean {
  const { type, keptOnInsert, keptOnUpdate, default: initial } = after.source;
  return (
    type.kind.startsWith("timestamp") &&
    Boolean(initial ?? keptOnInsert ?? keptOnUpdate) &&
    precisionOf(before.source.type, rules) <= 3 &&
    precisionOf(type, rules) > 3
  );
}

/** The largest value of each measure of a type, other than its length. An undeclared one has no limit. */
function limits(type: ColumnType, rules: TypeRules): number[] {
  const { bits = 64 } = type;
  const precision = precisionOf(type, rules);
  const isExact = type.kind === "decimal" && precision !== Infinity;
  const scale = type.scale ?? (isExact ? 0 : Infinity);
  return [
    isExact ? precision - scale : precision,
    scale,
    type.unsigned ? bits : bits - 1,
    type.unsigned ? 0 : 1,
  ];
}

/** The length of the longest value that always fits a type, and of the longest that ever does. */
function lengthsOf(
  { name, kind, length }: ColumnType,
  rules: TypeRules,
): [always: number, ever: number] {
  const bytes = rules.bytes.get(name);
  if (bytes === undefined) return [length ?? Infinity, length ?? Infinity];
  return [kind === "text" ? Math.floor(bytes / 4) : bytes, bytes];
}

/** Whether a type has a modifier that the schema has no number for, as `interval day` and `vector(3)` do. */
function hasOtherModifier({ kind, sql, length }: ColumnType): boolean {
  if (kind === "interval") return /^interval[ (]/.test(sql);
  return kind === "other" && length === undefined && sql.includes("(");
}

function holdsAllValuesOf(
  type: ColumnType,
  other: ColumnType,
  rules: TypeRules,
): boolean {
  if (hasOtherModifier(type)) return false;
  if (type.name !== other.name && rules.restricted.includes(type.name))
    return false;
  const needed = limits(other, rules);
  return (
    lengthsOf(type, rules)[0] >= lengthsOf(other, rules)[1] &&
    limits(type, rules).every((limit, index) => limit >= (needed[index] ?? 0))
  );
}
