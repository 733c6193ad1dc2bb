import { QsgenError } from "../errors.js";
import { defineMethods } from "../expression/define-methods.js";
import { stateFor } from "../query/finishers.js";
import { primaryKeyOf, withKey } from "../query/keys.js";
import { cloneWith, STATE } from "../query/state.js";
import type { QueryState } from "../query/tree.js";
import { runPlan } from "../read/run-plan.js";
import type { Row } from "../schema/table.js";
import type { joinedFields } from "../typings/markers.js";
import type { DeleteTree, Nested, RowPart } from "../typings/relation-types.js";
import type {
  AddedOf,
  Changes,
  TableChanges,
  TableTypes,
  UnsavedRow,
} from "../typings/result-types.js";
import type {
  BatchSizeOption,
  NewRow,
  NewRows,
  TableUpsertOptions,
} from "../typings/write-types.js";
import { snapshot } from "../values/snapshot.js";
import {
  addRelated,
  clearRelated,
  removeRelated,
  setRelated,
} from "../write/association.js";
import {
  deleteByKey,
  saveRow,
  updateMatching,
  updateOne,
} from "../write/by-key.js";
import {
  deferMethods,
  type Deferred,
  type DeferredForm,
} from "../write/deferred.js";
import { deleteWith } from "../write/delete-with.js";
import { firstOrCreate, firstOrInit } from "../write/first-or.js";
import { withBatchSize } from "../write/insert-batches.js";
import { createGiven, createOne } from "../write/insert-computed.js";
import { type CreateOptions, onlyRow } from "../write/insert.js";
import { createNested } from "../write/nested.js";
import { bindPlainUpdate } from "../write/plain-writes.js";
import {
  takeChanges,
  takeFirstOrValues,
  takeKeys,
  takeNested,
  takeRow,
  takeRows,
} from "../write/take-arguments.js";
import { deleteRows } from "../write/update-delete.js";
import { updateMany } from "../write/update-many.js";
import {
  computedIn,
  takeUpsertOptions,
  type TakenOptions,
} from "../write/upsert-computed.js";
import { upsertRows } from "../write/upsert.js";
import { derive, type FromFields } from "./query-builder.js";
import { QuerySet } from "./query-set.js";
import type { UpdaterClass } from "./updater.js";

/** The columns that identify a row: its key and, with optimistic locking, its version. */
type Identified<T extends TableTypes> = RowPart<
  T,
  T["keyColumn"] | (string extends T["version"] ? never : T["version"])
>;
type Property<T extends TableTypes> = keyof T["insert"] & string;
type Replace<T extends TableTypes> = Pick<
  TableUpsertOptions<T>,
  "on" | "batchSize"
>;

/** The arguments of `firstOrCreate` after the match: `defaults` is required while any required column is missing. */
type Remaining<
  T extends TableTypes,
  Match,
  Assign,
  Rest = Omit<T["insert"], keyof Match | keyof Assign>,
> = object extends Rest
  ? [values?: { defaults?: Changes<T["insert"]>; assign?: Assign }]
  : [values: { defaults: Rest & Changes<T["insert"]>; assign?: Assign }];

const DEFERRED = [
  "create",
  "createMany",
  "upsert",
  "replace",
  "update",
  "updateByKey",
  "updateMany",
  "save",
  "delete",
  "deleteByKey",
] as const;

/** The writes that `$batch` takes. */
export interface DeferredWrites<T extends TableTypes> {
  /** Prepares a `create` for `$batch`. */
  create(row: T["insert"]): Deferred<T["row"]>;
  /** Prepares a `create` with expressions for `$batch`. */
  create<Given = object>(row: NewRow<T, Given>): Deferred<T["row"]>;
  /** Prepares an `update` for `$batch`. */
  readonly update: DeferredForm<TableQuerySet<T>["update"]>;
  /** Prepares an `updateByKey` for `$batch`. */
  readonly updateByKey: DeferredForm<TableQuerySet<T>["updateByKey"]>;
  /** Prepares an `updateMany` for `$batch`. */
  readonly updateMany: DeferredForm<TableQuerySet<T>["updateMany"]>;
  /** Prepares a `save` for `$batch`. */
  readonly save: DeferredForm<TableQuerySet<T>["save"]>;
  /** Prepares a `delete` for `$batch`. */
  readonly delete: DeferredForm<TableQuerySet<T>["delete"]>;
  /** Prepares a `deleteByKey` for `$batch`. */
  readonly deleteByKey: DeferredForm<TableQuerySet<T>["deleteByKey"]>;
  /** Prepares a `createMany` for `$batch`. */
  createMany(
    rows: readonly T["insert"][],
    options?: Omit<CreateOptions, "returning">,
  ): Deferred<T["row"][]>;
  /** Prepares a `createMany` with expressions, or from a QuerySet, for `$batch`. */
  createMany<Given = object>(
    rows: NewRows<T, Given>,
    options?: Omit<CreateOptions, "returning">,
  ): Deferred<T["row"][]>;
  /** Prepares an `upsert` of several rows for `$batch`. */
  upsert(
    rows: readonly T["insert"][],
    options?: TableUpsertOptions<T>,
  ): Deferred<T["row"][]>;
  /** Prepares an `upsert` of one row for `$batch`. */
  upsert(row: T["insert"], options?: TableUpsertOptions<T>): Deferred<T["row"]>;
  /** Prepares a `replace` of several rows for `$batch`. */
  replace(
    rows: readonly T["insert"][],
    options?: Replace<T>,
  ): Deferred<T["row"][]>;
  /** Prepares a `replace` of one row for `$batch`. */
  replace(row: T["insert"], options?: Replace<T>): Deferred<T["row"]>;
}

async function upsert(
  state: QueryState,
  rows: unknown,
  options: TakenOptions,
  chosen?: "all",
): Promise<unknown> {
  const written = await upsertRows(
    withBatchSize(state, options.batchSize),
    takeRows(state.table, Array.isArray(rows) ? rows : [rows]),
    options.on,
    chosen ?? options.update,
    computedIn(options),
  );
  return Array.isArray(rows) ? written.rows : onlyRow(written, state.table);
}

/** A QuerySet on a table, which can write too. */
export class TableQuerySet<T extends TableTypes> extends QuerySet<T> {
  /** The table's Updater, which generated code supplies. */
  static updaterClass(): UpdaterClass {
    throw new QsgenError("A QuerySet class must extend a generated one.");
  }

  /**
   * Confirms that the following `update` or `delete` is meant for every row. Without it,
   * they throw if there is no filter.
   *
   * @example
   * await db.users.allRows().update({ active: true });
   * // update users set active = $1
   */
  allRows(): this {
    return derive(this, cloneWith(this[STATE], { allRows: true }));
  }

  /**
   * Inserts a row and returns it as it was stored, with its defaults and generated columns.
   *
   * @example
   * await db.users.create({ name: "Grace" });
   * // insert into users (name) values ($1) returning ...
   */
  create(row: T["insert"]): Promise<T["row"]>;
  /**
   * Inserts a row some of whose values are expressions or subqueries, and returns it as it
   * was stored.
   *
   * @example
   * await db.posts.create({
   *   title: "Engines again",
   *   userId: db.users.nameEq("Ada").scalar("id"),
   * });
   * // insert into posts (user_id, title) values ((select users.id from users where
   * //   (users.name = $1)), $2) returning ...
   */
  create<Given = object>(row: NewRow<T, Given>): Promise<T["row"]>;
  async create(row: unknown): Promise<T["row"]> {
    const state = stateFor(this, "create");
    return onlyRow(await createOne(state, row), state.table);
  }

  /** Inserts any number of rows, all or none, and returns how many were inserted. */
  createMany(
    rows: readonly T["insert"][],
    options: CreateOptions & { returning: false },
  ): Promise<number>;
  /**
   * Inserts any number of rows, all or none, and returns them in the same order.
   *
   * @example
   * await db.tags.createMany([{ name: "art" }, { name: "music" }]);
   * // insert into tags (name) values ($1), ($2) returning tags.id, tags.name
   */
  createMany(
    rows: readonly T["insert"][],
    options?: CreateOptions & { returning?: true },
  ): Promise<T["row"][]>;
  /** Inserts rows that hold expressions, or those that a QuerySet selects, and returns how many. */
  createMany<Given = object>(
    rows: NewRows<T, Given>,
    options: CreateOptions & { returning: false },
  ): Promise<number>;
  /**
   * Inserts rows that hold expressions, or those that a QuerySet selects, all or none. What it
   * selects is matched with the columns by name.
   *
   * @example
   * await db.tags.createMany(db.users.select("name"));
   * // insert into tags (name) (select users.name from users) returning tags.id, tags.name
   */
  createMany<Given = object>(
    rows: NewRows<T, Given>,
    options?: CreateOptions & { returning?: true },
  ): Promise<T["row"][]>;
  async createMany(
    rows: unknown,
    { skipDuplicates, returning, batchSize }: CreateOptions = {},
  ): Promise<unknown> {
    const state = withBatchSize(stateFor(this, "createMany"), batchSize);
    const written = await createGiven(state, rows, {
      skipDuplicates,
      returning,
    });
    return returning === false ? written.count : written.rows;
  }

  /**
   * Inserts a row together with its parents, children and links, all or none. The result has
   * this QuerySet's preloads.
   *
   * @example
   * await db.users.createNested({
   *   name: "Grace",
   *   posts: { create: [{ title: "Compilers" }] },
   * });
   * // begin
   * // insert into users (name) values ($1) returning ...
   * // insert into posts (user_id, title) values ($1, $2) returning ...
   * // commit
   */
  async createNested(data: Nested<T>): Promise<T["row"] & AddedOf<this>> {
    const state = stateFor(this, "createNested");
    const taken = takeNested(state.context.registry, state.table, data);
    return (await createNested(state, taken)) as never;
  }

  /**
   * Inserts rows. Where a row's unique key already exists, it updates that row instead.
   * Concurrent callers get no unique violation.
   *
   * @example
   * await db.users.upsert([{ email: "ada@example.com", name: "Ada L." }], {
   *   on: ["email"],
   * });
   * // insert into users (name, email) values ($1, $2) on conflict (email) do update set
   * //   name = excluded.name returning ...
   */
  upsert(
    rows: readonly T["insert"][],
    options?: TableUpsertOptions<T>,
  ): Promise<T["row"][]>;
  /**
   * Inserts a row or, if its unique key already exists, updates that row. `on` names the
   * key, and `update` the columns to change.
   *
   * @example
   * await db.users.upsert(
   *   { email: "ada@example.com", name: "Ada", rating: 9 },
   *   { on: ["email"], update: ["rating"] },
   * );
   * // insert into users (name, email, rating) values ($1, $2, $3) on conflict (email) do
   * //   update set rating = excluded.rating returning ...
   */
  upsert(row: T["insert"], options?: TableUpsertOptions<T>): Promise<T["row"]>;
  async upsert(rows: unknown, options?: unknown): Promise<unknown> {
    const state = stateFor(this, "upsert");
    return await upsert(state, rows, takeUpsertOptions(state, options));
  }

  /**
   * Inserts rows, or overwrites those with the same unique key. Unlike `upsert`, it resets
   * the columns that you leave out to their defaults. It never deletes.
   * A row that was read keeps its hidden columns.
   */
  replace(
    rows: readonly T["insert"][],
    options?: Replace<T>,
  ): Promise<T["row"][]>;
  /**
   * Inserts a row, or overwrites the one with the same unique key. Unlike `upsert`, it
   * resets the columns that you leave out to their defaults. It never deletes.
   * A row that was read keeps its hidden columns.
   */
  replace(row: T["insert"], options?: Replace<T>): Promise<T["row"]>;
  async replace(rows: unknown, options: Replace<T> = {}): Promise<unknown> {
    return await upsert(
      stateFor(this, "replace"),
      rows,
      snapshot(options),
      "all",
    );
  }

  /**
   * Fetches the first row with the values of `match`. If there is none, it returns an
   * unsaved row to pass to `create`. It writes nothing.
   */
  async firstOrInit<
    Match extends Changes<T["insert"]>,
    Assign extends Changes<T["insert"]> = object,
  >(
    match: Match,
    ...values: Remaining<T, Match, Assign>
  ): Promise<
    { found: true; row: T["row"] } | { found: false; row: UnsavedRow<T> }
  > {
    const state = stateFor(this, "firstOrInit");
    return (await firstOrInit(
      state,
      takeRow(state.table, match as Row),
      takeFirstOrValues(state.table, values[0]),
    )) as never;
  }

  /**
   * Fetches the row with the values of `match`, or creates it. `match` must cover a unique
   * key, so that concurrent callers get the same row. `defaults` apply only to a new row,
   * and `assign` to either.
   *
   * @example
   * await db.users.firstOrCreate(
   *   { email: "grace@example.com" },
   *   { defaults: { name: "Grace" } },
   * );
   * // select ... from users where (users.email = $1) order by users.id limit 1
   * // insert into users (name, email) values ($1, $2) on conflict do nothing returning
   * //   ...
   */
  async firstOrCreate<
    Match extends Changes<T["insert"]>,
    Assign extends Changes<T["insert"]> = object,
  >(
    match: Match,
    ...values: Remaining<T, Match, Assign>
  ): Promise<{ created: boolean; row: T["row"] }> {
    const state = stateFor(this, "firstOrCreate");
    return await firstOrCreate(
      state,
      takeRow(state.table, match as Row),
      takeFirstOrValues(state.table, values[0]),
    );
  }

  /**
   * Updates the matching rows, and returns how many matched. It throws if there is no
   * filter, unless you call `allRows()` first.
   *
   * @example
   * await db.users.ratingLt(1).update({ active: false });
   * // update users set active = $1 where (users.rating < $2)
   */
  async update(
    changes: FromFields<
      T["fields"] & this[typeof joinedFields],
      TableChanges<T>
    >,
  ): Promise<number> {
    const [state, taken] = takeChanges(stateFor(this, "update"), changes);
    const bound = bindPlainUpdate(state, taken);
    const writing = bound
      ? runPlan(state, bound)
      : updateMatching(state, taken, false);
    return (await writing).count;
  }

  /**
   * Updates the matching rows, and returns them with their new values. It throws if there is
   * no filter, unless you call `allRows()` first.
   *
   * @example
   * await db.users.idEq(1).updateReturning((u) => ({ rating: u.rating.add(1) }));
   * // update users set rating = (users.rating::bigint + $1) where (users.id = $2)
   * //   returning ...
   */
  async updateReturning(
    changes: FromFields<
      T["fields"] & this[typeof joinedFields],
      TableChanges<T>
    >,
  ): Promise<T["row"][]> {
    return (
      await updateMatching(
        ...takeChanges(stateFor(this, "updateReturning"), changes),
        true,
      )
    ).rows;
  }

  /**
   * Updates the row with this primary key and returns it, or throws `NotFoundError`. If the
   * changes include the version column, the stored row must have that version, or
   * `StaleRowError` is thrown.
   *
   * @example
   * await db.users.updateByKey(1, { name: "Ada L." });
   * // update users set name = $1 where (users.id = $2) returning ...
   */
  async updateByKey(
    key: T["key"],
    changes: FromFields<T["fields"], TableChanges<T>>,
  ): Promise<T["row"]> {
    const state = stateFor(this, "updateByKey");
    return await updateOne(
      ...takeChanges(withKey(state, primaryKeyOf(state.table), key), changes),
    );
  }

  /**
   * Writes a row back by its primary key: the listed columns, or all that it has. Throws
   * `NotFoundError` if the row is gone, and `StaleRowError` if its version has changed.
   *
   * @example
   * const user = await db.users.get(1);
   * await db.users.save({ ...user, name: "Ada L." }, ["name"]);
   * // select ... from users where (users.id = $1)
   * // update users set name = $1 where (users.id = $2) returning ...
   */
  async save<R extends Identified<T> & Changes<T["insert"]>>(
    row: R,
    columns?: readonly (Property<T> & keyof R)[],
  ): Promise<T["row"]> {
    const state = stateFor(this, "save");
    return await saveRow(
      state,
      takeRow(state.table, row as Row),
      snapshot(columns),
    );
  }

  /**
   * Updates many rows, each with its own values, and returns how many matched. Each object
   * holds a row's primary key and its changes.
   */
  async updateMany(
    rows: readonly (Identified<T> & Changes<T["insert"]>)[],
    options?: BatchSizeOption,
  ): Promise<number> {
    const state = withBatchSize(
      stateFor(this, "updateMany"),
      options?.batchSize,
    );
    return await updateMany(
      state,
      takeRows(state.table, rows as readonly Row[]),
    );
  }

  /**
   * Deletes the matching rows, and returns how many there were. On a table with soft delete,
   * it only marks them. It throws if there is no filter, unless you call `allRows()` first.
   *
   * @example
   * await db.tags.nameEq("unused").delete();
   * // delete from tags where (tags.name = $1)
   */
  async delete(): Promise<number> {
    return (await deleteRows(stateFor(this, "delete"), false)).count;
  }

  /**
   * Deletes the matching rows, and returns them. It throws if there is no filter, unless you
   * call `allRows()` first.
   */
  async deleteReturning(): Promise<T["row"][]> {
    return (await deleteRows(stateFor(this, "deleteReturning"), true)).rows;
  }

  /**
   * Deletes the row with this primary key, or throws `NotFoundError`.
   *
   * @example
   * await db.tags.deleteByKey(3);
   * // delete from tags where (tags.id = $1)
   */
  async deleteByKey(key: T["key"]): Promise<void> {
    await deleteByKey(stateFor(this, "deleteByKey"), key);
  }

  /**
   * Deletes the matching rows together with the children and links that you name, all or
   * none.
   *
   * @example
   * await db.tags.nameEq("history").deleteWith({ posts: true });
   * // begin
   * // select tags.id, tags.name from tags where (tags.name = $1) for update
   * // delete from post_tags where (post_tags.tag_id = any($1))
   * // delete from tags where (tags.id = any($1))
   * // commit
   */
  async deleteWith(relations: DeleteTree<T>): Promise<number> {
    return await deleteWith(stateFor(this, "deleteWith"), snapshot(relations));
  }

  /** The write methods in a form that does not run yet. Pass their results to `$batch`. */
  get deferred(): DeferredWrites<T> {
    return deferMethods(this[STATE], DEFERRED, (state) => derive(this, state));
  }
}

type AnyTableQuerySet = TableQuerySet<TableTypes>;

// These stay out of the class's type: `Association` declares the first four, and generated code `updater`.
defineMethods(
  TableQuerySet.prototype,
  Object.entries({
    async add(this: AnyTableQuerySet, rows: unknown): Promise<void> {
      const state = stateFor(this, "add");
      await addRelated(state, takeKeys(state.table, rows));
    },
    async set(this: AnyTableQuerySet, rows: unknown): Promise<void> {
      const state = stateFor(this, "set");
      await setRelated(state, takeKeys(state.table, rows));
    },
    async remove(this: AnyTableQuerySet, rows: unknown): Promise<void> {
      const state = stateFor(this, "remove");
      await removeRelated(state, takeKeys(state.table, rows));
    },
    async clear(this: AnyTableQuerySet): Promise<void> {
      await clearRelated(stateFor(this, "clear"));
    },
    updater(this: AnyTableQuerySet): object {
      const querySet = this.constructor as typeof TableQuerySet;
      return new (querySet.updaterClass())(this[STATE], {});
    },
  }),
);
