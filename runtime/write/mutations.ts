/** Inserts that a database takes with the commit, which is quicker than running them as statements. */
import type { BoundPlan } from "../compiler/compile.js";
import type { Values } from "../compiler/insert.js";
import type { QueryState } from "../query/tree.js";

/**
 * Whether an insert may fail as late as its commit, since the runtime is about to commit. A scoped
 * client hides the values in a statement's errors, which it could not do there.
 */
export function mayWaitForCommit({ context, run }: QueryState): boolean {
  const { dialect, scopes, session } = context;
  return (
    dialect.mutations === true &&
    !scopes &&
    (run?.inOwnTransaction === true || !session.inTransaction)
  );
}

/** The insert, with its rows also as mutations. Each has one set of columns, so that the others get their defaults. */
export function withMutations(
  { context, table }: QueryState,
  bound: BoundPlan,
  rows: readonly Values[],
): BoundPlan {
  const schema = table.spec.schema ?? context.schema;
  const name = schema ? `${schema}.${table.spec.name}` : table.spec.name;
  const mutations: { table: string; columns: string[]; rows: unknown[][] }[] =
    [];
  for (const row of rows) {
    const given = table.columns.filter(({ index }) => row[index] !== undefined);
    if (given.length === 0) return bound;
    const columns = given.map((column) => column.name);
    if (mutations.at(-1)?.columns.join() !== columns.join())
      mutations.push({ table: name, columns, rows: [] });
    mutations
      .at(-1)!
      .rows.push(
        given.map(({ index, type }) =>
          row[index] === null ? null : context.dialect.encode(type, row[index]),
        ),
      );
  }
  return { ...bound, plan: { ...bound.plan, mutations } };
}
