import { createHash } from "node:crypto";
import type { ModelConfig, TableConfig } from "../config/config.js";
import { columnConfig, entryFor, listOf } from "../config/lookup.js";
import type { QualifiedName } from "../schema/schema.js";
import {
  camelCase,
  casedLike,
  isIdentifier,
  pascalCase,
  toIdentifier,
  wordsOf,
} from "../util/words.js";
import { singular } from "./inflect.js";
import type { PreferredName } from "./name-allocator.js";

/** Leaves room under the 255 bytes of a file name, and the 260 of a whole Windows path. */
const MAX_FILE_BYTES = 80;

function stripPrefix(name: string, prefixes: readonly string[]): string {
  if (prefixes.length === 0) return name;
  const lengths = prefixes
    .filter((prefix) => name.startsWith(prefix) && name !== prefix)
    .map((prefix) => prefix.length);
  return name.slice(Math.max(0, ...lengths));
}

function wordsOr(name: string, fallback: string): string[] {
  const words = wordsOf(name);
  return words.length > 0 ? words : [fallback];
}

function shorten(file: string): string {
  if (Buffer.byteLength(file) <= MAX_FILE_BYTES) return file;
  const suffix = `-${createHash("sha256").update(file).digest("hex").slice(0, 8)}`;
  let start = file;
  while (Buffer.byteLength(start + suffix) > MAX_FILE_BYTES) {
    start = start.slice(0, -1);
  }
  return start + suffix;
}

function preferredName(
  configured: string | undefined,
  derived: string,
  fallbacks: string[],
): PreferredName {
  return {
    wanted: configured ?? derived,
    configured: configured !== undefined,
    fallbacks,
  };
}

/** Says what tables, columns and enums would be called under one config, if nothing clashed. */
export class Namer {
  readonly config: ModelConfig;
  readonly defaultSchema: string;
  /** Takes the prefix of a key such as `l_orderkey` for its role. */
  readonly namesByPrefix: boolean;

  constructor(
    config: ModelConfig,
    defaultSchema: string,
    namesByPrefix = false,
  ) {
    this.namesByPrefix = namesByPrefix;
    this.config = config;
    this.defaultSchema = defaultSchema;
  }

  /** Whether another namer is sure to give the same answers. */
  agreesWith(other: Namer): boolean {
    const inputs = ({ config: c, defaultSchema }: Namer): string =>
      JSON.stringify([
        defaultSchema,
        c.casing,
        c.stripTablePrefix,
        c.enums,
        c.tables,
      ]);
    return inputs(this) === inputs(other);
  }

  /** The settings of a table. */
  settings(table: QualifiedName): TableConfig {
    const { tables } = this.config;
    return (tables && entryFor(tables, table, this.defaultSchema)) ?? {};
  }

  /** Spells a name made of words; `sample` shows the casing to preserve. */
  spell(words: readonly string[], sample: string): string {
    return this.#preserves ? casedLike(sample, words) : camelCase(words);
  }

  /** A table's words, without its schema. */
  tableWords(table: QualifiedName): string[] {
    return wordsOr(this.settings(table).name ?? this.#bare(table), "table");
  }

  /** A table's words, after its schema's where that is not the default one. */
  qualifiedWords(table: QualifiedName): string[] {
    const renamed = this.settings(table).name !== undefined;
    return [...(renamed ? [] : this.#prefix(table)), ...this.tableWords(table)];
  }

  /** A column's words. */
  columnWords(table: QualifiedName, column: string): string[] {
    const settings = this.settings(table);
    return wordsOr(
      columnConfig(settings, column).name ??
        stripPrefix(column, listOf(settings.stripColumnPrefix)),
      "column",
    );
  }

  /** A table's property on the client. */
  property(table: QualifiedName): PreferredName {
    const words = this.qualifiedWords(table);
    const schema =
      table.schema === this.defaultSchema ? "" : `${table.schema}_`;
    const verbatim = toIdentifier(schema + this.#bare(table)).replace(
      /^\$/,
      "_",
    );
    return preferredName(
      this.settings(table).name,
      this.#preserves ? verbatim : camelCase(words),
      [this.spell([...words, "table"], table.name)],
    );
  }

  /** A table's row type. */
  typeName(table: QualifiedName): PreferredName {
    const configured = this.settings(table).typeName;
    const derived = pascalCase(singular(this.qualifiedWords(table)));
    return preferredName(configured, derived, [`${configured ?? derived}Row`]);
  }

  /** A table's file. */
  file(table: QualifiedName): PreferredName {
    const configured = this.settings(table).file;
    const derived = shorten(this.qualifiedWords(table).join("-"));
    return preferredName(configured, derived, [
      `${configured ?? derived}-table`,
    ]);
  }

  /** A column's property. */
  column(table: QualifiedName, column: string): PreferredName {
    const settings = this.settings(table);
    const words = this.columnWords(table, column);
    const bare = stripPrefix(column, listOf(settings.stripColumnPrefix));
    return preferredName(
      columnConfig(settings, column).name,
      this.#preserves ? toIdentifier(bare) : camelCase(words),
      [
        ...(isIdentifier(column) ? [column] : []),
        this.spell([...words, "column"], column),
      ],
    );
  }

  /** The type of a PostgreSQL enum. */
  namedEnum(type: QualifiedName): PreferredName {
    const words = [...this.#prefix(type), ...wordsOr(type.name, "enum")];
    return preferredName(
      entryFor(this.config.enums, type, this.defaultSchema),
      pascalCase(words),
      [pascalCase([...words, "enum"])],
    );
  }

  /** The type of an enum that belongs to one column. */
  columnEnum(table: QualifiedName, column: string): PreferredName {
    const derived =
      this.typeName(table).wanted + pascalCase(this.columnWords(table, column));
    return preferredName(
      columnConfig(this.settings(table), column).enumName,
      derived,
      [`${derived}Enum`],
    );
  }

  get #preserves(): boolean {
    return this.config.casing === "preserve";
  }

  #bare(table: QualifiedName): string {
    return stripPrefix(table.name, listOf(this.config.stripTablePrefix));
  }

  #prefix({ schema }: QualifiedName): string[] {
    return schema === this.defaultSchema ? [] : wordsOf(schema);
  }
}
