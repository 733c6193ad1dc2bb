/**
 * Reads rows that a trigger may have changed in the batch of their write, before another write can.
 * The select is sent before the write has told its rows, so it asks for all that may be among them.
 */
import { keyToReadAgain, type Values } from "../compiler/insert.js";
import { bindSelect, type BoundPlan } from "../compiler/compile.js";
import { keyText } from "../query/keys.js";
import { anyOf, FALSE, inRows, keyword } from "../query/node.js";
import { withoutScopes } from "../query/scopes.js";
import { cloneWith, filtered, withRun } from "../query/state.js";
import type { Node, QueryState } from "../query/tree.js";
import { wholeTable, wireValuesOf } from "../read/by-keys.js";
import { fetch } from "../read/fetch.js";
import { runPlan } from "../read/run-plan.js";
import type { Row } from "../schema/table.js";
import type {
  BatchResult,
  BatchRunOptions,
} from "../session/batch-requests.js";
import { BOOLEAN } from "../values/type.js";
import { readAgain } from "./read-again.js";

/** The rows that an insert was given, or for an update those that its query matches. */
export type WrittenRows = readonly Values[] | "matching";

async function matchingRows(state: QueryState): Promise<Node> {
  const { table, joins } = state;
  // Beside a join, the rowid would be ambiguous.
  if (!table.identity && joins.length > 0) return FALSE;
  const key = table.identity?.map(({ node }) => node) ?? keyToReadAgain(table);
  const { keys } = await fetch(
    cloneWith(wireValuesOf(state, []), { keys: key }),
  );
  return inRows(key, keys, true);
}

/** The rows that SQLite has just numbered, and those with a unique key that was given. */
function insertedRows({ table }: QueryState, rows: readonly Values[]): Node {
  const isPlain = (value: unknown): boolean =>
    ["string", "number", "bigint"].includes(typeof value);
  return anyOf([
    keyword(
      "(_rowid_ between last_insert_rowid() - changes() + 1 and last_insert_rowid())",
      BOOLEAN,
    ),
    ...table.uniqueKeys.map((key) =>
      inRows(
        key.map(({ node }) => node),
        rows
          .map((row) => key.map(({ index }) => row[index]))
          .filter((values) => values.every(isPlain)),
      ),
    ),
  ]);
}

export async function writeAndReadInBatch(
  state: QueryState,
  write: BoundPlan,
  target: WrittenRows,
): Promise<{ count: number; rows: Row[] }> {
  const candidates = filtered(
    withoutScopes(wholeTable(state)),
    target === "matching"
      ? await matchingRows(state)
      : insertedRows(state, target),
  );
  const { plan, values } = bindSelect(
    cloneWith(candidates, { keys: keyToReadAgain(state.table) }),
  );
  const run: BatchRunOptions = { readAfter: { statement: plan, values } };
  const result: BatchResult = await runPlan(withRun(state, run), write);
  if (result.count === 0) return { count: 0, rows: [] };
  const written = write.plan.map(result);
  const found = plan.map(result.after!);
  const byKey = new Map(
    found.keys.map((key, at) => [keyText(key), found.rows[at]!]),
  );
  const rows = written.keys.map((key) => byKey.get(keyText(key)));
  // The select misses a row whose key the write has changed.
  const later = rows.includes(undefined) ? await readAgain(state, written) : [];
  return {
    count: result.count,
    rows: rows.map((row, at) => row ?? later[at]!),
  };
}
