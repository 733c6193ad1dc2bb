/** What the files create and use, found by a quick search of their text before any is applied. */
import type { SqlFile } from "../../sql-files/sql-file.js";
import { decidingTables } from "./procedural-code.js";

export class Outline {
  /** The extensions that the files create. */
  readonly extensions: Set<string>;
  /** The tables whose rows may decide what a block creates, without their schemas. */
  readonly decidingTables: Set<string>;
  readonly #texts: string[];
  readonly #schemas: Set<string>;
  readonly #tables: Set<string>;
  readonly #owned: Set<string>;

  constructor(files: SqlFile[]) {
    this.#texts = files.map((file) => file.text);
    const created = (kind: string): Set<string> =>
      new Set(this.#texts.flatMap((text) => createdIn(text, kind)));
    this.extensions = created("extension");
    this.#schemas = created("schema");
    this.#tables = created("table");
    this.#owned = created("schema(?!\\s+if\\s)");
    for (const table of this.#tables) {
      const [schema = "", name] = table.split(".");
      if (name && this.#schemas.has(schema)) this.#owned.add(schema);
    }
    this.decidingTables = new Set(this.#texts.flatMap(decidingTables));
  }

  createsSchema(schema: string): boolean {
    return this.#schemas.has(schema.toLowerCase());
  }

  createsTable(qualifiedName: string): boolean {
    return this.#tables.has(qualifiedName.toLowerCase());
  }

  /** Whether a schema is the files' own, and not a host's of the same name. With IF NOT EXISTS and no tables, it may be the host's. */
  owns(schema: string): boolean {
    return this.#owned.has(schema);
  }

  /** How often a pattern for whole words occurs. */
  count(pattern: string): number {
    const words = new RegExp(`\\b(?:${pattern})\\b`, "gi");
    return this.#texts.reduce(
      (sum, text) => sum + (text.match(words)?.length ?? 0),
      0,
    );
  }
}

/** The names of the objects of a kind that SQL creates, in lower case and without quotes. Comments at a line's start do not count. */
export function createdIn(sql: string, kind: string): string[] {
  const creation = new RegExp(
    `^[ \\t]*--.*|\\bcreate\\s+${kind}\\s+(?:if\\s+not\\s+exists\\s+)?([\\w".-]+)`,
    "gim",
  );
  return [...sql.matchAll(creation)].flatMap(
    ([, name]) => name?.replaceAll('"', "").toLowerCase() ?? [],
  );
}
