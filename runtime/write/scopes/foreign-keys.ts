/** The foreign keys of a schema, found through the relations of either side. */
import { withTypeColumn } from "../../query/polymorphic.js";
import type { Registry } from "../../schema/registry.js";
import type { Column, Table } from "../../schema/table.js";
import type { PolymorphicSpec } from "../../spec/key-specs.js";
import type { TableSpec } from "../../spec/spec.js";
import type { ForeignKey } from "../shared-columns.js";

/** One side of a key: a table and its columns, by their properties. */
type Side = readonly [table: string, columns: readonly string[]];

interface Link {
  readonly child: Side;
  readonly parent: Side;
  readonly polymorphic?: PolymorphicSpec;
  /** Set on first use, since it initializes both tables. */
  key?: ForeignKey;
}

/** The links that each table is the child of, and those that it is the parent of. */
type Links = Record<"child" | "parent", Map<string, Link[]>>;

function linksIn(property: string, spec: TableSpec): Link[] {
  const named = Object.values(spec.relations ?? {}).flatMap(
    ({ kind, table, from, to, through, polymorphic }): Link[] => {
      const own: Side = [property, from];
      const far: Side = [table, to];
      // A polymorphic key always has its belongs-to relations.
      if (polymorphic)
        return kind === "belongsTo"
          ? [{ child: own, parent: far, polymorphic }]
          : [];
      if (through)
        return [
          { child: [through.table, through.from], parent: own },
          { child: [through.table, through.to], parent: far },
        ];
      return kind === "belongsTo"
        ? [{ child: own, parent: far }]
        : [{ child: far, parent: own }];
    },
  );
  const unnamed = (spec.unnamedKeys ?? []).map(({ table, from, to }): Link => ({
    child: [property, from],
    parent: [table, to],
  }));
  return [...named, ...unnamed];
}

const known = new WeakMap<Registry, Links>();

function linksOf(registry: Registry): Links {
  let links = known.get(registry);
  if (links) return links;
  const all = registry.specs().flatMap((entry) => linksIn(...entry));
  links = { child: new Map(), parent: new Map() };
  const distinct = new Map(all.map((link) => [JSON.stringify(link), link]));
  for (const link of distinct.values()) {
    for (const side of ["child", "parent"] as const) {
      // The database passes nothing on through a polymorphic key.
      if (side === "parent" && link.polymorphic) continue;
      const [table] = link[side];
      if (!links[side].get(table)?.push(link)) links[side].set(table, [link]);
    }
  }
  known.set(registry, links);
  return links;
}

function keysOf(
  registry: Registry,
  side: keyof Links,
  { property }: Table,
): ForeignKey[] {
  const columnsOf = ([table, columns]: Side): ForeignKey["columns"] =>
    registry.table(table).columnsOf(columns);
  return (linksOf(registry)[side].get(property) ?? []).map(
    (link) =>
      (link.key ??= {
        columns: columnsOf(link.child),
        parentColumns: columnsOf(link.parent),
        discriminator: link.polymorphic && {
          column: registry.table(property).column(link.polymorphic.column),
          values: link.polymorphic.values,
        },
      }),
  );
}

/** The keys by which a table refers to its parents. */
export function keysFrom(registry: Registry, table: Table): ForeignKey[] {
  return keysOf(registry, "child", table);
}

/** The keys that refer to a table. */
export function keysTo(registry: Registry, table: Table): ForeignKey[] {
  return keysOf(registry, "parent", table);
}

/** The columns that decide which row a key refers to: its own, and then a polymorphic key's type column. */
export function decidingColumns({
  columns,
  discriminator,
}: ForeignKey): readonly Column[] {
  return withTypeColumn(columns, discriminator);
}

export function childOf({ columns }: ForeignKey): Table {
  return columns[0]!.table;
}

export function parentOf({ parentColumns }: ForeignKey): Table {
  return parentColumns[0]!.table;
}
