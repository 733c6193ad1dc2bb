/**
 * What each finishing method does about each part of a query. A finishing method is one that
 * runs a query or turns it into something else. None may drop a part that was chained before it.
 */
import { InvalidInputError } from "../errors.js";
import { STATE } from "./state.js";
import type { Clauses, QueryState } from "./tree.js";

/** Methods of one kind treat every part alike. Each kind is a column of `ANSWERS`. */
// prettier-ignore
const KINDS = ["read", "page", "value", "table", "load", "of", "insert", "upsert", "firstOr", "change", "link"] as const;

type Kind = (typeof KINDS)[number];

/** The kind of each finishing method. `queryset/listed-methods.ts` fails to compile if one is missing. */
// prettier-ignore
const FINISHERS = {
  all: "read", first: "read", last: "read", one: "read", find: "read", get: "read",
  findBy: "read", getBy: "read", reload: "read", batches: "read", stream: "read",
  toSQL: "read", explain: "read", union: "read", unionAll: "read",
  intersect: "read", except: "read",
  page: "page", paginate: "page",
  count: "value", exists: "value", pluck: "value", aggregate: "value", scalar: "value",
  asTable: "table", rightJoin: "table", fullJoin: "table",
  load: "load",
  "<rel>Of": "of", ancestors: "of", descendants: "of",
  create: "insert", createMany: "insert", createNested: "insert",
  upsert: "upsert", replace: "upsert",
  firstOrInit: "firstOr", firstOrCreate: "firstOr",
  update: "change", updateReturning: "change", updateByKey: "change", save: "change",
  updateMany: "change", delete: "change", deleteReturning: "change", deleteByKey: "change",
  deleteWith: "change", restore: "change", hardDelete: "change",
  add: "link", set: "link", remove: "link", clear: "link",
} as const satisfies Record<string, Kind>;

export type Finisher = keyof typeof FINISHERS;

/** The method does what the part asks for. */
const YES = "honours";
/** The part cannot change what the method writes or returns, like an order before `create`. */
const N_A = "not applicable";
/** The part has no meaning there, so the method throws before it sends any SQL. */
const NO = "refuses";

const SET_OPERATION = "a union, intersect or except";

type Answer = typeof YES | typeof N_A | typeof NO;

/** Parts that no chained call sets. */
// prettier-ignore
type Internal = "table" | "ownFields" | "keys" | "clauses" | "matching" | "partition" | "seeking" | "firstRows" | "ranges" | "ranged";

type Part = Exclude<keyof QueryState | keyof Clauses, Internal>;

type OneForEach<List> = { readonly [Index in keyof List]: Answer };

/**
 * For each part, how errors name it, and an answer for each kind of method.
 *
 * A write that returns rows returns the table's whole rows, as its type says, so what shapes the
 * rows of a read does not apply. Nor does what picks rows apply to `load`, which is handed them.
 */
// prettier-ignore
const ANSWERS: Record<Part, readonly [words: string, ...OneForEach<typeof KINDS>]> = {
  //                                        read  page  value table load  of    insert upsert firstOr change link
  context:      ["a schema or transaction", YES,  YES,  YES,  YES,  YES,  YES,  YES,   YES,   YES,    YES,   YES],
  run:          ["timeout or signal",       YES,  YES,  YES,  YES,  YES,  YES,  YES,   YES,   YES,    YES,   YES],
  where:        ["a filter",                YES,  YES,  YES,  YES,  N_A,  YES,  YES,   YES,   YES,    YES,   YES],
  joins:        ["a join",                  YES,  YES,  YES,  YES,  N_A,  YES,  YES,   YES,   YES,    YES,   YES],
  association:  ["<rel>Of",                 YES,  YES,  YES,  YES,  N_A,  YES,  YES,   YES,   YES,    YES,   YES],
  deleted:      ["onlyDeleted",             YES,  YES,  YES,  YES,  N_A,  YES,  N_A,   YES,   YES,    YES,   YES],
  from:         [SET_OPERATION,             YES,  YES,  YES,  YES,  N_A,  YES,  YES,   YES,   YES,    NO,    NO],
  mixedSchemas: ["a union of two schemas",  YES,  YES,  YES,  YES,  N_A,  NO,   NO,    NO,    NO,     NO,    NO],
  order:        ["orderBy",                 YES,  YES,  YES,  YES,  N_A,  YES,  N_A,   N_A,   YES,    YES,   YES],
  limit:        ["limit",                   YES,  NO,   YES,  YES,  N_A,  YES,  N_A,   YES,   YES,    YES,   YES],
  offset:       ["offset",                  YES,  NO,   YES,  YES,  N_A,  YES,  N_A,   NO,    NO,     YES,   YES],
  distinct:     ["distinct",                YES,  YES,  YES,  YES,  N_A,  N_A,  N_A,   N_A,   N_A,    NO,    N_A],
  distinctOn:   ["distinctOn",              YES,  YES,  YES,  YES,  N_A,  YES,  NO,    NO,    NO,     NO,    NO],
  groupBy:      ["groupBy",                 YES,  YES,  YES,  YES,  N_A,  NO,   NO,    NO,    NO,     NO,    NO],
  having:       ["having",                  YES,  YES,  YES,  YES,  N_A,  NO,   NO,    NO,    NO,     NO,    NO],
  lock:         ["forUpdate or forShare",   YES,  YES,  YES,  YES,  NO,   YES,  N_A,   N_A,   YES,    YES,   YES],
  picked:       ["select",                  YES,  YES,  YES,  YES,  N_A,  N_A,  N_A,   N_A,   N_A,    N_A,   N_A],
  omitted:      ["omit",                    YES,  YES,  YES,  YES,  N_A,  N_A,  N_A,   N_A,   N_A,    N_A,   N_A],
  extras:       ["with<Rel>Count",          YES,  YES,  YES,  YES,  YES,  N_A,  N_A,   N_A,   N_A,    N_A,   N_A],
  preloads:     ["a preload",               YES,  YES,  N_A,  NO,   YES,  N_A,  N_A,   N_A,   N_A,    N_A,   N_A],
  hints:        ["hint",                    YES,  YES,  YES,  YES,  N_A,  N_A,  N_A,   N_A,   N_A,    N_A,   N_A],
  indexHints:   ["an index hint",           YES,  YES,  YES,  YES,  N_A,  N_A,  N_A,   N_A,   N_A,    N_A,   N_A],
  allRows:      ["allRows",                 N_A,  N_A,  N_A,  N_A,  N_A,  N_A,  N_A,   N_A,   N_A,    YES,   N_A],
};

const PARTS = Object.keys(ANSWERS) as Part[];

const REFUSED_BY_KIND = KINDS.map((_, at) =>
  PARTS.filter((part) => ANSWERS[part][at + 1] === NO),
);

/** Worked out once, so that a call looks only at the few parts that its method refuses. */
export const REFUSED = Object.fromEntries(
  Object.entries(FINISHERS).map(([name, kind]) => [
    name,
    REFUSED_BY_KIND[KINDS.indexOf(kind)],
  ]),
) as Record<Finisher, Part[]>;

function hasPart(state: QueryState, part: Part): boolean {
  if (part === "offset")
    return state.offset?.is === "value" && state.offset.value !== 0;
  const value =
    state[part as keyof QueryState] ?? state.clauses?.[part as keyof Clauses];
  return Array.isArray(value) ? value.length > 0 : Boolean(value);
}

/** How errors name the parts that a query has, other than some. */
export function chainedParts(
  state: QueryState,
  except: readonly Part[],
): string[] {
  return PARTS.filter(
    (part) => !except.includes(part) && hasPart(state, part),
  ).map((part) => ANSWERS[part][0]);
}

/** The state that a finishing method works from. Throws if it has a part that the method refuses. */
export function stateFor(
  holder: { readonly [STATE]: QueryState },
  method: Finisher,
): QueryState {
  const state = holder[STATE];
  // No other part is ever refused, and looking parts up by name is slow.
  if (!state.clauses && !state.limit && !state.offset && !state.preloads.length)
    return state;
  for (const part of REFUSED[method]) {
    if (hasPart(state, part))
      throw new InvalidInputError(
        `${method} cannot follow ${ANSWERS[part][0]}.`,
      );
  }
  return state;
}
