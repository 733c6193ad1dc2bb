/** Runs a query and completes its rows with their preloads. */
import { KEYS_ALIAS } from "../compiler/renderer.js";
import { InvalidInputError, TooManyRowsError } from "../errors.js";
import { keyText } from "../query/keys.js";
import { keyword, listNode, valueNode } from "../query/node.js";
import { outerQuery } from "../query/outer-query.js";
import { isSameNode, outputsOf } from "../query/outputs.js";
import { asPartner, needsPairing } from "../query/paired-keys.js";
import { amongIntegers, perParent } from "../query/per-parent.js";
import type { MappedRows } from "../query/plan.js";
import {
  namesType,
  ownDiscriminator,
  sourceColumns,
} from "../query/polymorphic.js";
import { withParentKey, valuesOf } from "../query/relations.js";
import { withScopesOf } from "../query/scopes.js";
import { cloneWith, isGrouped, withClauses } from "../query/state.js";
import type { Node, Preload, QueryState } from "../query/tree.js";
import { checkChunkedPreloads, hasWindow } from "../query/windows.js";
import type { Relation } from "../schema/registry.js";
import type { Column, Row } from "../schema/table.js";
import { isToMany } from "../spec/method-names.js";
import { checkValue } from "../values/check.js";
import { snapshot } from "../values/snapshot.js";
import { BIGINT, INTEGER, isWhole } from "../values/type.js";
import { preloadContext } from "./destination.js";
import {
  afterSelect,
  afterSelectChildren,
  hasAfterSelect,
  type NumberedRows,
} from "./after-select.js";
import { firstRowsByIndex } from "./first-rows.js";
import { checkParentsFound } from "./hidden-rows.js";
import { readSorted } from "./long-sorts.js";

/** The position of the joined list's key that a row matched, counting from 1. */
export const KEY_NUMBER = keyword(`${KEYS_ALIAS}.i`, INTEGER);

/** Asks for the columns that the preloads need, after the query's own keys. */
export function withPreloadKeys(state: QueryState): QueryState {
  if (state.preloads.length === 0) return state;
  const needed: Column[] = [];
  for (const { relation } of state.preloads)
    needed.push(...sourceColumns(relation));
  if (isGrouped(state)) {
    const outputs = outputsOf(state);
    const missing = needed.find(
      (column) => !outputs.some(({ node }) => isSameNode(node, column.node)),
    );
    if (missing)
      throw new InvalidInputError(
        `A distinct or grouped query must select ${missing.label} in order to preload.`,
      );
  }
  return cloneWith(state, {
    keys: [...state.keys, ...needed.map(({ node }) => node)],
  });
}

/** Preloads onto the rows that were read for `withPreloadKeys(state)`. */
async function addPreloads(
  state: QueryState,
  { rows, keys }: MappedRows,
): Promise<void> {
  let next = state.keys.length;
  await preloadEach(state, rows, (columns) => ({
    wire: keys,
    indexes: columns.map(() => next++),
  }));
}

/** Preloads onto the rows that were read for `withPreloadKeys(state)`, and gives them as the hook leaves them. */
export async function finishRows(
  state: QueryState,
  mapped: MappedRows,
): Promise<Row[]> {
  checkChunkedPreloads(state);
  if (state.preloads.length > 0) await addPreloads(state, mapped);
  return await afterSelect(state, mapped.rows);
}

/** A query's rows with their preloads. Its own hook has not run, so each row still pairs with its keys. Throws if there are more than `most`. */
export async function fetch(
  state: QueryState,
  most?: number,
): Promise<MappedRows> {
  const query = withPreloadKeys(
    most === undefined
      ? state
      : cloneWith(state, { limit: valueNode(BIGINT, most + 1, "limit") }),
  );
  // A limit for each parent is a window, whose order cannot hold another.
  const nestsWindows =
    query.clauses?.partition && query.order.some(({ node }) => hasWindow(node));
  const mapped = await readSorted(nestsWindows ? outerQuery(query) : query);
  if (most !== undefined && mapped.rows.length > most)
    throw new TooManyRowsError(
      `More than ${most} rows of ${state.table.property} matched.`,
      state.table.spec.name,
    );
  if (state.preloads.length > 0) await addPreloads(state, mapped);
  return mapped;
}

/** The parents' side of a relation: each parent's key is at `indexes` of its row in `wire`. */
interface ParentKeys {
  readonly wire: MappedRows["keys"];
  readonly indexes: readonly number[];
}

async function preloadEach(
  state: QueryState,
  rows: Row[],
  keysOf: (columns: readonly Column[]) => ParentKeys,
): Promise<void> {
  const jobs = state.preloads.map(
    (preload) => [preload, keysOf(sourceColumns(preload.relation))] as const,
  );
  // Placing the properties first keeps their order the same, whichever query ends first.
  if (jobs.length > 1 || jobs[0]?.[0].relation.discriminator)
    for (const row of rows)
      for (const [{ relation }] of jobs) row[relation.name] = null;
  const running = jobs.map(([preload, keys]) =>
    preloadRelation(state, preload, rows, keys),
  );
  await (running.length === 1 ? running[0] : Promise.all(running));
}

/** Copies rows that were read earlier, and preloads onto the copies. */
export async function preloadOnto(
  state: QueryState,
  given: readonly Row[],
): Promise<Row[]> {
  const { dialect } = state.context;
  const rows = given.map((row) => ({ ...row }));
  await preloadEach(state, rows, (columns) => {
    const encode = (value: unknown, index: number): unknown => {
      const { type, label } = columns[index]!;
      if (value === null) return null;
      const checked = checkValue(type, value, label);
      // Integers are matched by their digits, so "01" must become 1.
      const isDigits = isWhole(type) && typeof checked === "string";
      return snapshot(
        dialect.encode(type, isDigits ? BigInt(checked) : checked),
      );
    };
    return {
      wire: given.map((row) => valuesOf(row, columns).map(encode)),
      indexes: columns.map((_, index) => index),
    };
  });
  return rows;
}

/** The parents' keys without their type column. The key of another type's row is NULL. */
function keysOfType(relation: Relation, keys: ParentKeys): ParentKeys {
  const discriminator = ownDiscriminator(relation);
  if (!discriminator) return keys;
  const [id, type] = keys.indexes;
  return {
    wire: keys.wire.map((row) => [
      namesType(discriminator, row[type!]) ? row[id!] : null,
    ]),
    indexes: [0],
  };
}

/** The parents' keys as the other side of the relation holds them. */
function pairedKeys(
  { from, to, through }: Relation,
  keys: ParentKeys,
): ParentKeys {
  const others = through?.from ?? to;
  if (!from.some((column, at) => needsPairing(column, others[at]!)))
    return keys;
  return {
    wire: keys.wire.map((row) =>
      keys.indexes.map((index, at) =>
        asPartner(from[at]!, others[at]!, row[index]),
      ),
    ),
    indexes: from.map((_, at) => at),
  };
}

/** The distinct keys as one list per column, and which of them each parent has, or -1 for a NULL. */
function distinctKeys(
  { wire, indexes }: ParentKeys,
  whole: boolean,
): {
  lists: unknown[][];
  numbers: number[];
  known: Map<unknown, number>;
} {
  const lists = indexes.map((): unknown[] => []);
  const known = new Map<unknown, number>();
  const only = indexes.length === 1 ? indexes[0]! : undefined;
  const numbers = wire.map((row) => {
    if (
      only === undefined
        ? indexes.some((index) => row[index] === null)
        : row[only] === null
    )
      return -1;
    const text =
      only === undefined || typeof row[only] === "object"
        ? keyText(indexes.map((index) => row[index]))
        : whole
          ? String(row[only])
          : row[only];
    let number = known.get(text);
    if (number === undefined) {
      known.set(text, (number = known.size));
      for (let at = 0; at < indexes.length; at++)
        lists[at]!.push(row[indexes[at]!]);
    }
    return number;
  });
  return { lists, numbers, known };
}

/** Joins a query with keys, so that the database, collations and all, says which key each row matched. */
export function joinWithKeys(
  state: QueryState,
  operands: readonly Node[],
  lists: readonly (readonly unknown[])[],
  wire: boolean,
): QueryState {
  return withClauses(cloneWith(state, { keys: [KEY_NUMBER] }), {
    matching: listNode(operands, lists, wire),
  });
}

async function preloadRelation(
  parent: QueryState,
  { relation, query }: Preload,
  rows: Row[],
  keys: ParentKeys,
): Promise<void> {
  const whole = relation.from.length === 1 && isWhole(relation.from[0]!.type);
  const { lists, numbers, known } = distinctKeys(
    pairedKeys(relation, keysOfType(relation, keys)),
    whole,
  );
  const many = isToMany(relation.kind);
  const groups: (Row[] | undefined)[] = new Array(known.size);
  if (known.size > 0) {
    const run = query.run ? { ...parent.run, ...query.run } : parent.run;
    const [far, operands] = withParentKey(
      parent,
      cloneWith(query, {
        context: withScopesOf(
          preloadContext(parent.context, query.context),
          parent.context,
        ),
        run,
      }),
      relation,
    );
    // Integers are equal only when they are the same, so they can be matched here, with no join.
    const integers =
      whole && relation.from[0]!.type.kind === operands[0]!.type.kind;
    // A join table's columns are out of reach once the first rows are chosen.
    const byOwnKey = integers && !relation.through;
    const byIndex =
      many && far.limit
        ? firstRowsByIndex(
            cloneWith(far, { keys: byOwnKey ? operands : [KEY_NUMBER] }),
            relation,
            listNode(operands, lists, true),
          )
        : undefined;
    const exact = byIndex ? byOwnKey : integers;
    const found = await fetch(
      byIndex ??
        (exact
          ? amongIntegers(far, listNode(operands, lists, true), many)
          : perParent(joinWithKeys(far, operands, lists, true), many)),
      many && !far.limit && !far.offset ? run?.preloadLimit : undefined,
    );
    let lastKey: unknown;
    let number = -1;
    let children: NumberedRows = {
      rows: found.rows,
      numbers: found.keys.map((values) => {
        const key = values[0];
        if (key !== lastKey)
          number = exact ? known.get(String(key))! : Number(key) - 1;
        lastKey = key;
        return number;
      }),
    };
    checkParentsFound(relation, far, children.numbers, known.size);
    if (hasAfterSelect(far))
      children = await afterSelectChildren(
        far,
        relation,
        { rows, numbers },
        children,
      );
    children.rows.forEach((row, index) =>
      (groups[children.numbers[index]!] ??= []).push(row),
    );
  }
  const { name, discriminator } = relation;
  rows.forEach((row, index) => {
    const group = groups[numbers[index]!];
    // The preloads of a polymorphic key's other tables may fill the same property.
    if (discriminator && !many && !group) return;
    row[name] = many ? (group ?? []) : (group?.[0] ?? null);
  });
}
