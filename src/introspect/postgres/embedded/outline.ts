/** What the files create and use, found by a quick search of their text before any is applied. */
import type { SqlFile } from "../../sql-files/sql-file.js";
import { CONSTRAINT_LISTS } from "./older-versions.js";
import { decidingTables } from "./procedural-code.js";
import { shimTables } from "./shims.js";

export class Outline {
  /** The extensions that the files create. */
  readonly extensions: Set<string>;
  /** The tables whose rows may decide what a block creates, without their schemas. */
  readonly decidingTables: Set<string>;
  /** The tables of Supabase's that the files create only if they are missing. */
  readonly shims: Set<string>;
  /** Whether the files look constraints up in the catalog. */
  readonly readsConstraints: boolean;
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
    this.shims = shimTables(files);
    for (const table of this.#tables) {
      if (this.shims.has(table)) continue;
      const [schema = "", name] = table.split(".");
      if (name && this.#schemas.has(schema)) this.#owned.add(schema);
    }
    for (const table of this.shims) {
      if (this.owns(table.split(".")[0]!)) this.shims.delete(table);
      else this.#tables.delete(table);
    }
    this.readsConstraints = this.count(CONSTRAINT_LISTS) > 0;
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
