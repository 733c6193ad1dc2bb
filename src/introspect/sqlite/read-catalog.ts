import type { SqliteHandle } from "../../../runtime/driver/sqlite/handle.js";
import { kindOf } from "../../../runtime/dialect/sqlite/sql-types.js";
import type { WriteEvent } from "../../../runtime/spec/spec.js";
import type {
  Check,
  Collation,
  Column,
  ColumnType,
  ForeignKey,
  Index,
  Schema,
  Table,
} from "../../schema/schema.js";
import {
  triggerColumns,
  type TriggerColumns,
} from "../../sql-text/triggers.js";
import { groupBy } from "../../util/group-by.js";
import { present, type Reporter } from "../catalog.js";
import { messageOf } from "../connection-errors.js";
import { actionOf, findNamed, uniqueKeysOf } from "../keys.js";
import { sortSchema } from "../sort-schema.js";
import { changedAfterWrite } from "./after-triggers.js";
import { queryRows } from "./driver.js";
import { withLabels } from "./enums.js";
import { addFullText } from "./full-text.js";
import {
  declaredCollations,
  indexExpression,
  type IndexPart,
  replacesRows,
  skippedWrites,
} from "./key-details.js";
import {
  type DeclaredConstraint,
  declaredConstraints,
  triggerEffect,
} from "./stored-sql.js";

interface TableRow {
  name: string;
  type: "table" | "view" | "virtual";
  /** 1 for a table without a rowid. */
  wr: number;
}

interface ColumnRow {
  table: string;
  name: string;
  type: string;
  notnull: number;
  dflt_value: string | null;
  /** The position in the primary key, from 1. */
  pk: number;
  /** 1 for a virtual table's hidden column; 2 and 3 for a generated one. */
  hidden: number;
}

interface IndexPartRow extends IndexPart {
  table: string;
  index: string;
  unique: number;
  origin: "pk" | "u" | "c";
  partial: number;
  /** Null for the index of a constraint. */
  sql: string | null;
}

interface ForeignKeyPartRow {
  table: string;
  id: number;
  target: string;
  from: string;
  to: string | null;
  on_update: string;
  on_delete: string;
}

interface StoredRow {
  table: string;
  type: string;
  sql: string;
}

/** Everything that the catalog says about one table. */
interface TableRows extends TableRow {
  sql: string;
  columns: ColumnRow[];
  indexParts: IndexPartRow[];
  foreignKeyParts: ForeignKeyPartRow[];
  setByTriggers: TriggerColumns;
  collations: Map<string, Collation>;
  maySkip: WriteEvent[];
  changedAfterWrite: boolean;
}

/** SQLite's own tables are left out, and so are those of Cloudflare D1. */
const TABLES = `select name, type, wr from pragma_table_list
  where schema = 'main' and type <> 'shadow' and name not like 'sqlite\\_%' escape '\\'
    and name not glob '_cf_*' and name <> 'd1_migrations' order by name`;

const STORED = `select tbl_name as "table", type, sql from sqlite_schema where type in ('table', 'trigger')`;

const ORDINARY = "t.type = 'table' and t.rootpage <> 0";

const COLUMNS = `select t.name as "table", c.* from sqlite_schema t, pragma_table_xinfo(t.name, 'main') c where ${ORDINARY}`;

const INDEX_PARTS = `select t.name as "table", i.name as "index", i."unique", i.origin, i.partial, p.name as "column",
    p.coll as collation, s.sql
  from sqlite_schema t, pragma_index_list(t.name, 'main') i, pragma_index_xinfo(i.name, 'main') p
  left join sqlite_schema s on s.type = 'index' and s.name = i.name
  where ${ORDINARY} and p.key order by i.name, p.seqno`;

const FOREIGN_KEY_PARTS = `select t.name as "table", k.id, k."table" as target, k."from", k."to", k.on_update, k.on_delete
  from sqlite_schema t, pragma_foreign_key_list(t.name, 'main') k where ${ORDINARY} order by k.id desc, k.seq`;

const NAME_SUFFIXES = {
  primary: "pkey",
  unique: "key",
  foreign: "fkey",
  check: "check",
};

/** SQLite folds the case of ASCII letters only. */
const lowerAscii = (name: string): string =>
  name.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());

/** Describes a declared type. */
export function typeOf(declared: string, isFullText: boolean): ColumnType {
  const sql = declared.replace(/\s+/g, " ");
  const kind = isFullText ? "text" : kindOf(sql);
  const size = /\( ?(\d+) ?(?:, ?(\d+) ?)?\)/.exec(sql);
  return {
    sql,
    name: sql.replace(/ ?\(.*/, "").toLowerCase(),
    kind,
    ...(size &&
      (kind === "text" || kind === "binary") && { length: Number(size[1]) }),
    ...(size &&
      kind === "decimal" && {
        precision: Number(size[1]),
        scale: Number(size[2] ?? 0),
      }),
    ...(kind === "bigint" && { bits: 64 }),
  };
}

function primaryColumns(rows: TableRows): string[] {
  return rows.columns
    .filter((column) => column.pk > 0)
    .sort((a, b) => a.pk - b.pk)
    .map((column) => column.name);
}

function toColumns(rows: TableRows): Column[] {
  const isFullText =
    rows.type === "virtual" && /\busing\s+["'`]?fts[345]\b/i.test(rows.sql);
  // Every primary key but an alias of the rowid has an index.
  const keyIsRowid =
    rows.type === "table" &&
    !rows.indexParts.some((part) => part.origin === "pk");
  return rows.columns
    .filter((column) => column.hidden !== 1)
    .map((column) => {
      const name = column.name.toLowerCase();
      // Through an old bug, SQLite allows NULL in some primary keys. They are still
      // treated as NOT NULL.
      const nullable = !column.notnull && column.pk === 0;
      const sql =
        column.dflt_value?.toLowerCase() === "null" ? null : column.dflt_value;
      return {
        name: column.name,
        type: typeOf(column.type, isFullText),
        nullable,
        ...present({
          default: sql,
          identity: keyIsRowid && column.pk > 0 && ("byDefault" as const),
          generated: column.hidden > 1,
          collation: rows.collations.get(name),
          keptOnUpdate: rows.setByTriggers.update.has(name),
          // The trigger runs too late to save an insert that breaks NOT NULL.
          keptOnInsert:
            rows.setByTriggers.insert.has(name) && (nullable || sql !== null),
        }),
      };
    });
}

/** Whether a trigger assigns the column that is an alias of the rowid. */
function movesRowid({
  columns,
  indexParts,
  setByTriggers,
}: TableRows): boolean {
  const key = columns.find(({ pk }) => pk > 0)?.name.toLowerCase();
  return (
    key !== undefined &&
    !indexParts.some(({ origin }) => origin === "pk") &&
    (setByTriggers.insert.has(key) || setByTriggers.update.has(key))
  );
}

type ConstraintNamer = (
  kind: DeclaredConstraint["kind"],
  columns: string[],
) => string;

/**
 * Gives a constraint its declared name, or else a PostgreSQL-style name, which
 * stays the same when the table is rebuilt.
 */
function constraintNamer(
  table: string,
  declared: DeclaredConstraint[],
): ConstraintNamer {
  const signature = (kind: string, columns: string[]): string =>
    lowerAscii([kind, ...columns].join("\0"));
  const waiting = groupBy(
    declared.filter(({ kind }) => kind !== "check"),
    ({ kind, columns }) => signature(kind, columns),
  );
  const taken = new Set(declared.map(({ name }) => name));
  return (kind, columns) => {
    const given = waiting.get(signature(kind, columns))?.shift()?.name;
    if (given !== undefined) return given;
    const stem = [
      table,
      ...(kind === "primary" ? [] : columns),
      NAME_SUFFIXES[kind],
    ].join("_");
    let name = stem;
    for (let count = 1; taken.has(name); count++) name = stem + count;
    taken.add(name);
    return name;
  };
}

function toIndexes(rows: TableRows, nameOf: ConstraintNamer): Index[] {
  const secondary = rows.indexParts.filter((part) => part.origin !== "pk");
  return [...groupBy(secondary, (part) => part.index).values()].map((parts) => {
    const { index, origin, unique, partial, sql } = parts[0]!;
    const columns = parts.flatMap((part) => part.column ?? []);
    const expression = indexExpression(
      parts,
      sql,
      rows.columns,
      rows.collations,
    );
    return {
      name: origin === "u" ? nameOf("unique", columns) : index,
      columns,
      unique: unique === 1,
      ...present({
        partial: partial === 1 || columns.length < parts.length,
        expression: unique === 1 && expression,
        layout: unique === 0 && expression && { expression },
      }),
    };
  });
}

function toForeignKeys(
  rows: TableRows,
  tables: Map<string, TableRows>,
  nameOf: ConstraintNamer,
  reporter: Reporter,
): ForeignKey[] {
  return [
    ...groupBy(rows.foreignKeyParts, (part) => String(part.id)).values(),
  ].flatMap((parts) => {
    const first = parts[0]!;
    // SQLite keeps the target as it was typed, and checks it only when rows change.
    const target = tables.get(lowerAscii(first.target));
    const columns = parts.map((part) => part.from);
    const typed = parts.flatMap((part) => part.to ?? []);
    const targetColumns = !target
      ? typed
      : first.to === null
        ? primaryColumns(target)
        : typed.flatMap((name) => findNamed(target.columns, name)?.name ?? []);
    if (targetColumns.length !== columns.length) {
      reporter.warn(
        `Skipped the foreign key of ${rows.name} (${columns.join(", ")}): there is no such key in ${first.target}.`,
      );
      return [];
    }
    return {
      name: nameOf("foreign", columns),
      columns,
      target: { schema: "", name: target?.name ?? first.target },
      targetColumns,
      onDelete: actionOf(first.on_delete),
      onUpdate: actionOf(first.on_update),
    };
  });
}

function toTable(
  rows: TableRows,
  tables: Map<string, TableRows>,
  reporter: Reporter,
): Table {
  const declared = rows.type === "table" ? declaredConstraints(rows.sql) : [];
  const nameOf = constraintNamer(rows.name, declared);
  const primary = primaryColumns(rows);
  const indexes = toIndexes(rows, nameOf);
  const checks = declared
    .filter(({ kind }) => kind === "check")
    .map(({ name, columns: words, expression }): Check => {
      const columns = [
        ...new Set(
          words.flatMap((word) => findNamed(rows.columns, word)?.name ?? []),
        ),
      ];
      return { name: name ?? nameOf("check", columns), columns, expression };
    });
  return {
    schema: "",
    name: rows.name,
    kind: rows.type,
    columns: toColumns(rows).map((column) => withLabels(column, checks)),
    ...present({
      primaryKey: primary.length > 0 && {
        name: nameOf("primary", primary),
        columns: primary,
      },
    }),
    uniqueKeys: uniqueKeysOf(indexes),
    foreignKeys: toForeignKeys(rows, tables, nameOf, reporter),
    checks,
    indexes,
    ...present({
      nullableKey:
        !rows.wr &&
        rows.indexParts.some(({ origin }) => origin === "pk") &&
        rows.columns.some(({ pk, notnull }) => pk > 0 && !notnull),
      replaces: replacesRows(rows.sql),
      maySkip: rows.maySkip.length > 0 && rows.maySkip,
      changedAfterWrite:
        rows.changedAfterWrite &&
        (rows.wr || movesRowid(rows) ? ("key" as const) : ("rowid" as const)),
    }),
  };
}

/** Reads the main database. A view or virtual table that needs the application's own code is skipped with a warning. */
export function readSqliteCatalog(
  database: SqliteHandle,
  reporter: Reporter,
): Schema {
  function byTable<Row extends { table: string }>(
    sql: string,
  ): (table: string) => Row[] {
    const groups = groupBy(queryRows<Row>(database, sql), (row) =>
      lowerAscii(row.table),
    );
    return (table) => groups.get(lowerAscii(table)) ?? [];
  }
  const storedOf = byTable<StoredRow>(STORED);
  const changed = changedAfterWrite(
    queryRows<StoredRow>(database, STORED).filter(
      (row) => row.type === "trigger",
    ),
  );
  const columnsOf = byTable<ColumnRow>(COLUMNS);
  const indexPartsOf = byTable<IndexPartRow>(INDEX_PARTS);
  const foreignKeyPartsOf = byTable<ForeignKeyPartRow>(FOREIGN_KEY_PARTS);
  // Views and virtual tables are described one at a time, since one broken one
  // would fail a query over all of them.
  const describe = (name: string): ColumnRow[] =>
    queryRows(database, "select * from pragma_table_xinfo(?, 'main')", name);

  const tables = new Map<string, TableRows>();
  for (const { name, type, wr } of queryRows<TableRow>(database, TABLES)) {
    let columns: ColumnRow[];
    try {
      columns = type === "table" ? columnsOf(name) : describe(name);
    } catch (error) {
      reporter.warn(
        `Skipped the ${type === "view" ? "view" : "virtual table"} ${name}: ${messageOf(error)}.`,
      );
      continue;
    }
    const stored = storedOf(name);
    const sql = stored.find((row) => row.type === "table")?.sql ?? "";
    const triggers = stored
      .filter((row) => row.type === "trigger")
      .map((row) => row.sql);
    tables.set(lowerAscii(name), {
      name,
      type,
      wr,
      changedAfterWrite: changed.has(name.toLowerCase()),
      sql,
      collations: declaredCollations(type === "table" ? sql : ""),
      maySkip: skippedWrites(triggers),
      columns,
      indexParts: indexPartsOf(name),
      foreignKeyParts: foreignKeyPartsOf(name),
      setByTriggers: triggerColumns(
        triggers.map((each) => triggerEffect(each, name)),
      ),
    });
  }
  const described = [...tables.values()].map((rows) =>
    toTable(rows, tables, reporter),
  );
  addFullText(described, ({ name }) => tables.get(lowerAscii(name))!.sql);
  return sortSchema({
    dialect: "sqlite",
    defaultSchema: "",
    schemas: [""],
    tables: described,
    enums: [],
  });
}
