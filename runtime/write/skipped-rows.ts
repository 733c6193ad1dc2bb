/** Updates of a table whose trigger may skip a row, as one does that drops redundant updates. Such a row matched all the same. */
import { keyText } from "../query/keys.js";
import { cloneWith, createState, NONE } from "../query/state.js";
import type { QueryState } from "../query/tree.js";
import { wireValuesOf } from "../read/by-keys.js";
import { fetch } from "../read/fetch.js";
import { readCount } from "../read/read.js";
import type { Column, Row, Table } from "../schema/table.js";
import type { WriteEvent } from "../spec/spec.js";
import { storedRows } from "./read-back.js";
import type { WriteResult } from "./run-write.js";
import { atomically } from "./transact.js";
import { asWriteTarget, locking, withWireKeys } from "./write-target.js";

type Update = (state: QueryState) => Promise<WriteResult>;

export function maySkip({ spec }: Table, event: WriteEvent): boolean {
  return spec.maySkip?.includes(event) ?? false;
}

function counting(written: WriteResult, matched: number): WriteResult {
  const skipped = Math.max(matched - written.count, 0);
  return { ...written, count: written.count + skipped, skipped };
}

async function updateByKeys(
  state: QueryState,
  key: readonly Column[],
  returning: boolean,
  update: Update,
): Promise<WriteResult> {
  const matching = asWriteTarget(state, "update", false);
  const { keys } = await fetch(locking(wireValuesOf(matching, key)));
  const unlimited = cloneWith(state, {
    limit: undefined,
    offset: undefined,
    order: NONE,
  });
  const written = counting(
    await update(withWireKeys(unlimited, key, keys)),
    keys.length,
  );
  if (!returning || written.skipped === 0) return written;
  const textOf = (row: Row): string =>
    keyText(key.map(({ property }) => row[property]));
  const changed = new Set(written.rows.map(textOf));
  const { rows } = await fetch(
    withWireKeys(storedRows(createState(state)), key, keys),
  );
  return {
    ...written,
    rows: [...written.rows, ...rows.filter((row) => !changed.has(textOf(row)))],
  };
}

/**
 * Runs an update once, and counts and returns the skipped rows too. The rows are locked
 * first, so that one which a policy or another writer keeps from the update is not among them.
 */
export function withSkippedRows(
  state: QueryState,
  returning: boolean,
  update: Update,
): Promise<WriteResult> {
  const { table, joins, limit, offset, clauses } = state;
  const key = table.identity;
  // Without a key, a join would count a row once for each match.
  if (!key && joins.length > 0) return update(state);
  return atomically(
    state,
    async (inner) => {
      if (key && (returning || limit || offset || clauses?.lock))
        return await updateByKeys(inner, key, returning, update);
      const matched = await readCount(
        locking(asWriteTarget(inner, "update", false)),
      );
      return counting(await update(inner), matched);
    },
    true,
  );
}
