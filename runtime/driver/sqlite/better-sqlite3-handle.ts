import type Sqlite from "better-sqlite3";
import type { OpenHandle, SqliteHandle } from "./handle.js";

export function betterSqlite3Handle(database: Sqlite.Database): SqliteHandle {
  return {
    inMemory: database.memory,
    waitsByDefault: true,
    inTransaction: () => database.inTransaction,
    prepare(sql, wide = false) {
      const prepared = database
        .prepare<unknown[], unknown[]>(sql)
        .safeIntegers(wide);
      return prepared.reader ? prepared.raw(true) : prepared;
    },
    exec: (sql) => void database.exec(sql),
    addFunction: (name, run) =>
      void database.function(
        name,
        { deterministic: true, varargs: true, safeIntegers: true },
        run,
      ),
    allowWritesWhileReading: (allow) => void database.unsafeMode(allow),
    close: () => void database.close(),
  };
}

/** Throws if the package's native part does not load, which it tries with the first database. */
export function betterSqlite3Opener(Database: typeof Sqlite): OpenHandle {
  new Database(":memory:").close();
  return (path, { readOnly, timeout }) =>
    betterSqlite3Handle(
      new Database(path, { fileMustExist: true, readonly: readOnly, timeout }),
    );
}
