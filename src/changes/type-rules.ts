/** What a database's types do to values, beyond what their kind and declared size say. */
import type { DialectName } from "../../runtime/spec/spec.js";

/** The rules of one database. Types are given by their `name`. */
export interface TypeRules {
  /** Types that pad values to their size, or that spell or compare them unlike the rest of their kind. */
  ownForms: readonly string[];
  /** Types that refuse or alter some value of every other type of their kind. */
  restricted: readonly string[];
  /** The most bytes, where the name implies it. */
  bytes: ReadonlyMap<string, number>;
  /** The digits of a second that a time keeps if it declares none. */
  secondDigits: number;
}

const MYSQL_SIZES = { tiny: 8, "": 16, medium: 24, long: 32 };

/** By dialect. */
export const TYPE_RULES: Record<DialectName, TypeRules> = {
  postgres: {
    ownForms: ["bpchar", "bit", "citext", "timetz"],
    restricted: ["jsonb"],
    bytes: new Map([["name", 63]]),
    secondDigits: 6,
  },
  mysql: {
    ownForms: ["binary", "bit", "time"],
    // `char` drops trailing spaces, and is not padded when it is read.
    restricted: `char year point linestring polygon multipoint multilinestring
      multipolygon geometrycollection`.split(/\s+/),
    bytes: new Map(
      Object.entries(MYSQL_SIZES).flatMap(([size, bits]) =>
        ["text", "blob"].map((base) => [size + base, 2 ** bits - 1] as const),
      ),
    ),
    secondDigits: 0,
  },
  sqlite: { ownForms: [], restricted: [], bytes: new Map(), secondDigits: 3 },
  spanner: { ownForms: [], restricted: [], bytes: new Map(), secondDigits: 9 },
};
