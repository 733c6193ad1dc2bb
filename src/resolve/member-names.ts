/** Names what lives inside one table: columns, relations, unique keys and all their methods. */
import { own } from "../../runtime/own.js";
import {
  capitalize,
  columnMethods,
  countProperty,
  isToMany,
  predicatesOf,
  uniqueKeyMethods,
  updaterMethods,
} from "../../runtime/spec/method-names.js";
import type { ColumnSpec } from "../../runtime/spec/spec.js";
import { keyColumns, sameColumns } from "../config/lookup.js";
import { compareText } from "../util/compare-text.js";
import { memoize } from "../util/words.js";
import type { ResolveContext } from "./context.js";
import { emptyRecord } from "./given-names.js";
import type {
  ColumnModel,
  RelationModel,
  TableModel,
  UniqueKeyModel,
} from "./model.js";
import { NameAllocator, type NameRequest } from "./name-allocator.js";
import { methodClaim, RESERVED_IN_TABLE, updaterClaim } from "./reserved.js";
import { sourceNames } from "./tables.js";

/** The part of a column's spec that decides which methods it has. */
function specOf({ source, nullable, readOnly }: ColumnModel): ColumnSpec {
  return {
    kind: source.type.kind,
    ...(source.type.dimensions ? { array: true } : {}),
    ...(nullable && { nullable }),
    ...(readOnly && { readOnly }),
  };
}

type Claims = (name: string) => readonly string[];

/** Keeps the claims of each spec and name, since a large schema has the same columns in many tables. */
function bySpec(
  claimsOf: (name: string, spec: ColumnSpec) => string[],
): (column: ColumnModel) => Claims {
  const forSpec = memoize((text) => {
    const spec = JSON.parse(text) as ColumnSpec;
    return memoize((name) => claimsOf(name, spec));
  });
  return (column) => forSpec(JSON.stringify(specOf(column)));
}

const columnClaims = bySpec((property, spec) => [
  property,
  ...predicatesOf(spec).map((each) => methodClaim(property + capitalize(each))),
]);

/** With a stem, the column's property has no part in the names of these methods. */
const stemClaims = bySpec((stem, spec) => [
  ...columnMethods("", { ...spec, stem })
    .filter(([, action]) => action === "orderBy")
    .map(([method]) => methodClaim(method)),
  ...updaterMethods("", { ...spec, stem }).map(([m]) => updaterClaim(m)),
]);

function columnRequest(
  { source: table }: TableModel,
  column: ColumnModel,
  context: ResolveContext,
): NameRequest {
  const { name } = column.source;
  return {
    subject: `column ${context.label(table)}.${name}`,
    configPath: ["tables", context.label(table), "columns", name, "name"],
    claims: columnClaims(column),
    assign(property) {
      column.property = context.given(table).columns[name] = property;
    },
    ...context.preferredName(
      (namer) => namer.column(table, name),
      own(context.earlier(table)?.columns, name),
    ),
  };
}

/** `name` and `Name` are two properties, but would share `orderByName` and `setName`. */
function stemRequest(
  { source: table }: TableModel,
  column: ColumnModel,
  context: ResolveContext,
): NameRequest {
  const { property, source } = column;
  const wanted = capitalize(property);
  const earlier = context.earlier(table);
  return {
    wanted,
    kept:
      own(earlier?.columns, source.name) === property
        ? (own(earlier?.stems, source.name) ?? wanted)
        : undefined,
    subject: `orderBy and set suffix of ${context.label(table)}.${source.name}`,
    configPath: [
      "tables",
      context.label(table),
      "columns",
      source.name,
      "name",
    ],
    claims: stemClaims(column),
    assign(stem) {
      if (stem === wanted) return;
      column.stem = stem;
      (context.given(table).stems ??= emptyRecord())[source.name] = stem;
    },
  };
}

function uniqueKeyRequest(
  { source: table }: TableModel,
  key: UniqueKeyModel,
  context: ResolveContext,
): NameRequest {
  const columns = sourceNames(key.columns);
  const properties = key.columns.map((column) => column.property);
  const id = properties.toSorted().join();
  const derived = properties.reduce((a, b) => `${a}And${capitalize(b)}`);
  return {
    ...context.preferredName(
      (namer) => {
        const name = Object.entries(
          namer.settings(table).uniqueKeys ?? {},
        ).find(([spelled]) =>
          sameColumns(keyColumns(spelled, table.columns), columns),
        )?.[1];
        return { wanted: name ?? derived, configured: name !== undefined };
      },
      own(context.earlier(table)?.uniqueKeys, id),
    ),
    subject: `unique key ${context.label(table)}(${columns.join()})`,
    configPath: ["tables", context.label(table), "uniqueKeys", columns.join()],
    // The runtime keeps keys in a record by name, where `__proto__` would be lost.
    claims: (name) => [
      ...(name === "__proto__" ? [name] : []),
      ...uniqueKeyMethods(name).map(methodClaim),
    ],
    assign(name) {
      key.name = name;
      (context.given(table).uniqueKeys ??= emptyRecord())[id] = name;
    },
  };
}

/** A counter column such as `posts_count` is common, and is no reason to rename the relation. */
function countRequest(
  { source: table }: TableModel,
  relation: RelationModel,
  context: ResolveContext,
): NameRequest {
  return {
    wanted: countProperty(relation.name),
    fallbacks: [`${relation.name}Total`],
    subject: `count of ${context.label(table)}.${relation.name}`,
    claims: (name) => [name],
    assign: (name) => void (relation.count = name),
  };
}

/** Names a table's columns, unique keys and relations. */
export function nameMembers(
  table: TableModel,
  relations: readonly NameRequest[],
  context: ResolveContext,
): void {
  const allocator = new NameAllocator(RESERVED_IN_TABLE, context.warn);
  // A column whose database name is already its preferred name wins a clash: `line1` before `line_1`.
  const columns = table.columns
    .map((column) => {
      const request = columnRequest(table, column, context);
      const rank = request.wanted === column.source.name ? 0 : 1;
      return { column, request, rank };
    })
    .sort((a, b) => a.rank - b.rank);
  const waits = ({ yields, configured, kept }: NameRequest): boolean =>
    Boolean(yields) && !configured && kept === undefined;
  const counts = (): NameRequest[] =>
    table.relations
      .filter(({ kind, count }) => isToMany(kind) && count === undefined)
      .map((relation) => countRequest(table, relation, context));
  allocator.allocate([
    ...columns.map(({ request }) => request),
    ...relations.filter((request) => !waits(request)),
  ]);
  allocator.allocate([
    ...columns.map(({ column }) => stemRequest(table, column, context)),
    ...table.uniqueKeys.map((key) => uniqueKeyRequest(table, key, context)),
    ...counts(),
  ]);
  if (relations.some(waits)) {
    const methods = context.ownMethods(table).map(methodClaim);
    allocator.reserve(methods, "a method of your own");
    allocator.allocate(relations.filter(waits));
    allocator.allocate(counts());
  }
  table.relations.sort((a, b) => compareText(a.name, b.name));
  for (const { name, count } of table.relations) {
    if (count === undefined || count === countProperty(name)) continue;
    (context.given(table.source).counts ??= emptyRecord())[name] = count;
  }
  table.uniqueKeys.sort((a, b) => compareText(a.name, b.name));
}
