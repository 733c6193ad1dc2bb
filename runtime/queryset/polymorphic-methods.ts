/** The methods of a polymorphic key that span all the tables it may refer to. */
import { InvalidInputError } from "../errors.js";
import { own } from "../own.js";
import { chainedParts } from "../query/finishers.js";
import { anyOf, negate } from "../query/node.js";
import { checkFreeName, hasRelated } from "../query/relations.js";
import { cloneWith, filtered } from "../query/state.js";
import type { QueryState } from "../query/tree.js";
import type { Relation } from "../schema/registry.js";
import type { PolymorphicAction } from "../spec/method-names.js";
import { isPlainObject } from "../values/plain-object.js";
import { applyScope, type Scope } from "./reshape.js";

/** By table: a scope, `true` for all of its rows, or nothing. */
type Scopes = Readonly<Record<string, Scope | boolean | undefined>>;

/** The key's relation to each of its tables. Throws unless `scopes` names only those tables. */
function targetsOf(
  { table, context }: QueryState,
  name: string,
  scopes: unknown = {},
): Relation[] {
  const targets = Object.entries(table.spec.relations!)
    .filter(([, { polymorphic }]) => polymorphic?.name === name)
    .map(([relation]) => context.registry.relation(table, relation));
  const tables = targets.map(({ far }) => far.property);
  const fits = ([key, scope]: [string, unknown]): boolean =>
    tables.includes(key) && /function|boolean|undefined/.test(typeof scope);
  if (isPlainObject(scopes) && Object.entries(scopes).every(fits))
    return targets;
  throw new InvalidInputError(
    `${table.property}.${name} takes an object with a scope for any of: ${tables.join(", ")}.`,
  );
}

export function applyPolymorphic(
  state: QueryState,
  name: string,
  action: PolymorphicAction,
  scopes: Scopes | undefined,
): QueryState {
  const targets = targetsOf(state, name, scopes);
  const farOf = (relation: Relation): QueryState => {
    const scope = own(scopes, relation.far.property);
    return applyScope(
      state,
      relation,
      typeof scope === "function" ? scope : undefined,
    );
  };
  if (action !== "preload") {
    const hasOne = anyOf(
      targets
        .filter(({ far }) => !scopes || own(scopes, far.property))
        .map((relation) => hasRelated(state, farOf(relation), relation)),
    );
    return filtered(state, action === "has" ? hasOne : negate(hasOne));
  }
  const earlier = state.preloads.filter((each) => each.relation.name === name);
  if (earlier.length === 0) checkFreeName(state, name);
  // The row's type could not follow two sets of scopes.
  else if (
    scopes ||
    earlier.some(({ query }) => chainedParts(query, ["context"]).length > 0)
  )
    throw new InvalidInputError(
      `${name} is preloaded already. Give all of its scopes in one call.`,
    );
  else return state;
  // Each table's preload fills the one property, in the rows of its type.
  const preloads = targets.map((relation) => ({
    relation: { ...relation, name },
    query: farOf(relation),
  }));
  return cloneWith(state, { preloads: [...state.preloads, ...preloads] });
}
