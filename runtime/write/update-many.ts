/** `updateMany`: each row gets its own values, many rows to a statement. */
import { InvalidInputError } from "../errors.js";
import { expression } from "../expression/expression.js";
import type { AnyHooks } from "../options/hook-types.js";
import { checkKeys, keyText } from "../query/keys.js";
import { asKey, call, checkList, inRows } from "../query/node.js";
import { valuesOf } from "../query/relations.js";
import { filtered, querySetFor } from "../query/state.js";
import { hasTime } from "../query/time-keys.js";
import type { Node, QueryState } from "../query/tree.js";
import { isKey, type Key, wholeTable } from "../read/by-keys.js";
import { exactKeys } from "../read/exact-keys.js";
import type { Column, Row } from "../schema/table.js";
import { isSameData } from "../values/same-value.js";
import { batchBytes, sizeOf } from "../values/size.js";
import { assignedNode } from "./assignments.js";
import { expectingRows } from "./batchable.js";
import { withHooks } from "./hooks.js";
import { inBatches } from "./insert-batches.js";
import { isListable, isListableValue, valueFromList } from "./listed-values.js";
import { checkObject, withoutReadOnly, writableColumn } from "./row-input.js";
import type { WriteResult } from "./run-write.js";
import { storedByKey } from "./stored-values.js";
import { atomically } from "./transact.js";
import { applyToMatching } from "./update-delete.js";
import { countOtherVersions, stale } from "./versions.js";
import { keptValues, withKept, writtenRow } from "./write-back.js";
import { lockRows, withWireKeys } from "./write-target.js";

/** Each row of a batch is tested against each branch of a `case`, so the cost grows with the square. */
const MAX_ROWS = 500;

/** One of the caller's rows, with its key and version checked. */
interface Given {
  readonly row: Row;
  readonly key: Key;
  readonly version: unknown;
  readonly changes: Row;
}

/** A row and its new values. */
interface Change extends Given {
  readonly values: ReadonlyMap<Column, Node>;
}

function among(
  state: QueryState,
  columns: readonly Column[],
  keys: readonly Key[],
): QueryState {
  const nodes = columns.map(({ node }) => asKey(node));
  return filtered(state, inRows(nodes, keys));
}

async function givenRows(
  state: QueryState,
  identity: readonly Column[],
  list: readonly unknown[],
): Promise<Given[]> {
  const { table } = state;
  const { version } = table;
  const columns = version ? [...identity, version] : identity;
  const rows = Array.from(list, (row) => checkObject(row, table));
  const checked = checkKeys(
    columns,
    rows.map((row) => valuesOf(row, columns)),
  );
  const vague = checked.map((values) => values.slice(0, identity.length));
  const keys = hasTime(identity)
    ? await exactKeys(state, identity, vague)
    : vague;
  if (new Set(keys.map(keyText)).size < keys.length)
    throw new InvalidInputError("updateMany got two rows with the same key.");
  return rows.map((row, at) => ({
    row,
    key: keys[at]!,
    version: checked[at]![identity.length],
    changes: Object.fromEntries(
      Object.entries(withoutReadOnly(table, row)).filter(
        ([property]) => !columns.some((column) => column.property === property),
      ),
    ),
  }));
}

/** Runs the hook on each row, and keeps what was not changed. */
async function changesOf(
  state: QueryState,
  identity: readonly Column[],
  given: readonly Given[],
  { beforeUpdate }: AnyHooks,
): Promise<Change[]> {
  const { table, context } = state;
  const hooked = given.map(({ changes }) => changes);
  for (const [at, { key, changes }] of beforeUpdate ? given.entries() : []) {
    const query = querySetFor(among(state, identity, [key]));
    hooked[at] =
      (await beforeUpdate!(changes, { db: context.client, query })) ?? changes;
  }
  const kept = await keptValues(
    state,
    given.map(({ row }, at) => writtenRow(table, row, hooked[at]!)),
    { mayImport: true },
    storedByKey(state, identity, (at) => given[at]!.key, true),
  );
  return given.map((each, at) => {
    const values = new Map<Column, Node>();
    const changes = withKept(hooked[at]!, kept.get(at));
    for (const [property, value] of Object.entries(changes)) {
      if (value === undefined) continue;
      const column = writableColumn(table, property);
      values.set(column, assignedNode(state, column, value));
    }
    return { ...each, values };
  });
}

/** How many rows a statement has placeholders for, if each value takes one. */
function mostCases({ table, context }: QueryState, { key }: Change): number {
  return (
    context.dialect.bindLimit / ((table.columns.length + 1) * (key.length + 2))
  );
}

/** Whether the values go as a list for each column, and not as a `case`. */
function goAsLists(state: QueryState, changes: readonly Change[]): boolean {
  const { dialect } = state.context;
  if (!dialect.updatesFromLists) return false;
  const most = mostCases(state, changes[0]!);
  // The lists of a column take up to twice the placeholders of one branch.
  return (
    most >= 2 &&
    changes.length > most &&
    state.table.identity!.every(({ type }) => isListable(type)) &&
    changes.every(({ values }) =>
      [...values.values()].every((node) => isListableValue(dialect, node)),
    )
  );
}

/** Splits rows into statements. Setting an automatic timestamp for one row would freeze it for the others, so such rows stay apart. */
async function splitChanges(
  state: QueryState,
  changes: readonly Change[],
): Promise<Change[][]> {
  const { table, context, run } = state;
  const mostBytes = batchBytes(await context.session.packetBytes());

  const mostRows = Math.min(
    run?.batchSize ?? MAX_ROWS,
    goAsLists(state, changes) ? Infinity : mostCases(state, changes[0]!),
  );
  const automatic = table.columns.filter(({ isAutomatic }) => isAutomatic);
  const batches: Change[][] = [];
  const open = new Map<string, { rows: Change[]; bytes: number }>();
  for (const change of changes) {
    const { key, values } = change;
    // The key is sent once for each column, and once more.
    let bytes = sizeOf(key) * (values.size + 1);
    for (const node of values.values())
      bytes += node.is === "value" ? sizeOf(node.value) : 0;
    const kind = automatic.map((column) => values.has(column)).join();
    let batch = open.get(kind);
    if (
      !batch ||
      batch.rows.length + 1 > mostRows ||
      batch.bytes + bytes > mostBytes
    ) {
      open.set(kind, (batch = { rows: [], bytes: 0 }));
      batches.push(batch.rows);
    }
    batch.rows.push(change);
    batch.bytes += bytes;
  }
  return batches;
}

/** The value that every row gives a column, if they all give the same. */
function commonValue(
  batch: readonly Change[],
  column: Column,
): Node | undefined {
  const first = batch[0]!.values.get(column);
  const isCommon = ({ values }: Change): boolean => {
    const node = values.get(column);
    return (
      first?.is === "value" &&
      node?.is === "value" &&
      isSameData(node.value, first.value) === true
    );
  };
  return batch.every(isCommon) ? first : undefined;
}

/** For each column that any row changes, a `case` or a list that gives the row's own value by its key. */
function casesOf(
  state: QueryState,
  identity: readonly Column[],
  batch: readonly Change[],
): Row {
  const { context } = state;
  const asLists = goAsLists(state, batch);
  const branches = new Map<Column, Node[]>();
  for (const { key, values } of batch) {
    const match = isKey(identity, key);
    for (const [column, value] of values) {
      if (!branches.has(column)) branches.set(column, []);
      branches.get(column)!.push(match, value);
    }
  }
  return Object.fromEntries(
    [...branches].map(([column, args]) => [
      column.property,
      expression(
        // A plain value can show that the rows stay in scope, which a `case` cannot.
        (context.scopes && commonValue(batch, column)) ??
          (asLists
            ? valueFromList(context.dialect, identity, column, batch)
            : call("case", column.type, [...args, column.node])),
      ),
    ]),
  );
}

async function writeBatch(
  state: QueryState,
  identity: readonly Column[],
  batch: readonly Change[],
  returning: boolean,
): Promise<WriteResult> {
  const { version } = state.table;
  const keys = batch.map(({ key }) => key);
  const rows = version
    ? among(
        expectingRows(state, batch.length),
        [...identity, version],
        batch.map((change) => [...change.key, change.version]),
      )
    : among(state, identity, keys);
  const written = await applyToMatching(
    rows,
    casesOf(state, identity, batch),
    returning,
  );
  if (!version || written.count === batch.length) return written;
  const raised = batch.some(({ values }) => values.size > 0)
    ? written.count - (written.skipped ?? 0)
    : 0;
  const expected = batch.map((change) => change.version);
  if ((await countOtherVersions(state, identity, keys, expected)) > raised)
    throw stale(state.table);
  return written;
}

/** The rows within a limit and offset, which count for the whole call and not for each statement or call of a hook. */
async function withinLimit(
  state: QueryState,
  identity: readonly Column[],
  given: readonly Given[],
): Promise<QueryState> {
  const keys = given.map(({ key }) => key);
  const found = await lockRows(among(state, identity, keys), identity);
  return withWireKeys(wholeTable(state), identity, found.keys);
}

export async function updateMany(
  state: QueryState,
  rows: readonly Row[],
): Promise<number> {
  const { table, limit, offset } = state;
  const identity = table.requireIdentity("updateMany");
  if (checkList(rows, "updateMany").length === 0) return 0;
  const given = await givenRows(state, identity, rows);
  const { count } = await withHooks(
    state,
    "update",
    false,
    async (outer, hooks, returning) => {
      const write = async (query: QueryState): Promise<WriteResult> => {
        const changes = await changesOf(query, identity, given, hooks);
        const batches = await splitChanges(query, changes);
        return await inBatches(
          query,
          batches,
          !table.version,
          (inner, batch) => writeBatch(inner, identity, batch, returning),
          true,
        );
      };
      if (!(limit ?? offset)) return await write(outer);
      return await atomically(
        outer,
        async (inner) => write(await withinLimit(inner, identity, given)),
        true,
      );
    },
  );
  return count;
}
