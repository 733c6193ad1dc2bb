import { shared } from "../../copies.js";
import { codeOfNumber } from "./errors.js";
import { exactSql, untagged } from "./exact-rows.js";
import {
  type ColumnDescription,
  type OpenHandle,
  type PreparedStatement,
  type SqliteHandle,
  withBuffers,
} from "./handle.js";
import { mathFunctions } from "./math-functions.js";
import { shapeOf } from "./statement-shape.js";
import { firstWord, requireOneStatement } from "./statement-text.js";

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

/** What a SQL function threw in the statement that is running. */
const thrown = shared("SQL function's error", (): { error?: unknown } => ({}));

/** Every error of node:sqlite has the same `code`, and SQLite's own as a number. */
function withCodes<T>(work: () => T): T {
  thrown.error = undefined;
  try {
    return work();
  } catch (error) {
    if (thrown.error) throw thrown.error;
    const { errcode } = error as { errcode?: unknown };
    if (typeof errcode === "number")
      Object.assign(error as Error, { code: codeOfNumber(errcode) });
    throw error;
  }
}

/** Deno hangs if a function throws. A result that SQLite cannot hold fails the statement just as well. */
function addFunction(
  database: NodeDatabase,
  name: string,
  run: (...args: unknown[]) => unknown,
): void {
  const options = {
    deterministic: true,
    varargs: true,
    useBigIntArguments: true,
  };
  database.function(name, options, (...args) => {
    try {
      return run(...withBuffers(args));
    } catch (error) {
      thrown.error = error;
      return {};
    }
  });
}

/** After any other statement, SQLite still tells the count of the last write. */
const WRITES = /^(?:with|insert|replace|update|delete)$/;

function prepare(
  database: NodeDatabase,
  sql: string,
  readRow = withBuffers,
): PreparedStatement {
  const statement = withCodes(() => database.prepare(requireOneStatement(sql)));
  // Otherwise a large integer fails the statement, even in a column of floats or text.
  statement.setReadBigInts(true);
  statement.setReturnArrays(true);
  const counts = WRITES.test(firstWord(sql));
  return {
    reader: statement.columns().length > 0,
    columns: () => statement.columns(),
    all: (values) => withCodes(() => statement.all(...values)).map(readRow),
    iterate(values) {
      const rows = statement.iterate(...values);
      return {
        next() {
          const next = withCodes(() => rows.next());
          return next.done ? next : { value: readRow(next.value) };
        },
        return: () => rows.return!(),
      };
    },
    run(values) {
      const { changes, lastInsertRowid } = withCodes(() =>
        statement.run(...values),
      );
      return { changes: counts ? Number(changes) : 0, lastInsertRowid };
    },
  };
}

function prepareTagged(
  database: NodeDatabase,
  shape: Parameters<typeof exactSql>[0],
): PreparedStatement {
  const plain = prepare(database, shape.sql);
  const ofTable =
    shape.is === "write" && shape.items.some(({ isStar }) => isStar)
      ? prepare(database, shape.select("*")).columns()
      : [];
  const tagged = prepare(
    database,
    exactSql(shape, plain.columns().length, ofTable),
    (row) => row.map((value) => untagged(value, true)),
  );
  return { ...tagged, columns: () => plain.columns() };
}

/** For a library that ends the text of a result at U+0000. */
function prepareExact(database: NodeDatabase, sql: string): PreparedStatement {
  const shape = shapeOf(sql);
  if (shape.is === "other" || shape.items.length === 0)
    return prepare(database, sql);
  let latest = prepareTagged(database, shape);
  if (!shape.items.some(({ isStar }) => isStar)) return latest;
  // A migration changes what `*` stands for. SQLite notices another connection's only when a statement runs.
  const afresh = (): PreparedStatement => {
    prepare(database, "select 1 from sqlite_schema limit 1").all([]);
    return (latest = prepareTagged(database, shape));
  };
  return {
    reader: true,
    columns: () => latest.columns(),
    all: (values) => afresh().all(values),
    iterate: (values) => afresh().iterate(values),
    run: (values) => afresh().run(values),
  };
}

export function nodeHandle(database: NodeDatabase): SqliteHandle {
  const [text, hasMath] = prepare(
    database,
    "select char(0), sqlite_compileoption_used('ENABLE_MATH_FUNCTIONS')",
  ).all([])[0]!;
  if (!hasMath)
    for (const [name, run] of Object.entries(mathFunctions()))
      addFunction(database, name, run);
  return {
    inMemory: !database.location(),
    waitsByDefault: false,
    inTransaction: () => database.isTransaction,
    prepare: (sql) => (text === "\0" ? prepare : prepareExact)(database, sql),
    exec: (sql) => withCodes(() => database.exec(sql)),
    addFunction: (name, run) => addFunction(database, name, run),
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
