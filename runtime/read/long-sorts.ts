/**
 * MySQL sorts text and bytes by their beginning alone, and a longer beginning makes every sort
 * slower. So a query runs as it is, and runs again with more only if it returned a long value.
 * A short value is in its right place either way.
 */
import { bindSelect } from "../compiler/compile.js";
import type { Statement } from "../driver/driver.js";
import { derivedFrom } from "../query/derived.js";
import { isAmong, isDetermined } from "../query/grouping.js";
import { call } from "../query/node.js";
import { hasAggregate, outputsOf, selecting } from "../query/outputs.js";
import type { MappedRows } from "../query/plan.js";
import { cloneWith, NONE, withRun } from "../query/state.js";
import type { Node, QueryState } from "../query/tree.js";
import type { Kind } from "../spec/spec.js";
import { INTEGER } from "../values/type.js";
import { runPlan } from "./run-plan.js";

const LONG_KINDS: ReadonlySet<Kind> = new Set(["text", "binary", "json"]);

const BYTES_PER_CHARACTER = 4;

/** More long terms than this can overflow MySQL's default sort buffer. */
const FEW_TERMS = 4;

/** The terms of a query's order that the database may sort by their beginning. */
function longTerms({
  context,
  order,
  picked,
  clauses,
}: QueryState): readonly Node[] {
  if (!context.dialect.sortedBytes || order.length === 0) return NONE;
  const isOneRow =
    !clauses?.groupBy && picked?.some(({ node }) => hasAggregate(node));
  return isOneRow
    ? NONE
    : order
        .map(({ node }) => node)
        .filter(({ type }) => LONG_KINDS.has(type.kind));
}

export function hasLongTerms(state: QueryState): boolean {
  return longTerms(state).length > 0;
}

function lengthOf(node: Node): Node {
  return call("length", INTEGER, [node]);
}

/** Asks, after the query's other keys, for each long term: its value if that is read anyway, or else its length. */
export function withSortLengths(state: QueryState): QueryState {
  const terms = longTerms(state);
  if (terms.length === 0) return state;
  const { distinct, groupBy } = state.clauses ?? {};
  const read = [...outputsOf(state).map(({ node }) => node), ...state.keys];
  const keys = terms.flatMap((term) => {
    const same = read.find((node) => isAmong(node, [term]));
    if (same) return [same];
    // Selecting more must not change which rows there are.
    return distinct || (groupBy && !isDetermined(state, groupBy, term, true))
      ? []
      : [lengthOf(term)];
  });
  return cloneWith(state, { keys: [...state.keys, ...keys] });
}

function firstSort(state: QueryState): Statement["sort"] {
  const terms = longTerms(state).length;
  return terms > FEW_TERMS
    ? { bytes: state.context.dialect.sortedBytes!.usual, terms }
    : undefined;
}

/** The sort that values of this length need, or undefined if `current` is enough or cannot grow. */
function longerSort(
  state: QueryState,
  longest: number,
  current: Statement["sort"],
): Statement["sort"] {
  const { usual, most } = state.context.dialect.sortedBytes!;
  const terms = longTerms(state).length;
  // Sharing the most among the terms bounds the server's memory.
  const wanted = Math.min(
    longest * BYTES_PER_CHARACTER * 2,
    Math.floor(most / terms),
  );
  const bytes = current?.bytes ?? usual;
  return longest * BYTES_PER_CHARACTER >= bytes && wanted > bytes
    ? { bytes: wanted, terms }
    : undefined;
}

/** The length of the longest value among the keys that `withSortLengths` added, from `start` on. */
function longestIn(
  query: QueryState,
  { keys }: MappedRows,
  start: number,
): number {
  let longest = 0;
  for (let at = start; at < query.keys.length; at++) {
    const isLength = query.keys[at]!.type.kind === "integer";
    for (const row of keys) {
      const value = row[at] as string | null;
      const length = isLength ? Number(value) : (value?.length ?? 0);
      if (length > longest) longest = length;
    }
  }
  return longest;
}

/** Runs a query and decodes its rows, which are sorted by their whole values. */
export async function readSorted(state: QueryState): Promise<MappedRows> {
  const query = withSortLengths(state);
  const bound = bindSelect(query);
  const { plan } = bound;
  if (query === state) return plan.map(await runPlan(query, bound));
  const { length } = state.keys;
  let sort = firstSort(state);
  let mapped: MappedRows;
  do {
    const sorting = sort ? { ...bound, plan: { ...plan, sort } } : bound;
    mapped = plan.map(await runPlan(query, sorting));
    sort = longerSort(state, longestIn(query, mapped, length), sort);
  } while (sort);
  return {
    rows: mapped.rows,
    keys:
      length === 0 ? NONE : mapped.keys.map((keys) => keys.slice(0, length)),
  };
}

/** Runs a write whose limit picks its rows by their whole sort values. */
export function withWholeSort<T>(
  state: QueryState,
  write: (state: QueryState) => Promise<T>,
): Promise<T> {
  if (!(state.limit ?? state.offset) || !hasLongTerms(state))
    return write(state);
  return measuredSort(withRun(state, { primary: true })).then((sort) =>
    write(sort ? withRun(state, { sort }) : state),
  );
}

/** The sort for a query that cannot run twice. It takes a query that finds the longest value. */
export async function measuredSort(
  state: QueryState,
): Promise<Statement["sort"]> {
  const terms = longTerms(state);
  if (terms.length === 0) return undefined;
  const { groupBy, having, from } = state.clauses ?? {};
  const rows = cloneWith(state, {
    order: NONE,
    limit: undefined,
    offset: undefined,
    preloads: NONE,
    clauses: {
      ...(from && { from }),
      ...(groupBy && { groupBy }),
      ...(groupBy && having && { having }),
    },
  });
  const outputs = terms.map((term, index) => {
    const length = lengthOf(term);
    const varies = groupBy && !isDetermined(state, groupBy, term, true);
    return {
      name: `length${index}`,
      node: varies ? call("max", INTEGER, [length]) : length,
    };
  });
  const lengths = derivedFrom([selecting(rows, outputs)]);
  const maxima = lengths.table.columns.map(({ property, node }) => ({
    name: property,
    node: call("max", INTEGER, [node]),
  }));
  const [longest] = (await readSorted(selecting(lengths, maxima))).rows;
  const first = firstSort(state);
  return (
    longerSort(
      state,
      Math.max(...Object.values(longest!).map(Number)),
      first,
    ) ?? first
  );
}
