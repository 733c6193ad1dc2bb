/**
 * Relation names that a foreign key carries in its own name, as in
 * `staff_manager_id_fkey__inverse_reports`. A constraint's name is the one
 * label on a key that every dialect stores.
 */
import type { RelationConfig } from "../config/config.js";
import { isIdentifier } from "../util/words.js";

const SIDES = [
  "name",
  "inverse",
  "manyToMany",
] as const satisfies (keyof RelationConfig)[];

const MARKS = new RegExp(`__(${SIDES.join("|")})_`);

/** By the keys that name the same relations in the config. */
export type ConstraintRelationNames = Partial<
  Record<(typeof SIDES)[number], string>
>;

/** The end of a constraint's name that carries these names. */
export function constraintSuffix(names: ConstraintRelationNames = {}): string {
  return SIDES.map((side) =>
    names[side] ? `__${side}_${names[side]}` : "",
  ).join("");
}

/** The names that a constraint's name carries. */
export function relationNamesIn(constraint = ""): ConstraintRelationNames {
  const [stem = "", ...rest] = constraint.split(MARKS);
  const names: Record<string, string> = {};
  if (!/_fkey\d*$/.test(stem)) return names;
  for (let i = 0; i < rest.length; i += 2) {
    if (isIdentifier(rest[i + 1]!)) names[rest[i]!] = rest[i + 1]!;
  }
  return names;
}
