/** The finishing methods that write nothing. */
import {
  countAll,
  NotFoundError,
  TooManyRowsError,
  UnsupportedError,
} from "qsgen/runtime";
import type { Untyped } from "../../support/generated.js";
import { ON_MYSQL_57 } from "../../support/mysql57-flag.js";
import { type Call, type Method, type Scene, likelyRow } from "./call.js";
import {
  type Chain,
  isOrdered,
  querySetOf,
  repeatsKeys,
  type SetMethod,
  totalOrder,
  whereIn,
} from "./chain.js";
import { combined, loadsOf, type Result } from "./read-model.js";
import { outerJoining, searchingTree } from "./join-calls.js";
import { checkChain } from "./refusals.js";
import { TABLE_NAMES } from "./tables.js";
import type { Model } from "./write-model.js";

const ordered = (chain: Chain): Chain => ({
  ...chain,
  order: totalOrder(chain),
});

/** Whether a row can come twice, so that nothing breaks ties. */
function isKeyless(chain: Chain): boolean {
  return repeatsKeys(chain) && !chain.distinct && !chain.groupsOf;
}

function sumOf(results: Result[]): number | null {
  const numbers = results.map(({ n }) => n).filter((n) => n !== null);
  return numbers.length > 0
    ? numbers.reduce((a: number, b) => a + Number(b), 0)
    : null;
}

async function collect(items: AsyncIterable<unknown>): Promise<unknown[]> {
  const list = [];
  for await (const item of items) list.push(item);
  return list;
}

function inChunks<T>(items: T[], size: number): T[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, index) =>
    items.slice(index * size, (index + 1) * size),
  );
}

/** A method whose result follows from that of `all`. */
function reading(
  expect: (results: Result[], model: Model, chain: Chain) => unknown,
  more: (scene: Scene) => Partial<Call> = () => ({}),
): Method {
  return {
    call(scene) {
      const call = { chain: scene.chain, args: [], ...more(scene) };
      return {
        ...call,
        expect: (model) => expect(model.results(call.chain), model, call.chain),
      };
    },
  };
}

const inAnyOrder = ({ chain }: Scene) => ({ unordered: !isOrdered(chain) });

const withoutTies = ({ chain }: Scene) => ({
  chain: isKeyless(chain) ? ordered(chain) : chain,
});

/** The key is one more filter. A join or a union may still give several rows for it. */
function lookup(column: string, required: boolean, byRow = false): Method {
  return {
    call(scene) {
      const row = likelyRow(scene);
      const { joins, union } = scene.chain;
      const chain =
        joins.length > 0 || union ? ordered(scene.chain) : scene.chain;
      return {
        chain,
        args: [byRow ? { id: row.id } : row[column]],
        expect(model) {
          const [found] = model.results({
            ...chain,
            sought: [column, row[column]],
          });
          model.refuseIf(required && !found, NotFoundError);
          return found ?? null;
        },
      };
    },
  };
}

/** A list gives what each of its rows would. */
function reloadList(scene: Scene): Call {
  const calls = scene.dice.some([100, 80, 30], () =>
    lookup("id", true, true).call(scene),
  );
  return {
    chain: calls[0]!.chain!,
    args: [calls.map(({ args }) => args[0])],
    expect: (model) => calls.map((call) => call.expect(model)),
  };
}

/** After `distinct` alone, `pluck` gives the distinct values, which have no order by other columns. */
function plucking(chain: Chain): Chain {
  if (!chain.distinct || chain.select) return chain;
  const { union } = chain;
  const bare = (side: Chain): Chain => ({ ...side, loads: [] });
  return ordered({
    ...chain,
    union: union && {
      ...union,
      sides: [bare(union.sides[0]), bare(union.sides[1])],
    },
    select: ["n"],
    order: [],
    loads: [],
  });
}

/** A side of a union of selected columns. */
function selectingN(chain: Chain): Chain {
  const groupsOf = undefined;
  const loads = chain.loads.filter(({ count }) => !count);
  return ordered({
    ...chain,
    select: ["n"],
    omit: undefined,
    groupsOf,
    loads,
    order: chain.distinct || chain.groupsOf ? [] : chain.order,
  });
}

function uniting(method: SetMethod): Method {
  return {
    call({ dice, chains, chain: first }) {
      const chain = selectingN(first);
      const other = selectingN(
        chains.chain(
          dice.pick(TABLE_NAMES),
          dice.pick(["main", "other"] as const),
          {},
          0,
        ),
      );
      return {
        chain,
        others: [other],
        args: [other],
        unordered: true,
        run: (query, { clients }) =>
          query[method](querySetOf(other, clients)).all(),
        expect(model) {
          checkChain(model, other);
          model.refuseIf([chain, other].flatMap(loadsOf).length > 0);
          model.refuseIf(
            ON_MYSQL_57 && !method.startsWith("union"),
            UnsupportedError,
          );
          return combined(method, model.results(chain), model.results(other));
        },
      };
    },
  };
}

const SIZE = 2;

export const READ_METHODS = {
  all: reading((results) => results, inAnyOrder),
  stream: reading(
    (results) => results,
    (scene) => ({
      ...inAnyOrder(scene),
      run: (query) => collect(query.stream({ chunkSize: 3 })),
    }),
  ),
  "<rel>Of": {
    ...reading(
      (results) => results,
      (scene) => ({ ...inAnyOrder(scene), run: (query) => query.all() }),
    ),
    needs: { related: true },
  },
  first: reading((results) => results[0] ?? null, withoutTies),
  last: reading((results) => results.at(-1) ?? null, withoutTies),
  one: reading(
    (results, model) => {
      model.refuseIf(results.length === 0, NotFoundError);
      model.refuseIf(results.length > 1, TooManyRowsError);
      return results[0];
    },
    (scene) => ({
      chain: scene.dice.chance(70)
        ? whereIn(scene.chain, "id", [likelyRow(scene).id])
        : scene.chain,
    }),
  ),
  find: lookup("id", false),
  get: lookup("id", true),
  findBy: lookup("code", false),
  getBy: lookup("code", true),
  reload: {
    call: (scene) =>
      scene.dice.chance(50)
        ? reloadList(scene)
        : lookup("id", true, true).call(scene),
  },
  batches: reading(
    (results, model, chain) => {
      model.refuseIf(isKeyless(chain));
      return inChunks(results, SIZE);
    },
    () => ({ run: (query) => collect(query.batches(SIZE)) }),
  ),
  page: reading(
    (results) => ({
      rows: inChunks(results, SIZE)[1] ?? [],
      total: results.length,
      pages: Math.ceil(results.length / SIZE),
      page: 2,
      size: SIZE,
    }),
    (scene) => ({ ...withoutTies(scene), args: [{ page: 2, size: SIZE }] }),
  ),
  paginate: reading(
    (results, model, chain) => {
      model.refuseIf(isKeyless(chain));
      return results.slice(0, SIZE * 2);
    },
    () => ({
      async run(query) {
        const { rows, next } = await query.paginate({ size: SIZE });
        if (next === null) return rows;
        return [
          ...rows,
          ...(await query.paginate({ size: SIZE, after: next })).rows,
        ];
      },
    }),
  ),
  toSQL: reading(
    (results) => results.length,
    () => ({
      async run(query, access) {
        const { sql, parameters } = query.toSQL();
        return (await access.query(sql, parameters)).length;
      },
    }),
  ),
  explain: reading(
    () => "string",
    () => ({ run: async (query) => typeof (await query.explain()) }),
  ),
  count: reading((results) => results.length),
  exists: reading((results) => results.length > 0),
  pluck: reading(
    (results) => results.map(({ n }) => n),
    (scene) => {
      const chain = plucking(scene.chain);
      return { chain, args: ["n"], unordered: !isOrdered(chain) };
    },
  ),
  aggregate: reading(
    (results) => ({ count: results.length, sum: sumOf(results) }),
    () => ({
      args: [({ n }: Untyped) => ({ count: countAll(), sum: n.sum() })],
    }),
  ),
  scalar: {
    call({ dice, chain: given }) {
      const sums = !given.groupsOf && dice.chance(50);
      const chain = sums ? given : ordered({ ...plucking(given), limit: 1 });
      return {
        chain,
        args: [sums ? "the sum of n" : "n"],
        run: (query, { clients }) =>
          clients.main.singles.pluck(() =>
            query.scalar(({ n }: Untyped) => (sums ? n.sum() : n)),
          ),
        expect: (model) => [sumOf(model.results(chain))],
      };
    },
  },
  asTable: reading(
    (results, model, { joins, select, groupsOf }) => {
      model.refuseIf(joins.length > 0 && !select && !groupsOf);
      return results.filter(({ n }) => n !== null);
    },
    () => ({
      unordered: true,
      run: (query) =>
        query
          .asTable()
          .where(({ n }: Untyped) => n.isNotNull())
          .all(),
    }),
  ),
  union: uniting("union"),
  unionAll: uniting("unionAll"),
  intersect: uniting("intersect"),
  except: uniting("except"),
  rightJoin: outerJoining("rightJoin"),
  fullJoin: outerJoining("fullJoin"),
  ancestors: searchingTree("ancestors"),
  descendants: searchingTree("descendants"),
  load: {
    call({ chain, contents }) {
      const rows = contents[chain.schema][chain.table].slice(0, 3);
      return {
        args: [rows],
        expect: (model) =>
          rows.map((row) => ({ ...row, ...model.loaded(chain, row) })),
      };
    },
  },
} satisfies Record<string, Method>;
