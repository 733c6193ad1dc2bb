/** Compares the keys, constraints and indexes of a table. */
import { uniqueKeyMethods } from "../../runtime/spec/method-names.js";
import { DIALECT_OUTPUT } from "../emit/files/dialects.js";
import { uniqueIndexesOf } from "../emit/files/unique-indexes.js";
import { sourceNames } from "../resolve/tables.js";
import type { ForeignKey, Key, Table } from "../schema/schema.js";
import { pairUp, type Reference } from "./change.js";
import {
  compareConflictTargets,
  listed,
  noteAddedKey,
} from "./compare-conflict-targets.js";
import { keyReferences, within } from "./references.js";
import type { TablePair } from "./table-pair.js";

/** The inherited methods that go by the primary key. */
const PRIMARY_KEY_METHODS =
  "deleteByKey find get reload save updateByKey updateMany".split(" ");

/** The methods that may rely on a partial or expression unique index. */
const KEYED_INSERTS = ["firstOrCreate", "replace", "upsert"];

const DELETE_METHODS = [
  "delete",
  "deleteByKey",
  "deleteReturning",
  "deleteWith",
];

/** Notes changes to keys, which decide methods, and to constraints, which code names. */
export function compareKeys(pair: TablePair): void {
  comparePrimaryKey(pair);
  compareUniqueKeys(pair);
  compareConflictTargets(pair);
  compareConstraints(pair);
  compareIndexes(pair);
}

function comparePrimaryKey(pair: TablePair): void {
  const { name, before, after, log } = pair;
  const [from, to] = [listed(before.primaryKey), listed(after.primaryKey)];
  if (from === to) return;
  const lookups = within(before.names.querySet, PRIMARY_KEY_METHODS);
  if (before.primaryKey.length === 0) {
    noteAddedKey(
      pair,
      after.primaryKey,
      `Primary key ${to} was added to ${name}.`,
    );
  } else if (after.primaryKey.length === 0) {
    const message = `Primary key ${from} of ${name} was dropped.`;
    log.breaking("key-dropped", message, lookups);
  } else {
    const message = `The primary key of ${name} changed from ${from} to ${to}.`;
    log.breaking("key-changed", message, lookups);
  }
}

function compareUniqueKeys(pair: TablePair): void {
  const { name, before, after, log } = pair;
  const { dropped, added, kept } = pairUp(
    before.uniqueKeys,
    after.uniqueKeys,
    (key) => sourceNames(key.columns).sort(),
  );
  for (const key of dropped) {
    log.breaking(
      "key-dropped",
      `${name} ${listed(key.columns)} is no longer a unique key.`,
      keyReferences(before, key),
    );
  }
  for (const key of added) {
    noteAddedKey(
      pair,
      key.columns,
      `${name} ${listed(key.columns)} is now a unique key.`,
    );
  }
  for (const [from, to] of kept) {
    if (from.name === to.name) continue;
    const [old, now] = [from, to].map((key) => uniqueKeyMethods(key.name)[0]);
    log.breaking(
      "key-renamed",
      `The lookups of ${name} ${listed(from.columns)} have new names: ${old} is now ${now}.`,
      keyReferences(before, from),
    );
  }
}

interface Constraint {
  title: string;
  key: Key;
}

function constraintsIn(table: Table): Constraint[] {
  const titled = (title: string, keys: Key[]): Constraint[] =>
    keys.map((key) => ({ title, key }));
  const uniqueIndexes = table.indexes.filter(
    (index) =>
      index.unique && !table.uniqueKeys.some(({ name }) => name === index.name),
  );
  return [
    ...titled(
      "Primary key constraint",
      table.primaryKey ? [table.primaryKey] : [],
    ),
    ...titled("Unique constraint", table.uniqueKeys),
    ...titled("Unique index", uniqueIndexes),
    ...titled("Foreign key", table.foreignKeys),
    ...titled("Check", table.checks),
  ];
}

/** A key or index, whatever its name and the order of its fields. Being deferrable is compared apart. */
function definitionOf(key: Key): string {
  const fields = Object.entries(key).filter(
    ([field]) => !["name", "deferrable", "layout"].includes(field),
  );
  return JSON.stringify(fields.sort(([a], [b]) => (a < b ? -1 : 1)));
}

/** A constraint's name is part of the API: `isViolation` takes it. */
function compareConstraints(pair: TablePair): void {
  const byName = pairUp(
    constraintsIn(pair.before.source),
    constraintsIn(pair.after.source),
    ({ title, key }) => [title, key.name],
  );
  const rest = pairUp(byName.dropped, byName.added, ({ title, key }) => [
    title,
    definitionOf(key),
  ]);
  const note = (
    { title, key: { name } }: Constraint,
    event: "added" | "dropped" | "renamed" | "changed",
    predicate = `was ${event}`,
    affects = (event === "dropped" || event === "renamed") &&
      within(pair.before.names.types, [name]),
  ): void =>
    pair.log
      .about({ name })
      .record(
        `constraint-${event}`,
        `${title} ${name} on ${pair.name} ${predicate}.`,
        affects,
      );

  const { names } = pair.before;
  const targets = uniqueIndexesOf(pair.before).filter(
    ({ spec }) => !spec.plain,
  );
  for (const constraint of rest.dropped) {
    const { name } = constraint.key;
    const writes = targets.some((index) => index.name === name)
      ? KEYED_INSERTS
      : [];
    note(constraint, "dropped", undefined, [
      ...within(names.types, [name]),
      ...within(names.querySet, writes),
    ]);
  }
  for (const constraint of rest.added) note(constraint, "added");
  for (const [from, to] of rest.kept) {
    note(from, "renamed", `is now called ${to.key.name}`);
  }
  for (const [from, to] of byName.kept) {
    const deletes = changedDeletes(from.key, to.key, pair);
    if (deletes) note(from, "changed", "has another action on delete", deletes);
    else if (definitionOf(from.key) !== definitionOf(to.key))
      note(from, "changed");
  }
}

/** The parent table's deletes, if they now cascade, fail or unlink where they did not. */
function changedDeletes(
  from: Partial<ForeignKey>,
  to: Partial<ForeignKey>,
  { models }: TablePair,
): Reference[] | undefined {
  const [was, is] = [from, to].map(({ onDelete }) =>
    onDelete === "restrict" ? "noAction" : onDelete,
  );
  if (was === is) return undefined;
  const parent = models.before.tables.find(
    ({ source }) =>
      source.schema === from.target?.schema && source.name === from.target.name,
  );
  return (
    parent &&
    within(
      parent.names.querySet,
      parent.softDelete ? ["hardDelete"] : DELETE_METHODS,
    )
  );
}

function compareIndexes(pair: TablePair): void {
  const { before, after, models } = pair;
  const { dropped, added, kept } = pairUp(
    before.source.indexes.filter((index) => !index.unique),
    after.source.indexes.filter((index) => !index.unique),
    (index) => index.name,
  );
  const hinted = DIALECT_OUTPUT[models.before.dialect].hintedIndexes(
    before.source,
  );
  const changed = kept.flatMap(([from, to]) =>
    definitionOf(from) === definitionOf(to) ? [] : [from],
  );
  for (const [event, indexes] of [
    ["dropped", dropped],
    ["added", added],
    ["changed", changed],
  ] as const) {
    for (const { name } of indexes) {
      pair.log
        .about({ name })
        .record(
          `index-${event}`,
          `Index ${name} on ${pair.name} was ${event}.`,
          event === "dropped" &&
            hinted.includes(name) &&
            within(before.names.types, [name]),
        );
    }
  }
}
