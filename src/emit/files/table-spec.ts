/** The `TableSpec` literal that a QuerySet class hands to the runtime. */
import { countProperty } from "../../../runtime/schema/method-names.js";
import type {
  ColumnModel,
  RelationModel,
  TableModel,
} from "../../resolve/model.js";
import {
  expandedObject,
  inlineObject,
  literal,
  quote,
  stringList,
} from "../syntax/literals.js";
import { columnSpec } from "./column-spec.js";
import { constraintsOf } from "./constraints.js";
import type { TableScope } from "./table-scope.js";

/** The source text of a table's spec. */
export function tableSpecLiteral(scope: TableScope): string {
  const { model, table } = scope;
  const { name, schema } = table.source;
  const named = (column?: ColumnModel): string | undefined =>
    column && quote(column.property);
  return expandedObject([
    ["name", quote(name)],
    ["schema", schema === model.defaultSchema ? undefined : quote(schema)],
    ["view", table.readOnly ? "true" : undefined],
    [
      "columns",
      expandedObject(
        table.columns.map((each) => [
          each.property,
          columnLiteral(scope, each),
        ]),
      ),
    ],
    [
      "primaryKey",
      table.primaryKey.length > 0 ? propertyList(table.primaryKey) : undefined,
    ],
    [
      "uniqueKeys",
      section(table.uniqueKeys, (key) => propertyList(key.columns)),
    ],
    [
      "constraints",
      section(constraintsOf(table), (each) => propertyList(each.columns)),
    ],
    ["relations", section(table.relations, relationLiteral)],
    ["softDelete", named(table.softDelete)],
    ["createdAt", named(table.createdAt)],
    ["updatedAt", named(table.updatedAt)],
    ["version", named(table.version)],
  ]);
}

/** An array literal or tuple type of the columns' properties. */
export function propertyList(columns: readonly ColumnModel[]): string {
  return stringList(columns.map((column) => column.property));
}

/** An object of items by name, if there are any. */
function section<Item extends { name: string }>(
  items: readonly Item[],
  print: (item: Item) => string,
): string | undefined {
  if (items.length === 0) return undefined;
  return expandedObject(items.map((item) => [item.name, print(item)]));
}

function columnLiteral(scope: TableScope, column: ColumnModel): string {
  const fields = Object.entries(columnSpec(scope.model, column));
  const codec = column.custom?.codec;
  return inlineObject([
    ...fields.map(([name, value]): [string, string] => [name, literal(value)]),
    ["labels", column.enum && scope.labelsOf(column.enum)],
    ["codec", codec && scope.imports.value(codec)],
  ]);
}

function relationLiteral(relation: RelationModel): string {
  const { name, count, kind, target, from, to, through } = relation;
  return inlineObject([
    ["kind", quote(kind)],
    ...link(target, from, to),
    [
      "count",
      count === countProperty(name) ? undefined : count && quote(count),
    ],
    [
      "through",
      through && inlineObject(link(through.table, through.from, through.to)),
    ],
  ]);
}

function link(
  table: TableModel,
  from: ColumnModel[],
  to: ColumnModel[],
): [string, string][] {
  return [
    ["table", quote(table.property)],
    ["from", propertyList(from)],
    ["to", propertyList(to)],
  ];
}
