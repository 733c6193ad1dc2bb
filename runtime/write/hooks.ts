import { InvalidInputError } from "../errors.js";
import type { AnyHooks, CommitEvent } from "../options/hook-types.js";
import type { QueryState } from "../query/tree.js";
import type { Row } from "../schema/table.js";
import { noteHookCall } from "../session/hook-calls.js";
import { lacksTransactions, withoutWrites } from "./batchable.js";
import { atomically } from "./transact.js";
import type { WriteResult } from "./run-write.js";

type Operation = CommitEvent<Row>["operation"];

const HOOK_NAMES = {
  create: ["beforeCreate", "afterCreate"],
  upsert: ["beforeUpsert", "afterUpsert"],
  update: ["beforeUpdate", "afterUpdate"],
  delete: ["beforeDelete", "afterDelete"],
} as const;

const NO_HOOKS: AnyHooks = {};

/**
 * Runs a write, in one transaction with its table's hooks if it has any.
 * `write` runs the hook before it, and returns rows if it is told to.
 */
export function withHooks(
  state: QueryState,
  operation: Operation,
  returning: boolean,
  write: (
    state: QueryState,
    hooks: AnyHooks,
    returning: boolean,
  ) => Promise<WriteResult>,
): Promise<WriteResult> {
  const { table, context } = state;
  if (table.spec.view && !table.spec.writable)
    return Promise.reject(
      new InvalidInputError(
        `${table.property} is a view, which is read-only. The config can make it writable.`,
      ),
    );
  const hooks = context.settings.hooks?.[table.property] ?? NO_HOOKS;
  const [before, after] = HOOK_NAMES[operation];
  const wantsRows = Boolean(hooks[after] ?? hooks.afterCommit);
  if (!wantsRows && !hooks[before]) return write(state, NO_HOOKS, returning);
  // A hook that runs after the write can throw, which must undo it.
  const batchable = !hooks[after];
  return atomically(
    state,
    async (inner) => {
      if (hooks[before]) noteHookCall(inner.context.session);
      const own = lacksTransactions(context)
        ? { ...hooks, [before]: withoutWrites(inner.context, hooks[before]) }
        : hooks;
      const written = await write(inner, own, returning || wantsRows);
      const { rows } = written;
      if (rows.length > 0) {
        if (hooks[after]) noteHookCall(inner.context.session);
        // Each hook gets an array of its own, since the caller pairs these rows with what it wrote.
        await hooks[after]?.([...rows], { db: inner.context.client });
        if (hooks.afterCommit)
          await inner.context.session.afterCommit(() =>
            hooks.afterCommit!({ operation, rows: [...rows] }),
          );
      }
      return written;
    },
    batchable,
  );
}
