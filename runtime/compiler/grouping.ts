/**
 * The clauses that follow GROUP BY, spelled so that every server accepts them. MySQL does not
 * recognize a grouped expression when it meets it again, and MariaDB does not know that a key
 * determines the other columns of its table. PostgreSQL recognizes none in a subquery.
 */
import { sql } from "kysely";
import type { Sql } from "../dialect/dialect.js";
import { dependentColumns } from "../query/grouping.js";
import { call } from "../query/node.js";
import { isAggregate } from "../query/outputs.js";
import { NONE } from "../query/state.js";
import type { Node, QueryState } from "../query/tree.js";
import { canonical } from "./operand-forms.js";
import type { Renderer } from "./renderer.js";
import { withEquality } from "./type-casts.js";

/** An aggregate in a `sql` fragment, within which another would be refused. */
const AGGREGATE_CALL =
  /\b(count|sum|avg|min|max|group_concat|\w*agg|(bit|bool)_\w+|std\w*|var\w*)\s*\(/i;

/** A string that two pieces of SQL share only if they are the same, down to their placeholders. */
export function textOf(value: Sql): string {
  return JSON.stringify(value.toOperationNode());
}

/** MariaDB finds no match for a bare aggregate before `in (select …)`. */
function shielded(operand: Node): Node {
  return operand.is === "column" ||
    (operand.is === "call" && operand.operator === "coalesce")
    ? operand
    : call("coalesce", operand.type, [operand]);
}

/** Renders the parts of one query that are computed for each group. */
export class Grouping {
  readonly #renderer: Renderer;
  readonly #depth: number;
  readonly #groups: ReadonlySet<string>;
  /** The groups that GROUP BY has in their canonical form or with a cast, so that it matches no item of the select list. */
  readonly #recast: ReadonlySet<string>;
  readonly #dependents: ReadonlySet<string>;
  readonly #used = new Map<string, Sql>();
  /** The groups that a subquery reads, where it can read them only as columns. */
  readonly #named = new Map<string, { name: Sql; value: Sql }>();

  /** The renderer must be within the query. */
  constructor(renderer: Renderer, query: QueryState) {
    this.#renderer = renderer;
    this.#depth = renderer.depth;
    const groups =
      renderer.dialect.matchesGroups === "everywhere"
        ? NONE
        : (query.clauses?.groupBy ?? NONE);
    const texts = (nodes: readonly Node[]): Set<string> =>
      new Set(nodes.map((node) => textOf(this.#plain(node))));
    this.#groups = texts(groups);
    this.#recast = texts(
      groups.filter(
        (node) =>
          renderer.dialect.lacksEquality?.(node.type) ||
          withEquality(canonical(renderer.dialect, node)) !== node,
      ),
    );
    this.#dependents = texts(
      this.#matchesNone && groups.length > 0
        ? dependentColumns(query, groups)
        : NONE,
    );
  }

  get #matchesNone(): boolean {
    return this.#renderer.dialect.matchesGroups === "nowhere";
  }

  /** The columns that were rendered so far, and must be added to GROUP BY. */
  get impliedGroups(): Sql[] {
    const names = [...this.#named.values()].map(({ name }) => name);
    return [...this.#used.values(), ...names];
  }

  /** The tables that give groups their names, and must be joined. Each has one row. */
  get impliedJoins(): Sql[] {
    return [...this.#named.values()].map(
      ({ name, value }) => sql`unnest([${value}]) as ${name}`,
    );
  }

  /** While `render` runs, a grouped expression is spelled as an aggregate of itself, which has the same value. */
  render<T>(render: () => T): T {
    if (this.#groups.size === 0) return render();
    return this.#renderer.substituting((node) => this.#spell(node), render);
  }

  /** The select list as `render` gives it, and `selections`, in which the items that GROUP BY refers to stay plain. */
  selectList(render: () => Sql[]): { rendered: Sql[]; selections: Sql[] } {
    const rendered = this.render(render);
    if (this.#groups.size === 0) return { rendered, selections: rendered };
    const unseen = new Set(
      [...this.#groups].filter((text) => !this.#recast.has(text)),
    );
    const selections = this.#renderer
      .substituting(undefined, render)
      .map((item, index) =>
        unseen.delete(textOf(item)) ? item : rendered[index]!,
      );
    return { rendered, selections };
  }

  #plain(node: Node): Sql {
    const renderer = this.#renderer;
    return renderer.substituting(undefined, () => renderer.node(node));
  }

  #nameOf(text: string, value: Sql): Sql {
    if (!this.#named.has(text))
      this.#named.set(text, {
        name: sql.id(`qsgen_group_${this.#depth}_${this.#named.size}`),
        value,
      });
    return this.#named.get(text)!.name;
  }

  #spell(node: Node): Sql | undefined {
    if (node.is === "value") return undefined;
    const plain = this.#plain(node);
    const text = textOf(plain);
    if (
      this.#renderer.dialect.lacksEquality?.(node.type) &&
      (this.#groups.has(text) || this.#dependents.has(text))
    )
      return sql`any_value(${plain})`;
    if (this.#groups.has(text)) {
      const isMatched =
        (node.is === "column" && !this.#recast.has(text)) ||
        (!this.#matchesNone && this.#renderer.depth === this.#depth);
      const { depth, dialect } = this.#renderer;
      if (!isMatched && dialect.lacksOuterAggregates && depth > this.#depth)
        return this.#nameOf(text, plain);
      return isMatched
        ? this.#plain(withEquality(node))
        : this.#plain(call("extreme", node.type, [node], "min"));
    }
    if (this.#dependents.has(text)) this.#used.set(text, plain);
    if (
      isAggregate(node) ||
      (node.is === "sql" && AGGREGATE_CALL.test(node.parts.join()))
    )
      return plain;
    if (!this.#matchesNone || node.is !== "call" || node.operator !== "inQuery")
      return undefined;
    const args = node.args.map((arg, at) => (at === 0 ? arg : shielded(arg)));
    return args.every((arg, at) => arg === node.args[at])
      ? undefined
      : this.#renderer.node({ ...node, args });
  }
}
