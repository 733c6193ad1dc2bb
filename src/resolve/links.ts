/** Finds the keys between tables: enforced by the database, declared in config, or inferred. */
import { own } from "../../runtime/own.js";
import type { RelationConfig, TableConfig } from "../config/config.js";
import {
  keyColumns,
  polymorphicTargets,
  qualified,
  sameColumns,
  spellings,
} from "../config/lookup.js";
import { compareText } from "../util/compare-text.js";
import { UserError } from "../util/user-error.js";
import { relationNamesIn } from "./constraint-names.js";
import type { ResolveContext } from "./context.js";
import { LinkInferrer } from "./infer-links.js";
import { keyColumnsOf, type Link, linkId } from "./link.js";
import type { TableModel } from "./model.js";
import { polymorphicLinks } from "./polymorphic.js";
import { columnsNamed, keysOf, sourceNames } from "./tables.js";

/** Whether a parent has at most one child. */
export function isOneToOne(link: Link): boolean {
  const from = keyColumnsOf(link);
  return keysOf(link.child).some((key) => key.every((c) => from.includes(c)));
}

function polymorphicConfig(
  { parent, polymorphic }: Link,
  table: TableConfig,
): RelationConfig {
  const config = own(table.polymorphic, polymorphic!.key);
  if (!config) return {};
  const targets = new Map(polymorphicTargets(config));
  const {
    name,
    inverse = config.inverse,
    manyToMany,
  } = targets.get(qualified(parent.source)) ??
  targets.get(parent.source.name) ??
  {};
  return { name, inverse, manyToMany, description: config.description };
}

/** The settings of a link: those of its child table, and else the names that its constraint carries. */
export function linkConfig(link: Link, table: TableConfig): RelationConfig {
  if (link.polymorphic) return polymorphicConfig(link, table);
  const config =
    (link.foreignKey && own(table.relations, link.foreignKey.name)) ??
    Object.entries(table.relations ?? {}).find(([key]) =>
      sameColumns(
        keyColumns(key, link.child.source.columns),
        sourceNames(link.from),
      ),
    )?.[1];
  return config === false
    ? { name: false, inverse: false, manyToMany: false }
    : { ...relationNamesIn(link.foreignKey?.name), ...config };
}

type TableIndex = ReadonlyMap<string, TableModel>;

function catalogLinks(
  child: TableModel,
  tables: TableIndex,
  context: ResolveContext,
): Link[] {
  return child.source.foreignKeys.flatMap((foreignKey): Link[] => {
    const parent = tables.get(qualified(foreignKey.target));
    const from = columnsNamed(child.columns, foreignKey.columns);
    const to = parent && columnsNamed(parent.columns, foreignKey.targetColumns);
    if (parent && from && to?.length === from.length) {
      const origin = foreignKey.notEnforced ? "declared" : "enforced";
      return [{ child, from, parent, to, origin, foreignKey }];
    }
    const target = context.label(foreignKey.target);
    context.warn(
      `No relation for ${context.label(child.source)}.${foreignKey.columns.join()}: it points at ` +
        `${parent ? `a key of ${target} that` : `${target}, which`} is not generated.`,
    );
    return [];
  });
}

function declaredLinks(
  child: TableModel,
  tables: TableIndex,
  context: ResolveContext,
): Link[] {
  const { relations = {} } = context.namer.settings(child.source);
  return Object.entries(relations).flatMap(([key, config]): Link[] => {
    if (config === false || config.references === undefined) return [];
    const subject = `${context.label(child.source)}.${key}`;
    const parent = tables.get(config.references);
    const from = columnsNamed(
      child.columns,
      keyColumns(key, child.source.columns),
    );
    const to =
      parent && config.referencedColumns
        ? columnsNamed(parent.columns, config.referencedColumns)
        : parent?.primaryKey;
    if (!parent || !from || !to) {
      context.warn(
        `No relation for ${subject}: a table or column that it needs is not generated.`,
      );
      return [];
    }
    if (to.length !== from.length) {
      throw new UserError(
        `The relation on ${subject} has ${from.length} column(s), but points at ${to.length} of ${config.references}. Name as many in referencedColumns.`,
      );
    }
    return [{ child, from, parent, to, origin: "declared" }];
  });
}

/**
 * Removes duplicate links between the same columns, and sorts the rest
 * independently of constraint names.
 */
function distinct(links: readonly Link[]): Link[] {
  const byPairs = new Map<string, Link>();
  for (const link of links) {
    const pairs = link.from
      .map((column, i) => `${column.source.name}\0${link.to[i]?.source.name}`)
      .sort();
    const id = [qualified(link.parent.source), ...pairs].join("\0");
    if (!byPairs.has(id)) byPairs.set(id, link);
  }
  return [...byPairs.values()].sort(
    (a, b) =>
      a.from.length - b.from.length || compareText(linkId(a), linkId(b)),
  );
}

/** The links of each table to its parents. */
export function findLinks(
  tables: readonly TableModel[],
  context: ResolveContext,
): Map<TableModel, Link[]> {
  const { defaultSchema, config } = context.namer;
  const index = new Map(
    tables.flatMap((table) =>
      spellings(table.source, defaultSchema).map((n) => [n, table] as const),
    ),
  );
  const inferrer = config.inferRelations
    ? new LinkInferrer(tables, context)
    : undefined;
  return new Map(
    tables.map((child) => {
      const known = [
        ...catalogLinks(child, index, context),
        ...declaredLinks(child, index, context),
      ];
      const polymorphic = polymorphicLinks(child, index, context);
      const inferred =
        inferrer?.linksOf(child, [...known, ...polymorphic]) ?? [];
      return [child, [...distinct([...known, ...inferred]), ...polymorphic]];
    }),
  );
}

/**
 * The pairs of links that make a table a join table: they are unique together, and
 * an insert needs no other column. Naming a many-to-many in config also makes one.
 * A polymorphic key gives a pair for each of its tables.
 */
export function joinTableLinks(
  table: TableModel,
  links: readonly Link[],
  settings: TableConfig,
): [Link, Link][] {
  const plain = links.filter((link) => !link.polymorphic);
  // A tentative link must not displace the pair that the others make.
  const firm = plain.filter((link) => !link.tentative);
  const pair =
    joinPair(table, firm, settings) ?? joinPair(table, plain, settings);
  const polymorphic = links.flatMap((link) => {
    const found =
      link.polymorphic && joinPair(table, [...firm, link], settings);
    return found?.includes(link) ? [found] : [];
  });
  return pair ? [pair, ...polymorphic] : polymorphic;
}

function joinPair(
  table: TableModel,
  links: readonly Link[],
  settings: TableConfig,
): [Link, Link] | undefined {
  const named = links.filter((link) => linkConfig(link, settings).manyToMany);
  const [first, second] = named.length === 2 ? named : links;
  const plain = named.length === 2 || (named.length > 0 && links.length === 2);
  if (plain && first && second) return [first, second];

  for (const key of keysOf(table)) {
    if (table.columns.some((c) => !c.optional && !key.includes(c))) continue;
    const parts = links.filter((link) => {
      const from = keyColumnsOf(link);
      return from.length < key.length && from.every((c) => key.includes(c));
    });
    for (const a of parts) {
      const b = parts.find((other) =>
        key.every((c) => [a, other].flatMap(keyColumnsOf).includes(c)),
      );
      if (b) return [a, b];
    }
  }
  return undefined;
}
