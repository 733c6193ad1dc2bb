/** The types of a client and of its transactions. */
import type { Kysely } from "kysely";
import type { SqlFragment } from "../expression/functions.js";
import type {
  BeginOptions,
  TransactionOptions,
} from "../options/run-options.js";
import type { Deferred } from "../write/deferred.js";
import type { Disposal } from "./dispose.js";
import type { ExecuteOptions, ExecuteResult } from "./execute.js";
import type { Scopes } from "./scoped.js";
import type { Mismatch } from "./verify.js";

/** PostgreSQL's settings by name, for `$withSettings`. An object or array is written as JSON. */
export type SettingValues = Readonly<
  Record<string, string | number | bigint | boolean | object>
> & {
  /** The role that statements run as. */
  readonly role?: string;
};

/**
 * Everything on a client that is not a table. `await using` closes a client from `connect`, and
 * rolls back a transaction from `$begin` unless it has ended. It does nothing to any other.
 */
export interface Client<Tables, KyselyTables> extends Disposal {
  /**
   * Runs `work` in a transaction, which commits if `work` resolves and rolls back if it
   * throws. Inside another transaction, it uses a savepoint.
   *
   * @example
   * await db.$transaction(async (tx) => {
   *   const user = await tx.users.create({ name: "Grace" });
   *   await tx.profiles.create({ userId: user.id });
   * });
   * // begin
   * // insert into users (name) values ($1) returning ...
   * // insert into profiles (user_id) values ($1) returning profiles.id, profiles.user_id,
   * //   profiles.bio
   * // commit
   */
  $transaction<T>(
    work: (tx: Transaction<Tables, KyselyTables>) => Promise<T> | T,
    options?: TransactionOptions,
  ): Promise<T>;
  /**
   * Starts a transaction that you must end with `$commit` or `$rollback`. Inside another
   * transaction, it uses a savepoint.
   *
   * @example
   * const tx = await db.$begin();
   * await tx.tags.create({ name: "art" });
   * await tx.$commit();
   * // begin
   * // insert into tags (name) values ($1) returning tags.id, tags.name
   * // commit
   */
  $begin(
    options?: BeginOptions,
  ): Promise<ManualTransaction<Tables, KyselyTables>>;
  /**
   * Runs writes from `deferred` in order, in one transaction, and returns the result of
   * each.
   *
   * @example
   * await db.$batch([
   *   db.tags.deferred.create({ name: "art" }),
   *   db.tags.nameEq("unused").deferred.delete(),
   * ]);
   * // begin
   * // insert into tags (name) values ($1) returning tags.id, tags.name
   * // delete from tags where (tags.name = $1)
   * // commit
   */
  $batch<const Writes extends readonly Deferred<unknown>[]>(
    writes: Writes,
    options?: TransactionOptions,
  ): Promise<{
    -readonly [K in keyof Writes]: Writes[K] extends Deferred<infer Result>
      ? Result
      : never;
  }>;
  /**
   * Runs a callback after the outermost transaction has committed. Outside a transaction, it
   * runs the callback at once.
   */
  $afterCommit(callback: () => unknown): Promise<void>;
  /**
   * Runs a callback in which a client with `ambient` is outside the running transaction. Work
   * that the callback starts stays outside, and may outlive the transaction.
   *
   * @example
   * await db.$outsideTransaction(() => db.tags.count());
   * // select count(*) from tags
   */
  $outsideTransaction<T>(callback: () => T): T;
  /**
   * PostgreSQL: returns a client on the same connections whose statements and transactions run
   * with a role and settings, as row level security needs. Calling it again adds to them.
   *
   * @example
   * await db.$withSettings({ "app.user_id": 7 }).tags.count();
   * // select count(*) from tags
   */
  $withSettings(settings: SettingValues): this;
  /**
   * Returns a client on the same connections that looks for the default schema's tables in
   * another schema.
   */
  $withSchema(schema: string): this;
  /**
   * Returns a client that reads and writes only the rows that pass a filter for their table.
   * A write that would reach beyond those throws `ScopeError`, and is undone. Scopes add up,
   * and cannot be taken off.
   *
   * @example
   * const mine = db.$scoped({ posts: (posts) => posts.userIdEq(1) });
   * await mine.posts.statusEq("draft").count();
   * // select count(*) from posts where (posts.user_id = $1) and (posts.status = $2)
   */
  $scoped(scopes: Scopes<Tables>): this;
  /**
   * Compares the live database with the generated code, and lists the differences. An empty
   * list means that they match.
   */
  $verify(): Promise<Mismatch[]>;
  /**
   * Runs one `sql` template as a statement, on the primary or in this transaction. Its values
   * are bound. `Row` is your claim about the rows, and is not checked.
   *
   * @example
   * await db.$execute(sql`update posts set views = ${0} where user_id = ${1}`);
   * // update posts set views = $1 where user_id = $2
   */
  $execute<Row = Record<string, unknown>>(
    statement: SqlFragment,
    options?: ExecuteOptions,
  ): Promise<ExecuteResult<Row>>;
  /**
   * A Kysely instance that shares this client's connections and transaction. It uses the
   * database's own table and column names.
   */
  readonly $kysely: Kysely<KyselyTables>;
  /** Closes the connections that qsgen opened. A pool that you passed stays open. */
  $close(): Promise<void>;
}

/** What a transaction has beyond a client. */
export interface Savepoints {
  /** Marks a point in the transaction that `$rollbackTo` can return to. */
  $savepoint(name: string): Promise<void>;
  /** Undoes everything since the named savepoint. The savepoint can be used again. */
  $rollbackTo(name: string): Promise<void>;
  /** Removes the named savepoint and all later ones, and keeps their changes. */
  $release(name: string): Promise<void>;
}

/** A client whose queries all run in one transaction. Using it after the transaction ended throws. */
export type Transaction<Tables, KyselyTables> = Tables &
  Client<Tables, KyselyTables> &
  Savepoints;

/** A transaction from `$begin`. */
export type ManualTransaction<Tables, KyselyTables> = Transaction<
  Tables,
  KyselyTables
> & {
  /** Commits the transaction's changes, and ends it. */
  $commit(): Promise<void>;
  /** Undoes the transaction's changes, and ends it. */
  $rollback(): Promise<void>;
};
