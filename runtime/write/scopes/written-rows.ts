/** Runs an insert or update whose values do not prove its scope, and checks the rows that it stores. It must run in a transaction. */
import { ScopeError } from "../../errors.js";
import { withoutScopes } from "../../query/scopes.js";
import { filtered, withClauses } from "../../query/state.js";
import type { Node, QueryState } from "../../query/tree.js";
import { type Key, wholeTable, wireValuesOf } from "../../read/by-keys.js";
import { fetch } from "../../read/fetch.js";
import type { Column, Row } from "../../schema/table.js";
import { hidesWrites, isExact } from "../read-back.js";
import type { WriteResult } from "../run-write.js";
import type { ForeignKey } from "../shared-columns.js";
import { maySkip } from "../skipped-rows.js";
import { canLock } from "../write-target.js";
import { decidingColumns } from "./foreign-keys.js";
import {
  parentsBefore,
  pointsOutside,
  rowsPointingOutside,
} from "./parents.js";
import { columnsRead, dependsOn, type KnownValues } from "./proofs.js";
import {
  countRows,
  findingAgain,
  leavesScope,
  pastSnapshot,
  returnedKey,
  returnedValues,
} from "./stored-rows.js";
import { hasValuesOf, readWire, without } from "./wire-rows.js";

/** What was true of a foreign key before a write. */
interface NotedKey {
  readonly key: ForeignKey;
  /** The parents in scope, if the write may change which they are. */
  readonly parents: readonly Key[] | undefined;
  /** The rows that pointed outside, and may go on doing so. */
  readonly excused: readonly Key[];
}

async function noteKeys(
  state: QueryState,
  keys: readonly ForeignKey[],
  stored?: QueryState,
): Promise<NotedKey[]> {
  const noted: NotedKey[] = [];
  for (const key of keys)
    noted.push({
      key,
      parents: await parentsBefore(state, key),
      excused: stored ? await rowsPointingOutside(state, stored, key) : [],
    });
  return noted;
}

async function checkParents(
  state: QueryState,
  rows: QueryState,
  { key, parents, excused }: NotedKey,
): Promise<void> {
  const all = withoutScopes(rows);
  const outside = await rowsPointingOutside(state, all, key, parents);
  if (without(outside, excused).length > 0) throw pointsOutside(key);
}

/** Throws unless the rows that a write returned are found `among` some rows, with their parents in scope, and in scope unless they `mayLeave`. */
async function checkReturned(
  among: QueryState,
  rows: readonly Row[],
  keys: readonly NotedKey[],
  mayLeave = false,
): Promise<void> {
  const queries = findingAgain(among, rows);
  for (const [query, least] of queries) {
    const { all, outside } = await countRows(query);
    if (all < least || (outside > 0 && !mayLeave))
      throw leavesScope(among.table);
  }
  for (const noted of keys) {
    const { parentColumns } = noted.key;
    let { parents } = noted;
    // A row may be the parent of itself, or of another of the same write.
    if (parents && parentColumns[0]!.table === among.table)
      for (const [query] of queries)
        parents = parents.concat((await readWire(query, parentColumns)).rows);
    for (const [query] of queries)
      await checkParents(among, query, { ...noted, parents });
  }
}

/** For a write whose rows cannot be told from others `among` some rows: no more of those may be outside afterwards. */
async function checkingByCount(
  among: QueryState,
  keys: readonly ForeignKey[],
  write: () => Promise<WriteResult>,
  mayLeave = false,
): Promise<WriteResult> {
  // A row that another writer removed in the meantime would make up for one that is added.
  const held = canLock(among)
    ? withClauses(withoutScopes(among), {
        lock: { strength: "share", wait: "" },
      })
    : withoutScopes(among);
  const noted = await noteKeys(among, keys, held);
  const rows = pastSnapshot(among);
  const locked =
    rows === among && canLock(among)
      ? (await fetch(wireValuesOf(held, []))).rows.length
      : undefined;
  const { all, outside } = await countRows(rows);
  const excused = Math.max(0, outside - (all - (locked ?? all)));
  const written = await write();
  if (!mayLeave && (await countRows(rows)).outside > excused)
    throw leavesScope(among.table);
  for (const each of noted) await checkParents(among, rows, each);
  return written;
}

/** The columns that the checks read, but by which a returned row cannot be found. */
function unreturnedColumns(
  state: QueryState,
  keys: readonly ForeignKey[],
): Column[] {
  const { table } = state;
  if (returnedKey(table)) return [];
  const returned = returnedValues(table);
  return [
    ...new Set([...columnsRead(state), ...keys.flatMap(decidingColumns)]),
  ].filter((column) => !returned.includes(column));
}

/** Whether a write's value for a column finds its row. A column may drop the spaces at the end. */
function finds(column: Column, value: unknown): boolean {
  return (
    value === null ||
    (value !== undefined &&
      isExact(column) &&
      !column.type.array &&
      !(typeof value === "string" && value.endsWith(" ")))
  );
}

/** The condition that a row is like one of `rows`, in those of `wanted` by which all of them can be found. */
function isLike(rows: readonly KnownValues[], wanted: readonly Column[]): Node {
  const columns = wanted.filter((column) =>
    rows.every((row) => finds(column, row.get(column))),
  );
  const values = rows.map((row) => columns.map((column) => row.get(column)));
  return hasValuesOf({ columns, rows: values }, false);
}

async function hasAnyOutside(
  rows: QueryState,
  keys: readonly ForeignKey[],
): Promise<boolean> {
  for (const key of keys)
    if ((await rowsPointingOutside(rows, withoutScopes(rows), key)).length > 0)
      return true;
  return (await countRows(rows)).outside > 0;
}

export async function insertAndCheck(
  state: QueryState,
  values: readonly KnownValues[],
  keys: readonly ForeignKey[],
  insert: () => Promise<WriteResult>,
): Promise<WriteResult> {
  const { table } = state;
  const insertAll = async (): Promise<WriteResult> => {
    const written = await insert();
    if (written.rows.length < values.length && maySkip(table, "insert"))
      throw new ScopeError(
        `A trigger may have taken a row of ${table.property} elsewhere, where its scope cannot be checked, so nothing was stored.`,
        table.spec.name,
      );
    return written;
  };
  const unreturned = unreturnedColumns(state, keys);
  const among = filtered(wholeTable(state), isLike(values, unreturned));
  const isAmbiguous = unreturned.some((column) =>
    values.some((row) => !finds(column, row.get(column))),
  );
  if (isAmbiguous && !table.spec.view && !dependsOn(state, table)) {
    const alike = filtered(among, isLike(values, returnedValues(table)));
    if (await hasAnyOutside(alike, keys))
      return await checkingByCount(alike, keys, async () => {
        const before = await countRows(pastSnapshot(alike));
        const written = await insertAll();
        const after = await countRows(pastSnapshot(alike));
        if (after.all - before.all < written.rows.length)
          throw leavesScope(table);
        return written;
      });
  }
  const noted = await noteKeys(state, keys);
  const written = await insertAll();
  await checkReturned(among, written.rows, noted);
  return written;
}

/** Without RETURNING, updated rows are found again by their keys, which must be known. */
function canReturn(query: QueryState, assigned: KnownValues): boolean {
  if (query.context.dialect.returning && !hidesWrites(query)) return true;
  return (
    query.table.identity?.every(
      (column) => !assigned.has(column) || assigned.get(column) !== undefined,
    ) ?? false
  );
}

/** An update, and what is known of it beforehand. */
export interface UnprovenUpdate {
  readonly assigned: KnownValues;
  readonly changed: KnownValues;
  /** The foreign keys to check. */
  readonly keys: readonly ForeignKey[];
  /** Its rows need not stay in scope. */
  readonly mayLeave: boolean;
}

export async function updateAndCheck(
  target: QueryState,
  { assigned, changed, keys, mayLeave }: UnprovenUpdate,
  update: (target: QueryState, returning: boolean) => Promise<WriteResult>,
): Promise<WriteResult> {
  const all = wholeTable(target);
  if (!canReturn(target, assigned))
    return await checkingByCount(
      all,
      keys,
      () => update(target, false),
      mayLeave,
    );
  const stored = pastSnapshot(target);
  const noted = await noteKeys(target, keys, stored);
  const unreturned = unreturnedColumns(target, keys);
  const kept = unreturned.filter(
    (column) => isExact(column) && !column.type.array && !changed.has(column),
  );
  const isKept = hasValuesOf(
    kept.length > 0 ? await readWire(stored, kept) : { columns: [], rows: [] },
  );
  const written = await update(filtered(target, isKept), true);
  const among = filtered(filtered(all, isKept), isLike([changed], unreturned));
  await checkReturned(among, written.rows, noted, mayLeave);
  return written;
}
