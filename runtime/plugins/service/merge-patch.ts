/** Merges the objects of a patch into a row's JSON columns, as RFC 7396 says. */
import { own } from "../../own.js";
import { notFound, withValues } from "../../query/keys.js";
import type { QueryState } from "../../query/tree.js";
import type { Row } from "../../schema/table.js";
import { DIALECT_LIMITS } from "../../values/limits/dialect-limits.js";
import { isPlainObject } from "../../values/plain-object.js";
import { atomically } from "../../write/transact.js";
import { lockRows } from "../../write/write-target.js";
import { type ExposedTable, toJsonRow } from "./exposed-table.js";

/** What is deeper than `levels` is left as it is, to be refused with the other bad values. */
function merged(stored: unknown, patch: unknown, levels: number): unknown {
  if (!isPlainObject(patch) || levels < 0) return patch;
  const members = new Map(isPlainObject(stored) ? Object.entries(stored) : []);
  for (const [name, value] of Object.entries(patch)) {
    if (value === null) members.delete(name);
    else members.set(name, merged(members.get(name), value, levels - 1));
  }
  return Object.fromEntries(members);
}

/** Calls `write` with whole documents in place of the patch's. If there are any, the row is locked meanwhile. */
export function withMergedDocuments(
  { columns, keyColumns }: ExposedTable,
  state: QueryState,
  key: readonly unknown[],
  patch: unknown,
  write: (state: QueryState, changes: unknown) => Promise<Row>,
): Promise<Row> {
  const given = isPlainObject(patch) ? patch : {};
  const documents = [...columns.values()].filter(
    ({ name, rules }) =>
      rules.kind === "json" &&
      rules.writable &&
      isPlainObject(own(given, name)),
  );
  if (documents.length === 0) return write(state, patch);
  const { jsonDepth } = DIALECT_LIMITS[state.context.dialect.name];
  return atomically(state, async (inner) => {
    const { rows } = await lockRows(withValues(inner, keyColumns, key), []);
    if (!rows[0]) throw notFound(state.table);
    const stored = toJsonRow(rows[0], documents);
    const changes: Row = { ...given };
    for (const { name } of documents)
      changes[name] = merged(stored[name], given[name], jsonDepth);
    return await write(inner, changes);
  });
}
