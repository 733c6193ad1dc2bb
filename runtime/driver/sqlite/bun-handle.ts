import {
  type OpenHandle,
  type PreparedStatement,
  type SqliteHandle,
  withBuffers,
} from "./handle.js";
import { requireOneStatement } from "./statement-text.js";

interface BunStatement {
  readonly columnNames: string[];
  readonly declaredTypes: (string | null)[];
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
  if (new Set(names).size < names.length)
    return yield* statement.values(...values).map(withBuffers);
  for (const row of statement.iterate(...values))
    yield withBuffers(names.map((name) => row[name]));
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
    columns() {
      const types = statement.declaredTypes;
      return statement.columnNames.map((name, index) => ({
        name,
        type: types[index] ?? null,
      }));
    },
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
