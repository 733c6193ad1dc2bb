/** The query behind `aggregate`. */
import { InvalidInputError } from "../errors.js";
import { Expression } from "../expression/expression.js";
import { callWithFields } from "../expression/unused-conditions.js";
import { canAggregateDirectly } from "../query/derived.js";
import { isDetermined, isSameExpression } from "../query/grouping.js";
import { columnNode, labelOf } from "../query/node.js";
import { hasAggregate, outputsOf, selecting } from "../query/outputs.js";
import { cloneWith, createState, NONE, withClauses } from "../query/state.js";
import type { Node, Output, QueryState } from "../query/tree.js";
import { refuseWindows } from "../query/windows.js";
import { Column, Table } from "../schema/table.js";
import { namedOutputs } from "./reshape.js";

/** What the rows of a result agree on where each stands for several of the table's. */
function groupsOf(state: QueryState): readonly Node[] | undefined {
  const selected = outputsOf(state).map(({ node }) => node);
  if (state.clauses?.distinct) return selected;
  return (
    state.clauses?.groupBy ?? (selected.some(hasAggregate) ? NONE : undefined)
  );
}

/** A query's rows as a subquery, which gains a column for each value that the aggregates use. */
class Subquery {
  readonly table: Table;
  readonly fields: object;
  readonly #state: QueryState;
  readonly #selected: Node[];

  constructor(state: QueryState) {
    const { table, joins, picked, clauses } = state;
    const outputs = outputsOf(state);
    this.table = new Table(
      table.property,
      { name: table.spec.name, columns: {} },
      true,
    );
    this.#state = state;
    // With other columns, a limit could use another index and so pick other rows than `all` does.
    this.#selected =
      clauses?.groupBy && !picked && !clauses.distinct
        ? []
        : outputs.map(({ node }) => node);
    this.fields = this.#fieldsOf(table);
    for (const { name, query, value } of joins)
      if (value) this.#define(this.fields, name, columnNode(value, 0, name));
      else
        Object.defineProperty(this.fields, name, {
          configurable: true,
          value: this.#fieldsOf(query.table, name),
        });
    for (const { name, node, group } of outputs)
      if (group === undefined) this.#define(this.fields, name, node);
  }

  get query(): QueryState {
    const { limit, offset, order } = this.#state;
    return selecting(
      cloneWith(this.#state, { order: limit || offset ? order : NONE }),
      this.#selected.map((node, index) => ({ name: `c${index}`, node })),
    );
  }

  /** Points the columns that came from a QuerySet's `fields`, and not from the callback, at the subquery. */
  adopt(node: Node): Node {
    const adopt = (part: Node): Node => this.adopt(part);
    if (node.is === "call" || node.is === "sql")
      return { ...node, args: node.args.map(adopt) };
    if (node.is === "list")
      return { ...node, operands: node.operands.map(adopt) };
    return node.is === "column" && node.column.table !== this.table
      ? this.#columnFor(node, node.column.property)
      : node;
  }

  #fieldsOf({ columns }: Table, join?: string): object {
    const fields = Object.create(null) as object;
    for (const column of columns)
      this.#define(fields, column.property, columnNode(column, 0, join));
    return fields;
  }

  #define(fields: object, name: string, node: Node): void {
    Object.defineProperty(fields, name, {
      configurable: true,
      get: () => new Expression(this.#columnFor(node, name)),
    });
  }

  #columnFor(node: Node, name: string): Node {
    let index = this.#selected.findIndex((own) => isSameExpression(own, node));
    if (index < 0) {
      const groups = groupsOf(this.#state);
      if (groups && !isDetermined(this.#state, groups, node, true))
        throw new InvalidInputError(
          `${labelOf(node)} has no single value in a distinct or grouped row, so aggregate cannot use it. Select it first.`,
        );
      index = this.#selected.push(node) - 1;
    }
    const spec = { ...node.type, name: `c${index}`, nullable: true } as const;
    return columnNode(new Column(this.table, name, spec, index), this.fields);
  }
}

function aggregatesOf(
  from: QueryState,
  build: unknown,
): [QueryState, Output[]] {
  const [state, outputs] = namedOutputs(from, build, "aggregate");
  refuseWindows(
    outputs.map(({ node }) => node),
    "aggregate",
  );
  return [state, outputs];
}

/** The query that computes what `build` names, over the rows that `all` would return. */
export function aggregateOver(from: QueryState, build: unknown): QueryState {
  const state = cloneWith(from, { preloads: NONE });
  if (canAggregateDirectly(state) && !state.picked)
    return selecting(...aggregatesOf(cloneWith(state, { order: NONE }), build));
  const rows = new Subquery(state);
  const [outer, named] = aggregatesOf(
    cloneWith(createState(state, rows.table), { ownFields: [rows.fields] }),
    typeof build === "function"
      ? callWithFields(build as (fields: object) => unknown, rows.fields)
      : build,
  );
  const outputs = named.map(({ name, node }) => ({
    name,
    node: rows.adopt(node),
  }));
  return withClauses(selecting(outer, outputs), {
    from: { queries: [rows.query], all: false },
  });
}
