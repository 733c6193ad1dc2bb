/** Pairs keys with their stored rows, for the runtime's own use. */
import type { Lock } from "../dialect/dialect.js";
import { allEqual, asKey, inRows, valueNode } from "../query/node.js";
import { selecting } from "../query/outputs.js";
import {
  cloneWith,
  createState,
  filtered,
  NONE,
  withClauses,
  withRun,
} from "../query/state.js";
import type { Node, QueryState } from "../query/tree.js";
import type { Column, Row } from "../schema/table.js";
import { batchBytes, sizeOf } from "../values/size.js";
import { fetch, joinWithKeys } from "./fetch.js";

/** Checked values, one for each column of a key. */
export type Key = readonly unknown[];

/** A row, and the values of its query's `keys` as the driver gave them. */
export interface Found {
  readonly row: Row;
  readonly wire: readonly unknown[];
}

/** A query for some columns of the same rows, as the driver gives them from the primary. */
export function wireValuesOf(
  state: QueryState,
  columns: readonly Column[],
): QueryState {
  const keys = columns.map(({ node }) => node);
  return withRun(selecting(cloneWith(state, { keys, preloads: NONE }), NONE), {
    primary: true,
    withoutHooks: true,
  });
}

/** Every row of a table, soft-deleted or not. */
export function wholeTable(state: QueryState, table = state.table): QueryState {
  return cloneWith(createState(state, table), { deleted: "with" });
}

/** The condition that a row has a key. */
export function isKey(columns: readonly Column[], key: Key): Node {
  return allEqual(
    columns.map(({ node }) => node),
    columns.map(({ type }, index) => valueNode(type, key[index], "compare")),
  );
}

/** Closer than `sizeOf` for text, and enough for a time. */
function bytesOf(value: unknown): number {
  return typeof value === "string"
    ? Buffer.byteLength(value) + 24
    : sizeOf(value) + 16;
}

/** Splits keys, in order, into lists that the database takes in their plainest form. */
export async function shortLists(
  { context: { dialect, session } }: QueryState,
  keys: readonly Key[],
): Promise<(readonly Key[])[]> {
  const { short } = dialect.lists;
  if (!short || keys.length <= 1) return [keys];
  // A list may be sent twice, and is filled up to twice its length.
  const bytes = Math.min(
    short.bytes,
    batchBytes(await session.packetBytes()) / 2,
  );
  const lists: Key[][] = [];
  let room = 0;
  for (const key of keys) {
    const size = key.reduce((sum: number, value) => sum + bytesOf(value), 0);
    if (size > room || lists.at(-1)!.length === short.rows) {
      lists.push([]);
      room = bytes;
    }
    lists.at(-1)!.push(key);
    room -= size;
  }
  return lists;
}

/** For each key, the row of `query` that the database finds equal to it, if any. */
export async function fetchByKeys(
  query: QueryState,
  columns: readonly Column[],
  keys: readonly Key[],
  strength?: Lock["strength"],
): Promise<(Found | undefined)[]> {
  const rows = strength
    ? withClauses(query, { lock: { strength, wait: "" } })
    : query;
  const found = new Array<Found | undefined>(keys.length).fill(undefined);
  if (keys.length <= 1) {
    for (const [index, key] of keys.entries()) {
      const result = await fetch(filtered(rows, isKey(columns, key)));
      const [row] = result.rows;
      found[index] = row && { row, wire: result.keys[0] ?? NONE };
    }
    return found;
  }
  const nodes = columns.map(({ node }) => asKey(node));
  let skipped = 0;
  for (const list of await shortLists(query, keys)) {
    // The condition keeps the server from scanning, and locking, other rows.
    const joined = joinWithKeys(
      strength ? filtered(rows, inRows(nodes, list)) : rows,
      nodes,
      columns.map((_, index) => list.map((key) => key[index])),
      false,
    );
    const result = await fetch(
      cloneWith(joined, { keys: [...joined.keys, ...query.keys] }),
    );
    for (const [index, [number, ...wire]] of result.keys.entries())
      found[skipped + Number(number) - 1] ??= {
        row: result.rows[index]!,
        wire,
      };
    skipped += list.length;
  }
  return found;
}
