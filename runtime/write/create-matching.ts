/** Inserts after a filter, which every new row must pass. */
import { InvalidInputError } from "../errors.js";
import { hasFilter } from "../query/always-true.js";
import { amongKeys, withRow } from "../query/keys.js";
import { allOf } from "../query/node.js";
import { columnOutputs, selecting } from "../query/outputs.js";
import { PREDICATES } from "../query/predicates.js";
import { valuesOf } from "../query/relations.js";
import {
  cloneWith,
  createState,
  filtered,
  withClauses,
} from "../query/state.js";
import type { Node, QueryState } from "../query/tree.js";
import { wholeTable } from "../read/by-keys.js";
import { fetch } from "../read/fetch.js";
import { readCount, readExists } from "../read/read.js";
import type { Column, Row } from "../schema/table.js";
import { type CreateOptions, createRows } from "./insert.js";
import { isExact, storedRows } from "./read-back.js";
import type { WriteResult } from "./run-write.js";
import { atomically } from "./transact.js";
import { applyToMatching } from "./update-delete.js";

/** Whether a condition only asks for values that the row gives, as `orgIdEq(1)` does of `{ orgId: 1 }`. */
function isGivenBy(row: unknown, condition: Node): boolean {
  if (condition.is !== "call") return false;
  const { operator, args } = condition;
  if (operator === "and") return args.every((arg) => isGivenBy(row, arg));
  const [left, right] = args;
  return (
    operator === "eq" &&
    left!.is === "column" &&
    right!.is === "value" &&
    isExact(left!.column) &&
    (row as Row | undefined)?.[left!.column.property] === right!.value
  );
}

function mayExclude(state: QueryState): boolean {
  const { where, joins, clauses } = state;
  return (
    clauses?.from !== undefined ||
    (where.length + joins.length > 0 &&
      // A new row may be a soft-deleted one.
      hasFilter(cloneWith(state, { deleted: "with" })))
  );
}

/** Whether rows can be seen to match a query without asking the database. */
function plainlyMatch(state: QueryState, rows: readonly unknown[]): boolean {
  const { where, joins, clauses } = state;
  return (
    joins.length === 0 &&
    !clauses?.from &&
    rows.every((row) => where.every((node) => isGivenBy(row, node)))
  );
}

/** Whether only the database can tell that a query matches some rows once they are inserted. */
export function needsCheck(
  state: QueryState,
  rows: readonly unknown[],
): boolean {
  return mayExclude(state) && !plainlyMatch(state, rows);
}

/** Whether the filters, joins and union of a query match all of some stored rows. */
async function matchesAll(
  state: QueryState,
  rows: readonly Row[],
): Promise<boolean> {
  const { table, where, joins, ownFields, clauses } = state;
  const query = cloneWith(createState(state), {
    where,
    joins,
    ownFields,
    deleted: "with",
    clauses: clauses?.from && { from: clauses.from },
  });
  const findsRow = (column: Column): boolean =>
    isExact(column) && !column.type.array && !column.spec.hidden;
  const key = table.identity;
  if (key?.every(findsRow)) {
    const keys = rows.map((row) => valuesOf(row, key));
    const found = selecting(
      filtered(query, amongKeys(key, keys)),
      columnOutputs(key),
    );
    return (
      (await readCount(withClauses(found, { distinct: true }))) === rows.length
    );
  }
  // Without such a key, a row is known only by its values.
  const columns = table.columns.filter(findsRow);
  for (const row of rows) {
    const isRow = columns.map(({ node, property }) =>
      PREDICATES[row[property] === null ? "isNull" : "eq"](node, row[property]),
    );
    if (!(await readExists(filtered(query, allOf(isRow))))) return false;
  }
  return true;
}

/** Throws unless a query matches the rows that were just inserted. It must run in their transaction. */
export async function checkNewRows(
  state: QueryState,
  rows: readonly Row[],
): Promise<void> {
  if (!needsCheck(state, rows)) return;
  if (await matchesAll(state, rows)) return;
  throw new InvalidInputError(
    `A new row of ${state.table.property} does not match the filter that was chained before the insert, so nothing was stored.`,
  );
}

/**
 * Makes written rows members of a relation, in the transaction of `state`. It comes before the
 * check of new rows, since a filter may ask for that very link.
 */
export type Relate = (state: QueryState, rows: readonly Row[]) => Promise<void>;

/** The options of an insert after a filter. */
export interface MatchingOptions extends CreateOptions {
  /** Of a single row, the values that `assign` replaced. The row may match with either. */
  readonly beforeAssign?: Row | undefined;
}

/** What one row holds in the columns that an update with some changes sets. */
async function valuesToRestore(own: QueryState, changes: Row): Promise<Row> {
  const { columns, version, updatedAt, stampedOnUpdate } = own.table;
  const automatic = [version, updatedAt, ...stampedOnUpdate];
  const changed = columns.filter(
    (column) =>
      Object.hasOwn(changes, column.property) || automatic.includes(column),
  );
  const { rows } = await fetch(
    selecting(storedRows(own), columnOutputs(changed)),
  );
  return rows[0]!;
}

/** Throws unless a query would match a new row with other values, which are tried and undone. */
async function checkChanged(
  state: QueryState,
  row: Row,
  changes: Row,
): Promise<void> {
  const own = (inner: QueryState): QueryState =>
    withRow(wholeTable(inner), row, "firstOrCreate with assign");
  const check = async (inner: QueryState): Promise<void> => {
    const { rows } = await applyToMatching(own(inner), changes, true);
    await checkNewRows(inner, rows);
  };
  if (state.context.dialect.lacksSavepoints) {
    const before = await valuesToRestore(own(state), changes);
    await check(state);
    await applyToMatching(own(state), before, false);
    return;
  }
  const undo = new Error("undo");
  try {
    await atomically(state, async (inner) => {
      await check(inner);
      throw undo;
    });
  } catch (error) {
    if (error !== undo) throw error;
  }
}

/** Inserts rows. If the query would not match one of them, it throws and inserts none. */
export function createMatching(
  state: QueryState,
  rows: readonly unknown[],
  options?: MatchingOptions,
  relate?: Relate,
): Promise<WriteResult> {
  const { context, table } = state;
  if (
    !mayExclude(state) ||
    (plainlyMatch(state, rows) &&
      !context.settings.hooks?.[table.property]?.beforeCreate)
  ) {
    const creating = createRows(state, rows, options);
    if (!relate) return creating;
    return creating.then(async (written) => {
      await relate(state, written.rows);
      return written;
    });
  }
  return atomically(state, async (inner) => {
    const written = await createRows(inner, rows, {
      ...options,
      returning: true,
    });
    await relate?.(inner, written.rows);
    const [row] = written.rows;
    if (!options?.beforeAssign || !row) await checkNewRows(inner, written.rows);
    else if (!(await matchesAll(inner, [row])))
      await checkChanged(inner, row, options.beforeAssign);
    return written;
  });
}
