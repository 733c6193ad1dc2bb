/** Deletes rows together with their children and links. */
import { InvalidInputError } from "../errors.js";
import { keyText } from "../query/keys.js";
import { asPartner, ownerKeyColumns } from "../query/paired-keys.js";
import { isOfType } from "../query/polymorphic.js";
import { cloneWith, createState, filtered } from "../query/state.js";
import type { QueryState } from "../query/tree.js";
import type { Registry, Relation } from "../schema/registry.js";
import type { Column, Table } from "../schema/table.js";
import { inSteps } from "./batchable.js";
import { checkObject } from "./row-input.js";
import { checkStillInScope } from "./scopes/guards.js";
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

/** With `hard`, the rows are removed even if their table has soft delete. */
async function deleteTree(
  state: QueryState,
  branches: readonly Branch[],
  hard: boolean,
): Promise<number> {
  if (branches.length === 0)
    return (await deleteRows(state, false, hard)).count;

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
  if (keys.length === 0) return 0;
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
        .filter((values) => !values.includes(null)),
    );
  const counts = await inSteps(state, [
    ...branches.map(
      ({ relation, branches: inner }) =>
        (step: QueryState) =>
          deleteTree(
            filtered(
              matching(step, ownerKeyColumns(relation), relation.from),
              isOfType(relation.discriminator),
            ),
            inner,
            !marker && relation.dependent,
          ),
    ),
    async (step) => {
      const rows = matching(step, key, key);
      await checkStillInScope(rows);
      return (await deleteRows(rows, false, hard)).count;
    },
  ]);
  if (!reaches(branches, table)) return counts.at(-1)!;
  // A row that is the child of another went with the children, and counts all the same.
  const deleted = keys.filter((row) => !marker || row.at(-1) === null);
  return new Set(deleted.map((row) => keyText(row.slice(0, key.length)))).size;
}

export async function deleteWith(
  state: QueryState,
  chosen: unknown,
): Promise<number> {
  checkTarget(state, "deleteWith");
  const branches = branchesOf(state.context.registry, state.table, chosen);
  // A scope is checked again once the children are gone.
  const batchable = !state.context.scopes;
  return await atomically(
    state,
    (inner) => deleteTree(inner, branches, false),
    batchable,
  );
}
