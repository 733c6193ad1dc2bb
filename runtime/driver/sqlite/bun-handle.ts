import {
  type ColumnDescription,
  type OpenHandle,
  type PreparedStatement,
  type SqliteHandle,
  withBuffers,
} from "./handle.js";
import {
  asSelect,
  shapeOf,
  withoutRows,
  withTwinNames,
} from "./statement-shape.js";
import { requireOneStatement } from "./statement-text.js";

interface BunStatement {
  readonly columnNames: string[];
  readonly declaredTypes: (string | null)[];
  readonly native: { readonly columnsCount: number };
  finalize(): void;
  safeIntegers(enabled: boolean): unknown;
  values(...values: unknown[]): unknown[][];
  iterate(...values: unknown[]): Iterable<Record<string, unknown>>;
  run(...values: unknown[]): {
    changes: number;
    lastInsertRowid: number | bigint;
  };
}

/** What is used of a `Database`. */
export interface BunDatabase {
  readonly filename: string;
  readonly inTransaction: boolean;
  prepare(sql: string): BunStatement;
  run(sql: string): unknown;
  function?(
    name: string,
    options: object,
    run: (...args: unknown[]) => unknown,
  ): void;
  close(finalize?: boolean): void;
}

/** What is used of `bun:sqlite`. */
export interface BunSqliteModule {
  Database: new (path: string, options: object) => BunDatabase;
}

/** Whether a database, or its prototype, takes JavaScript functions. That of an older Bun does not. */
export function takesFunctions(database: object): boolean {
  return "function" in database;
}

/** Bun iterates over objects only, so a result whose columns share a name is read at once. Those of `stream` never do. */
function* iterate(
  statement: BunStatement,
  values: unknown[],
): Generator<unknown[]> {
  const names = statement.columnNames;
  if (new Set(names).size < statement.native.columnsCount)
    return yield* statement.values(...values).map(withBuffers);
  let isFinished = false;
  try {
    for (const row of statement.iterate(...values))
      yield withBuffers(names.map((name) => row[name]));
    isFinished = true;
  } finally {
    // An older Bun would keep the statement's lock.
    if (!isFinished) statement.finalize();
  }
}

function columnsOf({
  columnNames,
  declaredTypes,
}: BunStatement): ColumnDescription[] {
  return columnNames.map((name, index) => ({
    name,
    type: declaredTypes[index] ?? null,
  }));
}

/** An older Bun lists a repeated name once, and tells types only after a run. So a select without rows is run for them. */
function columnsInOlderBun(
  database: BunDatabase,
  statement: BunStatement,
  sql: string,
): ColumnDescription[] {
  const shape = shapeOf(sql);
  if (shape.is === "other")
    return statement.columnNames.map((name) => ({ name, type: null }));
  const empty = database.prepare(withoutRows(asSelect(shape)));
  empty.values();
  return withTwinNames(columnsOf(empty));
}

function prepare(
  database: BunDatabase,
  sql: string,
  wide: boolean,
): PreparedStatement {
  const statement = database.prepare(requireOneStatement(sql));
  statement.safeIntegers(wide);
  let changes: BunStatement | undefined;
  return {
    reader: statement.columnNames.length > 0,
    columns: () =>
      takesFunctions(database)
        ? columnsOf(statement)
        : columnsInOlderBun(database, statement, sql),
    all: (values) => statement.values(...values).map(withBuffers),
    iterate: (values) => iterate(statement, values),
    run(values) {
      const result = statement.run(...values);
      if (result.changes === 0) return result;
      // An older Bun also counts what triggers and foreign keys change.
      changes ??= database.prepare("select changes()");
      return { ...result, changes: Number(changes.values()[0]![0]) };
    },
  };
}

export function bunHandle(database: BunDatabase): SqliteHandle {
  return {
    inMemory: database.filename === "" || database.filename === ":memory:",
    waitsByDefault: false,
    inTransaction: () => database.inTransaction,
    prepare: (sql, wide = false) => prepare(database, sql, wide),
    exec: (sql) => void database.run(sql),
    addFunction: (name, run) =>
      database.function?.(
        name,
        { deterministic: true, varargs: true, safeIntegers: true },
        (...args) => run(...withBuffers(args)),
      ),
    close() {
      try {
        database.close(true);
      } catch {
        // An older Bun closes the file once its statements have been collected.
        database.close();
      }
    },
  };
}

export function bunOpener({ Database }: BunSqliteModule): OpenHandle {
  return (path, { readOnly, timeout }) => {
    const database = new Database(
      path,
      readOnly ? { readonly: true } : { readwrite: true },
    );
    database.run(`pragma foreign_keys = on; pragma busy_timeout = ${timeout}`);
    return bunHandle(database);
  };
}
