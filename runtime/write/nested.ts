/** Creates a row together with related ones. */
import { InvalidInputError, QsgenError } from "../errors.js";
import { relatedTo } from "../query/association.js";
import { primaryKeyOf, withKey } from "../query/keys.js";
import { cloneWith, createState, withRun } from "../query/state.js";
import type { QueryState } from "../query/tree.js";
import { readColumns } from "../read/columns.js";
import { loadOnto } from "../read/load.js";
import type { Relation } from "../schema/registry.js";
import type { Row } from "../schema/table.js";
import { isToMany } from "../spec/method-names.js";
import { attach, foreignKeyOf, targetsOf } from "./association.js";
import { awaitsCommitTime } from "./commit-time.js";
import { createRelated } from "./create-related.js";
import { lacksTransactions } from "./batchable.js";
import { checkNewRows, needsCheck, type Relate } from "./create-matching.js";
import { withParent } from "./foreign-key.js";
import { createRows, onlyRow } from "./insert.js";
import { checkObject } from "./row-input.js";
import type { WriteResult } from "./run-write.js";
import { missingRows } from "./scopes/stored-rows.js";
import { atomically } from "./transact.js";

/** What a nested row says about one relation. */
interface Nested {
  readonly relation: Relation;
  readonly create: unknown;
  readonly connect: unknown;
}

function splitNested(
  { table, context }: QueryState,
  data: unknown,
): { row: Row; nested: Nested[] } {
  const entries = Object.entries(checkObject(data, table)).filter(
    ([, value]) => value !== undefined,
  );
  const nested = entries
    .filter(([name]) => table.findRelation(name))
    .map(([name, value]): Nested => {
      const relation = context.registry.relation(table, name);
      const { create, connect, ...others } = checkObject(value, relation.far);
      const both = create !== undefined && connect !== undefined;
      if (
        Object.keys(others).length > 0 ||
        (both && !isToMany(relation.kind))
      ) {
        throw new InvalidInputError(
          `${table.property}.${name} takes create ${isToMany(relation.kind) ? "and" : "or"} connect, and nothing else.`,
        );
      }
      return { relation, create, connect };
    });
  return {
    row: Object.fromEntries(
      entries.filter(([name]) => !table.findRelation(name)),
    ),
    nested,
  };
}

async function parentOf(
  state: QueryState,
  { relation, create, connect }: Nested,
): Promise<Row> {
  const far = createState(state, relation.far);
  if (create !== undefined)
    return onlyRow(await createTrees(far, [create]), relation.far);
  const query = withKey(far, primaryKeyOf(relation.far), connect);
  const [parent] = await readColumns(query, relation.to);
  if (parent) return parent;
  throw await missingRows(cloneWith(query, { deleted: "with" }));
}

/** Creates the rows' parents, then the rows in one go, then their children. */
async function createTrees(
  state: QueryState,
  list: readonly unknown[],
  relate?: Relate,
): Promise<WriteResult> {
  const trees = list.map((data) => splitNested(state, data));
  for (const tree of trees) {
    for (const each of tree.nested) {
      if (each.relation.kind !== "belongsTo") continue;
      const parent = await parentOf(state, each);
      tree.row = withParent(tree.row, parent, foreignKeyOf(each.relation));
    }
  }
  const written = await createRows(
    state,
    trees.map(({ row }) => row),
  );
  // The rows are paired with their children by position.
  if (
    written.rows.length < trees.length &&
    trees.some(({ nested }) =>
      nested.some(({ relation }) => relation.kind !== "belongsTo"),
    )
  )
    throw new QsgenError(
      `A trigger skipped a row of ${state.table.property}, so its related rows have no parent. Nothing was stored.`,
    );
  for (const [index, { nested }] of trees.entries()) {
    for (const { relation, create, connect } of nested) {
      if (relation.kind === "belongsTo") continue;
      const related = relatedTo(
        createState(state),
        relation,
        written.rows[index]!,
      );
      if (create !== undefined)
        await createRelated(related, [create].flat(), createTrees);
      if (connect !== undefined)
        await attach(related, targetsOf(related, connect));
    }
  }
  await relate?.(state, written.rows);
  // Only now can a filter on the relations of the rows be true.
  await checkNewRows(state, written.rows);
  return written;
}

/** Whether a nested row is one insert, since it only connects parents, and is not checked afterwards. */
function isOneInsert(state: QueryState, data: unknown): boolean {
  const { nested } = splitNested(state, data);
  return (
    !state.association &&
    !needsCheck(state, [{}]) &&
    nested.every(
      ({ relation, create }) =>
        relation.kind === "belongsTo" && create === undefined,
    )
  );
}

export async function createNested(
  state: QueryState,
  data: unknown,
): Promise<Row> {
  const batchable =
    lacksTransactions(state.context) && isOneInsert(state, data);
  const load = async (query: QueryState, row: Row): Promise<Row> =>
    (await loadOnto(query, [row]))[0]!;
  const { row, isLoaded } = await atomically(
    state,
    async (inner) => {
      const written = await (inner.association
        ? createRelated(inner, [data], createTrees)
        : createTrees(inner, [data]));
      const row = onlyRow(written, inner.table);
      if (!awaitsCommitTime(inner))
        return { row: await load(inner, row), isLoaded: true };
      // The commit's time is filled into this very row, and cannot be read before the commit.
      const isLoaded = state.context.session.inTransaction;
      if (isLoaded) Object.assign(row, await load(inner, row));
      return { row, isLoaded };
    },
    batchable,
  );
  return isLoaded ? row : await load(withRun(state, { primary: true }), row);
}
