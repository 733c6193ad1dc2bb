/** What a read does about the rows that a scope hides. */
import { DatabaseError, ScopeError, ValueError } from "../errors.js";
import { isNarrowed } from "../query/association.js";
import { isScoped } from "../query/scopes.js";
import type { QueryState } from "../query/tree.js";
import type { Relation } from "../schema/registry.js";

/** Whether generated code types a relation as always present. */
function isRequired({
  name,
  kind,
  far,
  from,
  discriminator,
}: Relation): boolean {
  const { table } = from[0]!;
  const { constraints = {} } = table.spec;
  return (
    kind === "belongsTo" &&
    !discriminator &&
    !table.findRelation(name)!.tentative &&
    !far.softDelete &&
    !far.spec.rowSecurity &&
    from.every(({ spec }) => !spec.nullable) &&
    Object.values(constraints).some(
      (properties) =>
        properties.length === from.length &&
        from.every(({ property }) => properties.includes(property)),
    )
  );
}

/** Throws if a preload lacks a parent that its type promises. `found` has the number of each row's key, out of `wanted` keys. */
export function checkParentsFound(
  relation: Relation,
  far: QueryState,
  found: readonly number[],
  wanted: number,
): void {
  if (
    !isScoped(far) ||
    far.run?.optionalParents ||
    !isRequired(relation) ||
    isNarrowed(far) ||
    far.clauses?.having ||
    far.clauses?.lock?.wait === "skip locked" ||
    new Set(found).size === wanted
  )
    return;
  const { name, from } = relation;
  throw new ScopeError(
    `The ${name} of a row of ${from[0]!.table.property} is outside the scope of ${far.table.property}, and its type does not allow null. ` +
      "Leave such rows out with a relation filter, or use a left join.",
    far.table.spec.name,
  );
}

/** PostgreSQL's code for a row that an exclusion constraint refuses. */
export const EXCLUDED = "23P01";

/** Throws a statement's error without the stored values in it, which may be those of a row outside the scope. */
export function throwWithoutValues(error: unknown): never {
  // SQLite may compare a value before it finds that the row is outside.
  if (error instanceof ValueError)
    throw new ValueError(error.message.replace(/(cannot be read): .*/s, "$1."));
  if (error instanceof DatabaseError && error.code === EXCLUDED)
    Reflect.deleteProperty(Object(error.cause) as object, "detail");
  throw error;
}
