import { sql } from "kysely";
import {
  COMMON_OPERATORS,
  COMPARING,
  rowOf,
} from "../dialect/common-operators.js";
import type {
  Argument,
  BoundList,
  Dialect,
  ListOperand,
  Spelling,
  Sql,
} from "../dialect/dialect.js";
import { Slot } from "../dialect/slot.js";
import type { StoredColumn } from "../dialect/stored-forms.js";
import { ScopeError } from "../errors.js";
import { joinOf, queryIndexOf } from "../query/binding.js";
import type { Context } from "../query/context.js";
import {
  frameInScope,
  frameWithin,
  queryOf,
  schemaIn,
  type ScopeFrame,
  scopesOf,
} from "../query/scopes.js";
import type {
  CallNode,
  ListNode,
  Node,
  QueryState,
  SqlNode,
} from "../query/tree.js";
import { checkWindows } from "../query/windows.js";
import type { Column, ColumnNode, Table } from "../schema/table.js";
import type { TableSpec } from "../spec/spec.js";
import { isWordFormat } from "../spec/stored-forms.js";
import { isTimestamp, type Type } from "../values/type.js";
import { columnNamesIn } from "./column-names.js";
import {
  asNumber,
  asOrdered,
  canonical,
  isSearchable,
  needsNumbers,
  operandsInForm,
} from "./operand-forms.js";
import { tiedToQuery } from "./own-aggregates.js";
import { withCasts, withEquality } from "./type-casts.js";
import { spellCollection, spellWindow } from "./windows.js";

/** The names that a query's table and joins go by. */
interface Aliases {
  readonly own: string;
  readonly joins: ReadonlyMap<string, string>;
}

/** Renders a query that is nested in an expression. */
type RenderSubquery = (
  renderer: Renderer,
  query: QueryState,
  comparable: boolean,
) => Sql;

/** Spells a node in another way, or gives undefined to leave it as it is. */
type Substitute = (node: Node) => Sql | undefined;

/** The alias of the list that a query is joined with. */
export const KEYS_ALIAS = "qsgen_keys";

const EXTREMES: ReadonlySet<string> = new Set(["min", "max", "extreme"]);

/** Turns nodes into kysely's SQL, keeping track of the queries that they stand within. */
export class Renderer {
  readonly context: Context;
  readonly dialect: Dialect;
  /** The table that the statement updates or deletes from. */
  written: Table | undefined;
  readonly #subquery: RenderSubquery;
  readonly #queries: QueryState[] = [];
  readonly #aliases: Aliases[] = [];
  #substitute: Substitute | undefined;
  /** The depth of the query whose conditions are being rendered. */
  #conditionsAt: number | undefined;
  #frame: ScopeFrame | undefined;
  /** The queries whose scoped tables have been named, and whose scopes have not been rendered yet. */
  readonly #unfiltered = new Set<QueryState>();

  constructor(context: Context, subquery: RenderSubquery) {
    this.context = context;
    this.dialect = context.dialect;
    this.#subquery = subquery;
  }

  /** How many queries it is within. */
  get depth(): number {
    return this.#queries.length;
  }

  /** The innermost query that it is within. */
  get query(): QueryState | undefined {
    return this.#queries.at(-1);
  }

  /** Offers every node to `substitute` while `render` runs. */
  substituting<T>(substitute: Substitute | undefined, render: () => T): T {
    const outer = this.#substitute;
    this.#substitute = substitute;
    const result = render();
    this.#substitute = outer;
    return result;
  }

  /** Renders conditions whose number columns are checked beside them, and so stay as an index on an expression has them. */
  withBareNumbers<T>(render: () => T): T {
    const outer = this.#conditionsAt;
    this.#conditionsAt = this.depth;
    const result = render();
    this.#conditionsAt = outer;
    return result;
  }

  /** Renders within a query. Its table keeps its own name unless a query around it has taken that, or it is `reserved`. */
  within<T>(
    query: QueryState,
    render: (aliases: Aliases) => T,
    alias?: string,
    reserved: readonly string[] = [],
  ): T {
    checkWindows(query);
    const taken = this.#aliases
      .flatMap(({ own, joins }) => [own, ...joins.values()])
      .map((name) => name.toLowerCase())
      .concat(reserved);
    const claim = (wanted: string): string => {
      let name = wanted;
      for (let count = 2; taken.includes(name.toLowerCase()); count++)
        name = `${wanted.slice(0, 14)}_${count}`;
      taken.push(name.toLowerCase());
      return name;
    };
    const own = alias ?? claim(query.table.spec.name);
    // PostgreSQL cuts names at 63 bytes, which could make two long ones equal.
    const aliases = {
      own,
      joins: new Map(
        query.joins.map(({ name, embedded }) => [
          name,
          embedded ? own : claim(name.slice(0, 15)),
        ]),
      ),
    };
    this.#queries.push(query);
    this.#aliases.push(aliases);
    const result = this.withScopesOf(query, () => render(aliases));
    this.#queries.pop();
    this.#aliases.pop();
    if (this.depth === 0) this.#checkFiltered();
    return result;
  }

  /** Like `within`, for a statement that can give its tables any names. `nodes` are its expressions that the query does not hold. */
  withinStatement<T>(
    query: QueryState,
    nodes: readonly Node[],
    render: (aliases: Aliases) => T,
  ): T {
    const reserved =
      this.dialect.columnsHideTables && columnNamesIn(query, nodes);
    return this.within(query, render, undefined, reserved);
  }

  /** Renders parts of a query, to which the scopes of its client apply too. */
  withScopesOf<T>(query: QueryState, render: () => T): T {
    const outer = this.#frame;
    this.#frame = frameWithin(outer, query);
    const result = render();
    this.#frame = outer;
    return result;
  }

  /**
   * The conditions that scopes put on the innermost query's table. Each scope has a renderer of its
   * own, so that it means the same in every statement.
   */
  scopeConditions(
    render: (renderer: Renderer, scope: QueryState) => Sql[],
  ): Sql[] {
    const query = this.#queries.at(-1)!;
    this.#unfiltered.delete(query);
    return scopesOf(query, this.#frame).flatMap((scope) => {
      const inner = new Renderer(this.context, this.#subquery);
      const conditions = queryOf(scope);
      inner.written = this.written;
      inner.#frame = frameInScope(this.#frame, scope, query);
      return inner.within(
        conditions,
        () => render(inner, conditions),
        this.#aliases.at(-1)!.own,
      );
    });
  }

  /** Renders with the innermost query's table under another name. */
  renamed<T>(own: string, render: () => T): T {
    const aliases = this.#aliases.pop()!;
    this.#aliases.push({ ...aliases, own });
    const result = render();
    this.#aliases.splice(-1, 1, aliases);
    return result;
  }

  /** Names a table whose rows the statement reads or changes. If it is scoped, the statement does not compile without `scopeConditions`. */
  tableName(query: QueryState): Sql {
    if (scopesOf(query, this.#frame).length > 0) this.#unfiltered.add(query);
    return this.unfilteredName(query.table, query);
  }

  /** Names a table for a use that neither shows nor changes a stored row, such as an insert or a look at a column's type. */
  unfilteredName(
    { spec }: { spec: Pick<TableSpec, "name" | "schema"> },
    query = this.#queries.at(-1)!,
  ): Sql {
    const schema = spec.schema ?? schemaIn(this.#frame, query);
    return schema === undefined ? sql.id(spec.name) : sql.id(schema, spec.name);
  }

  /** Whether a column that is rendered now may be of a table outside the schema that it was generated from. */
  get readsOtherSchema(): boolean {
    const isMoved = (query: QueryState): boolean =>
      (query.table.spec.schema === undefined &&
        schemaIn(this.#frame, query) !==
          query.context.registry.defaultSchema) ||
      query.joins.some((join) => isMoved(join.query)) ||
      query.clauses?.from?.queries.some(isMoved) === true;
    return this.#queries.some(isMoved);
  }

  /** The query, or the joined one, whose table a column is read from. */
  queryOf(node: ColumnNode): QueryState {
    const query = this.#queries[queryIndexOf(this.#queries, node)]!;
    return joinOf(query, node)?.query ?? query;
  }

  /** A column of the innermost query's table that the schema does not list. */
  ownColumn(name: string): Sql {
    return sql.id(this.#aliases.at(-1)!.own, name);
  }

  placeholder(slot: number): Sql {
    return sql.val(new Slot(slot));
  }

  node(node: Node): Sql {
    const substituted = this.#substitute?.(node);
    if (substituted) return substituted;
    switch (node.is) {
      case "column": {
        const { own, joins } =
          this.#aliases[queryIndexOf(this.#queries, node)]!;
        const alias = node.join === undefined ? own : joins.get(node.join)!;
        return referTo(node.column, sql.id(alias, node.column.name));
      }
      case "value":
        return this.dialect.param(
          this.placeholder(node.slot),
          node.type,
          node.role,
          node.variant,
        );
      case "list":
        return this.#membership(node);
      case "call": {
        const tied = tiedToQuery(this.#queries, node);
        const cast = this.dialect.strictTypes ? withCasts(tied) : tied;
        if (cast.is !== "call") return this.node(cast);
        const value = this.call(cast);
        return cast.operator === "sum" && cast.detail !== "bare"
          ? (this.dialect.exactSum?.(value, cast) ?? value)
          : value;
      }
      case "query":
        return this.#subquery(this, node.query, false);
      case "sql":
        return node.spell?.(this) ?? sql`(${this.fragment(node)})`;
    }
  }

  /** SQL text with its nodes, and without parentheses. */
  fragment(node: SqlNode): Sql {
    const pieces = node.args.flatMap((arg, index) => [
      this.node(arg),
      sql.raw(node.parts[index + 1]!),
    ]);
    return sql`${sql.raw(node.parts[0]!)}${sql.join(pieces, sql``)}`;
  }

  /** A node in the form in which it is compared and sorted. */
  comparable(node: Node): Sql {
    return this.#asComparable(this.node(node), node);
  }

  /** A node in the form in which the innermost query sorts it. */
  sorted(node: Node): Sql {
    // A bare column is checked among the conditions, so that its index still gives the order.
    const value =
      this.dialect.forms && node.is !== "column" ? asNumber(node) : node;
    return this.comparable(
      asOrdered(this.dialect, this.#queries.at(-1)!, value),
    );
  }

  /** A node in the form in which equal values are one, or undefined if they are as it is. */
  grouped(node: Node): Sql | undefined {
    if (this.dialect.lacksEquality?.(node.type)) return this.comparable(node);
    const exact = withEquality(canonical(this.dialect, node));
    if (exact !== node) return this.node(exact);
    // A key's times may differ by less than a millisecond.
    const isKey =
      node.is === "column" &&
      node.column.table.uniqueKeys.some((key) => key.includes(node.column));
    return this.#isInstant(node) && !isKey ? this.comparable(node) : undefined;
  }

  /** A call's arguments, in one form. */
  operands(node: CallNode): readonly Node[] {
    return operandsInForm(this.dialect, this.#queries.at(-1)!, node);
  }

  /** Whether comparing a column as `operand` keeps SQLite from using an index of it. */
  hidesFromIndex(column: ColumnNode, operand: Node): boolean {
    if (operand === column) return this.#isInstant(column);
    return (
      operand.is === "call" &&
      operand.operator === "canonical" &&
      operand.args[0] === column
    );
  }

  storedColumn(node: ColumnNode): StoredColumn {
    const { column, type } = node;
    return {
      sql: this.node(node),
      type,
      label: column.label,
      leads: isSearchable(column) ? this.#sourceOf(node) : undefined,
    };
  }

  lookUp(node: ListNode): Sql {
    const column = (index: number): Sql => sql.id(KEYS_ALIAS, `k${index}`);
    const matches = node.operands
      .slice(0, -1)
      .map((key, index) => sql`${column(index)} = ${this.node(key)}`);
    return sql`(select ${column(matches.length)} from ${this.#listTable(this.#bound(node))} where ${sql.join(matches, sql` and `)})`;
  }

  /** A subquery for one column of a list, or for an aggregate of it. */
  listValues(node: ListNode, index: number, aggregate = ""): Sql {
    return sql`(select ${sql.raw(aggregate)}(${sql.id(KEYS_ALIAS, `k${index}`)}) from ${this.#listTable(this.#bound(node))})`;
  }

  /** A node in the form in which it is returned. */
  readable(node: Node): Sql {
    const value = this.node(node);
    return this.dialect.read?.(value, node.type) ?? value;
  }

  /** An item of a statement's result. mysql2 refuses one named `__proto__` or the like. */
  item(node: Node, value: Sql): Sql {
    return node.is === "column" && node.column.name.startsWith("__")
      ? sql`${value} as ${sql.id("qsgen_value")}`
      : value;
  }

  /** A list as a table, and the condition that pairs its rows with the query's. The `leading` operand keeps its place in an order. */
  listJoin(node: ListNode, leading = -1): { table: Sql; on: Sql } {
    const list = this.#bound(node);
    const pairs = node.operands.flatMap((operand, index) => {
      const { type } = operand;
      const key = sql.id(KEYS_ALIAS, `k${index}`);
      if (type.match === "millisecond")
        return this.dialect.operators.sameMillisecond(
          [this.node(operand), key] as never,
          { type, detail: "", args: [operand, { type }] },
        );
      const value = this.#listColumn(node, index);
      const range =
        operand.is === "column" &&
        this.hidesFromIndex(operand, this.#listOperand(node, operand)) &&
        this.dialect.forms!.range(
          this.storedColumn(operand),
          ...(isTimestamp(type)
            ? ([key, key] as const)
            : ([value, value] as const)),
        );
      const left = list.operands[index]!.sql;
      const isEqual =
        (index === leading &&
          this.dialect.indexUse?.equalInOrder?.(left, value)) ||
        sql`${left} = ${value}`;
      return range ? [range, isEqual] : isEqual;
    });
    return { table: this.#listTable(list), on: sql.join(pairs, sql` and `) };
  }

  #checkFiltered(): void {
    for (const { table } of this.#unfiltered)
      throw new ScopeError(
        `This statement cannot apply the scope of ${table.property}, so it was not sent.`,
        table.spec.name,
      );
  }

  #asComparable(value: Sql, { type, column }: Argument): Sql {
    const { settings } = this.context;
    return this.dialect.comparable(
      inKeyForm(value, type),
      type,
      settings,
      column?.label,
    );
  }

  /** Whether a node is a timestamp that is compared by what it is read as, and not as it is stored. */
  #isInstant({ type }: Node): boolean {
    const value = sql``;
    return isTimestamp(type) && this.#asComparable(value, { type }) !== value;
  }

  /** Values that the driver gave are keys, which are equal as they are stored. */
  #listOperand({ wire }: ListNode, operand: Node): Node {
    return wire ? operand : canonical(this.dialect, operand);
  }

  #listColumn({ operands, wire }: ListNode, index: number): Sql {
    const { type } = operands[index]!;
    const value = sql.id(KEYS_ALIAS, `k${index}`);
    return !wire && isWordFormat(type.format)
      ? this.dialect.operators.canonical([value] as never, {
          type,
          detail: "",
          args: [{ type }],
        })
      : this.#asComparable(value, { type });
  }

  #listTable(list: BoundList): Sql {
    return sql`(${this.dialect.lists.table(list)}) as ${sql.id(KEYS_ALIAS)}`;
  }

  #sourceOf(node: ColumnNode): ListOperand["source"] {
    const { column } = node;
    return {
      column: inKeyForm(referTo(column, sql.id(column.name)), node.type),
      table: this.unfilteredName(column.table, this.queryOf(node)),
    };
  }

  #bound(node: ListNode): BoundList {
    const operands = node.operands.map((operand) => {
      const source =
        operand.is === "column" && operand.column.table.id !== 0
          ? this.#sourceOf(operand)
          : undefined;
      const value = this.comparable(this.#listOperand(node, operand));
      return {
        sql: value,
        type: operand.type,
        plain: this.node(operand),
        source,
      };
    });
    return {
      operands,
      variant: node.variant,
      slot: (index) => this.placeholder(node.slot + index),
    };
  }

  #membership(node: ListNode): Sql {
    const list = this.#bound(node);
    const direct = this.dialect.lists.contains?.(list);
    if (direct) return direct;
    const columns = list.operands.map((_, index) =>
      this.#listColumn(node, index),
    );
    return sql`(${rowOf(list.operands.map((operand) => operand.sql))} in (select ${sql.join(columns)} from ${this.#listTable(list)}))`;
  }

  /** Spells a call as it is, with no casts. `over` is the window of an aggregate. */
  call(node: CallNode, over?: Sql): Sql {
    const { operator } = node;
    if (operator === "window") return spellWindow(this, node);
    if (operator === "collect") return spellCollection(this, node);
    const [left, right] = node.args;
    const direct =
      operator === "eq" &&
      right!.is === "value" &&
      right!.variant !== "" &&
      this.dialect.equals?.(this.node(left!), right!.variant);
    if (direct) return direct;
    const spellings: Readonly<Record<string, Spelling>> =
      operator in COMMON_OPERATORS ? COMMON_OPERATORS : this.dialect.operators;
    const overrides: Partial<Record<string, Spelling>> | undefined =
      this.dialect.overrides;
    const isChecked = this.#conditionsAt === this.depth;
    const operands =
      this.dialect.forms && needsNumbers(operator)
        ? this.operands(node).map((arg) => asNumber(arg, isChecked))
        : this.operands(node);
    const spell = (args: Sql[]): Sql => {
      const value = (overrides?.[operator] ?? spellings[operator]!)(
        args as Parameters<Spelling>[0],
        {
          ...node,
          args: operands,
        },
      );
      return over ? sql`${value}${over}` : value;
    };
    if (EXTREMES.has(operator) && !node.type.match && this.#isInstant(node))
      return this.dialect.forms!.storedInstant(
        spell(operands.map((arg) => this.comparable(arg))),
        node.type,
      );
    const args = operands.map((arg, index) => {
      if (operator === "inQuery" && index === 0 && arg.is === "query")
        return this.#subquery(this, arg.query, true);
      return operator === "inQuery" || COMPARING.has(operator)
        ? this.comparable(arg)
        : this.node(arg);
    });
    return spell(args);
  }
}

/** A part of a foreign key with the type and collation of the key that it refers to. */
function inKeyForm(value: Sql, { keyForm }: Type): Sql {
  if (!keyForm) return value;
  const { cast, collation, asText } = keyForm;
  if (asText && !cast) return sql`concat(${value})`;
  const typed = cast ? sql`cast(${value} as ${sql.raw(cast)})` : value;
  return collation ? sql`(${typed} collate ${sql.id(...collation)})` : typed;
}

/** `case` turns a domain into its enum without naming it, which may differ by schema. The planner sees through it to an index. */
function referTo({ spec }: Column, name: Sql): Sql {
  return spec.domain ? sql`(case when true then ${name} end)` : name;
}
