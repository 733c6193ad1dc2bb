/** Deletes rows together with their children and links. */
import { InvalidInputError } from "../errors.js";
import { keyText } from "../query/keys.js";
import { isNullableKey, pairsNulls } from "../query/null-keys.js";
import { asPartner, ownerKeyColumns } from "../query/paired-keys.js";
import { isOfType } from "../query/polymorphic.js";
import { cloneWith, createState, filtered } from "../query/state.js";
import type { QueryState } from "../query/tree.js";
import type { Registry, Relation } from "../schema/registry.js";
import type { Column, Table } from "../schema/table.js";
import { inSteps } from "./batchable.js";
import { checkObject } from "./row-input.js";
import { planDelete, type PlannedDelete } from "./scopes/deletes.js";
import { hasSubquery } from "./scopes/proofs.js";
import { atomically } from "./transact.js";
import { checkTarget, deleteRows } from "./update-delete.js";
import { lockRows, withWireKeys } from "./write-target.js";

/** A relation whose rows are deleted, and the relations to delete beneath it. */
interface Branch {
  readonly relation: Relation;
  readonly branches: readonly Branch[];
}

function branchesOf(
  registry: Registry,
  table: Table,
  chosen: unknown,
): Branch[] {
  return Object.entries(chosen === true ? {} : checkObject(chosen, table))
    .filter(([, inner]) => inner !== undefined && inner !== false)
    .map(([name, inner]) => {
      const relation = registry.relation(table, name);
      if (relation.kind === "belongsTo")
        throw new InvalidInputError(
          `deleteWith takes children and links, and ${name} is a parent.`,
        );
      if (relation.through && inner !== true)
        throw new InvalidInputError(
          `deleteWith removes only the links of ${name}, so it takes true.`,
        );
      return { relation, branches: branchesOf(registry, relation.far, inner) };
    });
}

function reaches(branches: readonly Branch[], table: Table): boolean {
  return branches.some(
    ({ relation, branches: inner }) =>
      (relation.far === table && !relation.through) || reaches(inner, table),
  );
}

/** Rows that have been locked, and what to delete with them. Each query takes the context of a step. */
interface Level {
  readonly children: readonly {
    readonly rows: (step: QueryState) => QueryState;
    readonly branches: readonly Branch[];
    readonly hard: boolean;
  }[];
  readonly rows: (step: QueryState) => QueryState;
  /** How many rows count as deleted, where the count of their own delete would fall short. */
  readonly count: number | undefined;
}

/** With `hard`, the rows are to be removed even if their table has soft delete. Undefined if there are none. */
async function lockLevel(
  state: QueryState,
  branches: readonly Branch[],
  hard: boolean,
): Promise<Level | undefined> {
  // The rows are read first, since their filter may depend on the children that are about to be deleted.
  const { table } = state;
  const key = table.requireIdentity("deleteWith");
  const marker = hard ? undefined : table.softDelete;
  const needed = [
    ...key,
    ...branches.flatMap(({ relation }) => relation.from),
    ...(marker ? [marker] : []),
  ];
  const { keys } = await lockRows(state, needed);
  if (keys.length === 0) return undefined;
  /** The rows, soft-deleted or not, whose `columns` hold what those that were read have in `own`. */
  const matching = (
    step: QueryState,
    columns: readonly Column[],
    own: readonly Column[],
  ): QueryState =>
    withWireKeys(
      cloneWith(createState(step, columns[0]!.table), { deleted: "with" }),
      columns,
      keys
        .map((row) =>
          own.map((column, index) =>
            asPartner(column, columns[index]!, row[needed.indexOf(column)]),
          ),
        )
        .filter(
          (values) =>
            !values.includes(null) ||
            isNullableKey(columns) ||
            pairsNulls(columns, own),
        ),
    );
  // A row that is the child of another goes with the children, and counts all the same.
  const live = keys.filter((row) => !marker || row.at(-1) === null);
  return {
    children: branches.map(({ relation, branches: inner }) => ({
      rows: (step) =>
        filtered(
          matching(step, ownerKeyColumns(relation), relation.from),
          isOfType(relation.discriminator),
        ),
      branches: inner,
      hard: !marker && relation.dependent,
    })),
    rows: (step) => matching(step, key, key),
    count: reaches(branches, table)
      ? new Set(live.map((row) => keyText(row.slice(0, key.length)))).size
      : undefined,
  };
}

async function deleteTree(
  state: QueryState,
  branches: readonly Branch[],
  hard: boolean,
): Promise<number> {
  if (branches.length === 0)
    return (await deleteRows(state, false, hard)).count;
  const level = await lockLevel(state, branches, hard);
  if (!level) return 0;
  const counts = await inSteps(state, [
    ...level.children.map(
      (child) => (step: QueryState) =>
        deleteTree(child.rows(step), child.branches, child.hard),
    ),
    (step) => deleteTree(level.rows(step), [], hard),
  ]);
  return level.count ?? counts.at(-1)!;
}

/** Like `deleteTree`, for scopes that one delete may change for the next. It reads every level, and only then deletes. */
async function deleteTreeInScope(
  state: QueryState,
  branches: readonly Branch[],
): Promise<number> {
  const deletes: [PlannedDelete, hard: boolean][] = [];
  const plan = async (
    rows: QueryState,
    beneath: readonly Branch[],
    hard: boolean,
  ): Promise<number | undefined> => {
    if (beneath.length === 0) {
      deletes.push([await planDelete(rows, hard), hard]);
      return undefined;
    }
    const level = await lockLevel(rows, beneath, hard);
    if (!level) return 0;
    for (const child of level.children)
      await plan(child.rows(rows), child.branches, child.hard);
    await plan(level.rows(rows), [], hard);
    return level.count;
  };
  const count = await plan(state, branches, false);
  let last = 0;
  for (const [planned, hard] of deletes)
    last = (await deleteRows(planned.rows, false, hard, planned)).count;
  for (const [{ verify }] of deletes) await verify();
  return count ?? last;
}

export async function deleteWith(
  state: QueryState,
  chosen: unknown,
): Promise<number> {
  checkTarget(state, "deleteWith");
  const branches = branchesOf(state.context.registry, state.table, chosen);
  const { scopes } = state.context;
  if (branches.length > 0 && scopes?.some(hasSubquery))
    return await atomically(state, (inner) =>
      deleteTreeInScope(inner, branches),
    );
  // The checks of a scope may have to undo a delete.
  const batchable = !scopes;
  return await atomically(
    state,
    (inner) => deleteTree(inner, branches, false),
    batchable,
  );
}
