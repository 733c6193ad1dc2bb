/** The parts of a table's spec that say how its keys are compared. */

/** How a column is made to compare as the key that it refers to does. */
export interface KeyForm {
  readonly cast?: "bpchar" | "citext" | "text" | "string";
  /** The collation's name, after its schema if it needs one. */
  readonly collation?: readonly string[];
  /** Both sides take the same texts for equal, and the database only needs to be told whose collation to use. */
  readonly joinsOnly?: true;
  /** An integer or a uuid that the other side of a polymorphic key holds as text. Without a `cast`, `concat` makes text of it. */
  readonly asText?: true;
}

/** The type column of a polymorphic key, in the table that holds the key. */
export interface PolymorphicSpec {
  /** On a belongs-to relation, the name that it shares with those to the key's other tables. */
  readonly name?: string;
  readonly column: string;
  /** What the column holds for the relation's parent table. Writes store the first. */
  readonly values: readonly (string | number)[];
}

/** SQL about a row: text at the even positions, and a column's property at the odd ones. */
export type SqlTemplate = readonly string[];

/** A unique index that has a condition, an expression or a collation, or that takes NULLs for equal or is deferrable. */
export interface UniqueIndexSpec {
  readonly parts: readonly SqlTemplate[];
  readonly where?: SqlTemplate;
  /** It is the primary key or one of the table's `uniqueKeys`. */
  readonly plain?: true;
  readonly nullsEqual?: true;
  readonly deferrable?: true;
}
