/** `$verify`: compares the generated tables with the live ones. */
import type { LiveColumn } from "../dialect/dialect.js";
import { plainStatement } from "../driver/driver.js";
import type { Context } from "../query/context.js";
import type { ColumnSpec, Kind, TableSpec } from "../spec/spec.js";
import { isTinyNumber } from "../values/type.js";

/** One way in which the live database does not fit the generated code. Names are the database's. */
export interface Mismatch {
  problem:
    | "missingTable"
    | "missingColumn"
    | "changedType"
    | "nowNullable"
    | "nowRequired"
    | "newRequiredColumn"
    | "changedLabels";
  table: string;
  column?: string;
  message: string;
}

type Finding = [problem: Mismatch["problem"], text: string];

/** Kinds that are read and written alike. */
const EQUIVALENT_KINDS: Partial<Record<Kind, Kind>> = {
  real: "double",
  timestamptz: "timestamp",
  // The config makes a vector of a type that the catalog calls `other`.
  vector: "other",
};

function isKept(table: TableSpec, property: string): boolean {
  return [table.createdAt, table.updatedAt, table.version].includes(property);
}

function compareColumn(
  table: TableSpec,
  property: string,
  column: ColumnSpec,
  live: LiveColumn | undefined,
): Finding | undefined {
  if (!live) return ["missingColumn", "is gone"];
  const typeOf = (kind: Kind, array: boolean | undefined): string =>
    `${EQUIVALENT_KINDS[kind] ?? kind}${array ? "[]" : ""}`;
  const [was, now] = [
    typeOf(column.kind, column.array),
    live.kind && typeOf(live.kind, live.array),
  ];
  // The config can make a timestamp of a SQLite column of any type, and a number of MySQL's `tinyint(1)`.
  const isConfigured =
    (column.kind === "timestamp" && column.format) ||
    (isTinyNumber(column) && now === "boolean");
  if (now && was !== now && !isConfigured)
    return ["changedType", `was generated as ${was} and is now ${now}`];
  if (column.charset && column.charset !== live.charset)
    return ["changedType", `no longer has the character set ${column.charset}`];
  if (
    live.labels &&
    column.labels &&
    [...live.labels].sort().join("\0") !== [...column.labels].sort().join("\0")
  ) {
    return ["changedLabels", `now has the labels ${live.labels.join(", ")}`];
  }
  // A view's columns have no constraints of their own, and the config may have corrected a table's.
  if (table.view || column.overridden) return undefined;
  if (live.nullable && !column.nullable)
    return ["nowNullable", "can now be NULL"];
  if (!live.nullable && column.nullable && !column.readOnly)
    return ["nowRequired", "can no longer be NULL"];
  return column.defaulted && !live.optional && !isKept(table, property)
    ? ["nowRequired", "no longer has a default"]
    : undefined;
}

function compareTable(
  table: TableSpec,
  live: Map<string, LiveColumn> | undefined,
): Mismatch[] {
  if (!live)
    return [
      {
        problem: "missingTable",
        table: table.name,
        message: `${table.name} is gone, or this role cannot see it.`,
      },
    ];
  const mismatches: Mismatch[] = [];
  const report = (column: string, [problem, text]: Finding): void => {
    mismatches.push({
      problem,
      table: table.name,
      column,
      message: `${table.name}.${column} ${text}.`,
    });
  };
  const unknown = new Map(live);
  for (const [property, column] of Object.entries(table.columns)) {
    const name = column.name ?? property;
    const finding = compareColumn(table, property, column, live.get(name));
    if (finding) report(name, finding);
    unknown.delete(name);
  }
  for (const { column, optional } of unknown.values()) {
    if (!optional && !table.view)
      report(column, [
        "newRequiredColumn",
        "is required, and inserts do not fill it",
      ]);
  }
  return mismatches;
}

export async function verify({
  dialect,
  registry,
  session,
  schema,
}: Context): Promise<Mismatch[]> {
  const specs = registry.specs().map(([, spec]) => spec);
  const schemaOf = (spec: TableSpec): string => spec.schema ?? schema ?? "";
  const run = async (sql: string, values: unknown[]): Promise<unknown[][]> =>
    (await session.execute(plainStatement(sql), values)).rows;
  const tables = new Map<string, Map<string, LiveColumn>>();
  for (const live of await dialect.liveColumns(run, [
    ...new Set(specs.map(schemaOf)),
  ])) {
    const key = JSON.stringify([live.schema, live.table]);
    tables.set(
      key,
      (tables.get(key) ?? new Map<string, LiveColumn>()).set(live.column, live),
    );
  }
  return specs.flatMap((spec) =>
    compareTable(spec, tables.get(JSON.stringify([schemaOf(spec), spec.name]))),
  );
}
