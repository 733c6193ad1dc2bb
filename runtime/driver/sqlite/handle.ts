/** What better-sqlite3, node:sqlite and bun:sqlite have in common. The runtime and the generator use each through this. */

/** A column of a statement's result. */
export interface ColumnDescription {
  readonly name: string;
  /** Its declared type, if it is a table's column. */
  readonly type: string | null;
  /** Undefined where the library cannot tell where a column comes from. */
  readonly table?: string | null;
  readonly column?: string | null;
}

/** Rows are arrays, and blobs are `Buffer`s. */
export interface PreparedStatement {
  /** It gives rows. */
  readonly reader: boolean;
  columns(): ColumnDescription[];
  all(values: unknown[]): unknown[][];
  iterate(values: unknown[]): Iterator<unknown[]>;
  run(values: unknown[]): {
    changes: number;
    lastInsertRowid: number | bigint;
  };
}

/** An open database. Its errors have SQLite's own name for them as their `code`. */
export interface SqliteHandle {
  readonly inMemory: boolean;
  /** Unless its owner says otherwise, it waits for a locked file. */
  readonly waitsByDefault: boolean;
  inTransaction(): boolean;
  /** Refuses a second statement. With `wide`, every integer is read as a bigint. */
  prepare(sql: string, wide?: boolean): PreparedStatement;
  exec(sql: string): void;
  /** Adds a deterministic function, if the library can. It gets integers as bigints. */
  addFunction(name: string, run: (...args: unknown[]) => unknown): void;
  /** Set where the library refuses writes while a statement is being iterated, unless it is told not to. */
  allowWritesWhileReading?(allow: boolean): void;
  close(): void;
}

export interface OpenOptions {
  readonly readOnly: boolean;
  /** The milliseconds for which SQLite itself waits for a locked file. */
  readonly timeout: number;
}

/** Opens a file or `:memory:`, with foreign keys on. A mistyped path must not become a new, empty database. */
export type OpenHandle = (path: string, options: OpenOptions) => SqliteHandle;

/** Makes a `Buffer` of each blob, in place. */
export function withBuffers(values: unknown[]): unknown[] {
  for (let index = 0; index < values.length; index++) {
    const value = values[index];
    if (ArrayBuffer.isView(value))
      values[index] = Buffer.from(
        value.buffer,
        value.byteOffset,
        value.byteLength,
      );
  }
  return values;
}

/** The number that a pragma gives. It can be read while a stream is open. */
export function readPragma(database: SqliteHandle, pragma: string): number {
  return Number(database.prepare(`pragma ${pragma}`).all([])[0]![0]);
}
