/** The query behind `ancestors` and `descendants`: a table, joined with the keys that a recursive query finds. */
import { TREE_TABLE } from "../dialect/tree-table.js";
import { InvalidInputError } from "../errors.js";
import type { Discriminator } from "../schema/registry.js";
import { type Column, Table } from "../schema/table.js";
import type { ColumnSpec } from "../spec/spec.js";
import { checkCount } from "../values/check.js";
import { BOOLEAN, INTEGER, type Type } from "../values/type.js";
import { keysOf } from "./association.js";
import { derivedFrom } from "./derived.js";
import {
  allEqual,
  allOf,
  asKey,
  booleanCall,
  call,
  columnNode,
  keyword,
  negate,
  valueNode,
} from "./node.js";
import { selecting } from "./outputs.js";
import { isOfType, withTypeColumn } from "./polymorphic.js";
import { checkFreeName, sidesMatch } from "./relations.js";
import { cloneWith, createState, filtered, NONE } from "./state.js";
import type { Node, QueryState } from "./tree.js";

/** How far `ancestors` and `descendants` go, and what they call the distance. */
export interface TreeOptions {
  /** Leaves out the rows that are more steps away. With 1, only parents or children are found. */
  maxDepth?: number | undefined;
  /** Also gives the rows that the search starts from, at depth 0. */
  includeStart?: boolean | undefined;
  /** The name of the distance in place of `depth`, as for a table that has a column of that name. */
  as?: string | undefined;
}

const ZERO = keyword("0", INTEGER);

/** The name under which a step sees the row that it comes from. */
const LAST = "qsgen_last";

function selectingNodes(state: QueryState, nodes: readonly Node[]): QueryState {
  return selecting(
    state,
    nodes.map((node, index) => ({ name: `c${index}`, node })),
  );
}

/** SQL around a node. Unlike an operator it never widens the type, which a recursive query must keep. */
function around(type: Type, node: Node, ...parts: string[]): Node {
  return { is: "sql", type, parts, args: parts.slice(1).map(() => node) };
}

/** The columns of a parent, those of a child that refer to them, and the type column of a polymorphic key. */
function linkOf(
  { context, table }: QueryState,
  name: string,
  method: string,
): [
  parent: readonly Column[],
  child: readonly Column[],
  discriminator: Discriminator | undefined,
] {
  const { kind, far, from, to, through, discriminator } =
    context.registry.relation(table, name);
  const [parent, child] = kind === "belongsTo" ? [to, from] : [from, to];
  const isUnique = far.uniqueKeys.some((key) =>
    key.every((column) => parent.includes(column)),
  );
  if (far === table && !through && isUnique)
    return [parent, child, discriminator];
  throw new InvalidInputError(
    `${method} needs a relation that gives each row of ${table.property} at most one parent in that table, and ${name} does not.`,
  );
}

/**
 * The table of the recursive query. A row has the `carried` columns of the row that was reached,
 * the key that its path started from, the key of a checkpoint on that path, and its depth.
 */
function pathTable(
  { property }: Table,
  carried: readonly Column[],
  key: readonly Column[],
): Table {
  const specs = [...carried, ...key, ...key].map(({ spec }) => spec);
  const columns = [...specs, { kind: "integer" } as const].map(
    (spec, index): [string, ColumnSpec] => [
      carried[index]?.property ?? ` ${index}`,
      { ...spec, name: `c${index}` },
    ],
  );
  return new Table(
    property,
    { name: TREE_TABLE, columns: Object.fromEntries(columns) },
    true,
  );
}

/**
 * A row for each step of each path from a row of `start`. A path ends where it meets its start
 * or its checkpoint. That moves up at depths 1, 2, 4, 8 and so on, so a path ends in any cycle
 * without keeping a list of its rows (Brent's algorithm).
 */
function pathsFrom(
  start: QueryState,
  key: readonly Column[],
  [parent, child, discriminator]: ReturnType<typeof linkOf>,
  upward: boolean,
  maxDepth: number | undefined,
): QueryState {
  const [from, to] = upward ? [child, parent] : [parent, child];
  const carried = [
    ...new Set(
      withTypeColumn([...key, ...from], upward ? discriminator : undefined),
    ),
  ];
  const table = pathTable(start.table, carried, key);
  const paths = createState(start, table);

  const rows = keysOf(
    start.limit || start.offset ? start : cloneWith(start, { order: NONE }),
    carried,
  );
  const values = rows.picked!.map(({ node }) => node);
  const startKey = values.slice(0, key.length);
  const first = selectingNodes(rows, [
    ...values,
    ...startKey,
    ...startKey,
    ZERO,
  ]);

  const last = table.columns
    .slice(carried.length)
    .map((column) => columnNode(column, 0, LAST));
  const depth = last.pop()!;
  const origin = last.slice(0, key.length);
  const checkpoint = last.slice(key.length);
  const reached = key.map(({ node }) => node);
  const movesUp = around(BOOLEAN, depth, "(", " & (", " + 1)) = 0");
  const conditions = [
    sidesMatch(
      [to],
      [table.columnsOf(from.map(({ property }) => property)), 0, LAST],
    ),
    upward && discriminator
      ? isOfType(
          {
            ...discriminator,
            column: table.column(discriminator.column.property),
          },
          0,
          LAST,
        )
      : isOfType(discriminator),
    negate(allEqual(reached, origin)),
    negate(allEqual(reached, checkpoint)),
  ];
  if (maxDepth !== undefined) {
    const most = Math.min(checkCount(maxDepth, "maxDepth"), 2 ** 31 - 1);
    conditions.push(
      booleanCall("lt", depth, valueNode(INTEGER, most, "compare")),
    );
  }
  const on = allOf(conditions);
  const next = selectingNodes(
    cloneWith(createState(start), {
      joins: [{ name: LAST, left: false, selected: false, query: paths, on }],
    }),
    [
      ...carried.map(({ node }) => node),
      ...origin,
      ...reached.map((node, index) =>
        call("case", node.type, [movesUp, node, checkpoint[index]!]),
      ),
      around(INTEGER, depth, "", " + 1"),
    ],
  );
  return cloneWith(paths, {
    clauses: {
      from: { queries: [first, next], all: true, operator: "recursive" },
    },
  });
}

/** The rows above or below those of `start`, each once, with its least distance from one of them. */
export function relativesOf(
  start: QueryState,
  method: "ancestors" | "descendants",
  relation: string,
  { maxDepth, includeStart, as }: TreeOptions = {},
): QueryState {
  const { table, deleted, clauses } = start;
  const link = linkOf(start, relation, method);
  const key = table.requireIdentity(method);
  const paths = pathsFrom(start, key, link, method === "ancestors", maxDepth);
  const { columns } = paths.table;
  const groupBy = columns.slice(0, key.length).map(({ node }) => asKey(node));
  const depth = columns.at(-1)!.node;
  const nearest = selectingNodes(
    cloneWith(paths, { clauses: { ...paths.clauses, groupBy } }),
    [...groupBy, call("min", INTEGER, [depth])],
  );
  const query = derivedFrom([
    includeStart ? nearest : filtered(nearest, booleanCall("gt", depth, ZERO)),
  ]);

  const rows = createState(start);
  // A column of the table keeps its name.
  const selected = as !== undefined || !table.findColumn("depth");
  const name = checkFreeName(rows, as ?? (selected ? "depth" : "qsgen_depth"));
  const found = query.table.columns;
  const on = sidesMatch([found.slice(0, -1), 0, name], [key]);
  const value = found.at(-1)!;
  return cloneWith(rows, {
    // A union says "with" only because its sides have been filtered already.
    deleted: deleted === "with" && !clauses?.from ? "with" : "without",
    joins: [{ name, left: false, selected, query, on, value }],
  });
}
