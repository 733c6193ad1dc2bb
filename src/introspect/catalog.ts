import type { PGlite } from "@electric-sql/pglite";
import type { Connection } from "mysql2/promise";
import type { Client } from "pg";
import type { SqliteHandle } from "../../runtime/driver/sqlite/handle.js";
import type { TableDetails } from "../schema/details.js";
import type { Schema } from "../schema/schema.js";

/** Receives warnings and progress messages for the user. */
export interface Reporter {
  warn(message: string): void;
  progress(message: string): void;
}

/** How SQL files are applied. */
export interface ApplyOptions {
  /** Also runs the statements that change rows. One that fails is skipped with a warning. */
  withRows?: boolean;
}

/** The schemas to read: these, all, or the connection's own. */
export type SchemaChoice = string[] | "*" | undefined;

/** The type of a Spanner value, as its API describes it. */
export interface SpannerType {
  code: string;
  arrayElementType?: SpannerType | null;
  protoTypeFqn?: string;
}

/** The named and typed columns or parameters of a Spanner statement. */
export type SpannerFields = { name: string; type: SpannerType }[];

/** What typed SQL asks of a Spanner database. */
export interface SpannerPlanner {
  /** Plans a statement without running it. */
  plan(
    sql: string,
    writes: boolean,
  ): Promise<{ columns: SpannerFields; parameters: SpannerFields }>;
}

/** The driver's own object. MySQL files are parsed, so they have none. */
export type DriverHandle =
  | { driver: "pg"; client: Client }
  | { driver: "pglite"; database: PGlite }
  | { driver: "mysql2"; connection: Connection }
  | { driver: "sqlite-library"; database: SqliteHandle }
  | { driver: "spanner-client"; planner: SpannerPlanner }
  | { driver: "none" };

/** Some of the values that are not NULL, by table and column. */
export type Samples = ReadonlyMap<
  string,
  ReadonlyMap<string, readonly unknown[]>
>;

/** What a source tells besides its schema. It differs by environment, so it leads to warnings and never to output. */
export interface Observations {
  samples?: Samples;
  /** MySQL's booleans that hold another number than 0 or 1, as `schema.table.column`. */
  numbers?: ReadonlySet<string>;
  /** The time zone of a new session. */
  zone?: string;
}

/** A database, or SQL files that have been applied, ready to be read. */
export interface OpenSource {
  handle: DriverHandle;
  readCatalog(schemas: SchemaChoice): Promise<Schema>;
  observe?(schema: Schema): Promise<Observations>;
  /** For a source whose driver cannot tell all the details, as when it has applied SQL files. */
  readDetails?(schema: Schema): Promise<TableDetails[]>;
  close(): Promise<void>;
}

/**
 * Drops the fields that are `undefined`, `null` or `false`. A `Schema` omits an
 * optional field instead of storing those.
 */
export function present<Fields extends object>(
  fields: Fields,
): {
  [Name in keyof Fields]?: Exclude<Fields[Name], undefined | null | false>;
} {
  const kept: Record<string, unknown> = {};
  for (const name in fields) {
    const value = fields[name];
    if (value !== undefined && value !== null && value !== false)
      kept[name] = value;
  }
  return kept as ReturnType<typeof present<Fields>>;
}
