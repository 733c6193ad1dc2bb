/** The callbacks of an upsert, which see the stored row and the proposed one. */
import type { ComputedUpdate, Values } from "../compiler/insert.js";
import { SHARED } from "../copies.js";
import { UnsupportedError } from "../errors.js";
import { expression } from "../expression/expression.js";
import { withFields } from "../expression/fields.js";
import {
  checkList,
  columnNode,
  keyword,
  TRUE,
  typedLike,
  valueNode,
} from "../query/node.js";
import { nodeOf } from "../query/operand.js";
import { createState } from "../query/state.js";
import type { Node, QueryState } from "../query/tree.js";
import type { Column, Row } from "../schema/table.js";
import { snapshot } from "../values/snapshot.js";
import { isTimestamp } from "../values/type.js";
import { assignedNode } from "./assignments.js";
import { checkObject, writableColumn } from "./row-input.js";

const COMPUTED = Symbol.for(`${SHARED} computed`);

/** The options of an upsert once its callbacks have run. Taking them again changes nothing. */
export interface TakenOptions {
  readonly on?: readonly string[] | undefined;
  readonly update?: readonly string[] | undefined;
  readonly batchSize?: number | undefined;
  readonly [COMPUTED]?: ComputedUpdate;
}

/** What the callbacks among an upsert's options gave, if it had any. */
export function computedIn(options: TakenOptions): ComputedUpdate | undefined {
  return options[COMPUTED];
}

/** A column of the proposed row, as `on conflict` names it. */
function proposedNode(column: Column): Node & { proposed: Column } {
  const name = `excluded."${column.name.replaceAll('"', '""')}"`;
  const text = column.spec.domain ? `coalesce(${name}, null)` : name;
  return { ...keyword(text, column.type), proposed: column };
}

/** The column, if a node is a field of the proposed row. */
export function proposedColumn(node: unknown): Column | undefined {
  return (node as { proposed?: Column }).proposed;
}

/** Copies an upsert's options, and runs their callbacks. */
export function takeUpsertOptions(
  state: QueryState,
  given: unknown = {},
): TakenOptions {
  const { table } = state;
  const { where, ...options } = snapshot(given) as Row;
  const { update } = options;
  const computes = typeof update === "function";
  if (update && !computes) checkList(update, "update");
  if (!computes && where === undefined) return options;
  const proposed = Object.fromEntries(
    table.columns.map((column) => [
      column.property,
      expression(proposedNode(column)),
    ]),
  );
  let owner = createState(state);
  const run = (callback: unknown): unknown => {
    let result: unknown;
    [owner, result] = withFields(owner, callback, [], proposed);
    return result;
  };
  const changes = new Map<Column, Node>();
  if (computes) {
    const row = snapshot(checkObject(run(update), table));
    const names = Object.keys(row).filter((name) => row[name] !== undefined);
    for (const name of names) {
      const column = writableColumn(table, name);
      changes.set(column, assignedNode(state, column, row[name]));
    }
    options.update = names;
  }
  const condition = where === undefined ? TRUE : nodeOf(run(where), "where");
  return {
    ...options,
    [COMPUTED]: { changes, condition, fields: owner.ownFields },
  };
}

/** What a row proposes for a column, for a statement that has no proposed row. */
function proposedValue(
  { context: { dialect } }: QueryState,
  column: Column,
  row: Values,
  owner: object | number,
): Node {
  const { type, spec, index, label } = column;
  const stored = columnNode(column, owner);
  const value = row[index];
  if (value !== undefined || !(spec.defaulted ?? spec.readOnly)) {
    const node =
      (value ?? null) === null
        ? keyword("null", type)
        : valueNode(type, value, "alone");
    return dialect.strictTypes ? typedLike(stored, node) : node;
  }
  if (spec.defaultSql)
    return { is: "sql", type, parts: [spec.defaultSql], args: [] };
  if (
    dialect.conflictTargets ||
    dialect.lacksConflictClause ||
    isTimestamp(type) ||
    (spec.autoIncrement ?? spec.readOnly)
  )
    throw new UnsupportedError(
      `This upsert cannot tell the default of ${label}. Give it a value.`,
    );
  return { is: "sql", type, parts: ["default(", ")"], args: [stored] };
}

/** The properties of nodes and queries that lead to further nodes. */
const BRANCHES =
  /^(?:args|operands|query|queries|where|joins|on|order|picked|node|clauses|from|extras|groupBy|having)$/;

/** A copy of a node, subqueries and all, that has a row's values in place of the proposed row's fields. */
export function withProposed(
  state: QueryState,
  { fields }: ComputedUpdate,
  row: Values,
  node: Node,
): Node {
  const copy = (part: unknown): unknown => {
    if (Array.isArray(part)) return part.map(copy);
    if (!part || (part as Node).is === "value" || part === TRUE) return part;
    const column = proposedColumn(part);
    if (column) return proposedValue(state, column, row, fields[0] ?? 0);
    const own: Row = { ...part };
    for (const key in own) if (BRANCHES.test(key)) own[key] = copy(own[key]);
    return own;
  };
  return copy(node) as Node;
}
