/** Writes that are described now and applied later, by `$batch`. */
import { SHARED } from "../copies.js";
import { InvalidInputError } from "../errors.js";
import type { Context } from "../query/context.js";
import { checkList } from "../query/node.js";
import { withScopesOf } from "../query/scopes.js";
import { cloneWith, withRun } from "../query/state.js";
import type { QueryState } from "../query/tree.js";
import { expectingRows, inContextSteps } from "./batchable.js";
import { takeDeferred } from "./take-arguments.js";

const APPLY = Symbol.for(`${SHARED} apply`);

/** A write that has not run. Pass it to `$batch`. */
export interface Deferred<Result> {
  /** @internal */
  readonly [APPLY]: (context: Context) => Promise<Result>;
  /** Never set: it carries the type. */
  readonly result?: Result;
}

/** The deferred form of a method. */
export type DeferredForm<Method> = Method extends (
  ...args: infer Args
) => Promise<infer Result>
  ? (...args: Args) => Deferred<Result>
  : never;

/** Deferred forms of some methods of what `rebuild` makes from a state. */
export function deferMethods(
  from: QueryState,
  methods: readonly string[],
  rebuild: (state: QueryState) => object,
): never {
  const defer =
    (method: string) =>
    (...given: unknown[]): Deferred<unknown> => {
      let state: QueryState;
      let args: unknown[];
      try {
        [state, args] = takeDeferred(from, method, given);
      } catch (error) {
        // Like every other fault of a deferred write, it is reported by `$batch`.
        return { [APPLY]: () => Promise.reject(error) };
      }
      return {
        [APPLY](context) {
          if (context.plans !== state.context.plans)
            throw new InvalidInputError(
              "$batch got a write that another client prepared.",
            );
          const own =
            context.dialect.mutations && !context.session.nested
              ? withRun(state, { inOwnTransaction: true })
              : state;
          // The write keeps its own schema, and takes only the batch's transaction and scopes.
          const target = rebuild(
            cloneWith(method === "create" ? expectingRows(own, 1) : own, {
              context: withScopesOf(state.context.on(context.session), context),
            }),
          );
          return (
            target as Record<string, (...args: unknown[]) => Promise<unknown>>
          )[method]!(...args);
        },
      };
    };
  return Object.fromEntries(
    methods.map((method) => [method, defer(method)]),
  ) as never;
}

export async function runBatch(
  context: Context,
  writes: readonly Deferred<unknown>[],
): Promise<unknown[]> {
  if (
    !checkList(writes, "$batch").every(
      (write) => (write as Deferred<unknown> | undefined)?.[APPLY],
    )
  ) {
    throw new InvalidInputError(
      "$batch takes writes that have not run yet, such as db.users.deferred.create(row).",
    );
  }
  return await inContextSteps(
    context,
    writes.map((write) => write[APPLY]),
    true,
  );
}
