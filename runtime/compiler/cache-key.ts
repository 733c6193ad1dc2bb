import { sharedCounter } from "../copies.js";
import type { Dialect } from "../dialect/dialect.js";
import { queryIndexOf } from "../query/binding.js";
import { isSameExpression } from "../query/grouping.js";
import { looksUpKey } from "../query/restrictions.js";
import {
  followsScope,
  frameInScope,
  frameWithin,
  queryOf,
  schemaIn,
  type ScopeFrame,
  scopesOf,
} from "../query/scopes.js";
import type {
  HasSlot,
  Clauses,
  FirstRows,
  ListNode,
  Node,
  Ordering,
  Output,
  QueryState,
  ValueNode,
} from "../query/tree.js";
import { indexedForm } from "./indexed-conditions.js";
import { emptyKey, type KeyPath } from "./key-path.js";

const nextVisit = sharedCounter("visits");

/**
 * Splits a query into a key, which holds all that its SQL and its decoding
 * depend on, and its values. Queries with one key share one compiled plan, so
 * whatever the compiler reads must be written here.
 */
export class CacheKeyBuilder {
  key: KeyPath;
  readonly values: unknown[] = [];
  /** The subqueries that have a context, run options or a lock of their own. */
  unlike: QueryState[] | undefined;
  /** The conditions that the scopes of `$scoped` add, each as a query. */
  scopes: QueryState[] | undefined;
  /** Whether an index may serve the statement only in a plan that is made for its values. */
  needsValues = false;
  readonly #outermost: QueryState;
  readonly #dialect: Dialect;
  readonly #visit = nextVisit();
  #queries: QueryState[] = [];
  #frame: ScopeFrame | undefined;
  /** Set within a grouped query, where the database must see that two equal values are one. */
  #merged: (ValueNode | ListNode)[] | undefined;

  constructor(outermost: QueryState, statement: string) {
    const { context } = outermost;
    this.#outermost = outermost;
    this.#dialect = context.dialect;
    this.key = emptyKey().add("", statement, context.keyPrefix);
  }

  /** Records something else that the statement depends on. */
  note(part: string | number): this {
    this.key = this.key.add("*", part);
    return this;
  }

  /** Records a query, and then `more`, which may use its columns. */
  query(query: QueryState, more?: readonly Node[]): this {
    const { clauses } = query;
    if (query !== this.#outermost) this.#subquery(query);
    const outer = this.#frame;
    this.#frame = frameWithin(outer, query);
    if (clauses?.from) {
      this.key = this.key.add("U", clauses.from.operator, clauses.from.all);
      for (const inner of clauses.from.queries) this.query(inner);
    }
    if (clauses?.groupBy || clauses?.distinct) this.#merged ??= [];
    this.#queries.push(query);
    this.key = this.key.add("{", query.table.id, query.deleted);
    if (this.#frame) this.#scopes(query);
    for (const { name, left, right, selected, query: far, on } of query.joins) {
      this.key = this.key.add("J", name, right ? "R" : left, selected);
      this.query(far).#node(on);
      this.#indexedForm(on);
    }
    if (query.picked) this.#outputs("S", query.picked);
    this.#conditions("W", query.where);
    this.#order(query.order);
    this.#part("L", query.limit);
    this.#part("F", query.offset);
    this.#nodes("K", query.keys);
    if (clauses) this.#clauses(clauses);
    if (more) this.#nodes("M", more);
    this.key = this.key.add("}");
    this.#queries.pop();
    this.#frame = outer;
    return this;
  }

  /** Records the scopes of a query's table. Their values are bound like any other, so tenants share plans. */
  #scopes(query: QueryState): void {
    const [frame, queries] = [this.#frame, this.#queries];
    for (const scope of scopesOf(query, frame)) {
      const conditions = queryOf(scope);
      (this.scopes ??= []).push(conditions);
      this.#frame = frameInScope(frame, scope, query);
      this.#queries = [conditions];
      this.key = this.key.add("$", conditions.table.id);
      this.#conditions("W", conditions.where);
      this.key = this.key.add("$");
    }
    this.#frame = frame;
    this.#queries = queries;
  }

  #subquery(query: QueryState): void {
    const { context, run } = this.#outermost;
    const schema = schemaIn(this.#frame, query);
    if (schema !== context.schema) this.key = this.key.add("@", schema);
    if (followsScope(this.#frame, query)) return;
    if (
      query.context.session !== context.session ||
      (query.run && query.run !== run) ||
      query.clauses?.lock
    )
      (this.unlike ??= []).push(query);
  }

  #clauses({
    omitted,
    distinct,
    lock,
    hints,
    indexHints,
    extras,
    groupBy,
    having,
    matching,
    partition,
    seeking,
    firstRows,
    ranges,
    ranged,
  }: Clauses): void {
    if (omitted || distinct || lock || hints || indexHints)
      this.key = this.key.add(
        "D",
        JSON.stringify([omitted, distinct, lock, hints, indexHints]),
      );
    if (extras) this.#outputs("X", extras);
    if (groupBy) this.#nodes("G", groupBy);
    if (having) this.#nodes("H", having);
    if (matching) this.#list(matching, true);
    this.#part("P", partition);
    this.#part("E", seeking);
    if (firstRows) this.#firstRows(firstRows);
    if (ranged) {
      this.key = this.key.add("Q");
      for (const { label } of ranged) this.key = this.key.add("Q", label);
    }
    if (ranges) this.#ranges(ranges);
  }

  #firstRows({
    order,
    keys,
    leading,
    filtered,
    each,
    candidates,
  }: FirstRows): void {
    this.key = this.key.add("N", leading, filtered);
    this.#order(order);
    if (keys) this.#list(keys, true);
    if (each) this.#nodes("R", each);
    if (!candidates) return;
    const { count, ranges, ties } = candidates;
    this.#part("C", count);
    this.#ranges(ranges);
    if (!ties) return;
    this.#nodes("T", [...ties.nodes, ties.offset]);
    this.#order(ties.order);
  }

  #ranges(ranges: NonNullable<Clauses["ranges"]>): void {
    for (const { condition, order } of ranges) {
      this.#part("R", condition);
      this.#order(order);
    }
  }

  #order(order: readonly Ordering[]): void {
    for (const { node, direction } of order) this.#part("O", node, direction);
  }

  #conditions(tag: string, nodes: readonly Node[]): void {
    this.#nodes(tag, nodes);
    for (const node of nodes) this.#indexedForm(node);
  }

  /** Records the form that a condition is rendered in for the sake of an index, if it has one. */
  #indexedForm(node: Node): void {
    const form = indexedForm(this.#dialect, node);
    if (!form) return;
    const needsValues = form.needsValues && !looksUpKey(this.#outermost);
    this.needsValues ||= needsValues;
    this.#part(needsValues ? "V" : "I", form.node);
  }

  #outputs(tag: string, outputs: readonly Output[]): void {
    this.key = this.key.add(tag);
    for (const { name, node } of outputs) this.#part(":", node, name);
  }

  #nodes(tag: string, nodes: readonly Node[]): void {
    if (nodes.length === 0) return;
    this.key = this.key.add(tag);
    for (const node of nodes) this.#node(node);
  }

  #part(tag: string, node: Node | undefined, detail?: string): void {
    if (!node) return;
    this.key = this.key.add(tag, detail);
    this.#node(node);
  }

  #node(node: Node): void {
    switch (node.is) {
      case "column": {
        const query = queryIndexOf(this.#queries, node);
        this.key = this.key.add("c", node.column.index, query, node.join);
        // A field from another copy of the generated code has another codec.
        if (node.type !== node.column.type || node.type.codec)
          this.key = this.key.add("t", node.type.id);
        return;
      }
      case "value":
        return this.#value(node);
      case "list":
        return this.#list(node, false);
      case "query":
        this.key = this.key.add("q", node.type.id);
        this.query(node.query);
        return;
      case "call":
        this.key = this.key.add("(", node.operator, node.detail, node.type.id);
        break;
      case "sql":
        this.key = this.key.add("sql", node.type.id);
        for (const part of node.parts) this.key = this.key.add("`", part);
    }
    for (const arg of node.args) this.#node(arg);
    this.key = this.key.add(")");
  }

  /** Gives a node the next slot, or refers back to the slot it has. */
  #isRepeat(node: HasSlot): boolean {
    if (node.visit === this.#visit) {
      this.key = this.key.add("^", node.slot);
      return true;
    }
    node.visit = this.#visit;
    node.slot = this.values.length;
    return false;
  }

  /** Within a grouped query, gives a node the slot of an earlier one that is the same. */
  #merge(node: ValueNode | ListNode): void {
    if (!this.#merged || node.visit === this.#visit) return;
    const twin = this.#merged.find(
      (other) =>
        other.wire === node.wire &&
        (other as ValueNode).role === (node as ValueNode).role &&
        isSameExpression(other, node),
    );
    if (!twin) return void this.#merged.push(node);
    node.visit = twin.visit;
    node.slot = twin.slot;
    node.variant = twin.variant;
  }

  #value(node: ValueNode): void {
    this.#merge(node);
    if (this.#isRepeat(node)) return;
    const wire =
      node.wire || node.value === null
        ? node.value
        : this.#dialect.encode(node.type, node.value);
    node.variant =
      node.role === "store"
        ? ""
        : (this.#dialect.variant?.(node.type, wire) ?? "");
    this.values.push(wire);
    this.key = this.key.add(
      node.wire ? "!" : "?",
      node.type.id,
      node.role,
      node.variant,
    );
  }

  #list(node: ListNode, joined: boolean): void {
    this.key = this.key.add("[", joined, node.wire);
    for (const operand of node.operands) this.#node(operand);
    if (!joined) this.#merge(node);
    if (!this.#isRepeat(node)) {
      const dialect = this.#dialect;
      const types = node.operands.map(({ type }) => type);
      const lists = node.wire
        ? node.lists
        : node.lists.map((list, index) =>
            list.map((value) => dialect.encode(types[index]!, value)),
          );
      node.variant = dialect.lists.bind(types, lists, joined, this.values);
      this.key = this.key.add("=", node.variant);
    }
    this.key = this.key.add("]");
  }
}
