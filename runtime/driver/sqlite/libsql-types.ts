/** What is used of `@libsql/client`. */

export interface LibsqlResult {
  readonly columns: string[];
  readonly columnTypes: string[];
  readonly rows: ArrayLike<unknown>[];
  readonly rowsAffected: number;
  readonly lastInsertRowid: bigint | undefined;
}

export interface LibsqlExecutor {
  execute(statement: { sql: string; args: unknown[] }): Promise<LibsqlResult>;
}

export interface LibsqlTransaction extends LibsqlExecutor {
  readonly closed: boolean;
  executeMultiple(sql: string): Promise<void>;
  commit(): Promise<void>;
  rollback(): Promise<void>;
  close(): void;
}

export interface LibsqlApi extends LibsqlExecutor {
  readonly protocol: string;
  transaction(mode: "write" | "read" | "deferred"): Promise<LibsqlTransaction>;
}

/** A `file` may be locked by another connection. A database in memory and an embedded replica are `private`. */
export type Storage = "file" | "private" | "server";
