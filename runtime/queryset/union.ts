/** The query behind `union`, `unionAll`, `intersect` and `except`. */
import { isDeepStrictEqual } from "node:util";
import { InvalidInputError } from "../errors.js";
import { relationAcrossSchemas, unionOf } from "../query/derived.js";
import { cloneWith, withClauses } from "../query/state.js";
import type { Preload, QueryState, SetOperator } from "../query/tree.js";
import { compiledSql } from "../read/read.js";
import type { Relation } from "../schema/registry.js";

/** Each copy of the generated code has relations of its own. */
function isSameRelation(a: Relation, b: Relation): boolean {
  return a.name === b.name && a.far.original === b.far.original;
}

/** Two calls of one scope make two states, so they are compared by what they would send. */
function loadsAlike(a: QueryState, b: QueryState): boolean {
  return (
    a === b ||
    (a.preloads.length === b.preloads.length &&
      a.preloads.every(({ relation, query }) => {
        const other = b.preloads.find((each) =>
          isSameRelation(each.relation, relation),
        );
        return other && loadsAlike(query, other.query);
      }) &&
      isDeepStrictEqual(compiledSql(a), compiledSql(b)))
  );
}

/** A row does not know which side it came from, so each gets the preloads of both. */
function preloadsOfBoth(first: QueryState, second: QueryState): Preload[] {
  const preloads = [...first.preloads];
  for (const preload of second.preloads) {
    const { relation, query } = preload;
    const earlier = preloads.find((each) =>
      isSameRelation(each.relation, relation),
    );
    if (!earlier) preloads.push(preload);
    else if (!loadsAlike(earlier.query, query))
      throw new InvalidInputError(
        `The sides of a union preload ${relation.name} with different scopes. Preload it once, after the union.`,
      );
  }
  return preloads;
}

export function unionWithPreloads(
  first: QueryState,
  second: QueryState,
  all: boolean,
): QueryState {
  const union = unionOf([first, second], all);
  const preloads = preloadsOfBoth(first, second);
  if (!preloads[0]) return union;
  if (union.clauses?.mixedSchemas)
    throw relationAcrossSchemas(preloads[0].relation.name);
  return cloneWith(union, { preloads });
}

/** Its sides are paired and converted as those of a union are. */
export function setOperation(
  first: QueryState,
  second: QueryState,
  operator: SetOperator,
): QueryState {
  const union = unionWithPreloads(first, second, false);
  return withClauses(union, { from: { ...union.clauses!.from!, operator } });
}
