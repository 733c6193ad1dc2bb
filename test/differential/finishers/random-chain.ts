/** Draws chains. It leaves out only those whose result the manual leaves to the database, such as a limit without an order. */
import { ON_MYSQL_57 } from "../../support/mysql57-flag.js";
import { ON_SPANNER } from "../../support/spanner-flag.js";
import { type Test, WAYS } from "../chains.js";
import {
  type Chain,
  isSliced,
  type Join,
  repeatsKeys,
  totalOrder,
  wholeTable,
} from "./chain.js";
import type { Dice } from "./dice.js";
import { hasFilter, isAlwaysTrue } from "./guard.js";
import {
  type Contents,
  isToMany,
  NUMBERS,
  type Relation,
  RELATIONS,
  relationsOf,
  type Schema,
  SCHEMAS,
  type TableName,
  TABLES,
  TEXTS,
} from "./tables.js";

const VALUES = { id: [1, 2, 3, 4, 5], n: NUMBERS, s: TEXTS };

const ALWAYS_TRUE: Test[] = [
  { and: [] },
  { column: "id", operator: "notIn", args: [[]] },
  { column: "code", operator: "contains", args: [""] },
];

const DIRECTIONS = ["asc", "desc", "asc nulls last", "desc nulls first"];

/** Spanner refuses `distinctOn`. */
const DISTINCT_ON_PERCENT = ON_SPANNER ? 2 : 10;

/** What a finishing method needs of its chain. */
export interface Needs {
  /** It starts from `<rel>Of(row)`. */
  related?: boolean;
  softDelete?: boolean;
  /** The only table that it can be called on. */
  table?: TableName;
  /** Each row of the result stands for one of the table's. */
  keyed?: boolean;
}

export class RandomChains {
  readonly #dice: Dice;
  readonly #contents: Contents;
  readonly #lockPercent: number;

  constructor(dice: Dice, contents: Contents, lockPercent: number) {
    this.#dice = dice;
    this.#contents = contents;
    this.#lockPercent = lockPercent;
  }

  #comparison(): Test {
    const dice = this.#dice;
    const column = dice.pick(["id", "n", "s"] as const);
    const value = () => dice.pick<unknown>(VALUES[column]);
    if (column !== "id" && dice.chance(20))
      return { column, operator: dice.pick(["isNull", "isNotNull"]), args: [] };
    if (dice.chance(25)) {
      const list = dice.some([90, 70, 50], value);
      return { column, operator: dice.pick(["in", "notIn"]), args: [list] };
    }
    const operator = dice.pick(["eq", "ne", "ne", "ne", "lte", "gt", "gte"]);
    return { column, operator, args: [value()] };
  }

  /** A test that is always true is so in one of the ways that the manual lists. */
  #test(): Test {
    const dice = this.#dice;
    if (dice.chance(8)) {
      const test = dice.pick(ALWAYS_TRUE);
      return dice.chance(30) ? { or: [this.#comparison(), test] } : test;
    }
    const roll = dice.between(1, 10);
    let test = this.#comparison();
    if (roll <= 3) test = { or: [test, this.#comparison()] };
    else if (roll === 4) test = { not: { and: [test, this.#comparison()] } };
    return isAlwaysTrue(test) ? this.#test() : test;
  }

  #filtered(table: TableName, schema: Schema, percents = [45]): Chain {
    const dice = this.#dice;
    return {
      ...wholeTable(table, schema),
      tests: dice.some(percents, () => ({
        test: this.#test(),
        way: dice.pick(WAYS),
      })),
      deleted:
        TABLES[table].softDelete &&
        dice.maybe(35, () => (dice.chance(70) ? "withDeleted" : "onlyDeleted")),
    };
  }

  #sorted(chain: Chain, slicePercent: number): Chain {
    const dice = this.#dice;
    let columns = ["n", "s", "id"];
    if (chain.groupsOf) columns = ["n"];
    else if (chain.distinct && chain.select) columns = chain.select;
    const by = new Set(dice.some([35, 10], () => dice.pick(columns)));
    const sorted: Chain = {
      ...chain,
      order: [...by].map((column) => [column, dice.pick(DIRECTIONS)]),
      limit: dice.maybe(slicePercent, () => dice.pick([0, 1, 1, 2, 2, 3, 4])),
      offset: dice.maybe(slicePercent / 3, () => dice.pick([0, 1, 1, 2])),
    };
    return isSliced(sorted) ||
      (chain.distinctOn && repeatsKeys(chain)) ||
      dice.chance(20)
      ? { ...sorted, order: totalOrder(sorted) }
      : sorted;
  }

  #anySchema(usual: Schema): Schema {
    return this.#dice.chance(70) ? usual : this.#dice.pick(SCHEMAS);
  }

  #join(relation: Relation, schema: Schema): Join {
    const dice = this.#dice;
    const explicit = relation.kind !== "manyToMany" && dice.chance(25);
    const scope = explicit
      ? this.#sorted(this.#filtered(relation.far, this.#anySchema(schema)), 35)
      : this.#filtered(relation.far, schema, [30]);
    return { relation, scope, explicit, left: dice.chance(45) };
  }

  #load(relation: Relation, schema: Schema, count: boolean): Chain["loads"][0] {
    const scope = this.#filtered(relation.far, schema, [30]);
    return {
      relation,
      count,
      scope: count ? scope : { ...scope, order: totalOrder(scope) },
    };
  }

  #among(table: TableName, schema: Schema): Chain {
    const chain = this.#filtered(table, this.#anySchema(schema), [100]);
    const { tests } = chain;
    return tests.some(({ test }) => isAlwaysTrue(test))
      ? this.#among(table, schema)
      : this.#sorted(chain, 40);
  }

  #of(table: TableName, schema: Schema, depth: number): Chain["of"] {
    const dice = this.#dice;
    const relation = dice.pick(RELATIONS.filter(({ far }) => far === table));
    const rows = this.#contents[schema][relation.own];
    if (rows.length === 0) return undefined;
    // The first rows have the most children.
    const row = dice.pick(dice.chance(50) ? rows.slice(0, 2) : rows);
    const plain = wholeTable(relation.own, schema);
    if (depth === 0 || dice.chance(55)) return { relation, row, owner: plain };
    const owner = this.chain(relation.own, schema, { keyed: true }, depth - 1);
    // The plain table takes a soft-deleted owner, and a filtered one does not. Between the two the manual does not say.
    const isUnsaid = row.deletedAt && !owner.deleted && !hasFilter(owner);
    return { relation, row, owner: isUnsaid ? plain : owner };
  }

  #side(table: TableName, schema: Schema): Chain {
    const dice = this.#dice;
    const side = {
      ...this.#filtered(table, schema, [80]),
      of: dice.maybe(15, () => this.#of(table, schema, 0)),
      loads: dice.some([12], () =>
        this.#load(dice.pick(relationsOf(table)), schema, false),
      ),
    };
    return this.#sorted(side, 20);
  }

  #start(table: TableName, schema: Schema, needs: Needs, depth: number) {
    const dice = this.#dice;
    if (needs.related || (depth > 0 && dice.chance(25)))
      return { of: this.#of(table, schema, depth) };
    if (!dice.chance(10)) return {};
    const sides: [Chain, Chain] = [
      this.#side(table, schema),
      this.#side(table, this.#anySchema(schema)),
    ];
    const method = dice.pick([
      ...(["union", "union", "unionAll", "unionAll"] as const),
      ...(ON_MYSQL_57 ? [] : (["intersect", "except"] as const)),
    ]);
    return { union: { sides, method } };
  }

  #shape({ keyed }: Needs): Partial<Chain> {
    const dice = this.#dice;
    if (dice.chance(4)) return { groupsOf: dice.between(1, 2) };
    const distinct = dice.chance(8);
    if (distinct && (keyed || dice.chance(30))) return { distinct };
    if (distinct || dice.chance(12))
      return { distinct, select: dice.pick([["n"], ["n", "s"], ["s", "n"]]) };
    return { omit: dice.maybe(5, () => "s") };
  }

  chain(table: TableName, schema: Schema, needs: Needs, depth = 1): Chain {
    const dice = this.#dice;
    // Long chains match few rows, and a change to a relation needs some to show anything.
    if (needs.related && dice.chance(30))
      return { ...wholeTable(table, schema), of: this.#of(table, schema, 0) };
    const chain: Chain = {
      ...this.#filtered(table, schema, needs.related ? [35] : [55, 10]),
      ...this.#start(table, schema, needs, depth),
      ...this.#shape(needs),
      among: dice.maybe(7, () => this.#among(table, schema)),
      allRows: dice.chance(40),
      rotation: dice.between(0, 9),
    };
    const relations = relationsOf(table);
    const some = (percents: number[]): Relation[] => [
      ...new Set(dice.some(percents, () => dice.pick(relations))),
    ];
    chain.has = some([15]).map((relation) => ({
      relation,
      wanted: dice.chance(65),
      scope: this.#filtered(relation.far, schema),
    }));

    // A join and a preload cannot share a name.
    const preloaded = chain.union?.sides.flatMap(({ loads }) => loads) ?? [];
    const isFree = (relation: Relation): boolean =>
      [...preloaded, ...chain.joins].every(
        (each) => each.relation !== relation,
      );
    chain.joins = some([22, 6])
      .filter(isFree)
      .map((relation) => this.#join(relation, schema));
    for (const { relation } of chain.joins)
      if (dice.chance(30))
        chain.tests.push({
          test: this.#test(),
          way: "where",
          join: relation.name,
        });

    if (chain.groupsOf || (chain.distinct && chain.select)) {
      for (const side of chain.union?.sides ?? []) side.loads = [];
    } else {
      chain.loads = some([18, 4])
        .filter(isFree)
        .map((relation) =>
          this.#load(relation, schema, isToMany(relation) && dice.chance(40)),
        );
    }
    const lacksKey = repeatsKeys(chain) && chain.joins.length > 0;
    if (!chain.distinct && !chain.groupsOf && !lacksKey && !ON_MYSQL_57)
      chain.distinctOn = dice.maybe(DISTINCT_ON_PERCENT, () =>
        dice.pick(["n", "s"]),
      );
    // PostgreSQL locks no distinct rows or groups.
    if (!chain.distinct && !chain.groupsOf && dice.chance(this.#lockPercent))
      chain.lock = dice.pick(["forUpdate", "forShare"] as const);
    return this.#sorted(chain, 22);
  }
}
