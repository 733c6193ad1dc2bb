import type { ForeignKey, QualifiedName } from "../../../schema/schema.js";
import { SqlError, type Token } from "../../../sql-text/lexer.js";
import { findNamed } from "../../keys.js";
import { PRIMARY } from "../definition.js";
import type { DatabaseResolver, DraftTable } from "./draft.js";
import { foreignKeyPrefix } from "./finalize-table.js";

/** A view, a temporary table or a table made from a query. Only a server could report its columns. */
export interface OpaqueTable extends QualifiedName {
  opaque: "view" | "query" | "temporary";
}

/** A `grant`, `revoke` or `drop user`, and the database that was in use. */
export interface GrantStatement {
  tokens: Token[];
  database: string;
}

const keyOf = ({ schema, name }: QualifiedName): string => `${schema}\0${name}`;

/** The databases and tables that the statements so far have made. The database that a script starts in is `""`. */
export class ScriptState {
  /** The default character set of each database that the script creates or alters. */
  readonly databases = new Map<string, string | undefined>();
  /** Only `qsgen inspect` reads these. */
  readonly grants: GrantStatement[] = [];
  readonly #tables = new Map<string, DraftTable | OpaqueTable>();
  #current = "";
  /** The name by which the script knows the database that it starts in. */
  #startName: string | undefined;

  readonly databaseOf: DatabaseResolver = (qualifier) =>
    qualifier === this.#startName && qualifier !== undefined
      ? ""
      : (qualifier ?? this.#current);

  /**
   * The first database that a script uses without creating it is assumed to be the
   * one that it runs in.
   */
  use(database: string): void {
    if (!this.databases.has(database)) this.#startName ??= database;
    this.#current = this.databaseOf(database);
  }

  all(): (DraftTable | OpaqueTable)[] {
    return [...this.#tables.values()];
  }

  drafts(): DraftTable[] {
    return this.all().filter(
      (table): table is DraftTable => !("opaque" in table),
    );
  }

  /** Finds a table by its exact name, or else ignoring case, as servers on Windows and macOS do. */
  find(name: QualifiedName): DraftTable | OpaqueTable | undefined {
    const lower = keyOf(name).toLowerCase();
    return (
      this.#tables.get(keyOf(name)) ??
      this.all().find((table) => keyOf(table).toLowerCase() === lower)
    );
  }

  has(name: QualifiedName): boolean {
    return this.#tables.has(keyOf(name));
  }

  get(name: QualifiedName, offset: number): DraftTable | OpaqueTable {
    const table = this.find(name);
    if (!table)
      throw new SqlError(
        `there is no table ${name.schema && `${name.schema}.`}${name.name}`,
        offset,
      );
    return table;
  }

  add(table: DraftTable | OpaqueTable, offset: number): void {
    if (this.has(table))
      throw new SqlError(`table ${table.name} already exists`, offset);
    this.#tables.set(keyOf(table), table);
  }

  remove(name: QualifiedName): void {
    this.#tables.delete(keyOf(name));
  }

  /** The foreign keys, of any table, that refer to this one. */
  foreignKeysTo({ schema, name }: QualifiedName): ForeignKey[] {
    return this.drafts().flatMap((table) =>
      table.foreignKeys.filter(
        ({ target }) => target.name === name && target.schema === schema,
      ),
    );
  }

  /**
   * Renames a table. Foreign keys that refer to it are updated, as are the
   * generated names of its own foreign keys.
   */
  rename(
    table: DraftTable | OpaqueTable,
    to: QualifiedName,
    offset: number,
  ): void {
    for (const key of this.foreignKeysTo(table)) key.target = { ...to };
    const prefix = foreignKeyPrefix(table.name);
    for (const key of "opaque" in table ? [] : table.foreignKeys) {
      if (key.name.startsWith(prefix))
        key.name = foreignKeyPrefix(to.name) + key.name.slice(prefix.length);
    }
    this.remove(table);
    this.add(Object.assign(table, to), offset);
  }

  /** A key with its target spelled as that table declares it. A dump may create the target later, or never. */
  resolved(key: ForeignKey): ForeignKey {
    const target = this.find(key.target);
    if (!target || "opaque" in target) return key;
    const primary =
      findNamed(target.indexes, PRIMARY)?.parts.flatMap(
        (part) => part.column ?? [],
      ) ?? [];
    return {
      ...key,
      target: { schema: target.schema, name: target.name },
      targetColumns:
        key.targetColumns.length === 0
          ? primary
          : key.targetColumns.map(
              (name) => findNamed(target.columns, name)?.name ?? name,
            ),
    };
  }
}
