/** Asks the database whether stored rows are in scope. */
import { ScopeError } from "../../errors.js";
import { amongKeys, keyText, notFound } from "../../query/keys.js";
import { allOf, anyOf } from "../../query/node.js";
import { selecting } from "../../query/outputs.js";
import { PREDICATES } from "../../query/predicates.js";
import { COUNT_ALL, valuesOf } from "../../query/relations.js";
import { isScoped, withoutScopes } from "../../query/scopes.js";
import { filtered, withClauses } from "../../query/state.js";
import type { Node, QueryState } from "../../query/tree.js";
import { readCount, readWithoutPreloads } from "../../read/read.js";
import type { Column, Row, Table } from "../../schema/table.js";
import { INTEGER, isTimestamp } from "../../values/type.js";
import { isExact } from "../read-back.js";
import { seesOldRows } from "../stored-values.js";
import { columnsRead } from "./proofs.js";

export function leavesScope({ property, spec }: Table): ScopeError {
  return new ScopeError(
    `The write would leave a row of ${property} outside its scope, so nothing was stored.`,
    spec.name,
  );
}

/** The error for a relation that lacks some of the `wanted` rows of a query. It does not tell a hidden row from none. */
export async function missingRows(
  rows: QueryState,
  wanted = 1,
): Promise<Error> {
  const { table } = rows;
  if (!isScoped(rows) || (await readCount(rows)) >= wanted)
    return notFound(table);
  return new ScopeError(
    `A row of ${table.property} is not within its scope, so it cannot be related to another.`,
    table.spec.name,
  );
}

/** A read that sees the rows that a write would, whatever the transaction's snapshot holds. */
export function pastSnapshot(query: QueryState): QueryState {
  return seesOldRows(query)
    ? withClauses(query, { lock: { strength: "share", wait: "" } })
    : query;
}

/** How many rows a query would match without its table's scopes, and how many of those are outside them. */
export async function countRows(
  query: QueryState,
): Promise<{ all: number; outside: number }> {
  const all = { name: "all", node: COUNT_ALL };
  const inScope: Node = {
    is: "query",
    type: INTEGER,
    query: selecting(query, [all]),
  };
  const [counts] = (await readWithoutPreloads(
    selecting(withoutScopes(query), [all, { name: "inScope", node: inScope }]),
  )) as [{ all: number; inScope: number }];
  return { all: counts.all, outside: counts.all - counts.inScope };
}

/** The columns that tell a row in scope from one outside: its key, or else those that its scopes read and that can be compared. */
export function tellingColumns(state: QueryState): readonly Column[] {
  return (
    state.table.identity ??
    columnsRead(state).filter(
      (column) =>
        (isExact(column) || isTimestamp(column.type)) && !column.type.array,
    )
  );
}

/** The key by which a row that a write returned is found again, if it has one. */
export function returnedKey({
  identity,
}: Table): readonly Column[] | undefined {
  return identity?.every(({ spec }) => !spec.hidden) ? identity : undefined;
}

/** The columns by which it is found otherwise. All rows that have its values are then checked. */
export function returnedValues({ visible }: Table): Column[] {
  return visible.filter(
    (column) => isExact(column) && !column.type.array && !column.type.codec,
  );
}

const ROWS_BY_KEY = 1000;
const ROWS_BY_VALUES = 50;

/** Queries for those of `all` that a write returned, each with the least number of rows that it must find. */
export function findingAgain(
  all: QueryState,
  rows: readonly Row[],
): [query: QueryState, least: number][] {
  const key = returnedKey(all.table);
  const columns = returnedValues(all.table);
  const hasValues = (row: Row): Node =>
    allOf(
      columns.map(({ node, property }) =>
        PREDICATES[row[property] === null ? "isNull" : "eq"](
          node,
          row[property],
        ),
      ),
    );
  const size = key ? ROWS_BY_KEY : ROWS_BY_VALUES;
  return Array.from({ length: Math.ceil(rows.length / size) }, (_, index) => {
    const part = rows.slice(index * size, (index + 1) * size);
    if (!key) return [filtered(all, anyOf(part.map(hasValues))), part.length];
    const keys = part.map((row) => valuesOf(row, key));
    return [
      filtered(all, amongKeys(key, keys)),
      new Set(keys.map(keyText)).size,
    ];
  });
}
