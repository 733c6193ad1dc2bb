import type { Cursor } from "../../../sql-text/cursor.js";
import type { Token } from "../../../sql-text/lexer.js";
import { type ColumnDefinition, PRIMARY } from "../definition.js";
import type { DatabaseResolver, DraftTable } from "./draft.js";
import {
  parseCheck,
  parseConstraintName,
  parseReferences,
  wholeColumns,
} from "./parse-constraint.js";
import { parseCharset, parseComment } from "./parse-names.js";
import {
  columnTypeOf,
  isTextType,
  parseType,
  type WrittenType,
} from "./parse-type.js";

const SERIAL: WrittenType = {
  name: "bigint",
  sizes: [],
  sign: " unsigned",
  charset: undefined,
};

/**
 * Attributes that do not affect queries. `PLAIN_WORDS` stand alone, and
 * `PLAIN_SETTINGS` take one value.
 */
const PLAIN_WORDS = ["visible", "invisible", "virtual", "compressed"];
const PLAIN_SETTINGS = [
  "column_format",
  "storage",
  "srid",
  "ref_system_id",
  "engine_attribute",
  "secondary_engine_attribute",
];

const CHARSET_WORDS = new Map([
  ["ascii", "latin1"],
  ["unicode", "ucs2"],
  ["byte", "binary"],
]);

/** Reads a default: a literal, a call, or an expression in parentheses. */
export function parseValue(cursor: Cursor): Token[] {
  cursor.accept("+");
  return cursor.capture(() => {
    if (cursor.sees("(")) return cursor.skip();
    if (cursor.accept("next", "value", "for")) return void cursor.name();
    cursor.accept("-");
    if (cursor.peek()?.type === "symbol") cursor.fail("a value");
    const { type } = cursor.next("a value");
    if (type === "word" && cursor.sees("(")) cursor.skip();
    while (cursor.peek()?.type === "string") cursor.next();
  });
}

/** Reads one attribute that is about the column alone. Returns false if none comes next. */
function parseAttribute(cursor: Cursor, column: ColumnDefinition): boolean {
  const charset =
    parseCharset(cursor, column) ??
    CHARSET_WORDS.get(cursor.acceptAny(...CHARSET_WORDS.keys()) ?? "");
  if (charset) column.charset = charset;
  else if (cursor.accept("not", "null")) column.nullable = false;
  else if (cursor.accept("null")) column.nullable = true;
  else if (cursor.accept("default")) column.default = parseValue(cursor);
  else if (cursor.accept("auto_increment")) column.autoIncrement = true;
  else if (cursor.accept("comment")) column.comment = parseComment(cursor);
  else if (cursor.accept("on", "update")) {
    parseValue(cursor);
    column.onUpdate = true;
  } else if (
    cursor.accept("generated", "always", "as") ||
    cursor.accept("as")
  ) {
    column.generated = true;
    if (cursor.accept("row", "start") || cursor.accept("row", "end"))
      column.nullable = false;
    else column.computedAs = cursor.group().tokens;
  } else if (cursor.acceptAny("stored", "persistent")) {
    column.stored = true;
  } else if (cursor.acceptAny(...PLAIN_SETTINGS)) {
    cursor.accept("=");
    cursor.next("a value");
  } else {
    const isVersioning =
      cursor.accept("with", "system", "versioning") ||
      cursor.accept("without", "system", "versioning");
    return (
      isVersioning ||
      cursor.accept("not", "secondary") ||
      cursor.acceptAny(...PLAIN_WORDS) !== undefined
    );
  }
  return true;
}

/** Reads a column up to the end, or to FIRST or AFTER. Its keys and checks are added to the table; the column is not. */
export function parseColumn(
  cursor: Cursor,
  table: DraftTable,
  databaseOf: DatabaseResolver,
): ColumnDefinition {
  const name = cursor.name();
  const isSerial = cursor.accept("serial");
  const type = isSerial ? SERIAL : parseType(cursor);
  const column: ColumnDefinition = {
    name,
    type: "",
    nullable: true,
    default: [],
    autoIncrement: isSerial,
    generated: false,
    onUpdate: false,
    comment: "",
    charset: type.charset,
  };
  let isUnique = isSerial;
  let isPrimary = false;
  let isBinary = false;
  while (!cursor.done && !cursor.sees("first") && !cursor.sees("after")) {
    if (parseAttribute(cursor, column)) continue;
    const symbol = parseConstraintName(cursor);
    if (cursor.accept("binary")) isBinary = true;
    else if (cursor.accept("serial", "default", "value"))
      isUnique = column.autoIncrement = true;
    else if (cursor.accept("unique", "key") || cursor.accept("unique"))
      isUnique = true;
    else if (cursor.accept("primary", "key") || cursor.accept("key"))
      isPrimary = true;
    else if (cursor.accept("check"))
      table.checks.push({
        name: symbol || name,
        expression: parseCheck(cursor),
        ...(symbol === "" && { column }),
      });
    else if (cursor.accept("references"))
      parseReferences(
        cursor,
        table,
        { name: symbol, columns: [name] },
        databaseOf,
      );
    else cursor.fail(`a comma or an attribute of column ${name}`);
  }
  if (isPrimary || isUnique) {
    table.indexes.push({
      name: isPrimary ? PRIMARY : "",
      unique: true,
      parts: wholeColumns([name]),
      origin: "declared",
    });
  }
  const charset = column.charset ?? table.charset;
  if (isBinary) column.collation ??= `${charset}_bin`;
  else if (!column.charset) column.collation = table.collation;
  column.type = columnTypeOf(type, charset);
  column.charset = isTextType(column.type) ? charset : undefined;
  column.nullable &&= !column.autoIncrement;
  return column;
}
