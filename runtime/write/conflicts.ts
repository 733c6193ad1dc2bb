/** Finds the stored rows that new ones would conflict with. */
import type { Values } from "../compiler/insert.js";
import type { Lock } from "../dialect/dialect.js";
import { plainStatement } from "../driver/driver.js";
import { conflictsWith, hasCommitTime } from "../query/key-match.js";
import { keyText } from "../query/keys.js";
import { anyOf, call, FALSE, keyword } from "../query/node.js";
import { cloneWith, filtered, withClauses } from "../query/state.js";
import type { QueryState } from "../query/tree.js";
import { fetchByKeys, type Found } from "../read/by-keys.js";
import { fetch } from "../read/fetch.js";
import { type ConflictKey, isSimple } from "../schema/conflict-keys.js";
import { INTEGER } from "../values/type.js";
import { hasKey } from "./read-back.js";

/** Each row that is looked up by an expression adds a column to the result. */
const MAX_ROWS = 100;

const [YES, NO] = [keyword("1", INTEGER), keyword("0", INTEGER)];

async function findByConditions(
  query: QueryState,
  keys: readonly ConflictKey[],
  rows: readonly Values[],
): Promise<(Found | undefined)[]> {
  const conditions = rows.map((row) =>
    anyOf(keys.map((key) => conflictsWith(query, key, row))),
  );
  const any = anyOf(conditions);
  if (any === FALSE) return rows.map(() => undefined);
  const marks = conditions.map((each) =>
    call("case", INTEGER, [each, YES, NO]),
  );
  const found = await fetch(
    cloneWith(filtered(query, any), { keys: [...marks, ...query.keys] }),
  );
  return rows.map((_, index) => {
    const at = found.keys.findIndex((wire) => Number(wire[index]) === 1);
    return at < 0
      ? undefined
      : { row: found.rows[at]!, wire: found.keys[at]!.slice(rows.length) };
  });
}

/** How a key treats NULLs does not matter to rows that have none in it. */
function isSimpleFor(key: ConflictKey, rows: readonly Values[]): boolean {
  return isSimple(
    key.nullsEqual && rows.every((row) => hasKey(row, key.columns))
      ? { ...key, nullsEqual: false }
      : key,
  );
}

/** For each row, the row of `query` that it conflicts with on one of some keys, if any. */
export async function findConflicts(
  query: QueryState,
  keys: readonly ConflictKey[],
  rows: readonly Values[],
  strength?: Lock["strength"],
): Promise<(Found | undefined)[]> {
  if (keys.length === 1 && isSimpleFor(keys[0]!, rows)) {
    const { columns } = keys[0]!;
    const mayBeTaken = (row: Values): boolean =>
      hasKey(row, columns) && !hasCommitTime(query, row, columns);
    const keyed = rows.filter(mayBeTaken);
    const found = await fetchByKeys(
      query,
      columns,
      keyed.map((row) => columns.map(({ index }) => row[index])),
      strength,
    );
    let next = 0;
    return rows.map((row) => (mayBeTaken(row) ? found[next++] : undefined));
  }
  const locked = strength
    ? withClauses(query, { lock: { strength, wait: "" } })
    : query;
  const found: (Found | undefined)[] = [];
  // A database that binds few values also takes few columns and conditions.
  const size = Math.min(
    MAX_ROWS,
    Math.ceil(query.context.dialect.bindLimit / 10),
  );
  for (let start = 0; start < rows.length; start += size)
    found.push(
      ...(await findByConditions(
        locked,
        keys,
        rows.slice(start, start + size),
      )),
    );
  return found;
}

/** A deferred key lets two transactions insert the same value, so those that look it up first take turns. */
export async function lockDeferrable(
  state: QueryState,
  keys: readonly ConflictKey[],
): Promise<void> {
  if (keys.some(({ deferrable }) => deferrable)) await takeTurns(state);
}

/** Waits for the other transactions that look up keys of the table before they insert them. */
export async function takeTurns({
  context,
  table,
  run,
}: QueryState): Promise<void> {
  const { dialect, schema, session } = context;
  if (!dialect.namedLock) return;
  const name = keyText([table.spec.schema ?? schema, table.spec.name]);
  await session.execute(plainStatement(dialect.namedLock), [name], run);
}
