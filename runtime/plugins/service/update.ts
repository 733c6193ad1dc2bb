/** Changes one row. */
import { own } from "../../own.js";
import { notFound, withValues } from "../../query/keys.js";
import { withRun } from "../../query/state.js";
import type { QueryState } from "../../query/tree.js";
import { readExists, readRow } from "../../read/read.js";
import type { Row } from "../../schema/table.js";
import type { Kind } from "../../spec/spec.js";
import { DIALECT_LIMITS } from "../../values/limits/dialect-limits.js";
import { DEFAULT } from "../../values/public-types.js";
import { isSameData } from "../../values/same-value.js";
import { updateOneIfAny } from "../../write/by-key.js";
import { ApiError, invalidFields } from "./api-error.js";
import { comparable, readChanges, type Repeated } from "./changes.js";
import { checkParents } from "./deleted-parents.js";
import { type ExposedTable, toJsonRow } from "./exposed-table.js";
import { readValue } from "./values.js";
import { ifVersion, readVersions } from "./versions.js";

/** The kinds that have several spellings of one value, which only the database tells apart. */
const RESPELLED: readonly Kind[] = [
  "decimal",
  "money",
  "real",
  "time",
  "interval",
  "timestamp",
  "timestamptz",
  "text",
];

/** Throws unless each repeated field is as a read shows it. `query` matches the one row. */
async function checkRepeated(
  query: QueryState,
  repeated: readonly Repeated[],
): Promise<void> {
  const row = await readRow(withRun(query, { primary: true }));
  if (!row) throw notFound(query.table);
  const limits = DIALECT_LIMITS[query.context.dialect.name];
  function isChanged({ column, json }: Repeated): boolean {
    const shown = toJsonRow(row!, [column])[column.name];
    if (isSameData(json, shown)) return false;
    try {
      const [given, stored] = [json, shown].map((each) =>
        comparable(column, readValue(column, limits, each, "compare")),
      );
      return given !== stored;
    } catch {
      return true;
    }
  }
  const problems = repeated.filter(isChanged).map(({ problem }) => problem);
  if (problems.length > 0) throw invalidFields(problems);
}

/** Whether a row that a trigger skipped has the values anyway, as when the trigger only drops redundant updates. */
async function hasValues(
  { columns }: ExposedTable,
  query: QueryState,
  row: Row,
  values: Row,
): Promise<boolean> {
  const differing = [...columns.values()].filter((each) => {
    const value = own(values, each.name);
    return (
      value !== undefined &&
      value !== DEFAULT &&
      comparable(each, value) !== comparable(each, row[each.name])
    );
  });
  if (differing.length === 0) return true;
  const given = differing.map(({ name }) => values[name]);
  return (
    !given.includes(null) &&
    differing.every(({ rules }) => RESPELLED.includes(rules.kind)) &&
    (await readExists(
      withValues(
        withRun(query, { primary: true }),
        differing.map(({ column }) => column),
        given,
      ),
    ))
  );
}

/** Gives the row as it was written. `key` is as the client takes it. */
export async function updateRow(
  exposed: ExposedTable,
  state: QueryState,
  operation: "replace" | "patch",
  key: readonly unknown[],
  given: unknown,
  versions: readonly unknown[] | undefined,
): Promise<Row> {
  const { values, version, repeated } = readChanges(
    exposed,
    state,
    operation,
    given,
    key,
  );
  const lists = [
    ...(versions ? [readVersions(exposed, state, versions)] : []),
    ...(version === undefined ? [] : [[version]]),
  ];
  const isRow =
    operation === "replace" ||
    exposed.key.every(({ name }) => own(given as Row, name) !== undefined);
  const withKey = (all: QueryState): QueryState =>
    withValues(all, exposed.keyColumns, key);
  const { rows, skipped } = await ifVersion(
    state,
    withKey,
    lists,
    async (all) => {
      const query = withKey(all);
      if (repeated.length > 0) await checkRepeated(query, repeated);
      await checkParents(state, values, query);
      const written = await updateOneIfAny(query, values, isRow);
      if (written.rows.length === 0) throw notFound(state.table);
      return written;
    },
  );
  const row = rows[0]!;
  // A hook may have put other values in the caller's place.
  const hook =
    state.context.settings.hooks?.[state.table.property]?.beforeUpdate;
  if (
    skipped &&
    !hook &&
    !(await hasValues(exposed, withKey(state), row, values))
  )
    throw new ApiError("forbidden", "The row cannot be changed.");
  return row;
}
