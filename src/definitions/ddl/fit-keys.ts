/** Fits indexes and foreign keys to what the dialect has. */
import type {
  ColumnDefinition,
  ForeignKeyDefinition,
  IndexDefinition,
  TableDefinition,
} from "../definition.js";
import { fail, type Warn } from "../place.js";
import { addIndex, isIndexed, isSameSet, keysOf } from "../tables.js";
import type { DdlDialect } from "./dialects.js";
import { isInteger } from "./fit-columns.js";

const namesOf = (columns: readonly ColumnDefinition[]): string =>
  columns.map(({ name }) => name).join(", ");

/** Whether the dialect can have this index, once its method is fitted. */
function fitIndex(
  index: IndexDefinition,
  dialect: DdlDialect,
  warn: Warn,
): boolean {
  const { place, method, parts, unique } = index;
  if (
    !dialect.hasExpressionIndexes &&
    parts.some(({ of }) => typeof of === "string")
  ) {
    const loss = unique ? " Nothing keeps its values unique." : "";
    warn(
      place,
      `left out this index, since not every ${dialect.title} server can index an expression.${loss}`,
    );
    return false;
  }
  const isPossible =
    dialect.hasIndexMethods &&
    !unique &&
    (method !== "hash" || parts.length === 1);
  if (method && !isPossible) {
    if (method !== "btree")
      warn(
        place,
        `this index is a B-tree, since ${dialect.title} cannot make it with ${method}.`,
      );
    index.method = undefined;
  }
  return true;
}

/** Leaves out the indexes that the dialect cannot have, and unique keys that repeat the primary key. */
export function fitIndexes(
  table: TableDefinition,
  dialect: DdlDialect,
  warn: Warn,
): void {
  const { primaryKey, place } = table;
  const repeatsKey = ({ name, unique, parts }: IndexDefinition): boolean =>
    unique &&
    !name &&
    parts.length === primaryKey.length &&
    parts.every(({ of }, i) => of === primaryKey[i]);
  table.indexes = table.indexes.filter(
    (index) => !repeatsKey(index) && fitIndex(index, dialect, warn),
  );
  for (const key of [{ parts: primaryKey, place }, ...table.indexes]) {
    if (key.parts.length > dialect.keyLimit) {
      fail(
        key.place,
        `this key of ${table.name} has ${key.parts.length} columns, and ${dialect.title} allows ${dialect.keyLimit}. Choose fewer.`,
      );
    }
  }
}

function checkActions(
  { columns, onDelete, onUpdate, place }: ForeignKeyDefinition,
  { title }: DdlDialect,
): void {
  const actions = [onDelete, onUpdate];
  if (actions.includes("setDefault"))
    fail(place, `${title} has no "set default" for a foreign key.`);
  const required = columns.find(({ nullable }) => !nullable);
  if (required && actions.includes("setNull"))
    fail(
      place,
      `"set null" cannot apply to ${required.name}, which is not nullable.`,
    );
}

/** Makes sure that what a foreign key points at is a key. Diagrams often leave that unsaid. */
function fitTarget(
  { target, targetColumns, place }: ForeignKeyDefinition,
  dialect: DdlDialect,
  warn: Warn,
): void {
  const isKey = keysOf(target).some((key) => isSameSet(key, targetColumns));
  if (dialect.isInnoDb ? isIndexed(target, targetColumns) : isKey) return;
  // InnoDB also needs the columns in the key's order, which a plain index gives.
  addIndex(target, targetColumns, { unique: !isKey, place });
  if (!isKey)
    warn(
      place,
      `made ${target.name} (${namesOf(targetColumns)}) unique, since a foreign key points at it.`,
    );
}

/** What kind of value a column holds, as far as a foreign key cares. */
function valueClass({ type }: ColumnDefinition): string | undefined {
  if (isInteger(type)) return "integer";
  return /^(?:char|varchar|text|uuid)$/.test(type.family ?? "")
    ? "text"
    : type.family?.replace(/tz$/, "");
}

/** Gives a key's columns their targets' types where the dialect needs that. It adds those to `changed`. */
function followTarget(
  key: ForeignKeyDefinition,
  dialect: DdlDialect,
  warn: Warn,
  changed: Set<ColumnDefinition>,
): void {
  for (const [i, column] of key.columns.entries()) {
    const target = key.targetColumns[i]!;
    const [own, wanted] = [
      dialect.type(column.type),
      dialect.type(target.type),
    ];
    if (own === wanted || changed.has(column)) continue;
    const areIntegers = isInteger(column.type) && isInteger(target.type);
    if (dialect.isInnoDb && valueClass(column) !== valueClass(target)) {
      fail(
        key.place,
        `${column.name} is ${own}, so it cannot point at ${key.target.name}.${target.name}, which is ${wanted}.`,
      );
    }
    // SQLite's numbered keys are read as numbers, and so must be what points at them.
    const follows =
      dialect.isInnoDb ||
      (dialect.numbers === "rowid" &&
        target.type.family === "integer" &&
        column.type.family === "bigint");
    if (!areIntegers || !follows) continue;
    const withoutWidth = (sql = ""): string =>
      sql.replace(/\(.*\)/, "").toLowerCase();
    if (dialect.isInnoDb && withoutWidth(own) === withoutWidth(wanted))
      continue;
    if (dialect.isInnoDb)
      warn(
        key.place,
        `${column.name} is ${wanted} and not ${own}, since ${dialect.title} needs the type of the column that it points at.`,
      );
    column.type = target.type;
    changed.add(column);
  }
}

/** Makes every foreign key one that the database accepts. */
export function fitForeignKeys(
  tables: readonly TableDefinition[],
  dialect: DdlDialect,
  warn: Warn,
): void {
  const keys = tables.flatMap((table) => table.foreignKeys);
  for (const key of keys) {
    if (dialect.isInnoDb) checkActions(key, dialect);
    fitTarget(key, dialect, warn);
  }
  // A column that changes may itself be the target of another key.
  const changed = new Set<ColumnDefinition>();
  for (let size = -1; size < changed.size;) {
    size = changed.size;
    for (const key of keys) followTarget(key, dialect, warn, changed);
  }
}
