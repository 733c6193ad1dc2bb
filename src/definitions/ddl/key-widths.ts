/** InnoDB holds at most 3,072 bytes of a row in an index, so text and bytes in a key need a length. */
import type {
  ColumnDefinition,
  IndexDefinition,
  TableDefinition,
} from "../definition.js";
import { fail, type Place, type Warn } from "../place.js";
import { indexedColumns } from "../tables.js";
import type { DdlDialect } from "./dialects.js";

const KEY_BYTES = 3072;
const USUAL_LENGTH = 255;
/** As much as any number, time or enum takes. */
const FIXED_BYTES = 32;

const bytesPerUnit = ({ type }: ColumnDefinition): number =>
  type.family === "binary" ? 1 : 4;

/** The declared length of text or bytes: `Infinity` if it has none, and nothing for other types. */
function lengthOf(
  { type }: ColumnDefinition,
  dialect: DdlDialect,
): number | undefined {
  const sql = dialect.type(type) ?? "";
  if (/text|blob/i.test(sql) && !type.enum && type.written?.name !== "set")
    return Infinity;
  if (type.family === "varchar" && !type.sizes?.length) return Infinity;
  const length = /^(?:var)?(?:char|binary) ?\((\d+)/i.exec(sql)?.[1];
  return length === undefined ? undefined : Number(length);
}

function widthOf(
  columns: readonly ColumnDefinition[],
  dialect: DdlDialect,
): number {
  return columns.reduce((sum, column) => {
    const length = lengthOf(column, dialect);
    return (
      sum + (length === undefined ? FIXED_BYTES : length * bytesPerUnit(column))
    );
  }, 0);
}

/** The length that each of `flexible` can have, beside the other columns of a key. */
function share(
  columns: readonly ColumnDefinition[],
  flexible: readonly ColumnDefinition[],
  dialect: DdlDialect,
): number {
  const room =
    KEY_BYTES -
    widthOf(
      columns.filter((column) => !flexible.includes(column)),
      dialect,
    );
  const units = flexible.reduce((sum, column) => sum + bytesPerUnit(column), 0);
  return Math.min(USUAL_LENGTH, Math.floor(room / units));
}

const isJson = ({ type }: ColumnDefinition): boolean => type.family === "json";

/** A key compares whole values, so its columns themselves get a length. */
function boundKeyColumns(
  table: TableDefinition,
  dialect: DdlDialect,
  warn: Warn,
): void {
  const keys: { columns: ColumnDefinition[]; place: Place }[] = [
    { columns: table.primaryKey, place: table.place },
    ...table.indexes
      .filter(({ unique }) => unique)
      .map((index) => ({ columns: indexedColumns(index), place: index.place })),
    ...table.foreignKeys,
  ];
  const lengths = new Map<ColumnDefinition, number>();
  for (const { columns, place } of keys) {
    const json = columns.find(isJson);
    if (json)
      fail(
        place,
        `${json.name} is JSON, which cannot be part of a key on ${dialect.title}.`,
      );
    const unbounded = columns.filter(
      (column) => lengthOf(column, dialect) === Infinity,
    );
    const length = share(columns, unbounded, dialect);
    if (unbounded.length > 0 && length < 1)
      fail(
        place,
        `this key is too wide for ${dialect.title}. Give its columns shorter lengths.`,
      );
    for (const column of unbounded)
      lengths.set(column, Math.min(length, lengths.get(column) ?? length));
  }
  for (const [column, length] of lengths) {
    const { family, written } = column.type;
    const name = family === "binary" ? "varbinary" : "varchar";
    const sql = `${name}(${length})`;
    if (length < USUAL_LENGTH || /text|blob/.test(written?.name ?? "")) {
      warn(
        column.place,
        `${column.name} is ${sql}, so that it fits in a key on ${dialect.title}.`,
      );
    }
    column.type = {
      family: family === "binary" ? family : "varchar",
      sizes: [length],
      written: { sql, name },
    };
  }
}

/** A plain index can hold just the start of each value. Returns whether the index can be made. */
function addPrefixes(
  index: IndexDefinition,
  dialect: DdlDialect,
  warn: Warn,
): boolean {
  const columns = indexedColumns(index);
  if (columns.some(isJson)) {
    warn(
      index.place,
      `left out this index, since ${dialect.title} cannot index JSON.`,
    );
    return false;
  }
  if (widthOf(columns, dialect) <= KEY_BYTES) return true;
  const flexible = columns.filter(
    (column) => lengthOf(column, dialect) !== undefined,
  );
  const prefix = share(columns, flexible, dialect);
  for (const [i, column] of columns.entries()) {
    // A `varchar` without a length gets the usual one.
    const isUsual =
      column.type.family === "varchar" && !column.type.sizes?.length;
    const length = isUsual ? USUAL_LENGTH : (lengthOf(column, dialect) ?? 0);
    if (length > prefix) index.parts[i]!.prefix = prefix;
  }
  return true;
}

/** Bounds the text and bytes in a table's keys and indexes. */
export function fitKeyWidths(
  table: TableDefinition,
  dialect: DdlDialect,
  warn: Warn,
): void {
  boundKeyColumns(table, dialect, warn);
  table.indexes = table.indexes.filter(
    (index) => index.unique || addPrefixes(index, dialect, warn),
  );
}
