/** Chooses the tables, columns and relations of a diagram, whatever its format. */
import { label } from "../config/lookup.js";
import { findTable } from "../inspect/find-table.js";
import { isUnique } from "../inspect/inspection.js";
import { typeCondition } from "../inspect/text.js";
import type {
  ColumnModel,
  Model,
  RelationModel,
  TableModel,
} from "../resolve/model.js";
import { sourceNames } from "../resolve/tables.js";
import type { ForeignKey } from "../schema/schema.js";
import type { ColumnDetail, DiagramOptions } from "./options.js";

/** A picture of more columns than this shows only the keys, unless told otherwise. */
const MAX_COLUMNS = { whole: 600, aroundTable: 100 };

/** A diagram's contents. */
export interface Graph {
  model: Model;
  boxes: TableBox[];
  links: Edge[];
  /** Links between the tables farthest from the focus. They are drawn faintly. */
  background: Set<Edge>;
}

/** A table in a diagram. */
export interface TableBox {
  table: TableModel;
  /** With its schema, unless that is the default. */
  name: string;
  /** The columns to show. */
  rows: ColumnRow[];
  /** `focus` is what the diagram is drawn around; `outside` belongs to another schema. */
  role: "focus" | "outside" | "plain";
}

/** A column in a diagram. */
export interface ColumnRow {
  column: ColumnModel;
  keys: ("PK" | "FK" | "UK")[];
}

/** One end of a link. */
export interface EdgeEnd {
  table: TableModel;
  name: string;
  columns: ColumnModel[];
}

/** A key from a child to its parent. A many-to-many relation shows as its join table's two. */
export interface Edge {
  child: EdgeEnd;
  parent: EdgeEnd;
  origin: RelationModel["origin"];
  foreignKey: ForeignKey | undefined;
  /** It holds only for the children of one type, which its description names. */
  polymorphic: boolean;
  /** On one line. */
  description: string | undefined;
  /** A parent has at most one child. */
  unique: boolean;
  /** A child may have no parent. */
  optional: boolean;
}

/** The part of a model that the options ask for. */
export function buildGraph(model: Model, options: DiagramOptions): Graph {
  const { around, depth = 1, schema, format } = options;
  const allLinks = linksOf(model);
  const focus = around === undefined ? undefined : findTable(model, around);
  const isOutside = (table: TableModel): boolean =>
    schema !== undefined && table.source.schema !== schema;

  const chosen = focus
    ? neighbourhood(focus, depth, allLinks)
    : new Set(model.tables.filter((table) => !isOutside(table)));
  const links = allLinks.filter(
    ({ child, parent }) =>
      chosen.has(child.table) && (!focus || chosen.has(parent.table)),
  );
  for (const { parent } of links) chosen.add(parent.table);

  const isPicture = format === "svg" || format === "dot";
  const isCrowded =
    [...chosen].flatMap((table) => table.columns).length >
    MAX_COLUMNS[focus ? "aroundTable" : "whole"];
  const detail = options.columns ?? (isPicture && isCrowded ? "keys" : "all");
  const foreign = new Set(allLinks.flatMap(({ child }) => child.columns));
  const linked = new Set(
    links.flatMap(({ child, parent }) => [...child.columns, ...parent.columns]),
  );
  const rowsOf = (table: TableModel, shown: ColumnDetail): ColumnRow[] =>
    table.columns
      .map((column) => ({ column, keys: keysOf(table, column, foreign) }))
      .filter(({ column, keys }) => {
        // DBML cannot refer to a column that it does not list.
        if (shown === "none" && format !== "dbml") return false;
        return shown === "all" || keys.includes("PK") || linked.has(column);
      });

  const boxes = model.tables
    .filter((table) => chosen.has(table))
    .map((table): TableBox => {
      const role =
        table === focus ? "focus" : isOutside(table) ? "outside" : "plain";
      const shown = {
        focus: options.columns ?? "all",
        outside: detail === "all" ? "keys" : detail,
        plain: detail,
      }[role];
      const name = label(table.source, model.defaultSchema);
      return { table, name, role, rows: rowsOf(table, shown) };
    });
  const inner = focus ? neighbourhood(focus, depth - 1, links) : chosen;
  const background = links.filter(
    ({ child, parent }) => !inner.has(child.table) && !inner.has(parent.table),
  );
  return { model, boxes, links, background: new Set(background) };
}

function keysOf(
  table: TableModel,
  column: ColumnModel,
  foreign: Set<ColumnModel>,
): ColumnRow["keys"] {
  const keys: ColumnRow["keys"] = [];
  if (table.primaryKey.includes(column)) keys.push("PK");
  if (foreign.has(column)) keys.push("FK");
  if (!keys.includes("PK") && isUnique(table, [column])) keys.push("UK");
  return keys;
}

/** Each key once, from whichever of its two relations the config has left in. */
function linksOf(model: Model): Edge[] {
  const endOf = (table: TableModel, columns: ColumnModel[]): EdgeEnd => ({
    table,
    name: label(table.source, model.defaultSchema),
    columns,
  });
  const links = new Map<string, Edge>();
  for (const table of model.tables) {
    for (const {
      kind,
      target,
      from,
      to,
      origin,
      foreignKey,
      description,
      polymorphic,
    } of table.relations) {
      if (kind === "manyToMany") continue;
      const [near, far] = [endOf(table, from), endOf(target, to)];
      const [child, parent] = kind === "belongsTo" ? [near, far] : [far, near];
      const id = [child, parent].map((end) => [
        end.table.property,
        end.columns.map((column) => column.property),
      ]);
      const type = polymorphic ? [polymorphic.column] : [];
      const remarks = [
        polymorphic &&
          `where ${typeCondition(polymorphic.column.source.name, polymorphic.values)}`,
        description?.trim().replace(/\s+/g, " "),
      ];
      links.set(JSON.stringify([...id, ...sourceNames(type)]), {
        child,
        parent,
        origin,
        foreignKey,
        polymorphic: polymorphic !== undefined,
        description: remarks.filter(Boolean).join("; ") || undefined,
        unique: isUnique(child.table, [...child.columns, ...type]),
        optional:
          polymorphic !== undefined ||
          child.columns.some((column) => column.nullable),
      });
    }
  }
  return [...links]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([, link]) => link);
}

function neighbourhood(
  start: TableModel,
  depth: number,
  links: readonly Edge[],
): Set<TableModel> {
  const reached = new Set([start]);
  for (let step = 0, size = 0; step < depth && size < reached.size; step++) {
    size = reached.size;
    const next = links
      .map(({ child, parent }) => [child.table, parent.table])
      .filter((ends) => ends.some((table) => reached.has(table)));
    for (const table of next.flat()) reached.add(table);
  }
  return reached;
}
