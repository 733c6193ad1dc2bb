/**
 * Checks that the database does not pass a delete, or a change of a key, on to rows outside their
 * scopes. Generated code does not say which foreign keys cascade, so the rows that any could reach
 * are noted before the write, and looked at again after it.
 */
import { ScopeError } from "../../errors.js";
import { keyText } from "../../query/keys.js";
import { pairsNulls } from "../../query/null-keys.js";
import { asPartner, comparedWith } from "../../query/paired-keys.js";
import { isScoped, withoutScopes } from "../../query/scopes.js";
import { filtered } from "../../query/state.js";
import type { QueryState } from "../../query/tree.js";
import { type Key, wholeTable } from "../../read/by-keys.js";
import { readCount } from "../../read/read.js";
import type { Column, Table } from "../../schema/table.js";
import type { ForeignKey } from "../shared-columns.js";
import { locking, withWireKeys } from "../write-target.js";
import { childOf, keysTo, parentOf } from "./foreign-keys.js";
import {
  parentsBefore,
  pointsOutside,
  rowsPointingOutside,
} from "./parents.js";
import { areInScope, pinnedValues, stayInScope } from "./proofs.js";
import {
  countRows,
  leavesScope,
  pastSnapshot,
  tellingColumns,
} from "./stored-rows.js";
import {
  hasValuesOf,
  pick,
  readWire,
  type WireRows,
  without,
} from "./wire-rows.js";

/** What a write does to its rows: it deletes them, or sets these columns. */
export type Effect = "delete" | readonly Column[];

function passedOn(effect: Effect, { columns }: ForeignKey): Effect {
  return effect === "delete" ? effect : columns;
}

/** Whether a parent in scope may have children outside theirs. It cannot if the key itself holds the tenant's id. */
function mayHideChildren(state: QueryState, key: ForeignKey): boolean {
  const children = wholeTable(state, childOf(key));
  if (!isScoped(children)) return false;
  const pinned = pinnedValues(wholeTable(state, parentOf(key)));
  const inherited = key.columns.map((column, at): [Column, unknown] => [
    column,
    column.spec.nullable ? undefined : pinned.get(key.parentColumns[at]!),
  ]);
  return areInScope(children, [new Map(inherited)]) !== true;
}

/** Whether `set default` could give a child a hidden parent, or take it out of its own scope. */
function mayTakeDefault(state: QueryState, key: ForeignKey): boolean {
  const defaulted = key.columns.filter(
    ({ spec }) => spec.defaulted && !spec.autoIncrement,
  );
  // MySQL does not carry that action out.
  if (defaulted.length === 0 || state.context.dialect.name === "mysql")
    return false;
  const children = wholeTable(state, childOf(key));
  if (!isScoped(children) && !isScoped(wholeTable(state, parentOf(key))))
    return false;
  // A default for the tenant's id alone cannot be applied, if another column must have a value.
  const pinned = pinnedValues(children);
  return (
    defaulted.some((column) => !pinned.has(column)) ||
    key.columns.every(({ spec }) => spec.defaulted ?? spec.nullable)
  );
}

/** The foreign keys by which a write to `table` may reach a row that needs checking, directly or through other tables. */
export function cascadesFrom(
  state: QueryState,
  table: Table,
  effect: Effect,
): ForeignKey[] {
  const affected = (parent: Table, by: Effect): ForeignKey[] =>
    keysTo(state.context.registry, parent).filter(
      ({ parentColumns }) =>
        by === "delete" || parentColumns.some((column) => by.includes(column)),
    );
  return affected(table, effect).filter((first) => {
    const reached = new Set([first]);
    for (const key of reached) {
      if (mayHideChildren(state, key) || mayTakeDefault(state, key))
        return true;
      for (const next of affected(childOf(key), passedOn(effect, key)))
        reached.add(next);
    }
    return false;
  });
}

function reachesOutside(written: Table, { property, spec }: Table): ScopeError {
  return new ScopeError(
    `The write to ${written.property} would cascade to a row of ${property} outside its scope, so nothing was changed.`,
    spec.name,
  );
}

/** The rows that one write may cascade to. */
class CascadeWatch {
  readonly #state: QueryState;
  readonly #effect: Effect;
  /** The parents whose children have been read, since keys may form a cycle. */
  readonly #seen = new Map<ForeignKey, Set<string>>();
  readonly #checks: (() => Promise<void>)[] = [];

  constructor(state: QueryState, effect: Effect) {
    this.#state = state;
    this.#effect = effect;
  }

  /** Notes the rows that refer to `parents` by `key`, and those beneath them. */
  async follow(key: ForeignKey, parents: WireRows): Promise<void> {
    const values = this.#unseen(key, parents);
    if (values.length === 0) return;
    const table = childOf(key);
    const children = withWireKeys(
      wholeTable(this.#state, table),
      comparedWith(key.columns, key.parentColumns, "values"),
      values,
    );
    const next = cascadesFrom(children, table, passedOn(this.#effect, key));
    const own = [...tellingColumns(children), ...key.columns];
    const visible = mayHideChildren(children, key)
      ? await readWire(pastSnapshot(children), own)
      : undefined;
    // The lock keeps others from giving these rows children in the meantime.
    const all = await readWire(
      (next.length > 0 ? locking : pastSnapshot)(withoutScopes(children)),
      [...own, ...next.flatMap(({ parentColumns }) => parentColumns)],
    );
    if (visible) this.#watchHidden(table, visible, pick(all, visible.columns));
    const resets = mayTakeDefault(children, key);
    if (visible ?? resets) await this.#watchChanged(key, all, resets);
    for (const each of next) await this.follow(each, all);
  }

  /** Throws if the write has changed a row outside its scope, or taken one out of it. */
  async verify(): Promise<void> {
    for (const check of this.#checks) await check();
  }

  #unseen(key: ForeignKey, parents: WireRows): Key[] {
    const { columns, parentColumns } = key;
    const seen = this.#seen.get(key) ?? new Set();
    this.#seen.set(key, seen);
    return pick(parents, parentColumns)
      .map((row) =>
        row.map((value, at) =>
          asPartner(parentColumns[at]!, columns[at]!, value),
        ),
      )
      .filter((row) => {
        const text = keyText(row);
        const mayHaveChildren =
          !row.includes(null) || pairsNulls(columns, parentColumns);
        return mayHaveChildren && !seen.has(text) && seen.add(text);
      });
  }

  #watchHidden(table: Table, visible: WireRows, all: readonly Key[]): void {
    const hidden = without(all, visible.rows);
    if (hidden.length === 0) return;
    // Without a key, a hidden row is known only by its values, so all rows that have them must stay.
    const texts = new Set(hidden.map(keyText));
    const count = all.filter((row) => texts.has(keyText(row))).length;
    const rows = withoutScopes(wholeTable(this.#state, table));
    const query = pastSnapshot(
      filtered(rows, hasValuesOf({ columns: visible.columns, rows: hidden })),
    );
    this.#checks.push(async () => {
      if ((await readCount(query)) < count)
        throw reachesOutside(this.#state.table, table);
    });
  }

  /** A key that is set to NULL or its default, or follows its parent's, may take its row out of scope. A row whose key stays is not written. */
  async #watchChanged(
    key: ForeignKey,
    children: WireRows,
    resets: boolean,
  ): Promise<void> {
    const rows = wholeTable(this.#state, childOf(key));
    const { identity } = rows.table;
    const changed = new Map(key.columns.map((column) => [column, undefined]));
    if (children.rows.length === 0) return;
    if (!resets && (!identity || stayInScope(rows, changed))) return;
    // A default may change the primary key too, and the row is then looked for by the rest of that.
    const lasting = (identity ?? []).filter(
      (column) => !resets || !changed.has(column),
    );
    const alike = filtered(
      withoutScopes(rows),
      hasValuesOf({ columns: lasting, rows: pick(children, lasting) }),
    );
    const read = (): Promise<WireRows> =>
      readWire(pastSnapshot(alike), [...tellingColumns(rows), ...key.columns]);
    const before =
      lasting.length === identity?.length ? children : await read();
    const checkParents = resets && (await this.#watchParents(key));
    this.#checks.push(async () => {
      const { columns, rows: after } = await read();
      const moved = without(after, pick(before, columns));
      if (moved.length === 0) return;
      const query = filtered(rows, hasValuesOf({ columns, rows: moved }));
      if ((await countRows(query)).outside > 0) throw leavesScope(rows.table);
      if (checkParents) await checkParents(withoutScopes(query));
    });
  }

  /** Gives a check that some children refer to parents that were in scope before the write. */
  async #watchParents(
    key: ForeignKey,
  ): Promise<((children: QueryState) => Promise<void>) | undefined> {
    const state = this.#state;
    if (!isScoped(wholeTable(state, parentOf(key)))) return undefined;
    const before = await parentsBefore(state, key);
    return async (children) => {
      // An update gives the same parents new keys, unless it has brought more into scope.
      const now =
        this.#effect === "delete" ? before : await parentsBefore(state, key);
      const allowed = now && now.length > before!.length ? before : now;
      const outside = await rowsPointingOutside(state, children, key, allowed);
      if (outside.length > 0) throw pointsOutside(key);
    };
  }
}

/** Notes the rows that a write to `rows` may cascade to through `keys`. It must run in the write's transaction. */
export async function watchCascades(
  rows: QueryState,
  effect: Effect,
  keys: readonly ForeignKey[],
): Promise<{ target: QueryState; verify: () => Promise<void> }> {
  const watch = new CascadeWatch(rows, effect);
  const verify = (): Promise<void> => watch.verify();
  if (keys.length === 0) return { target: rows, verify };
  const { identity } = rows.table;
  const parents = await readWire(locking(rows), [
    ...(identity ?? []),
    ...keys.flatMap(({ parentColumns }) => parentColumns),
  ]);
  for (const key of keys) await watch.follow(key, parents);
  // A row that has come to match since then has not been followed.
  const target = identity
    ? withWireKeys(rows, identity, pick(parents, identity))
    : rows;
  return { target, verify };
}

/** Runs a write, and throws if it cascaded through one of `keys` to a row outside. It must run in a transaction. */
export async function checkingCascades<T>(
  rows: QueryState,
  effect: Effect,
  keys: readonly ForeignKey[],
  write: (target: QueryState) => Promise<T>,
): Promise<T> {
  const { target, verify } = await watchCascades(rows, effect, keys);
  const result = await write(target);
  await verify();
  return result;
}
