/** Tells from a write's values alone whether its rows are in scope, which spares asking the database. */
import type { Values } from "../../compiler/insert.js";
import type { TableScope } from "../../query/context.js";
import { FALSE, TRUE } from "../../query/node.js";
import { frameInScope, queryOf, scopesOf } from "../../query/scopes.js";
import type { Node, QueryState } from "../../query/tree.js";
import { operandsOf, someNode, someNodeOfQuery } from "../../query/walk.js";
import type { Column, ColumnNode, Row, Table } from "../../schema/table.js";
import { withCodec } from "../../values/decode.js";
import { isWhole } from "../../values/type.js";

/** Undefined where only the database can tell. */
export type Verdict = boolean | undefined;

/** Checked values of some columns of a row. `undefined` stands for a value that only the database knows. */
export type KnownValues = ReadonlyMap<Column, unknown>;

function allHold(verdicts: readonly Verdict[]): Verdict {
  if (verdicts.includes(false)) return false;
  return verdicts.includes(undefined) ? undefined : true;
}

function anyHolds(verdicts: readonly Verdict[]): Verdict {
  if (verdicts.includes(true)) return true;
  return verdicts.includes(undefined) ? undefined : false;
}

const PLAIN_UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/;

/** Whether a column that is given `stored` then equals `wanted`. */
function isEqual({ type }: Column, stored: unknown, wanted: unknown): Verdict {
  if (stored === null) return false;
  const values = [stored, wanted];
  if (values.some((value) => value === undefined || typeof value === "object"))
    return undefined;
  if (isWhole(type))
    return values.every((value) => /^-?\d+$/.test(String(value)))
      ? BigInt(stored as string) === BigInt(wanted as string)
      : undefined;
  if (type.kind === "boolean" || type.kind === "enum") return stored === wanted;
  if (type.kind !== "text" && type.kind !== "uuid") return undefined;
  // A column may drop the spaces at the end, and a collation may take different texts for equal.
  if (stored === wanted) return String(stored).endsWith(" ") ? undefined : true;
  return values.every((value) => PLAIN_UUID.test(String(value)))
    ? false
    : undefined;
}

/** The column of `table` that a scope's field stands for. Another copy of the generated code may have made the scope. */
function columnIn(table: Table, { column }: ColumnNode): Column | undefined {
  return column.table === table
    ? column
    : table.columns.find(({ name }) => name === column.name);
}

/** Whether a row with these values passes a condition. NULL counts as false, so `not` is left to the database. */
function passes(table: Table, node: Node, values: KnownValues): Verdict {
  if (node === TRUE || node === FALSE) return node === TRUE;
  const operator = node.is === "call" ? node.operator : node.is;
  const operands = operandsOf(node);
  if (operator === "and" || operator === "or")
    return (operator === "and" ? allHold : anyHolds)(
      operands.map((operand) => passes(table, operand, values)),
    );
  const [left = node, right] = operands;
  const column = left.is === "column" ? columnIn(table, left) : undefined;
  const value = column && values.get(column);
  if (!column || value === undefined) return undefined;
  if (operator === "column") return isEqual(column, value, true);
  if (operator === "isNull" || operator === "isNotNull")
    return (value === null) === (operator === "isNull");
  if (operator === "eq" && right!.is === "value")
    return isEqual(column, value, right!.value);
  return node.is === "list" && !right
    ? anyHolds(node.lists[0]!.map((each) => isEqual(column, value, each)))
    : undefined;
}

function conjunctsOf(node: Node): readonly Node[] {
  return node.is === "call" && node.operator === "and"
    ? node.args.flatMap(conjunctsOf)
    : [node];
}

/** The conditions that each row of a query's table must pass, with the scopes that they come from. */
function conditionsOf(state: QueryState): [Node, TableScope][] {
  return scopesOf(state).flatMap((scope) =>
    queryOf(scope)
      .where.flatMap(conjunctsOf)
      .map((node): [Node, TableScope] => [node, scope]),
  );
}

/** Whether rows with these values are all in scope. */
export function areInScope(
  state: QueryState,
  rows: readonly KnownValues[],
): Verdict {
  return allHold(
    conditionsOf(state).flatMap(([node]) =>
      rows.map((values) => passes(state.table, node, values)),
    ),
  );
}

/** The one value that a condition allows its operand, if it is `Eq`, or `In` with a list of one. */
function onlyValueOf(node: Node): unknown {
  if (node.is === "list")
    return node.lists.length === 1 && node.lists[0]!.length === 1 && !node.wire
      ? node.lists[0]![0]
      : undefined;
  const right = operandsOf(node)[1];
  return node.is === "call" && node.operator === "eq" && right?.is === "value"
    ? right.value
    : undefined;
}

/** The checked values that the scopes ask of every row, such as the 7 of `orgIdEq(7)`. */
function requiredValues(state: QueryState): [Column, unknown][] {
  return conditionsOf(state).flatMap(([node]): [Column, unknown][] => {
    const [left] = operandsOf(node);
    const column = left?.is === "column" && columnIn(state.table, left);
    const value = onlyValueOf(node) ?? null;
    return column && value !== null ? [[column, value]] : [];
  });
}

/** Those of them that prove the scope. */
export function pinnedValues(state: QueryState): KnownValues {
  return new Map(
    requiredValues(state).filter(([column, value]) =>
      isEqual(column, value, value),
    ),
  );
}

/** All of them as a caller would give them, for a row that the runtime makes up. */
export function pinnedRow(state: QueryState): Row {
  return Object.fromEntries(
    requiredValues(state)
      .filter(([{ spec }]) => !spec.readOnly)
      .map(([{ property, type }, value]) => {
        const decode = withCodec(type, undefined);
        return [property, decode ? decode(value as never) : value];
      }),
  );
}

/** Whether the database may store something else than a write gives a column. The config tells of a trigger by making it optional. */
function mayBeReplaced({ spec, table }: Column): boolean {
  return Boolean(
    table.spec.view ??
    table.spec.changedAfterWrite ??
    spec.triggered ??
    spec.setByTrigger ??
    spec.kept ??
    (spec.overridden && spec.defaulted),
  );
}

/** What a row will hold once it is inserted. */
export function insertedValues(table: Table, row: Values): KnownValues {
  const valueOf = (column: Column): unknown => {
    const { defaulted, readOnly, autoIncrement } = column.spec;
    const value = row[column.index];
    if (mayBeReplaced(column)) return undefined;
    if (value === undefined) return defaulted || readOnly ? undefined : null;
    // MySQL takes 0 and NULL for a request of the next number.
    return autoIncrement && Number(value) === 0 ? undefined : value;
  };
  return new Map(table.columns.map((column) => [column, valueOf(column)]));
}

/** Whether an update may change a column that it does not assign, or replace the value that it assigns. */
function isSetByDatabase(column: Column): boolean {
  const { spec, table } = column;
  return (
    mayBeReplaced(column) ||
    (spec.readOnly === true && !table.primaryKey.includes(column))
  );
}

/** The columns that an update may change, with their new values. A value that the scope pins is no change. */
export function changedValues(
  state: QueryState,
  assigned: KnownValues,
): KnownValues {
  const pinned = pinnedValues(state);
  const changed = new Map(
    [...assigned].filter(
      ([column, value]) => !isEqual(column, value, pinned.get(column)),
    ),
  );
  for (const column of state.table.columns)
    if (isSetByDatabase(column)) changed.set(column, undefined);
  return changed;
}

function sourcesOf(query: QueryState): QueryState[] {
  const sides = query.clauses?.from?.queries;
  return [
    ...(sides ? sides.flatMap(sourcesOf) : [query]),
    ...query.joins.flatMap((join) => sourcesOf(join.query)),
  ];
}

/** Whether a scope's subqueries, or their scopes, may read a table. A view or a `sql` fragment may read any. */
function readsTable(
  scope: TableScope,
  table: Table,
  seen = new Set([scope]),
): boolean {
  const query = queryOf(scope);
  const frame = frameInScope(undefined, scope, query);
  const reads = (source: QueryState): boolean =>
    source.table.spec.view === true ||
    source.table.spec.name === table.spec.name ||
    scopesOf(source, frame).some(
      (other) => !seen.has(other) && readsTable(other, table, seen.add(other)),
    );
  return someNodeOfQuery(
    [],
    query,
    (node) =>
      node.is === "sql" ||
      (node.is === "query" && sourcesOf(node.query).some(reads)),
  );
}

/** Whether rows that are in scope are still so after some changes. */
export function stayInScope(state: QueryState, changed: KnownValues): Verdict {
  const { table } = state;
  const isAffected = (condition: Node, scope: TableScope): boolean =>
    someNode([], condition, (node) =>
      node.is === "column"
        ? node.column.table.spec.name === table.spec.name &&
          changed.has(columnIn(table, node) ?? node.column)
        : node.is === "sql" ||
          (node.is === "query" && readsTable(scope, table)),
    );
  return allHold(
    conditionsOf(state).map(
      ([node, scope]) =>
        !isAffected(node, scope) || passes(table, node, changed),
    ),
  );
}

/** Whether a scope may depend on other rows than the one that it tests. */
export function hasSubquery(scope: TableScope): boolean {
  return someNodeOfQuery(
    [],
    queryOf(scope),
    ({ is }) => is === "query" || is === "sql",
  );
}

/** Whether a table's scopes may depend on other rows. */
export function readsOtherRows(state: QueryState): boolean {
  return scopesOf(state).some(hasSubquery);
}

/** Whether a write to `written` may bring other rows of a query's table into scope. A view may write to any table. */
export function dependsOn(state: QueryState, written: Table): boolean {
  return scopesOf(state).some((scope) =>
    written.spec.view ? hasSubquery(scope) : readsTable(scope, written),
  );
}

/** The columns of a table that its scopes read through fields. */
export function columnsRead(state: QueryState): Column[] {
  const { table } = state;
  const read = new Set<Column | undefined>();
  for (const [condition] of conditionsOf(state))
    someNode([], condition, (node) => {
      if (
        node.is === "column" &&
        node.column.table.spec.name === table.spec.name
      )
        read.add(columnIn(table, node));
      return false;
    });
  return table.columns.filter((column) => read.has(column));
}

/** The columns by which a trigger may take a row out of scope when it is marked as deleted. */
export function movableColumns(state: QueryState): Column[] {
  const { columns, softDelete } = state.table;
  if (!columns.some(mayBeReplaced)) return [];
  const hasFragment = conditionsOf(state).some(([node]) =>
    someNode([], node, ({ is }) => is === "sql"),
  );
  return (hasFragment ? columns : columnsRead(state)).filter(
    (column) => column !== softDelete && isSetByDatabase(column),
  );
}
