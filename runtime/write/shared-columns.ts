/** Which columns of a foreign key belong to the table's other keys too. */
import { allOf, anyOf, booleanCall } from "../query/node.js";
import type { Node } from "../query/tree.js";
import type { Discriminator } from "../schema/registry.js";
import type { Column, Table } from "../schema/table.js";
import type { RelationSpec } from "../spec/spec.js";

/** The columns that refer to a parent, and the parent's columns that they pair with. */
export interface ForeignKey {
  readonly columns: readonly Column[];
  readonly parentColumns: readonly Column[];
  /** Of a polymorphic key. Its column is not among `columns`. */
  readonly discriminator?: Discriminator | undefined;
}

function parentsOf({ spec }: Table): RelationSpec[] {
  return Object.values(spec.relations ?? {}).filter(
    ({ kind, tentative }) => kind === "belongsTo" && !tentative,
  );
}

function includesAll(
  outer: readonly Column[],
  inner: readonly Column[],
): boolean {
  return inner.every((column) => outer.includes(column));
}

/** The columns of the table's other foreign keys. One that names the same row of the same parent is not another. */
function otherForeignKeys({ columns, parentColumns }: ForeignKey): Column[][] {
  const { table } = columns[0]!;
  const parent = parentColumns[0]!.table;
  return parentsOf(table).flatMap(({ table: far, from }) => {
    const other = table.columnsOf(from);
    const isSame =
      far === parent.property &&
      (includesAll(columns, other) || includesAll(other, columns));
    return isSame ? [] : [other];
  });
}

/** The column that picks the parent among those of one tenant, as `project_id` does in `(org_id, project_id)`. */
function choosingColumn({ columns, parentColumns }: ForeignKey): Column {
  const { table } = parentColumns[0]!;
  // The surest sign comes first. Where none decides, keys go from the general to the particular.
  const signs: ((own: Column, far: Column) => boolean)[] = [
    (_, far) => table.uniqueKeys.some((key) => includesAll([far], key)),
    (_, far) => far.name.toLowerCase() === "id",
    (own) =>
      table.spec.name
        .toLowerCase()
        .startsWith(own.name.toLowerCase().replace(/(_[^_]+|id)$/, "")),
    (_, far) =>
      !parentsOf(table).some(({ from }) => from.includes(far.property)),
  ];
  let left = [...columns.keys()];
  for (const sign of signs) {
    const fitting = left.filter((at) => sign(columns[at]!, parentColumns[at]!));
    if (fitting.length > 0) left = fitting;
  }
  return columns[left.at(-1)!]!;
}

/**
 * The columns of a composite key that another key of the table uses, such as a tenant's id.
 * A relation changes only the remaining columns, which choose the parent.
 */
export function sharedColumns(key: ForeignKey): readonly Column[] {
  const { columns } = key;
  if (columns.length === 1) return [];
  const usedBy = (keys: readonly (readonly Column[])[]): Column[] =>
    keys.filter((other) => !includesAll(other, columns)).flat();
  const foreign = usedBy(otherForeignKeys(key));
  // A unique key such as `(project_id, name)` does not tie a row to its project.
  const choosing = choosingColumn(key);
  const unique = usedBy(columns[0]!.table.uniqueKeys);
  return columns.filter(
    (column) =>
      foreign.includes(column) ||
      (unique.includes(column) && column !== choosing),
  );
}

/** The foreign keys that include all of `key` and more, as `(org_id, project_id)` does `org_id`. */
export function widerKeys(key: ForeignKey): Column[][] {
  return otherForeignKeys(key).filter(
    (other) =>
      other.length > key.columns.length && includesAll(other, key.columns),
  );
}

/** The condition that a row has a parent through a wider key, which a change of `key` would swap or drop. */
export function usesWiderKey(key: ForeignKey): Node {
  return anyOf(
    widerKeys(key).map((columns) =>
      allOf(columns.map(({ node }) => booleanCall("isNotNull", node))),
    ),
  );
}
