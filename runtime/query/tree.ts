/** A query as data. Expressions hold subqueries and queries hold expressions, so one file declares both. */
import { shareClasses, SHARED } from "../copies.js";
import type {
  Dialect,
  IndexHint,
  Lock,
  Role,
  Sql,
} from "../dialect/dialect.js";
import type { Operator } from "../dialect/operator.js";
import type { RunOptions } from "../options/run-options.js";
import type { Relation } from "../schema/registry.js";
import type { Column, ColumnNode, Row, Table } from "../schema/table.js";
import type { TableSpec } from "../spec/spec.js";
import { checkChoice } from "../values/check.js";
import type { Type } from "../values/type.js";
import type { Context } from "./context.js";

/** Written on a node by `CacheKeyBuilder`, and read by the renderer that runs right after it. */
export interface HasSlot {
  /** The number of the builder that visited the node last. */
  visit: number;
  /** The position of the node's first value among the query's. */
  slot: number;
  /** What the SQL text depends on besides the type, such as a list's size class. */
  variant: string;
}

/** One bound value. */
export interface ValueNode extends HasSlot {
  readonly is: "value";
  readonly type: Type;
  readonly value: unknown;
  readonly role: Role;
  /** The value is as the driver returned it, and so loses nothing on its way back. */
  readonly wire: boolean;
}

/** `operands in (rows)`, for any number of rows. */
export interface ListNode extends HasSlot {
  readonly is: "list";
  readonly type: Type;
  readonly operands: readonly Node[];
  /** The values for each operand. */
  readonly lists: readonly (readonly unknown[])[];
  readonly wire: boolean;
}

/** An operator or function. */
export interface CallNode {
  readonly is: "call";
  readonly type: Type;
  readonly operator: Operator;
  readonly args: readonly Node[];
  /** A checked word or number that becomes SQL text, such as a unit of time. */
  readonly detail: string;
}

/** SQL text with nodes between its parts. */
export interface SqlNode {
  readonly is: "sql";
  readonly type: Type;
  readonly parts: readonly string[];
  readonly args: readonly Node[];
  /** Gives SQL that depends on the dialect. `parts` then only tell it from others in a cache key. */
  readonly spell?: (speller: Speller) => Sql;
  /** Set for a distance between vectors, or for the negative of one, which is its only argument. */
  readonly role?: "distance" | "similarity";
}

/** What a node that spells itself may ask of the compiler. */
export interface Speller {
  readonly dialect: Dialect;
  node(node: Node): Sql;
  /** The last value of the list's row whose other values equal their operands. */
  lookUp(list: ListNode): Sql;
  queryOf(column: ColumnNode): QueryState;
  unfilteredName(
    table: { spec: Pick<TableSpec, "name" | "schema"> },
    query?: QueryState,
  ): Sql;
}

/** A subquery. */
export interface QueryNode {
  readonly is: "query";
  readonly type: Type;
  readonly query: QueryState;
}

export type Node =
  ColumnNode | ValueNode | ListNode | CallNode | SqlNode | QueryNode;

const DIRECTIONS = [
  "asc",
  "desc",
  "asc nulls first",
  "asc nulls last",
  "desc nulls first",
  "desc nulls last",
] as const;

/** A direction to sort in. Without `nulls first` or `nulls last`, the database's default applies. */
export type Direction = (typeof DIRECTIONS)[number];

/** An expression and a direction, for `orderBy`. */
export class Ordering {
  /** @internal */
  readonly node: Node;
  readonly direction: Direction;

  /** @internal */
  constructor(node: Node, direction: Direction) {
    this.node = node;
    this.direction = checkChoice(direction, DIRECTIONS, "A direction");
    // An index of vectors gives only rising distances, with NULLs last.
    if (
      node.is === "sql" &&
      node.role === "similarity" &&
      /^desc(?! nulls first)/.test(direction)
    ) {
      this.node = node.args[0]!;
      this.direction = "asc";
    }
  }
}

shareClasses({ [`${SHARED} Ordering`]: Ordering });

/** A named column of a result. */
export interface Output {
  readonly name: string;
  readonly node: Node;
  /** The join whose object in the row holds it. */
  readonly group?: string;
}

export interface Join {
  readonly name: string;
  readonly left: boolean;
  /** The joined table or subquery and its conditions. It has no other clauses. */
  readonly query: QueryState;
  readonly on: Node;
  /** Whether its row is part of the result. A join table's is not. */
  readonly selected: boolean;
  /** It keeps every row of its own, in place of the query's. Only embedded joins come before it. */
  readonly right?: true;
  /** It was made within the query's subquery, and only names some of that subquery's columns. */
  readonly embedded?: true;
  /** The one column that its name stands for, in place of a row. */
  readonly value?: Column;
}

export interface Preload {
  readonly relation: Relation;
  readonly query: QueryState;
}

export type SetOperator = "intersect" | "except";

/** The parts that few queries have, kept apart so that the others are cheap to copy and to key. */
export interface Clauses {
  /** Subqueries, joined by UNION, that stand in for the table. Their outputs are its columns. */
  readonly from?:
    | {
        readonly queries: readonly QueryState[];
        readonly all: boolean;
        /** Takes the place of UNION. In a recursive union, the second query reads the rows found last. */
        readonly operator?: SetOperator | "recursive" | undefined;
        /** Columns that are known to tell the rows apart. */
        readonly key?: readonly Column[] | undefined;
      }
    | undefined;
  /** Set on a union of one table in several database schemas, where a key may name several rows. */
  readonly mixedSchemas?: boolean;
  readonly omitted?: readonly string[];
  /** Outputs added to whatever is selected, such as relation counts. */
  readonly extras?: readonly Output[];
  readonly distinct?: boolean;
  readonly distinctOn?: DistinctOn | undefined;
  readonly groupBy?: readonly Node[] | undefined;
  readonly having?: readonly Node[] | undefined;
  readonly lock?: Lock | undefined;
  readonly hints?: readonly string[];
  readonly indexHints?: readonly IndexHint[];
  /** Keys to join with, so that the database says which key each row matched. */
  readonly matching?: ListNode;
  /** Applies the limit and offset separately to each value of this expression. */
  readonly partition?: Node | undefined;
  /** Keys whose rows are chosen through an index, with the limit and offset counting for each. */
  readonly seeking?: ListNode;
  readonly firstRows?: FirstRows;
  /** The rows are those of these ranges, which do not overlap. The query must have a limit. */
  readonly ranges?: readonly Range[] | undefined;
  /** The columns of the index that gives the order, whose equalities are to be written as ranges. */
  readonly ranged?: readonly Column[] | undefined;
}

/** Rows that are next to each other in an index. */
export interface Range {
  readonly condition: Node;
  /** The query's order, as the index has it for these rows. */
  readonly order: readonly Ordering[];
}

/** How an index gives the first rows of each parent of a preload, with the limit and offset counting for each. */
export interface FirstRows {
  /** The order of one parent's rows, as the index has it. */
  readonly order: readonly Ordering[];
  /** The parents' keys, unless there is a select for `each`. */
  readonly keys?: ListNode;
  /** The part of the key that the index starts with, or -1. */
  readonly leading?: number;
  /** The index serves some of the query's conditions too. */
  readonly filtered?: boolean;
  /** A condition for each parent. */
  readonly each?: readonly Node[];
  /** Set where the rows are chosen among those of several selects, as they always are with `each`. */
  readonly candidates?: Candidates | undefined;
}

/** The selects whose rows include a parent's first ones. One without an order gives all its rows. */
export interface Candidates {
  /** The limit plus the offset, which is how many rows each select gives. */
  readonly count: Node;
  /** All the rows, or those with a value in the first sort column and then those without. */
  readonly ranges: readonly Range[];
  /** Set where the order of the first range leaves ties. Any row that ties with its last one may belong in that one's place. */
  readonly ties:
    | {
        /** What they tie on. */
        readonly nodes: readonly Node[];
        /** How many rows come before the last one. */
        readonly offset: Node;
        readonly order: readonly Ordering[];
      }
    | undefined;
}

/** What `distinctOn` was asked for. distinct-on.ts turns it into a member of `where`, or into `from`. */
export interface DistinctOn {
  readonly keys: readonly Node[];
  /** The query's own `from`. */
  readonly from: Clauses["from"];
  /** The member of `where` that keeps the first rows. */
  readonly condition?: Node;
}

/** The relation and the row that a QuerySet of related rows came from. */
export interface Association {
  readonly relation: Relation;
  readonly owner: Row;
  /** The owner's table. */
  readonly table: Table;
  /** Finds the owner among the rows that `<rel>Of` was called on. Absent if it was called on the plain table. */
  readonly ownerQuery: QueryState | undefined;
  /** The member of `where` that `<rel>Of` added. */
  readonly condition: Node;
}

/** Everything that a QuerySet has recorded. It is never changed, only copied. finishers.ts has a row for each part. */
export interface QueryState {
  readonly context: Context;
  readonly table: Table;
  /** The fields objects that were passed to this query's callbacks. */
  readonly ownFields: readonly object[];
  readonly where: readonly Node[];
  readonly order: readonly Ordering[];
  readonly limit: Node | undefined;
  readonly offset: Node | undefined;
  /** What `select` chose; undefined for the whole row. */
  readonly picked: readonly Output[] | undefined;
  /** Values that the runtime needs back as the driver gives them, selected or not. */
  readonly keys: readonly Node[];
  readonly joins: readonly Join[];
  readonly preloads: readonly Preload[];
  readonly deleted: "without" | "with" | "only";
  readonly clauses: Clauses | undefined;
  readonly run: RunOptions | undefined;
  readonly allRows: boolean;
  /** Set by `<rel>Of(row)`. */
  readonly association: Association | undefined;
}
