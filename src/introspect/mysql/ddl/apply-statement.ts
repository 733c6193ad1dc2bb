import type { QualifiedName } from "../../../schema/schema.js";
import { Cursor } from "../../../sql-text/cursor.js";
import { assignedColumns } from "../../../sql-text/triggers.js";
import { findNamed } from "../../keys.js";
import { alterTable } from "./alter-table.js";
import { type DraftIndex, type DraftTable, mustFind } from "./draft.js";
import { finalizeTable } from "./finalize-table.js";
import { parseIndexParts } from "./parse-constraint.js";
import { parseCreateTable } from "./parse-create-table.js";
import { parseCharset, parseTableName } from "./parse-names.js";
import type { OpaqueTable, ScriptState } from "./script-state.js";

const SKIPPED_VERBS = (
  "insert replace update delete select with ( set lock unlock start begin commit rollback savepoint release truncate load " +
  "grant revoke flush analyze optimize repair check checksum show describe desc explain do call prepare execute deallocate " +
  "install uninstall reset change xa"
).split(" ");

const SKIPPED_OBJECTS =
  "procedure function event user role server sequence tablespace logfile package resource instance prepare".split(
    " ",
  );

type Handler = (
  cursor: Cursor,
  state: ScriptState,
  modifiers: Set<string>,
) => void;

/** Reads a table's name and finds it; `undefined` if only a server could know its columns. */
function parseDraft(
  cursor: Cursor,
  state: ScriptState,
): DraftTable | undefined {
  const { offset } = cursor;
  const table = state.get(parseTableName(cursor, state.databaseOf), offset);
  return "opaque" in table ? undefined : table;
}

function copyOf(
  source: DraftTable | OpaqueTable,
  name: QualifiedName,
): DraftTable | OpaqueTable {
  return "opaque" in source
    ? { ...name, opaque: "query" }
    : { ...structuredClone(source), ...name, foreignKeys: [], triggers: [] };
}

const createTable: Handler = (cursor, state, modifiers) => {
  const mayExist = cursor.accept("if", "not", "exists");
  const { offset } = cursor;
  const name = parseTableName(cursor, state.databaseOf);
  if (modifiers.has("replace")) state.remove(name);
  if (state.has(name) && (mayExist || modifiers.has("temporary"))) return;
  const like = cursor.sees("(", "like") ? cursor.group() : cursor;
  if (modifiers.has("temporary")) {
    state.add({ ...name, opaque: "temporary" }, offset);
  } else if (like.accept("like")) {
    state.add(
      copyOf(state.get(parseTableName(like, state.databaseOf), offset), name),
      offset,
    );
  } else if (isFromQuery(cursor)) {
    state.add({ ...name, opaque: "query" }, offset);
  } else {
    state.add(
      parseCreateTable(
        cursor,
        name,
        state.databaseOf,
        state.databases.get(name.schema),
      ),
      offset,
    );
  }
};

/** Whether this is `create table … select`. A subquery inside the column list does not count. */
function isFromQuery(cursor: Cursor): boolean {
  const rest = new Cursor(
    cursor.tokens.filter((token) => token.start >= cursor.offset),
  );
  while (!rest.done && !rest.sees("select") && !rest.sees("(", "select"))
    rest.skip();
  return !rest.done;
}

const createView: Handler = (cursor, state, modifiers) => {
  const mayExist = cursor.accept("if", "not", "exists");
  const { offset } = cursor;
  const name = parseTableName(cursor, state.databaseOf);
  if (modifiers.has("replace")) state.remove(name);
  if (!(mayExist && state.has(name)))
    state.add({ ...name, opaque: "view" }, offset);
};

const createIndex: Handler = (cursor, state, modifiers) => {
  const mayExist = cursor.accept("if", "not", "exists");
  const { offset } = cursor;
  const name = cursor.name();
  if (cursor.accept("using")) cursor.next();
  cursor.expect("on");
  const table = parseDraft(cursor, state);
  if (!table) return;
  const existing = findNamed(table.indexes, name);
  if (existing && mayExist) return;
  if (modifiers.has("replace"))
    table.indexes = table.indexes.filter((index) => index !== existing);
  const origin: DraftIndex["origin"] = ["fulltext", "spatial", "vector"].some(
    (word) => modifiers.has(word),
  )
    ? "special"
    : "declared";
  table.indexes.push({
    name,
    unique: modifiers.has("unique"),
    parts: parseIndexParts(cursor),
    origin,
  });
  finalizeTable(table, offset);
};

const dropIndex: Handler = (cursor, state) => {
  const optional = cursor.accept("if", "exists");
  const { offset } = cursor;
  const name = cursor.name();
  cursor.expect("on");
  const table = parseDraft(cursor, state);
  if (!table) return;
  const dropped = optional
    ? findNamed(table.indexes, name)
    : mustFind(table.indexes, name, "index", table, offset);
  table.indexes = table.indexes.filter((index) => index !== dropped);
};

function removeTrigger(
  state: ScriptState,
  { schema, name }: QualifiedName,
): void {
  for (const table of state.drafts()) {
    if (table.schema === schema)
      table.triggers = table.triggers.filter(
        (trigger) => trigger.name !== name,
      );
  }
}

/** A trigger matters only for the columns that it assigns. */
const createTrigger: Handler = (cursor, state, modifiers) => {
  cursor.accept("if", "not", "exists");
  const name = parseTableName(cursor, state.databaseOf);
  if (modifiers.has("replace")) removeTrigger(state, name);
  const when = cursor.capture(() => {
    while (!cursor.accept("on")) cursor.next("ON");
  });
  const table = parseDraft(cursor, state);
  if (when[0]?.key !== "before") return;
  table?.triggers.push({
    name: name.name,
    events: when.map((token) => token.key),
    columns: assignedColumns(cursor.rest()),
  });
};

const dropTrigger: Handler = (cursor, state) => {
  cursor.accept("if", "exists");
  removeTrigger(state, parseTableName(cursor, state.databaseOf));
};

/** Drops tables, or views. mysqldump tries both on one name. */
const dropRelations =
  (isView: boolean): Handler =>
  (cursor, state, modifiers) => {
    const optional = cursor.accept("if", "exists");
    for (const item of cursor.list()) {
      const { offset } = item;
      const name = parseTableName(item, state.databaseOf);
      item.acceptAny("restrict", "cascade");
      item.expectEnd();
      if (optional && !state.has(name)) continue;
      const table = state.get(name, offset);
      const kind = "opaque" in table ? table.opaque : "table";
      if (
        (kind === "view") === isView &&
        (kind === "temporary" || !modifiers.has("temporary"))
      )
        state.remove(table);
    }
  };

const renameTables: Handler = (cursor, state) => {
  const optional = cursor.accept("if", "exists");
  for (const item of cursor.list()) {
    const { offset } = item;
    const from = parseTableName(item, state.databaseOf);
    item.expect("to");
    const to = parseTableName(item, state.databaseOf);
    item.expectEnd();
    if (!optional || state.has(from))
      state.rename(state.get(from, offset), to, offset);
  }
};

const alterAnyTable: Handler = (cursor, state) => {
  const optional = cursor.accept("if", "exists");
  const { offset } = cursor;
  const name = parseTableName(cursor, state.databaseOf);
  if (optional && !state.has(name)) return;
  const table = state.get(name, offset);
  if (!("opaque" in table)) return alterTable(cursor, table, state);
  if (cursor.accept("rename") && !cursor.acceptAny("column", "index", "key")) {
    cursor.acceptAny("to", "as");
    state.rename(table, parseTableName(cursor, state.databaseOf), offset);
  }
};

/** Creates or alters a database, of which only the character set matters. */
const createOrAlterDatabase: Handler = (cursor, state) => {
  cursor.accept("if", "not", "exists");
  const isUnnamed = ["default", "character", "charset", "collate"].some(
    (word) => cursor.sees(word),
  );
  const name = state.databaseOf(isUnnamed ? undefined : cursor.name());
  let charset = state.databases.get(name);
  while (!cursor.done)
    charset = parseCharset(cursor) ?? (cursor.next(), charset);
  state.databases.set(name, charset);
};

const dropDatabase: Handler = (cursor, state) => {
  cursor.accept("if", "exists");
  const name = state.databaseOf(cursor.name());
  for (const table of state.all())
    if (table.schema === name) state.remove(table);
  state.databases.delete(name);
};

const HANDLERS = new Map<string, Handler>([
  ["create table", createTable],
  ["create view", createView],
  ["create index", createIndex],
  ["create trigger", createTrigger],
  ["create database", createOrAlterDatabase],
  ["alter table", alterAnyTable],
  ["alter view", () => {}],
  ["alter database", createOrAlterDatabase],
  ["drop table", dropRelations(false)],
  ["drop view", dropRelations(true)],
  ["drop index", dropIndex],
  ["drop trigger", dropTrigger],
  ["drop database", dropDatabase],
  ["rename table", renameTables],
]);

const OBJECT_SYNONYMS = new Map([
  ["schema", "database"],
  ["tables", "table"],
]);

/** Reads the words between a verb and its object. */
function parseModifiers(cursor: Cursor): Set<string> {
  const modifiers = new Set<string>();
  for (;;) {
    const word = cursor.acceptAny(
      "or",
      "replace",
      "temporary",
      "unique",
      "fulltext",
      "spatial",
      "vector",
      "online",
      "offline",
      "ignore",
      "aggregate",
    );
    if (word) modifiers.add(word);
    else if (
      cursor.accept("algorithm", "=") ||
      cursor.accept("sql", "security")
    )
      cursor.next();
    else if (cursor.accept("definer", "=")) {
      const objects = [
        "view",
        "trigger",
        "sql",
        "aggregate",
        ...SKIPPED_OBJECTS,
      ];
      do cursor.next("what to create");
      while (!objects.some((object) => cursor.sees(object)));
    } else return modifiers;
  }
}

/** Applies a statement that changes tables, skips one that is known not to, and throws for any other. */
export function applyStatement(cursor: Cursor, state: ScriptState): void {
  if (cursor.accept("use")) return state.use(cursor.name());
  if (
    cursor.sees("grant") ||
    cursor.sees("revoke") ||
    cursor.sees("drop", "user")
  )
    state.grants.push({
      tokens: cursor.tokens,
      database: state.databaseOf(undefined),
    });
  if (cursor.acceptAny(...SKIPPED_VERBS)) return;
  const verb =
    cursor.acceptAny("create", "alter", "drop", "rename") ??
    cursor.fail("a statement");
  const modifiers = parseModifiers(cursor);
  if (cursor.acceptAny(...SKIPPED_OBJECTS)) return;
  const object = cursor.peek()?.key ?? "";
  const handler =
    HANDLERS.get(`${verb} ${OBJECT_SYNONYMS.get(object) ?? object}`) ??
    cursor.fail(`what to ${verb}`);
  cursor.next();
  handler(cursor, state, modifiers);
}
