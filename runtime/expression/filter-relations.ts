/** Which relations a filter may reach through. */
import { InvalidInputError } from "../errors.js";
import type { Relation } from "../schema/registry.js";
import type { Column, Table } from "../schema/table.js";
import { isPlainObject } from "../values/plain-object.js";

/** The allowed relations of a table, each with what the caller allows beneath it. */
export function allowedRelations(
  table: Table,
  allowed: unknown,
): ReadonlyMap<string, unknown> | undefined {
  if (allowed === true || allowed === undefined) return undefined;
  const entries = Array.isArray(allowed)
    ? allowed.map((name: string): [string, unknown] => [name, true])
    : isPlainObject(allowed) && Object.entries(allowed);
  if (!entries)
    throw new InvalidInputError(
      `The relations that a filter on ${table.property} may use must be a list of names or an object.`,
    );
  for (const [name] of entries)
    if (!table.findRelation(name))
      throw new InvalidInputError(
        `${table.property} has no relation ${JSON.stringify(name)}.`,
      );
  return new Map(
    entries.filter(([, inner]) => inner !== false && inner !== undefined),
  );
}

/** The far columns that equal a hidden or `withheld` column, whose value a condition on them would give away. */
export function mirrorsOfHidden(
  { from, to, through }: Relation,
  withheld: readonly Column[],
): Column[] {
  const isSecret = (column: Column): boolean =>
    column.spec.hidden ?? withheld.includes(column);
  return through ? [] : to.filter((_, at) => isSecret(from[at]!));
}
