import { codeOfNumber } from "./errors.js";
import {
  type ColumnDescription,
  type OpenHandle,
  type PreparedStatement,
  type SqliteHandle,
  withBuffers,
} from "./handle.js";
import { requireOneStatement } from "./statement-text.js";

interface NodeStatement {
  setReadBigInts(enabled: boolean): void;
  setReturnArrays(enabled: boolean): void;
  columns(): ColumnDescription[];
  all(...values: unknown[]): unknown[][];
  iterate(...values: unknown[]): Iterator<unknown[]>;
  run(...values: unknown[]): { changes: bigint; lastInsertRowid: bigint };
}

/** What is used of a `DatabaseSync`. */
export interface NodeDatabase {
  readonly isTransaction: boolean;
  location(): string | null;
  prepare(sql: string): NodeStatement;
  exec(sql: string): void;
  function(
    name: string,
    options: object,
    run: (...args: unknown[]) => unknown,
  ): void;
  close(): void;
}

/** What is used of `node:sqlite`. */
export interface NodeSqliteModule {
  DatabaseSync: new (path: string, options: object) => NodeDatabase;
}

/** Whether a database, or its prototype, is that of Node 22.16, 24 or later. */
export function isRecent(database: object): boolean {
  return "location" in database;
}

/** Every error of node:sqlite has the same `code`, and SQLite's own as a number. */
function withCodes<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    const { errcode } = error as { errcode?: unknown };
    if (typeof errcode === "number")
      Object.assign(error as Error, { code: codeOfNumber(errcode) });
    throw error;
  }
}

function prepare(database: NodeDatabase, sql: string): PreparedStatement {
  const statement = withCodes(() => database.prepare(requireOneStatement(sql)));
  // Otherwise a large integer fails the statement, even in a column of floats or text.
  statement.setReadBigInts(true);
  statement.setReturnArrays(true);
  return {
    reader: statement.columns().length > 0,
    columns: () => statement.columns(),
    all: (values) => withCodes(() => statement.all(...values)).map(withBuffers),
    iterate(values) {
      const rows = statement.iterate(...values);
      return {
        next() {
          const next = withCodes(() => rows.next());
          if (!next.done) withBuffers(next.value);
          return next;
        },
        return: () => rows.return!(),
      };
    },
    run(values) {
      const { changes, lastInsertRowid } = withCodes(() =>
        statement.run(...values),
      );
      return { changes: Number(changes), lastInsertRowid };
    },
  };
}

export function nodeHandle(database: NodeDatabase): SqliteHandle {
  return {
    inMemory: !database.location(),
    waitsByDefault: false,
    inTransaction: () => database.isTransaction,
    prepare: (sql) => prepare(database, sql),
    exec: (sql) => withCodes(() => database.exec(sql)),
    addFunction: (name, run) =>
      database.function(
        name,
        { deterministic: true, varargs: true, useBigIntArguments: true },
        (...args) => run(...withBuffers(args)),
      ),
    close: () => database.close(),
  };
}

export function nodeOpener({ DatabaseSync }: NodeSqliteModule): OpenHandle {
  return (path, options) => {
    // It has no option against creating the file.
    if (
      path !== ":memory:" &&
      !process.getBuiltinModule("node:fs").existsSync(path)
    )
      throw new Error("unable to open database file");
    return nodeHandle(withCodes(() => new DatabaseSync(path, options)));
  };
}
