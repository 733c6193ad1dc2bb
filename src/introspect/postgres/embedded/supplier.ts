/**
 * Creates what a host or a migration tool would have, when a statement turns out to
 * need it. Files that need nothing get nothing.
 */
import type { PGlite } from "@electric-sql/pglite";
import { quoteIdentifier } from "../../../../runtime/dialect/quote-identifier.js";
import type { AbsentObjects } from "./absent-objects.js";
import { SUPPLIED_EXTENSION } from "./extensions.js";
import {
  attempt,
  type Failure,
  missingObject,
  type MissingObject,
  type Warn,
} from "./failure.js";
import { createdIn } from "./outline.js";
import { HOST_TABLES, hostDefinitions } from "./stand-ins/host-objects.js";
import { EXTENSION_SIGNS } from "./stand-ins/index.js";

const quote = (name: string): string => quoteIdentifier("postgres", name);

const inCatalog = (name: string): string =>
  `pg_catalog.${quote(name.replace(/^pg_catalog\./, ""))}`;

/** Objects whose definition has no bearing on a table's structure, so that any of the right name will do. */
const PLACEHOLDERS = new Map<string, (name: string) => string>([
  ["role", (name) => `create role ${quote(name)} superuser`],
  ["collation", (name) => `create collation ${inCatalog(name)} from "C"`],
  ["publication", (name) => `create publication ${quote(name)}`],
  [
    "foreign-data wrapper",
    (name) => `create foreign data wrapper ${quote(name)}`,
  ],
  [
    "text search configuration",
    (name) =>
      `create text search configuration ${name.includes(".") ? name.split(".").map(quote).join(".") : inCatalog(name)} (copy = simple)`,
  ],
]);

/** Most hosts have these switched on, so their use without CREATE EXTENSION is no surprise. */
const USUAL_EXTENSIONS = ["uuid-ossp", "pgcrypto"];

export class Supplier {
  readonly #schemas = new Set<string>();
  readonly #tables = new Set<string>();
  readonly #definitions = hostDefinitions();

  constructor(
    readonly database: PGlite,
    readonly absent: AbsentObjects,
  ) {}

  /** Whether the files took Supabase's `extensions` schema for granted. */
  get suppliedExtensionsSchema(): boolean {
    return this.#schemas.has("extensions");
  }

  /** Creates an object if it is one that qsgen supplies, and returns whether it did. */
  async supply(missing: MissingObject, warn: Warn): Promise<boolean> {
    const { kind, name } = missing;
    const placeholder = PLACEHOLDERS.get(kind);
    if (placeholder) return this.#run(placeholder(name), warn);
    if (kind === "schema") {
      const isExpected =
        this.absent.hostOf(name) ?? this.absent.extensionOf(missing);
      return (
        (isExpected !== undefined || name === "extensions") &&
        this.supplySchema(name)
      );
    }
    const definition = this.#definitions.get(name);
    if (definition) return this.#run(definition, warn);
    if (/^(?:relation|table|type)$/.test(kind) && this.#columnsOf(name))
      return this.#supplyTable(name, warn);
    return kind !== "relation" && this.#supplyExtension(missing, warn);
  }

  /** Creates a schema that stays out of the output while it has no table of the files' own. */
  async supplySchema(name: string): Promise<boolean> {
    if (await attempt(this.database, `create schema ${quote(name)}`))
      return false;
    this.#schemas.add(name);
    return true;
  }

  /** Supplies what a block names, before it runs. A block may test for an object or catch the error, and so go on without it. */
  async supplyNamedIn(block: string, warn: Warn): Promise<void> {
    const names = block.replaceAll('"', "").match(/\b\w+\.\w+/g) ?? [];
    for (const name of new Set(names.map((each) => each.toLowerCase()))) {
      const isKnown = HOST_TABLES.has(name) || this.#definitions.has(name);
      if (
        isKnown &&
        !this.absent.outline.createsTable(name) &&
        !this.absent.outline.owns(name.split(".")[0]!)
      )
        await this.supply({ kind: "relation", name }, warn);
    }
  }

  /** Supplies the host's tables that a statement creates only if they are missing, so that it does nothing, as on the host. */
  async supplyShimmedIn(sql: string, warn: Warn): Promise<void> {
    const { shims } = this.absent.outline;
    if (shims.size === 0) return;
    for (const name of createdIn(sql, "table")) {
      if (!shims.has(name)) continue;
      await this.#supplyTable(name, warn);
      warn(
        `assumed that Supabase has ${name} already, so that creating it does nothing.`,
      );
    }
  }

  /** The supplied tables that SQL names. */
  standInsIn(sql: string): string[] {
    const names = new Set(
      sql
        .replaceAll('"', "")
        .toLowerCase()
        .match(/[\w.]+/g),
    );
    return [...this.#tables].filter((table) => names.has(table));
  }

  /** Whether an error says that a schema exists which on a server would not have, or which a dump creates again. */
  isRepeatedSchema({ message }: Failure): boolean {
    const name = /^schema "(.*)" already exists$/s.exec(message)?.[1];
    return name === "public" || this.#schemas.has(name ?? "");
  }

  /** Completes the supplied schemas that are named, and takes all else that was supplied out of the catalog reader's sight. */
  async prepareToRead(named: string[], warn: Warn): Promise<void> {
    if (this.#schemas.size + this.#tables.size === 0) return;
    const isNamed = (table: string): boolean =>
      HOST_TABLES.has(table) && named.includes(table.split(".")[0]!);
    const asked = [...HOST_TABLES.keys()].filter(isNamed);
    for (const table of asked) await this.#supplyTable(table, warn);
    const shown = asked.filter((table) => this.#tables.has(table));
    if (shown.length > 0)
      warn(
        `${shown.join(", ")}: these are qsgen's stand-ins, and your host's tables may have more columns. Use --db to read the real ones.`,
      );
    const hide = (object: string): Promise<unknown> =>
      attempt(
        this.database,
        `create extension if not exists ${SUPPLIED_EXTENSION} schema pg_catalog;
        alter extension ${SUPPLIED_EXTENSION} add ${object}`,
      );
    for (const table of this.#tables)
      if (!isNamed(table)) await hide(`table ${table}`);
    const { rows } = await this.database.query<{ name: string }>(
      `select nspname as name from pg_namespace n where nspname = any ($1) and not exists (
        select from pg_class c where relnamespace = n.oid and relkind in ('r', 'p', 'f', 'v', 'm')
          and not exists (select from pg_depend where objid = c.oid and deptype = 'e'))`,
      [[...this.#schemas]],
    );
    for (const { name } of rows) await hide(`schema ${quote(name)}`);
  }

  /** Runs SQL of qsgen's own, which may need other supplied objects. */
  async #run(sql: string, warn: Warn): Promise<boolean> {
    for (;;) {
      const failure = await attempt(this.database, sql);
      if (!failure) return true;
      const missing = missingObject(failure);
      if (!missing || !(await this.supply(missing, warn))) return false;
    }
  }

  #columnsOf(name: string): string | undefined {
    if (this.#tables.has(name)) return undefined;
    if (!name.includes(".")) return HOST_TABLES.get(name);
    return this.absent.outline.owns(name.split(".")[0]!)
      ? undefined
      : HOST_TABLES.get(name.replace(/^public\./, ""));
  }

  async #supplyTable(name: string, warn: Warn): Promise<boolean> {
    const columns = this.#columnsOf(name);
    const isCreated =
      columns !== undefined &&
      (await this.#run(`create table ${name} (${columns})`, warn));
    if (isCreated) this.#tables.add(name);
    return isCreated;
  }

  async #supplyExtension(
    { name }: MissingObject,
    warn: Warn,
  ): Promise<boolean> {
    const [extension] =
      [...EXTENSION_SIGNS].find(([, signs]) =>
        new RegExp(`\\b(?:${signs})$`).test(name),
      ) ?? [];
    if (!extension) return false;
    const qualifier = /^(.*)\./.exec(name)?.[1];
    const { rows } = await this.database.query<{ schema: string }>(
      "select extnamespace::regnamespace::text as schema from pg_catalog.pg_extension where extname = $1",
      [extension],
    );
    const installedIn = rows[0]?.schema;
    if (installedIn !== undefined) {
      // On Supabase it was in `extensions` already, and the files' IF NOT EXISTS did nothing.
      return (
        qualifier === "extensions" &&
        installedIn === "public" &&
        this.#run(
          `alter extension ${quote(extension)} set schema extensions`,
          warn,
        )
      );
    }
    const isUsual = USUAL_EXTENSIONS.includes(extension);
    const isOnSupabase =
      this.absent.hostOf("auth") &&
      this.absent.outline.count("auth\\W+(?:uid|users)") > 0;
    const schema =
      qualifier ?? (isUsual && isOnSupabase ? "extensions" : "public");
    const creation = `create extension ${quote(extension)} schema ${quote(schema)}`;
    if (!(await this.#run(creation, warn))) return false;
    if (!isUsual)
      warn(
        `assumed that the database has the extension "${extension}", which no earlier statement creates.`,
      );
    return true;
  }
}
