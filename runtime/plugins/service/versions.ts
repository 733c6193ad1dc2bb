/** Writes that go ahead only if a row has a version. */
import { NotFoundError } from "../../errors.js";
import { notFound } from "../../query/keys.js";
import { allOf, anyOf } from "../../query/node.js";
import { PREDICATES } from "../../query/predicates.js";
import { filtered, withRun } from "../../query/state.js";
import type { Node, QueryState } from "../../query/tree.js";
import { readExists } from "../../read/read.js";
import { DIALECT_LIMITS } from "../../values/limits/dialect-limits.js";
import { stale } from "../../write/versions.js";
import type { ExposedTable } from "./exposed-table.js";
import { readValue } from "./values.js";

/** The given versions, without those that no row could have. */
export function readVersions(
  { version }: ExposedTable,
  { context }: QueryState,
  given: readonly unknown[],
): unknown[] {
  const limits = DIALECT_LIMITS[context.dialect.name];
  return given.flatMap((each) => {
    try {
      return version ? [readValue(version, limits, each, "compare")] : [];
    } catch {
      return [];
    }
  });
}

/** Writes to a row if each list holds its version. The check is part of the statement, so no other write can come between. */
export async function ifVersion<T>(
  state: QueryState,
  withKey: (state: QueryState) => QueryState,
  lists: readonly (readonly unknown[])[],
  write: (state: QueryState) => Promise<T>,
): Promise<T> {
  if (lists.length === 0) return await write(state);
  const isAmong = (list: readonly unknown[]): Node =>
    anyOf(list.map((each) => PREDICATES.eq(state.table.version!.node, each)));
  try {
    if (lists.some((list) => list.length === 0)) throw notFound(state.table);
    return await write(filtered(state, allOf(lists.map(isAmong))));
  } catch (error) {
    const exists =
      error instanceof NotFoundError &&
      (await readExists(withRun(withKey(state), { primary: true })));
    throw exists ? stale(state.table) : error;
  }
}
