/** Locks the row that owns a relation, so that changes to the relation take turns. */
import type { Lock } from "../dialect/dialect.js";
import { plainStatement } from "../driver/driver.js";
import { DatabaseError, UnsupportedError } from "../errors.js";
import { associationOf, matchValues } from "../query/association.js";
import { keyText } from "../query/keys.js";
import { valuesOf } from "../query/relations.js";
import {
  cloneWith,
  createState,
  filtered,
  withClauses,
} from "../query/state.js";
import { hasTime } from "../query/time-keys.js";
import type { QueryState } from "../query/tree.js";
import { withExactKeys } from "../read/exact-keys.js";
import { readExists } from "../read/read.js";
import type { Relation } from "../schema/registry.js";
import { atomically } from "./transact.js";

/** How PostgreSQL and MySQL refuse a row lock to a role that may only read the table. */
const LOCK_DENIED = ["42501", "ER_TABLEACCESS_DENIED_ERROR"];

/** How MariaDB refuses `skip locked` before 10.6, and a named lock in a cluster. */
const UNSUPPORTED = ["ER_PARSE_ERROR", "ER_NOT_SUPPORTED_YET"];

/** What a call does to a relation. One that replaces its rows waits for the others of the same owner. */
export type Change = "add" | "remove" | "replace";

/** How a change of a relation starts. */
export interface Turn {
  /** The owner is one of the rows that `<rel>Of` was called on. */
  readonly ownerMatches: boolean;
  /** It may have waited for another change of the relation, which its snapshot then lacks. */
  readonly mayBeBehind: boolean;
}

function ownerQueryOf(state: QueryState): QueryState {
  const { context, run } = state;
  const { ownerQuery, table, relation, owner } = associationOf(state);
  if (ownerQuery) return cloneWith(ownerQuery, { context, run });
  return filtered(
    cloneWith(createState(state, table), { deleted: "with" }),
    matchValues(state, relation.from, valuesOf(owner, relation.from)),
  );
}

/** The state with the times in its owner's key as they are stored, for a write that copies them. */
export async function withExactOwner(state: QueryState): Promise<QueryState> {
  const association = associationOf(state);
  const { relation, owner } = association;
  const [exact] = await withExactKeys(state, [owner], relation.from);
  return cloneWith(state, { association: { ...association, owner: exact! } });
}

/** Whether the rows of a relation hold a copy of a time in their owner's key. */
export function copiesOwnerTime({ kind, from }: Relation): boolean {
  return kind !== "belongsTo" && hasTime(from);
}

/** Locks the owner's row, and says whether there was one. Others can still insert rows that refer to it. */
function lockRow(
  state: QueryState,
  strength: Lock["strength"],
  wait: Lock["wait"] = "",
): Promise<boolean> {
  const query = ownerQueryOf(state);
  const given = query.clauses?.lock;
  return readExists(
    given?.strength === "update"
      ? query
      : withClauses(query, { lock: { strength, wait: given?.wait || wait } }),
  );
}

function isUnsupported(error: unknown): boolean {
  return (
    error instanceof UnsupportedError ||
    (error instanceof DatabaseError && UNSUPPORTED.includes(error.code ?? ""))
  );
}

/** A lock that needs no row and no privilege. */
async function lockName(state: QueryState): Promise<void> {
  const { dialect, schema, session } = state.context;
  if (!dialect.namedLock) return;
  const { table, relation, owner } = associationOf(state);
  const name = keyText([
    table.spec.schema ?? schema,
    table.spec.name,
    ...valuesOf(owner, relation.from),
  ]);
  try {
    await session.execute(
      plainStatement(dialect.namedLock),
      // A key may ignore case.
      [name.toLowerCase()],
      state.run,
    );
  } catch (error) {
    // Without the lock, calls may deadlock, but InnoDB does not let their rows mix.
    if (!isUnsupported(error)) throw error;
  }
}

/**
 * Waits until no other transaction is changing the relation. Several may hold a shared lock on the
 * owner, from `forShare` or on MySQL from inserting a child, and would deadlock if they waited for
 * an exclusive one. So those that cannot have that at once share the row, and take turns by name.
 */
async function takeTurn(state: QueryState): Promise<Turn> {
  const { ownerQuery } = associationOf(state);
  const given = ownerQuery?.clauses?.lock;
  const { nested = false } = state.context.session;
  // A transaction of its own holds no lock yet, and takes its snapshot after the wait.
  if (!nested || given?.wait || given?.strength === "update")
    return {
      ownerMatches: await lockRow(state, "no key update"),
      mayBeBehind: nested || ownerQuery !== undefined,
    };
  try {
    if (await lockRow(state, "no key update", "skip locked"))
      return { ownerMatches: true, mayBeBehind: false };
  } catch (error) {
    if (!isUnsupported(error)) throw error;
  }
  await lockName(state);
  return { ownerMatches: await lockRow(state, "share"), mayBeBehind: true };
}

/** Takes the lock that a change needs on the owner's row, if it needs one. */
async function lockOwner(
  state: QueryState,
  change: Change,
): Promise<Turn | undefined> {
  if (change === "replace") return await takeTurn(state);
  // No lock is stronger than the write's own, which updates a child, and on MySQL shares a new row's parent.
  const strength =
    associationOf(state).relation.kind === "belongsTo"
      ? "no key update"
      : change === "add" && state.context.dialect.repeatableReads && "share";
  if (!strength) return undefined;
  return { ownerMatches: await lockRow(state, strength), mayBeBehind: false };
}

/** Changes a relation, all or nothing. `batchable` is that of `atomically`. */
export async function withOwner<T>(
  given: QueryState,
  change: Change,
  work: (state: QueryState, turn: Turn) => Promise<T>,
  batchable: boolean,
): Promise<T> {
  const { ownerQuery, table, relation } = associationOf(given);
  const state = copiesOwnerTime(relation) ? await withExactOwner(given) : given;
  const exclusive = change === "replace";
  if (!exclusive && !ownerQuery)
    return await atomically(
      state,
      (inner) => work(inner, { ownerMatches: true, mayBeBehind: false }),
      batchable,
    );
  let lockable = state.context.dialect.lock !== undefined && !table.spec.view;
  let denied = false;
  const noteDenial = (error: unknown): never => {
    denied =
      error instanceof DatabaseError && LOCK_DENIED.includes(error.code ?? "");
    throw error;
  };
  const attempt = (): Promise<T> =>
    atomically(
      state,
      async (inner) => {
        const turn = lockable
          ? await lockOwner(inner, change).catch(noteDenial)
          : undefined;
        if (turn?.ownerMatches) return await work(inner, turn);
        // A privilege, a row policy or a view may rule the row lock out.
        if (exclusive) await lockName(inner);
        const ownerMatches =
          !ownerQuery || (await readExists(ownerQueryOf(inner)));
        return await work(inner, { ownerMatches, mayBeBehind: exclusive });
      },
      batchable,
    );
  try {
    return await attempt();
  } catch (error) {
    if (!denied) throw error;
    lockable = false;
    return await attempt();
  }
}
