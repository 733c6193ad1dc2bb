/**
 * `alter table`. Its clauses name things as they were before the statement, so
 * drops are applied first, then all renames at once, then the rest in order.
 */
import { quoteIdentifier } from "../../../../runtime/dialect/quote-identifier.js";
import type { QualifiedName } from "../../../schema/schema.js";
import type { Cursor } from "../../../sql-text/cursor.js";
import type { Token } from "../../../sql-text/lexer.js";
import { findNamed } from "../../keys.js";
import { type ColumnDefinition, PRIMARY } from "../definition.js";
import { columnAt, columnsIn } from "../expressions.js";
import { type DraftTable, emptyDraft, mustFind } from "./draft.js";
import { finalizeTable } from "./finalize-table.js";
import { parseColumn, parseValue } from "./parse-column.js";
import { parseConstraint, seesConstraint } from "./parse-constraint.js";
import { parseElement, parseTableOptions } from "./parse-create-table.js";
import { parseCharset, parseTableName } from "./parse-names.js";
import { convertedType } from "./parse-type.js";
import type { ScriptState } from "./script-state.js";

/** Clauses about storage alone. */
const STORAGE_CLAUSE =
  /^(?:(?:disable|enable) keys|force|(?:discard|import) tablespace|with(?:out)? validation|remove partitioning|(?:add|drop) system|alter (?:index|key|check|constraint)|drop period)\b/;

/** Clauses that run to the end of the statement, commas included. */
const TRAILING_CLAUSE =
  /^(?:order by|partition by|(?:add|drop|discard|import|truncate|coalesce|reorganize|exchange|analyze|check|optimize|rebuild|repair|convert) partition)\b/;

const headOf = (clause: Cursor): string =>
  `${clause.peek()?.key} ${clause.peek(1)?.key ?? ""}`;

function remove<Item>(items: Item[], item: Item | undefined): void {
  if (item !== undefined && items.includes(item))
    items.splice(items.indexOf(item), 1);
}

/** Reads `[if exists] name`, and finds what it names. */
function parseExisting<Item extends { name: string }>(
  clause: Cursor,
  items: Item[],
  what: string,
  table: DraftTable,
): Item | undefined {
  const optional = clause.accept("if", "exists");
  const { offset } = clause;
  const name = clause.name();
  return optional
    ? findNamed(items, name)
    : mustFind(items, name, what, table, offset);
}

function dropColumn(table: DraftTable, column: ColumnDefinition): void {
  table.checks = table.checks.filter(
    (check) =>
      check.column !== column &&
      !columnsIn(check.expression, table.columns).includes(column.name),
  );
  for (const index of table.indexes)
    index.parts = index.parts.filter((part) => part.column !== column.name);
  table.indexes = table.indexes.filter((index) => index.parts.length > 0);
  remove(table.columns, column);
}

function applyDrop(clause: Cursor, table: DraftTable): void {
  const { indexes, foreignKeys, checks } = table;
  if (clause.accept("primary", "key"))
    remove(indexes, mustFind(indexes, PRIMARY, "key", table, clause.offset));
  else if (clause.accept("foreign", "key"))
    remove(
      foreignKeys,
      parseExisting(clause, foreignKeys, "foreign key", table),
    );
  else if (clause.acceptAny("index", "key"))
    remove(indexes, parseExisting(clause, indexes, "index", table));
  else if (clause.acceptAny("check", "constraint")) {
    // MySQL calls the nth unnamed check table_chk_n.
    const aliases = checks
      .filter((check) => check.column ?? /^CONSTRAINT_\d+$/.test(check.name))
      .map((check, position) => ({
        name: `${table.name}_chk_${position + 1}`,
        check,
      }));
    const found = parseExisting(
      clause,
      [
        ...checks,
        ...foreignKeys,
        ...indexes.filter((index) => index.unique),
        ...aliases,
      ],
      "constraint",
      table,
    );
    for (const items of [checks, foreignKeys, indexes])
      remove<unknown>(items, found && "check" in found ? found.check : found);
  } else {
    clause.accept("column");
    const column = parseExisting(clause, table.columns, "column", table);
    if (column) dropColumn(table, column);
    clause.acceptAny("restrict", "cascade");
  }
  clause.expectEnd();
}

/** Reads `first` or `after x` if there, and puts the column there. */
function applyPosition(
  clause: Cursor,
  table: DraftTable,
  column: ColumnDefinition,
): void {
  const word = clause.acceptAny("first", "after");
  if (word) {
    remove(table.columns, column);
    const position =
      word === "first"
        ? 0
        : table.columns.indexOf(
            parseExisting(clause, table.columns, "column", table)!,
          ) + 1;
    table.columns.splice(position, 0, column);
  }
  clause.expectEnd();
}

function applyAdd(clause: Cursor, table: DraftTable, state: ScriptState): void {
  if (seesConstraint(clause))
    return parseConstraint(clause, table, state.databaseOf);
  clause.accept("column");
  const mayExist = clause.accept("if", "not", "exists");
  if (clause.sees("(")) {
    for (const item of clause.group().list())
      parseElement(item, table, state.databaseOf);
    return clause.expectEnd();
  }
  const extras = {
    ...emptyDraft(table),
    charset: table.charset,
    collation: table.collation,
  };
  const column = parseColumn(clause, extras, state.databaseOf);
  if (mayExist && findNamed(table.columns, column.name)) return;
  addConstraints(table, extras);
  table.columns.push(column);
  applyPosition(clause, table, column);
}

function addConstraints(table: DraftTable, extras: DraftTable): void {
  table.indexes = table.indexes.concat(extras.indexes);
  table.foreignKeys = table.foreignKeys.concat(extras.foreignKeys);
  table.checks = table.checks.concat(extras.checks);
}

/**
 * A MODIFY, CHANGE or RENAME COLUMN. `extras` holds the constraints in the new
 * definition, and `clause` has been read up to any FIRST or AFTER.
 */
interface Replacement {
  old: ColumnDefinition;
  column: ColumnDefinition;
  extras: DraftTable | undefined;
  clause: Cursor;
}

function parseReplacement(
  clause: Cursor,
  table: DraftTable,
  state: ScriptState,
): Replacement | undefined {
  const verb = clause.next().key;
  clause.accept("column");
  const extras = {
    ...emptyDraft(table),
    charset: table.charset,
    collation: table.collation,
  };
  if (verb === "modify") {
    const optional = clause.accept("if", "exists");
    const { offset } = clause;
    const column = parseColumn(clause, extras, state.databaseOf);
    const old = optional
      ? findNamed(table.columns, column.name)
      : mustFind(table.columns, column.name, "column", table, offset);
    return old && { old, column, extras, clause };
  }
  const old = parseExisting(clause, table.columns, "column", table);
  if (!old) return undefined;
  if (verb === "change")
    return {
      old,
      column: parseColumn(clause, extras, state.databaseOf),
      extras,
      clause,
    };
  clause.expect("to");
  return {
    old,
    column: { ...old, name: clause.name() },
    extras: undefined,
    clause,
  };
}

function renameReferences(
  table: DraftTable,
  replacements: Replacement[],
  state: ScriptState,
): void {
  const names = new Map(
    replacements
      .filter(({ old, column }) => old.name !== column.name)
      .map(({ old, column }) => [old.name.toLowerCase(), column.name]),
  );
  if (names.size === 0) return;
  const renamed = (name: string): string =>
    names.get(name.toLowerCase()) ?? name;
  for (const part of table.indexes.flatMap((index) => index.parts))
    part.column &&= renamed(part.column);
  for (const key of table.foreignKeys) key.columns = key.columns.map(renamed);
  for (const key of state.foreignKeysTo(table))
    key.targetColumns = key.targetColumns.map(renamed);
  const withNewNames = (expression: Token[]): Token[] =>
    expression.map((token, index, tokens) => {
      const column = columnAt(tokens, index, table.columns);
      return column === undefined
        ? token
        : {
            ...token,
            type: "name",
            key: "",
            text: quoteIdentifier("mysql", renamed(column)),
          };
    });
  for (const check of table.checks)
    check.expression = withNewNames(check.expression);
  for (const column of table.columns)
    column.computedAs &&= withNewNames(column.computedAs);
}

function applyReplacements(
  table: DraftTable,
  replacements: Replacement[],
  state: ScriptState,
): void {
  renameReferences(table, replacements, state);
  for (const { old, column, extras } of replacements) {
    if (extras) {
      table.checks = table.checks.filter((check) => check.column !== old);
      addConstraints(table, extras);
    }
    for (const check of table.checks)
      if (check.column === old) check.column = column;
    table.columns = table.columns.map((each) => (each === old ? column : each));
  }
}

function applyAlterColumn(clause: Cursor, table: DraftTable): void {
  clause.accept("column");
  const column = parseExisting(clause, table.columns, "column", table);
  if (!column) return;
  if (clause.accept("set", "default")) column.default = parseValue(clause);
  else if (clause.accept("drop", "default")) column.default = [];
  else if (
    !clause.accept("set", "visible") &&
    !clause.accept("set", "invisible")
  )
    clause.fail("SET DEFAULT or DROP DEFAULT");
  clause.expectEnd();
}

function applyRenameIndex(clause: Cursor, table: DraftTable): void {
  const index = parseExisting(clause, table.indexes, "index", table);
  clause.expect("to");
  const name = clause.name();
  // Once renamed, an index that a foreign key created counts as declared by the user.
  if (index)
    Object.assign(index, {
      name,
      origin: index.origin === "special" ? "special" : "declared",
    });
  clause.expectEnd();
}

function applyConvert(clause: Cursor, table: DraftTable): void {
  table.collation = undefined;
  table.charset = parseCharset(clause) ?? clause.fail("CHARACTER SET");
  for (const column of table.columns) {
    if (column.charset === undefined) continue;
    column.type = convertedType(column.type, column.charset, table.charset);
    column.charset = table.charset;
  }
  parseTableOptions(clause, table);
  for (const column of table.columns) column.collation = table.collation;
}

/** Applies the clauses that follow the table's name. */
export function alterTable(
  cursor: Cursor,
  table: DraftTable,
  state: ScriptState,
): void {
  const start = cursor.offset;
  const earlierKeys = table.foreignKeys.map((key) => key.name);
  const written = cursor.done ? [] : cursor.list();
  const final = written.findIndex((clause) =>
    TRAILING_CLAUSE.test(headOf(clause)),
  );
  const clauses = written
    .slice(0, final < 0 ? undefined : final)
    .filter((clause) => !STORAGE_CLAUSE.test(headOf(clause)));

  const kept = clauses.filter((clause) => !clause.sees("drop"));
  for (const clause of clauses)
    if (clause.accept("drop")) applyDrop(clause, table);
  const replacing = new Set(
    kept.filter((clause) =>
      /^(?:modify |change |rename column$)/.test(headOf(clause)),
    ),
  );
  const replacements = [...replacing].flatMap(
    (clause) => parseReplacement(clause, table, state) ?? [],
  );
  applyReplacements(table, replacements, state);

  let newName: QualifiedName | undefined;
  for (const clause of kept) {
    if (replacing.has(clause)) {
      const replacement = replacements.find((each) => each.clause === clause);
      if (replacement) applyPosition(clause, table, replacement.column);
    } else if (clause.accept("add")) applyAdd(clause, table, state);
    else if (clause.accept("alter")) applyAlterColumn(clause, table);
    else if (clause.accept("convert", "to")) applyConvert(clause, table);
    else if (clause.accept("rename", "index") || clause.accept("rename", "key"))
      applyRenameIndex(clause, table);
    else if (clause.accept("rename")) {
      clause.acceptAny("to", "as");
      newName = parseTableName(clause, state.databaseOf);
      clause.expectEnd();
    } else if (clause.done) clause.fail("a change to the table");
    else parseTableOptions(clause, table);
  }
  finalizeTable(table, start, earlierKeys);
  if (newName) state.rename(table, newName, start);
}
