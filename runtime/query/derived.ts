/** Queries made of other queries. */
import { InvalidInputError } from "../errors.js";
import { originalCodec, Table } from "../schema/table.js";
import { familyOf } from "../spec/method-names.js";
import type { ColumnSpec } from "../spec/spec.js";
import { commonType, isReadAsBigint } from "../values/mixed-numbers.js";
import { INTEGER } from "../values/type.js";
import { commonCharset } from "./charsets.js";
import { isNullNode, keyword, booleanCall } from "./node.js";
import {
  columnOutputs,
  outputsOf,
  selecting,
  selectsExpression,
} from "./outputs.js";
import {
  cloneWith,
  createState,
  isGrouped,
  NONE,
  withClauses,
} from "./state.js";
import type { Node, Output, QueryState } from "./tree.js";

export const ONE: Node = keyword("1", INTEGER);
export const TWO: Node = keyword("2", INTEGER);

function flatOutputs(query: QueryState): readonly Output[] {
  const outputs = outputsOf(query);
  if (query.preloads.length > 0)
    throw new InvalidInputError(
      "A subquery cannot preload. Preload on the outer query.",
    );
  if (outputs.some(({ group }) => group))
    throw new InvalidInputError(
      "A subquery with joins must select its columns.",
    );
  return outputs;
}

function isConvertedAlike(a: Node, b: Node): boolean {
  if (isNullNode(a) || isNullNode(b)) return true;
  if (
    originalCodec(a.type) !== originalCodec(b.type) ||
    a.type.array !== b.type.array ||
    a.type.element?.kind !== b.type.element?.kind
  )
    return false;
  const family = familyOf(a.type);
  return (
    a.type.kind === b.type.kind ||
    (family === familyOf(b.type) &&
      (family === "Number" || family === "Date")) ||
    [a, b].every(({ type }) => type.kind === "text" || type.kind === "enum")
  );
}

/** Puts a query's outputs in the order of `model`, since SQL pairs a union's columns by position. */
function alignedWith(model: readonly Output[], query: QueryState): QueryState {
  const own = flatOutputs(query);
  const aligned = model.map(({ name, node }) =>
    own.find(
      (output) => output.name === name && isConvertedAlike(output.node, node),
    ),
  );
  if (
    own.length === model.length &&
    aligned.every((output) => output !== undefined)
  )
    return selecting(query, aligned);
  throw new InvalidInputError(
    `Each side of a union must select the same names with the same types: ${model.map(({ name }) => name).join(", ")}.`,
  );
}

function selectFromQueries(
  table: Table,
  queries: readonly QueryState[],
  all: boolean,
): QueryState {
  return withClauses(
    cloneWith(createState(queries[0]!, table), { deleted: "with" }),
    { from: { queries, all } },
  );
}

/** A query over the result of one query, or over the union of several. */
export function derivedFrom(
  queries: readonly QueryState[],
  all = false,
): QueryState {
  const first = queries[0]!;
  const model = flatOutputs(first);
  const aligned = queries.map((query) => alignedWith(model, query));
  const columns = model.map(({ name }, index): [string, ColumnSpec] => {
    const nodes = aligned.map(({ picked }) => picked![index]!.node);
    const typed = nodes.filter((node) => !isNullNode(node));
    const types = (typed[0] ? typed : nodes).map((node) => node.type);
    const type = commonType(types, types.find(isReadAsBigint));
    const { charset, ...rest } = type;
    const common = charset && commonCharset(types) ? type : rest;
    return [name, { ...common, name: `c${index}`, nullable: true }];
  });
  const spec = {
    name: first.table.spec.name,
    view: true,
    columns: Object.fromEntries(columns),
  } as const;
  return selectFromQueries(
    new Table(first.table.property, spec, true),
    aligned,
    all,
  );
}

/** Whether a query gives its table's rows as they are. */
export function givesWholeRows({
  picked,
  joins,
  clauses,
}: QueryState): boolean {
  return !picked && joins.length === 0 && !clauses?.omitted && !clauses?.extras;
}

/** A union, without preloads. One of whole rows of a table is still that table, with its predicates and relations. */
export function unionOf(
  queries: readonly QueryState[],
  all: boolean,
): QueryState {
  const { table } = queries[0]!;
  if (
    !queries.every(
      (query) =>
        query.table.original === table.original && givesWholeRows(query),
    )
  )
    return derivedFrom(queries, all);
  const columns = columnOutputs(table.columns);
  const union = selectFromQueries(
    table,
    queries.map((query) => selecting(query, columns)),
    all,
  );
  const mixedSchemas = queries.some(
    ({ context, clauses }) =>
      clauses?.mixedSchemas ||
      (table.spec.schema === undefined &&
        context.schema !== union.context.schema),
  );
  return mixedSchemas ? withClauses(union, { mixedSchemas }) : union;
}

export function relationAcrossSchemas(name: string): InvalidInputError {
  return new InvalidInputError(
    `A union of two schemas cannot follow the relation ${name}, since each schema has related rows of its own.`,
  );
}

/** A query with the same number of rows that selects as little as possible. */
export function minimalRows(query: QueryState): QueryState {
  const bare =
    query.clauses?.distinct || selectsExpression(query)
      ? query
      : selecting(query, [{ name: "one", node: ONE }]);
  return cloneWith(bare, { order: NONE, preloads: NONE });
}

/** Whether a query's rows can be aggregated without wrapping it in another. */
export function canAggregateDirectly(query: QueryState): boolean {
  return (
    !query.limit &&
    !query.offset &&
    !isGrouped(query) &&
    !selectsExpression(query) &&
    !query.clauses?.distinctOn &&
    !query.clauses?.lock
  );
}

/** A query for one value over all the rows of `query`, such as their count. */
export function aggregateQuery(query: QueryState, node: Node): QueryState {
  const picked = [{ name: "value", node }];
  if (canAggregateDirectly(query))
    return selecting(cloneWith(query, { order: NONE, preloads: NONE }), picked);
  const { property, spec } = query.table;
  return selecting(
    selectFromQueries(
      new Table(property, { name: spec.name, columns: {} }, true),
      [minimalRows(query)],
      false,
    ),
    picked,
  );
}

export function existsNode(query: QueryState): Node {
  return booleanCall("exists", {
    is: "query",
    type: INTEGER,
    query: minimalRows(query),
  });
}
