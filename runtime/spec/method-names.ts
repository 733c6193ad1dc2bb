/**
 * Which methods a column or relation gets, and their names. The emitter
 * declares them and the runtime installs them, both from this list.
 */
import type { ColumnSpec, Kind, RelationKind, ValueType } from "./spec.js";

const EQUALITY = ["eq", "ne", "in", "notIn"] as const;
const RANGE = ["lt", "lte", "gt", "gte", "between", "notBetween"] as const;
const TEXT = [
  "like",
  "notLike",
  "ilike",
  "contains",
  "startsWith",
  "endsWith",
] as const;
const NULL = ["isNull", "isNotNull"] as const;

/** A comparison that has a generated method, such as `gte` in `ratingGte`. */
export type Predicate = (
  typeof EQUALITY | typeof RANGE | typeof TEXT | typeof NULL
)[number];

/** The family of operators that an expression of some type offers. */
export type FieldFamily =
  | "Plain"
  | "Boolean"
  | "Ordered"
  | "Number"
  | "Text"
  | "Date"
  | "Json"
  | "Array"
  | "Vector";

const FAMILIES: Record<Kind, FieldFamily> = {
  boolean: "Boolean",
  integer: "Number",
  bigint: "Number",
  real: "Number",
  double: "Number",
  decimal: "Number",
  money: "Ordered",
  text: "Text",
  uuid: "Ordered",
  date: "Date",
  time: "Ordered",
  interval: "Ordered",
  timestamp: "Date",
  timestamptz: "Date",
  enum: "Plain",
  set: "Array",
  json: "Json",
  binary: "Plain",
  bits: "Plain",
  geometry: "Plain",
  vector: "Vector",
  any: "Text",
  other: "Plain",
};

/** The family of a type. Its field is typed `<family>Field`. */
export function familyOf(type: ValueType): FieldFamily {
  return type.array ? "Array" : FAMILIES[type.kind];
}

/** The predicates that fit a column. */
export function predicatesOf(column: ColumnSpec): Predicate[] {
  const family = familyOf(column);
  const ordered = ["Ordered", "Number", "Text", "Date"].includes(family);
  return [
    ...EQUALITY,
    ...(ordered ? RANGE : []),
    ...(family === "Text" ? TEXT : []),
    ...(column.nullable ? NULL : []),
  ];
}

/** Upper-cases the first letter. */
export function capitalize(name: string): string {
  return name.charAt(0).toUpperCase() + name.slice(1);
}

/** A generated QuerySet method of a column. */
export type ColumnAction = Predicate | "orderBy";

/** The QuerySet methods of a column, as pairs of method name and action. */
export function columnMethods(
  property: string,
  column: ColumnSpec,
): [string, ColumnAction][] {
  const methods = predicatesOf(column).map(
    (predicate): [string, ColumnAction] => [
      property + capitalize(predicate),
      predicate,
    ],
  );
  if (column.kind !== "json" && column.kind !== "geometry") {
    methods.push([`orderBy${column.stem ?? capitalize(property)}`, "orderBy"]);
  }
  return methods;
}

/** A generated Updater method. */
export type UpdaterAction = "set" | "add";

/** The Updater methods of a column, as pairs of method name and action. */
export function updaterMethods(
  property: string,
  column: ColumnSpec,
): [string, UpdaterAction][] {
  if (column.readOnly) return [];
  const actions: UpdaterAction[] =
    familyOf(column) === "Number" ? ["set", "add"] : ["set"];
  return actions.map((action) => [
    action + (column.stem ?? capitalize(property)),
    action,
  ]);
}

/** A generated QuerySet method of a relation. */
export type RelationAction =
  "preload" | "has" | "hasNo" | "count" | "join" | "leftJoin" | "of";

/** Whether a relation holds a list of rows. */
export function isToMany(kind: RelationKind): boolean {
  return kind === "hasMany" || kind === "manyToMany";
}

/** The row property that `with<Rel>Count` adds. */
export function countProperty(relation: string): string {
  return `${relation}Count`;
}

/** The QuerySet methods of a relation, as pairs of method name and action. */
export function relationMethods(
  name: string,
  kind: RelationKind,
): [string, RelationAction][] {
  const stem = capitalize(name);
  const methods: [string, RelationAction][] = [
    [`preload${stem}`, "preload"],
    [`has${stem}`, "has"],
    [`hasNo${stem}`, "hasNo"],
    [`join${stem}`, "join"],
    [`leftJoin${stem}`, "leftJoin"],
    [`${name}Of`, "of"],
  ];
  if (isToMany(kind)) methods.push([`with${stem}Count`, "count"]);
  return methods;
}

/** A generated QuerySet method that spans all the tables of a polymorphic key. */
export type PolymorphicAction = "preload" | "has" | "hasNo";

/** The QuerySet methods of a polymorphic key, as pairs of method name and action. */
export function polymorphicMethods(
  name: string,
): [string, PolymorphicAction][] {
  return (["preload", "has", "hasNo"] as const).map((action) => [
    action + capitalize(name),
    action,
  ]);
}

/** The lookups of a unique key: the first gives the row or null, the second throws. */
export function uniqueKeyMethods(name: string): [find: string, get: string] {
  return [`findBy${capitalize(name)}`, `getBy${capitalize(name)}`];
}

/**
 * Names that every QuerySet has, so that no generated method may take them.
 * A test keeps the list equal to the classes.
 */
export const QUERY_SET_MEMBERS = [
  "add",
  "aggregate",
  "all",
  "allRows",
  "ancestors",
  "apply",
  "asTable",
  "batches",
  "clear",
  "count",
  "create",
  "createMany",
  "createNested",
  "crossJoin",
  "deferred",
  "delete",
  "deleteByKey",
  "deleteReturning",
  "deleteWith",
  "descendants",
  "distinct",
  "distinctOn",
  "except",
  "exists",
  "explain",
  "fields",
  "filter",
  "find",
  "first",
  "firstOrCreate",
  "firstOrInit",
  "forShare",
  "forUpdate",
  "forceIndex",
  "fullJoin",
  "get",
  "groupBy",
  "hardDelete",
  "having",
  "hint",
  "ignoreIndex",
  "intersect",
  "join",
  "last",
  "leftJoin",
  "limit",
  "load",
  "offset",
  "omit",
  "one",
  "onlyDeleted",
  "orderBy",
  "page",
  "paginate",
  "pluck",
  "preloadAll",
  "primary",
  "reload",
  "remove",
  "replace",
  "restore",
  "rightJoin",
  "rollup",
  "save",
  "scalar",
  "select",
  "set",
  "signal",
  "stream",
  "timeout",
  "toSQL",
  "union",
  "unionAll",
  "update",
  "updateByKey",
  "updateMany",
  "updateReturning",
  "updater",
  "upsert",
  "useIndex",
  "when",
  "where",
  "withDeleted",
] as const;

/** Names that every Updater has. */
export const UPDATER_MEMBERS: readonly string[] = [
  "changes",
  "deferred",
  "set",
  "update",
  "updateReturning",
];
