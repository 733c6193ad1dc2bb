/**
 * Inserts rows that hold expressions, or that a query selects. One statement does it where nothing
 * has to know the values. Otherwise they are read first, in the same transaction, and then inserted
 * like any others, so that hooks, scopes, filters and reading back need not know of expressions.
 */
import { bindComputedInsert, bindValues } from "../compiler/computed-rows.js";
import { decoderOf } from "../compiler/row-mapper.js";
import type { Assignment } from "../compiler/update-delete.js";
import { InvalidInputError } from "../errors.js";
import { expression } from "../expression/expression.js";
import { isNarrowed } from "../query/association.js";
import { queryIndexOf } from "../query/binding.js";
import { derivedFrom } from "../query/derived.js";
import { checkList, valueNode } from "../query/node.js";
import { findNode } from "../query/operand.js";
import { hasAggregate, outputsOf } from "../query/outputs.js";
import { withScopesOf } from "../query/scopes.js";
import { cloneWith, createState, STATE, withRun } from "../query/state.js";
import type { Node, QueryState } from "../query/tree.js";
import { someNode } from "../query/walk.js";
import { runPlan } from "../read/run-plan.js";
import { conflictKeysOf } from "../schema/conflict-keys.js";
import { type Column, originalCodec, type Row } from "../schema/table.js";
import { familyOf } from "../spec/method-names.js";
import { DEFAULT } from "../values/public-types.js";
import { BOOLEAN, isTimestamp, TIMESTAMP } from "../values/type.js";
import { WireValue } from "../values/wire-value.js";
import { assignedNode } from "./assignments.js";
import { createIn } from "./create-related.js";
import { withHooks } from "./hooks.js";
import type { CreateOptions } from "./insert.js";
import { checkObject, insertValues, writableColumn } from "./row-input.js";
import { bindPlainInsert } from "./plain-writes.js";
import { runWrite, type WriteResult } from "./run-write.js";
import { takeRow, takeRows } from "./take-arguments.js";
import { atomically } from "./transact.js";

/** Each is a column of a SELECT, and D1 takes no more. */
const MAX_CELLS = 100;

/** A computed value of a new row. */
interface Cell extends Assignment {
  /** The column holds such a value in another way, as with another codec, so it must be decoded and encoded again. */
  readonly recoded?: boolean;
  /** The row that it belongs to, unless a query selects it. */
  readonly row?: Row | undefined;
}

function cellOf(
  state: QueryState,
  property: string,
  node: Node,
  row?: Row,
): Cell {
  const column = writableColumn(state.table, property);
  const { type } = column;
  const isFragment = node.is === "sql";
  // Text for a uuid or for JSON, say. A bound value takes any other type from its column.
  const isOtherType =
    familyOf(node.type) !== familyOf(type) &&
    (type.kind === "json" || (type.kind !== "text" && node.is !== "value"));
  const recoded =
    !isFragment &&
    (isOtherType ||
      !!node.type.element ||
      originalCodec(node.type) !== originalCodec(type));
  // A fragment without `as` is typed as a condition.
  const typed =
    isFragment && node.type === BOOLEAN && isTimestamp(type)
      ? { ...node, type: TIMESTAMP }
      : node;
  const value = recoded ? node : assignedNode(state, column, expression(typed));
  return { column, value, recoded, row };
}

/** Takes the expressions out of a row, which is the caller's no longer. */
function takeCells(state: QueryState, given: unknown): Cell[] {
  const row = checkObject(given, state.table);
  return Object.keys(row).flatMap((property) => {
    const node = findNode(row[property]);
    if (!node) return [];
    const cell = cellOf(state, property, node, row);
    const readsRow = someNode(
      [state],
      node,
      (each, queries) =>
        each.is === "column" && queryIndexOf(queries, each) === 0,
    );
    if (readsRow || hasAggregate(node))
      throw new InvalidInputError(
        `${cell.column.label} of a new row can read columns only through a subquery.`,
      );
    row[property] = undefined;
    return cell;
  });
}

/** Reads the values of some cells into their rows, or into a new row for each that `source` selects. */
async function readCells(
  state: QueryState,
  cells: readonly Cell[],
  source?: QueryState,
): Promise<Row[]> {
  const { dialect } = state.context;
  const query = withRun(createState(state), { primary: true });
  const bound = bindValues(query, cells, source);
  return bound.plan.map(await runPlan(query, bound)).keys.map((values) => {
    const selected: Row = {};
    cells.forEach(({ column, value, recoded, row = selected }, at) => {
      const { type, property, spec } = column;
      const wire = values[at];
      const decode = decoderOf(dialect, value.type);
      // A plain null would become JSON's own in a column that cannot be NULL.
      if (wire === null)
        row[property] = spec.nullable ? null : new WireValue(null);
      else if (recoded) row[property] = decode ? decode(wire as never) : wire;
      else row[property] = new WireValue(dialect.rebind?.(type, wire) ?? wire);
    });
    return selected;
  });
}

/** Whether `on conflict do nothing` finds every duplicate. SQLite may hold one in another form. */
function canSkip({ table, context: { dialect } }: QueryState): boolean {
  const hasForms = ({ type }: Column): unknown =>
    type.format ?? isTimestamp(type);
  return dialect.forms
    ? !conflictKeysOf(table).some(({ columns }) => columns.some(hasForms))
    : dialect.conflictTargets && !table.spec.deferrable;
}

/** The cells, with a row's plain values and those that the runtime sets. */
function withPlainCells(
  state: QueryState,
  cells: readonly Cell[],
  row: unknown,
): Cell[] {
  const values = insertValues(state, row, new Date());
  return state.table.columns.flatMap((column): Cell | [] => {
    const { index, type, spec } = column;
    const computed = cells.find((cell) => cell.column === column);
    if (computed) return computed;
    if (values[index] !== undefined)
      return { column, value: valueNode(type, values[index], "store") };
    return spec.localDefault
      ? { column, value: assignedNode(state, column, DEFAULT) }
      : [];
  });
}

async function insertComputed(
  state: QueryState,
  cells: readonly Cell[],
  rows: readonly unknown[],
  options: CreateOptions = {},
  source?: QueryState,
): Promise<WriteResult> {
  const { skipDuplicates = false, returning = true } = options;
  const { table, context, run } = state;
  const { dialect, session } = context;
  const hooks = context.settings.hooks?.[table.property];
  const needsValues =
    rows.length > 1 ||
    isNarrowed(state) ||
    context.scopes ||
    run?.batchSize ||
    table.spec.view ||
    hooks?.beforeCreate ||
    cells.some(({ recoded }) => recoded) ||
    (skipDuplicates && !(source && canSkip(state))) ||
    (!dialect.returning &&
      (returning || hooks) &&
      !(await session.insertReturning()));
  if (!needsValues)
    return await withHooks(
      createState(state),
      "create",
      returning,
      (inner, _, wanted) =>
        runWrite(
          inner,
          bindComputedInsert(
            inner,
            withPlainCells(inner, cells, rows[0]),
            source,
            skipDuplicates,
            wanted,
          ),
        ),
    );
  return await atomically(
    state,
    async (inner) => {
      if (source)
        return createIn(inner, await readCells(inner, cells, source), options);
      for (let start = 0; start < cells.length; start += MAX_CELLS)
        await readCells(inner, cells.slice(start, start + MAX_CELLS));
      return createIn(inner, rows, options);
    },
    true,
  );
}

function hasExpression(row: unknown): boolean {
  for (const property in row as Row)
    if (findNode((row as Row)[property])) return true;
  return false;
}

function createTaken(
  state: QueryState,
  rows: readonly unknown[],
  options?: CreateOptions,
): Promise<WriteResult> {
  if (!rows.some(hasExpression)) return createIn(state, rows, options);
  const cells = rows.flatMap((row) => takeCells(createState(state), row));
  return insertComputed(state, cells, rows, options);
}

/** Creates one row, which may hold expressions. */
export function createOne(
  state: QueryState,
  given: unknown,
): Promise<WriteResult> {
  const row = takeRow(state.table, given);
  const bound = bindPlainInsert(state, row);
  return bound ? runWrite(state, bound) : createTaken(state, [row]);
}

/** Creates the rows of a list, which may hold expressions, or those that a QuerySet selects. */
export function createGiven(
  state: QueryState,
  given: unknown,
  options?: CreateOptions,
): Promise<WriteResult> {
  const query = (given as { [STATE]?: QueryState } | undefined)?.[STATE];
  if (!query) {
    const rows = takeRows(state.table, checkList(given, "createMany"));
    return createTaken(state, rows, options);
  }
  const context = withScopesOf(query.context, state.context);
  const scoped = cloneWith(query, { context });
  // This refuses rows that are not flat. Converting a value must not change which rows are distinct.
  const derived = derivedFrom([scoped]);
  const source = query.clauses?.distinct ? derived : scoped;
  const cells = outputsOf(source).map(({ name, node }) =>
    cellOf(state, name, node),
  );
  return insertComputed(state, cells, [{}], options, source);
}
