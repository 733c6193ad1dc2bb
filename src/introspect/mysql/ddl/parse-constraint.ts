import type { ReferentialAction } from "../../../schema/schema.js";
import type { Cursor } from "../../../sql-text/cursor.js";
import type { Token } from "../../../sql-text/lexer.js";
import { actionOf, findNamed } from "../../keys.js";
import { type IndexDefinition, PRIMARY } from "../definition.js";
import type { DatabaseResolver, DraftIndex, DraftTable } from "./draft.js";
import { parseInteger, parseTableName } from "./parse-names.js";

const CONSTRAINT_WORDS = ["primary", "unique", "foreign", "check"];
const INDEX_WORDS = ["index", "key", "fulltext", "spatial"];
const ACTIONS = ["restrict", "cascade", "set null", "set default", "no action"];

/** Whether an index or constraint comes next, rather than a column. */
export function seesConstraint(cursor: Cursor): boolean {
  const key = cursor.peek()?.key ?? "";
  const isVectorIndex =
    key === "vector" &&
    ["index", "key", "("].includes(cursor.peek(1)?.key ?? "");
  return (
    key === "constraint" ||
    CONSTRAINT_WORDS.includes(key) ||
    INDEX_WORDS.includes(key) ||
    isVectorIndex ||
    cursor.sees("period", "for")
  );
}

/** Reads `constraint [name]` if it comes next. */
export function parseConstraintName(cursor: Cursor): string {
  if (!cursor.accept("constraint")) return "";
  return CONSTRAINT_WORDS.some((word) => cursor.sees(word))
    ? ""
    : cursor.name();
}

/** The parts of an index over whole columns. */
export function wholeColumns(columns: string[]): IndexDefinition["parts"] {
  return columns.map((column) => ({ column, prefix: undefined }));
}

function parsePart(item: Cursor): IndexDefinition["parts"][number] {
  const column = item.sees("(") ? void item.group() : item.name();
  const prefix = item.sees("(") ? parseInteger(item.group()) : undefined;
  item.accept("asc");
  const descending = item.accept("desc");
  const isPeriod = item.accept("without", "overlaps");
  item.expectEnd();
  return { column: isPeriod ? undefined : column, prefix, descending };
}

/** Skips the options of an index. Any other token is an error, most often from a forgotten comma. */
function skipIndexOptions(cursor: Cursor): void {
  while (!cursor.done) {
    if (
      cursor.acceptAny("visible", "invisible", "ignored") ||
      cursor.accept("not", "ignored")
    )
      continue;
    if (cursor.peek(1)?.key === "=") cursor.next();
    else if (
      !cursor.acceptAny(
        "using",
        "type",
        "comment",
        "key_block_size",
        "algorithm",
        "lock",
      ) &&
      !cursor.accept("with", "parser")
    )
      cursor.expectEnd();
    cursor.accept("=");
    cursor.next("a value");
  }
}

/** Reads an index's columns and options, to the end. */
export function parseIndexParts(cursor: Cursor): IndexDefinition["parts"] {
  if (cursor.accept("using")) cursor.next();
  const parts = cursor.group().list().map(parsePart);
  skipIndexOptions(cursor);
  return parts;
}

function parseColumnNames(cursor: Cursor): string[] {
  return cursor
    .group()
    .list()
    .map((item) => parsePart(item).column ?? item.fail("a column"));
}

/** Reads what follows `references`, and adds the key with the index that it needs. */
export function parseReferences(
  cursor: Cursor,
  table: DraftTable,
  key: { name: string; columns: string[] },
  databaseOf: DatabaseResolver,
): void {
  const target = parseTableName(cursor, (qualifier) =>
    qualifier === undefined ? table.schema : databaseOf(qualifier),
  );
  // An empty list means the target's primary key, which may not be known yet.
  const targetColumns = cursor.sees("(") ? parseColumnNames(cursor) : [];
  if (cursor.accept("match")) cursor.next();
  const actions: Record<string, ReferentialAction> = {};
  while (
    cursor.sees("on", "delete") ||
    (cursor.sees("on", "update") &&
      !/^(?:current_t|now|localt)/.test(cursor.peek(2)?.key ?? ""))
  ) {
    cursor.next();
    const event = cursor.next().key;
    actions[event] = actionOf(
      ACTIONS.find((words) => cursor.accept(...words.split(" "))) ??
        cursor.fail("an action such as CASCADE"),
    );
  }
  table.foreignKeys.push({
    ...key,
    target,
    targetColumns,
    onDelete: actions["delete"] ?? "noAction",
    onUpdate: actions["update"] ?? "noAction",
  });
  table.indexes.push({
    name: key.name,
    unique: false,
    parts: wholeColumns(key.columns),
    origin: "implicit",
  });
}

/** Reads what follows `check`. */
export function parseCheck(cursor: Cursor): Token[] {
  const { tokens } = cursor.group();
  if (!cursor.accept("not", "enforced")) cursor.accept("enforced");
  return tokens;
}

/** Reads an index or constraint to the end, and adds it to the table. */
export function parseConstraint(
  cursor: Cursor,
  table: DraftTable,
  databaseOf: DatabaseResolver,
): void {
  if (cursor.accept("period", "for")) return;
  let mayExist = cursor.sees("constraint", "if", "not", "exists");
  const symbol = cursor.accept("constraint", "if", "not", "exists")
    ? cursor.name()
    : parseConstraintName(cursor);
  const word =
    cursor.acceptAny(...CONSTRAINT_WORDS, ...INDEX_WORDS, "vector") ??
    cursor.fail("PRIMARY KEY, UNIQUE, FOREIGN KEY or CHECK");
  if (word === "check") {
    const expression = parseCheck(cursor);
    if (!(mayExist && findNamed(table.checks, symbol)))
      table.checks.push({ name: symbol, expression });
    return cursor.expectEnd();
  }
  if (word === "primary" || word === "foreign") cursor.expect("key");
  else if (word !== "index" && word !== "key") cursor.acceptAny("index", "key");
  mayExist ||= cursor.accept("if", "not", "exists");
  const indexName =
    cursor.sees("(") || cursor.sees("using") ? "" : cursor.name();

  if (word === "foreign") {
    const name = symbol || indexName;
    if (mayExist && findNamed(table.foreignKeys, name)) return;
    const columns = parseColumnNames(cursor);
    cursor.expect("references");
    parseReferences(cursor, table, { name, columns }, databaseOf);
    return cursor.expectEnd();
  }
  const index: DraftIndex = {
    name: word === "primary" ? PRIMARY : indexName || symbol,
    unique: word === "primary" || word === "unique",
    parts: parseIndexParts(cursor),
    origin: ["fulltext", "spatial", "vector"].includes(word)
      ? "special"
      : "declared",
  };
  if (!(mayExist && findNamed(table.indexes, index.name)))
    table.indexes.push(index);
}
