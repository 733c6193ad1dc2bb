/** Turns a concept model into tables: one for each concept, with foreign keys for its relations and a unique identity. */
import { singular } from "../../resolve/inflect.js";
import { wordsOf } from "../../util/words.js";
import { PORTABLE_NAME_LIMIT, shortened } from "../ddl/names.js";
import type {
  ColumnDefinition,
  SchemaDefinition,
  TableDefinition,
} from "../definition.js";
import { parseType } from "../parse-type.js";
import { fail, type Warn } from "../place.js";
import {
  addIndex,
  emptyTable,
  freeName,
  indexForeignKeys,
  joinTable,
  makeUnique,
} from "../tables.js";
import { type Concept, parseConcepts, type Relation } from "./parse.js";

/** The key that every concept gets. */
const KEY = "_id";

type TableOf = (concept: Concept) => TableDefinition;

function toTable({ name, comment, place, fields }: Concept): TableDefinition {
  const table = emptyTable({ schema: "", name, comment, place });
  const key: ColumnDefinition = {
    name: KEY,
    type: { family: "integer" },
    nullable: false,
    increments: true,
    place,
  };
  table.primaryKey.push(key);
  table.columns.push(key);
  for (const field of fields) {
    if (field.name === KEY)
      fail(
        field.place,
        `${KEY} is the key that every concept gets. Give this field another name.`,
      );
    const owner = {
      schema: "",
      name: `${name}_${field.name}`,
      place: field.formatPlace,
    };
    const type = parseType(field.format, owner);
    table.columns.push({
      name: field.name,
      type,
      nullable: true,
      comment: field.comment,
      place: field.place,
    });
  }
  return table;
}

/** The concept that holds a relation's foreign key, and the one that it points at. */
function childAndParent({
  source,
  target,
  dependent,
}: Relation): [Concept, Concept] {
  return dependent ? [target, source] : [source, target];
}

const needsJoinTable = ({ multiple, dependent }: Relation): boolean =>
  multiple && !dependent;

/** Whether following the required foreign keys from one table leads to another, or it is that table. */
function requires(from: TableDefinition, to: TableDefinition): boolean {
  const reached = new Set([from]);
  for (const table of reached) {
    for (const { columns, target } of table.foreignKeys)
      if (!columns[0]!.nullable) reached.add(target);
  }
  return reached.has(to);
}

/** A foreign key is named after its parent, unless that would not tell it from another. */
function keyName(relation: Relation, hasTwin: boolean): string {
  const [child, parent] = childAndParent(relation);
  if (!hasTwin && child !== parent) return `${parent.name}_id`;
  if (!relation.dependent) return `${relation.key}_id`;
  return hasTwin ? `${relation.key}_${parent.name}_id` : "parent_id";
}

function addForeignKey(
  relation: Relation,
  all: readonly Relation[],
  tableOf: TableOf,
  warn: Warn,
): void {
  const { place, comment, dependent, multiple } = relation;
  const [child, parent] = childAndParent(relation).map(tableOf) as [
    TableDefinition,
    TableDefinition,
  ];
  const twins = all.filter((other) => {
    const [otherChild, otherParent] = childAndParent(other).map(tableOf);
    return other !== relation && otherChild === child && otherParent === parent;
  });
  const name = freeName(keyName(relation, twins.length > 0), child.columns);
  const excuse = requires(parent, child)
    ? "no first row could be inserted otherwise"
    : dependent && twins.some((twin) => twin.dependent)
      ? `a row belongs to ${parent.name} through only one of its relations`
      : undefined;
  if (excuse)
    warn(place, `${child.name}.${name} is nullable, since ${excuse}.`);

  const column: ColumnDefinition = {
    name,
    type: { family: "integer" },
    nullable: excuse !== undefined,
    comment,
    place,
  };
  child.columns.splice(1 + child.foreignKeys.length, 0, column);
  child.foreignKeys.push({
    columns: [column],
    target: parent,
    targetColumns: parent.primaryKey,
    onDelete: dependent ? "cascade" : undefined,
    place,
  });
  if (dependent && !multiple) makeUnique(child, [column], place);
}

function toJoinTable(
  { source, target, key, comment, place }: Relation,
  tables: readonly TableDefinition[],
  tableOf: TableOf,
): TableDefinition {
  const name = freeName(
    shortened(`${source.name}_${key}`, "", PORTABLE_NAME_LIMIT),
    tables,
  );
  const [near, far] = [tableOf(source), tableOf(target)];
  const role =
    source === target ? singular(wordsOf(key)).join("_") : target.name;
  return joinTable({ schema: "", name, comment, place }, [
    { table: near, key: near.primaryKey, names: [`${source.name}_id`] },
    { table: far, key: far.primaryKey, names: [`${role}_id`] },
  ]);
}

/** A concept is identified by its identity fields, together with the concepts that it points at. */
function addIdentity(
  { name, identity, place }: Concept,
  table: TableDefinition,
): void {
  const columns = [
    ...identity.flatMap((field) =>
      table.columns.filter((column) => column.name === field.name),
    ),
    ...table.foreignKeys.flatMap((key) => key.columns),
  ];
  if (columns.length === 0) return;
  addIndex(table, columns, {
    name: shortened(name, "_identity", PORTABLE_NAME_LIMIT),
    unique: true,
    place,
  });
}

export function read(file: string, warn: Warn): SchemaDefinition {
  const { concepts, relations } = parseConcepts(file, warn);
  const tables = concepts.map(toTable);
  const tableOf: TableOf = (concept) => tables[concepts.indexOf(concept)]!;
  const keyed = relations.filter((relation) => !needsJoinTable(relation));
  // In a cycle the key that comes last is made nullable, and that should not be a dependent's.
  for (const relation of keyed.toSorted(
    (a, b) => Number(b.dependent) - Number(a.dependent),
  )) {
    addForeignKey(relation, keyed, tableOf, warn);
  }
  for (const concept of concepts) {
    addIdentity(concept, tableOf(concept));
    indexForeignKeys(tableOf(concept));
  }
  for (const relation of relations.filter(needsJoinTable))
    tables.push(toJoinTable(relation, tables, tableOf));
  return { tables, enums: [] };
}
