/** The chains that the manual says a method throws for, whatever the tables hold. */
import { InvalidInputError } from "qsgen/runtime";
import type { Finisher } from "../../../runtime/query/finishers.js";
import type { Lack } from "../spanner-lacks.js";
import { type Chain, mixesSchemas } from "./chain.js";
import { loadsOf } from "./read-model.js";
import type { Model } from "./write-model.js";

const names = (text: string) => text.split(" ") as Finisher[];

const INSERTS = names("create createMany createNested");
const UPSERTS = names("upsert replace firstOrInit firstOrCreate");
const CHANGES = names(
  "update updateReturning updateByKey save updateMany delete deleteReturning deleteByKey deleteWith restore hardDelete",
);
const LINKS = names("add set remove clear");

export const WRITES = [...INSERTS, ...UPSERTS, ...CHANGES, ...LINKS];

const RULES: [methods: Finisher[], throwsAfter: (chain: Chain) => unknown][] = [
  [
    [...WRITES, "ancestors", "descendants"],
    (chain) => chain.groupsOf ?? mixesSchemas(chain),
  ],
  [WRITES, ({ distinctOn }) => distinctOn],
  [UPSERTS, ({ offset }) => offset],
  [CHANGES, ({ union, distinct }) => union ?? distinct],
  [LINKS, ({ of }) => !of],
  [["page", "paginate"], ({ limit, offset }) => limit !== undefined || offset],
  [["load"], ({ lock }) => lock],
  [
    ["asTable", "rightJoin", "fullJoin"],
    (chain) => loadsOf(chain).some(({ count }) => !count),
  ],
];

/** Refuses a chain that cannot be built. */
export function checkChain(model: Model, chain: Chain): void {
  const { of, union, has, joins } = chain;
  if (of) {
    checkChain(model, of.owner);
    model.refuseIf(of.owner.groupsOf ?? mixesSchemas(of.owner));
  }
  const relations = [
    ...has,
    ...loadsOf(chain),
    ...joins.filter(({ explicit }) => !explicit),
  ];
  model.refuseIf(mixesSchemas(chain) && relations.length > 0);
  const [first, second] = union?.sides.map(({ loads }) => loads[0]) ?? [];
  if (first && first.relation === second?.relation) {
    const isPlain = ({ tests, deleted }: Chain) =>
      tests.length === 0 && !deleted;
    // Scopes that are written differently may still be the same.
    if (!isPlain(first.scope) || !isPlain(second.scope))
      model.excuses.add(InvalidInputError);
  }
}

export function checkMethod(
  model: Model,
  method: Finisher,
  chain: Chain,
): void {
  checkChain(model, chain);
  for (const [methods, throwsAfter] of RULES)
    model.refuseIf(methods.includes(method) && throwsAfter(chain));
}

/** The methods that Spanner always refuses, and for the lack of what. */
export const NOT_IN_SPANNER: Partial<Record<Finisher, Lack>> = {
  ancestors: "recursive queries",
  descendants: "recursive queries",
  explain: "EXPLAIN",
};

function hasDistinctOn({ distinctOn, of }: Chain): boolean {
  return (
    distinctOn !== undefined || (of !== undefined && hasDistinctOn(of.owner))
  );
}

/** What a call of a method with these chains asks for, and Spanner does not have. */
export function lacksOfSpanner(method: Finisher, chains: Chain[]): Lack[] {
  return [
    NOT_IN_SPANNER[method] ?? [],
    chains.some(locks) ? ("row locks" as const) : [],
    chains.some(hasDistinctOn) ? ("window functions" as const) : [],
  ].flat();
}

/** Whether a chain takes a row lock, which SQLite does not have. */
export function locks({ lock, of }: Chain): boolean {
  return lock !== undefined || (of !== undefined && locks(of.owner));
}
