/** Fits each column to what the dialect has. */
import { quoteIdentifier } from "../../../runtime/dialect/quote-identifier.js";
import type {
  ColumnDefinition,
  TableDefinition,
  TypeDefinition,
} from "../definition.js";
import { fail, type Warn } from "../place.js";
import { isIndexed, isSameSet } from "../tables.js";
import type { DdlDialect } from "./dialects.js";

/** Whether a type holds whole numbers. */
export function isInteger({ family, dimensions }: TypeDefinition): boolean {
  return (
    !dimensions &&
    (family === "smallint" || family === "integer" || family === "bigint")
  );
}

function fitArray(
  column: ColumnDefinition,
  dialect: DdlDialect,
  warn: Warn,
): void {
  if (!column.type.dimensions || dialect.hasArrays) return;
  // A reader's own choice of an array needs no remark.
  if (column.type.written)
    warn(
      column.place,
      `${dialect.title} has no arrays, so ${column.name} is JSON.`,
    );
  column.type = { family: "json" };
  if (column.default?.kind === "text" && column.default.value === "{}") {
    column.default = { kind: "text", value: "[]" };
  }
}

/** Why the database cannot number a column, if it cannot. */
function obstacleToNumbering(
  column: ColumnDefinition,
  table: TableDefinition,
  dialect: DdlDialect,
): string | undefined {
  const isKey = isSameSet(table.primaryKey, [column]);
  if (!isInteger(column.type)) return "it is not an integer";
  if (isKey) return undefined;
  if (table.foreignKeys.some(({ columns }) => columns.includes(column)))
    return "it is a foreign key";
  if (dialect.numbers === "rowid")
    return `${dialect.title} numbers only a primary key of one column`;
  const isAlone = table.columns.every(
    (other) => other === column || !other.increments,
  );
  return dialect.numbers === "key" && !(isAlone && isIndexed(table, [column]))
    ? `${dialect.title} numbers only one column of a table, which must start a key`
    : undefined;
}

function fitNumbering(
  column: ColumnDefinition,
  table: TableDefinition,
  dialect: DdlDialect,
  warn: Warn,
): void {
  const obstacle = obstacleToNumbering(column, table, dialect);
  if (obstacle) {
    warn(
      column.place,
      `the database will not number ${column.name}: ${obstacle}.`,
    );
    column.increments = false;
    return;
  }
  if (column.default)
    warn(
      column.place,
      `left out the default of ${column.name}, since the database numbers it.`,
    );
  column.default = undefined;
  column.nullable = false;
  if (dialect.numbers === "rowid") column.type = { family: "integer" };
}

function checkLabels(
  { enum: type }: TypeDefinition,
  dialect: DdlDialect,
): void {
  const repeated = type?.labels.find(
    (label, i) => type.labels.indexOf(label) < i,
  );
  if (type && repeated !== undefined)
    fail(type.place, `the label "${repeated}" is listed twice.`);
  const padded = type?.labels.find((label) => label.endsWith(" "));
  if (type && padded !== undefined && dialect.enums === "inline") {
    fail(
      type.place,
      `${dialect.title} would cut the spaces off the label "${padded}".`,
    );
  }
}

/** Changes what the dialect lacks into the nearest that it has. */
export function fitColumns(
  table: TableDefinition,
  dialect: DdlDialect,
  warn: Warn,
): void {
  if (table.columns.length === 0)
    fail(table.place, `${table.name} has no columns.`);
  for (const column of table.primaryKey) column.nullable = false;
  for (const column of table.columns) {
    const { place } = column;
    fitArray(column, dialect, warn);
    checkLabels(column.type, dialect);
    if (
      column.default?.kind === "now" &&
      column.default.onUpdate &&
      !dialect.hasOnUpdate
    ) {
      warn(
        place,
        `left out the "on update" of ${column.name}, which ${dialect.title} lacks.`,
      );
    }
    if (column.increments) fitNumbering(column, table, dialect, warn);

    const name = quoteIdentifier(dialect.name, column.name);
    const labels = column.type.enum?.labels.map(dialect.string);
    if (labels && dialect.enums === "check") {
      // It goes first, since the first list on a column is read back as its labels.
      table.checks.unshift({
        sql: `${name} in (${labels.join(", ")})`,
        column,
        place,
      });
    }
    if (column.allowed) {
      table.checks.push({
        sql: `${name} in (${column.allowed.join(", ")})`,
        column,
        place,
      });
    }
    if (
      column.type.unsigned &&
      !column.type.dimensions &&
      !dialect.hasUnsigned
    ) {
      table.checks.push({ sql: `${name} >= 0`, column, place });
    }
  }
  const [key] = table.primaryKey;
  if (
    dialect.numbers === "rowid" &&
    key &&
    table.primaryKey.length === 1 &&
    !key.increments
  ) {
    // Declared as `integer`, the key would number itself.
    if (key.type.family === "integer" && !key.type.written) {
      key.type = { family: "integer", written: { sql: "int", name: "int" } };
    }
  }
}
