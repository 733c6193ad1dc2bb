/** Upserts for MySQL and MariaDB, which have neither `on conflict` nor a way to return the rows. They run in a transaction. */
import {
  bindInsert,
  REFUSED_ROW,
  type Upsert,
  type Values,
} from "../compiler/insert.js";
import { DatabaseError } from "../errors.js";
import { FALSE } from "../query/node.js";
import { createState, filtered } from "../query/state.js";
import type { QueryState } from "../query/tree.js";
import { someNodeOfQuery } from "../query/walk.js";
import { wholeTable } from "../read/by-keys.js";
import { runPlan } from "../read/run-plan.js";
import type { Row } from "../schema/table.js";
import { insertAndReadBack } from "./insert-mysql.js";
import { findByKey, hasKey, oneByOne, unreadable } from "./read-back.js";
import type { WriteResult } from "./run-write.js";
import { updateInstead } from "./upsert-lookup.js";

/** False if a row met one that it may not change, in which case none was written. */
async function tryUpsert(
  state: QueryState,
  batch: readonly Values[],
  upsert: Upsert,
): Promise<boolean> {
  // On MySQL a subquery in `on duplicate key` cannot see the row, so each that exists is refused, and updated by itself.
  const isBlind =
    upsert.filtered &&
    (state.joins.length > 0 ||
      someNodeOfQuery([], state, ({ is }) => is === "query")) &&
    !(await state.context.session.insertReturning());
  // The same goes for callbacks, since a condition would be tested again after each assignment.
  const { computed } = upsert;
  const rows = isBlind || computed ? filtered(wholeTable(state), FALSE) : state;
  const sent = computed
    ? { ...upsert, filtered: true, computed: undefined }
    : upsert;
  try {
    await runPlan(state, bindInsert(rows, batch, sent, false));
    return true;
  } catch (error) {
    if (error instanceof DatabaseError && error.message.includes(REFUSED_ROW))
      return false;
    throw error;
  }
}

/** Upserts a row that may meet another unique key before the chosen one. Undefined if the row that has the key may not be changed. */
async function upsertAlone(
  state: QueryState,
  row: Values,
  upsert: Upsert,
): Promise<Row | undefined> {
  if (!hasKey(row, upsert.target))
    return (await insertAndReadBack(createState(state), [row], false, true))
      .rows[0];
  const find = async (): Promise<Row | undefined> =>
    (await findByKey(state, upsert.target, [row], "update"))[0];
  if (!(await tryUpsert(state, [row], upsert))) {
    const stored = await find();
    // Only another unique key is taken. A plain insert gets the server to say which.
    if (!stored)
      await runPlan(
        state,
        bindInsert(createState(state), [row], undefined, false),
      );
    else if (
      (await updateInstead(state, row, stored, upsert, false)).count === 0
    )
      return undefined;
  }
  const written = await find();
  if (written) return written;
  throw unreadable(state.table);
}

/** Like the statement of other databases, it leaves out the rows that it may not change. */
export async function upsertAndReadBack(
  state: QueryState,
  batch: readonly Values[],
  upsert: Upsert,
): Promise<WriteResult> {
  // A row without the whole key cannot conflict on it.
  if (
    batch.length === 1 ||
    !batch.every((row) => hasKey(row, upsert.target)) ||
    !(await tryUpsert(state, batch, upsert))
  ) {
    const rows = await oneByOne(batch, (row) =>
      upsertAlone(state, row, upsert),
    );
    return { count: rows.length, rows };
  }
  // A row that was left unchanged may be newer than the transaction's snapshot, and only a locking read sees it.
  const rows = await findByKey(state, upsert.target, batch, "share");
  if (rows.includes(undefined)) throw unreadable(state.table);
  return { count: rows.length, rows: rows as Row[] };
}
