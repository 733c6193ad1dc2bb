/**
 * Checks that the database does not pass a delete, or a change of a key, on to rows outside their
 * scopes. Generated code does not say which foreign keys cascade, so the rows that any could reach
 * are noted before the write, and looked at again after it.
 */
import { ScopeError } from "../../errors.js";
import { keyText } from "../../query/keys.js";
import { asPartner, comparedWith } from "../../query/paired-keys.js";
import { isScoped, withoutScopes } from "../../query/scopes.js";
import type { QueryState } from "../../query/tree.js";
import { type Key, wholeTable, wireValuesOf } from "../../read/by-keys.js";
import { fetch } from "../../read/fetch.js";
import { readCount } from "../../read/read.js";
import type { Column, Table } from "../../schema/table.js";
import type { ForeignKey } from "../shared-columns.js";
import { locking, withWireKeys } from "../write-target.js";
import { childOf, keysTo, parentOf } from "./foreign-keys.js";
import { areInScope, pinnedValues, stayInScope } from "./proofs.js";
import { countRows, leavesScope, pastSnapshot } from "./stored-rows.js";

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
      if (mayHideChildren(state, key)) return true;
      for (const next of affected(childOf(key), passedOn(effect, key)))
        reached.add(next);
    }
    return false;
  });
}

/** Some columns of some rows, as the driver gave them. */
interface WireRows {
  readonly columns: readonly Column[];
  readonly rows: readonly Key[];
}

async function readWire(
  query: QueryState,
  wanted: readonly Column[],
): Promise<WireRows> {
  const columns = [...new Set(wanted)];
  return { columns, rows: (await fetch(wireValuesOf(query, columns))).keys };
}

function pick({ columns, rows }: WireRows, wanted: readonly Column[]): Key[] {
  const indexes = wanted.map((column) => columns.indexOf(column));
  return rows.map((row) => indexes.map((index) => row[index]));
}

/** The rows of `all` that are left when each of `others` has taken one that equals it. */
function without(all: readonly Key[], others: readonly Key[]): Key[] {
  const counts = new Map<string, number>();
  for (const text of others.map(keyText))
    counts.set(text, (counts.get(text) ?? 0) + 1);
  return all.filter((row) => {
    const text = keyText(row);
    const count = counts.get(text) ?? 0;
    counts.set(text, count - 1);
    return count <= 0;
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
    const own = [...(table.identity ?? []), ...key.columns];
    const visible = mayHideChildren(children, key)
      ? await readWire(pastSnapshot(children), own)
      : undefined;
    // The lock keeps others from giving these rows children in the meantime.
    const all = await readWire(
      (next.length > 0 ? locking : pastSnapshot)(withoutScopes(children)),
      [...own, ...next.flatMap(({ parentColumns }) => parentColumns)],
    );
    if (visible) {
      this.#watchHidden(table, visible, pick(all, visible.columns));
      this.#watchVisible(key, visible);
    }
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
        return !row.includes(null) && !seen.has(text) && seen.add(text);
      });
  }

  #watchHidden(table: Table, visible: WireRows, all: readonly Key[]): void {
    const hidden = without(all, visible.rows);
    if (hidden.length === 0) return;
    // Without a key, a hidden row is known only by its parent, so all of that parent's children must stay.
    const texts = new Set(hidden.map(keyText));
    const count = all.filter((row) => texts.has(keyText(row))).length;
    const rows = withoutScopes(wholeTable(this.#state, table));
    const query = pastSnapshot(withWireKeys(rows, visible.columns, hidden));
    this.#checks.push(async () => {
      if ((await readCount(query)) < count)
        throw reachesOutside(this.#state.table, table);
    });
  }

  /** A key that is set to NULL, or follows its parent's, may take its row out of scope. */
  #watchVisible(key: ForeignKey, visible: WireRows): void {
    const rows = wholeTable(this.#state, childOf(key));
    const { identity } = rows.table;
    const changed = new Map(key.columns.map((column) => [column, undefined]));
    if (!identity || visible.rows.length === 0 || stayInScope(rows, changed))
      return;
    const query = withWireKeys(rows, identity, pick(visible, identity));
    this.#checks.push(async () => {
      if ((await countRows(query)).outside > 0) throw leavesScope(rows.table);
    });
  }
}

/** Runs a write, and throws if it cascaded through one of `keys` to a row outside. It must run in a transaction. */
export async function checkingCascades<T>(
  target: QueryState,
  effect: Effect,
  keys: readonly ForeignKey[],
  write: (target: QueryState) => Promise<T>,
): Promise<T> {
  if (keys.length === 0) return await write(target);
  const { identity } = target.table;
  const parents = await readWire(locking(target), [
    ...(identity ?? []),
    ...keys.flatMap(({ parentColumns }) => parentColumns),
  ]);
  const watch = new CascadeWatch(target, effect);
  for (const key of keys) await watch.follow(key, parents);
  // A row that has come to match since then has not been followed.
  const result = await write(
    identity ? withWireKeys(target, identity, pick(parents, identity)) : target,
  );
  await watch.verify();
  return result;
}
