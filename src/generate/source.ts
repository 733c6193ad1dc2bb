/** Reads the schema from whichever source the options name. */
import path from "node:path";
import { sqlitePath } from "../../runtime/dialects/sqlite/url.js";
import type { SourceConfig } from "../config/config.js";
import { shown } from "../output/files.js";
import { readSnapshot, type SnapshotFile } from "../output/snapshot.js";
import type { Schema } from "../schema/schema.js";
import { UserError } from "../user-error.js";

/** Where a run says what it is doing. */
export interface Listener {
  warn(message: string): void;
  progress(message: string): void;
}

/** A schema, and the snapshot that it came from, if it did. */
export interface SourceSchema {
  schema: Schema;
  file?: SnapshotFile;
}

/** The source with its paths, which start at `base`, made absolute. */
export function locateSource<Source extends SourceConfig>(
  source: Source,
  base: string,
): Source {
  const { db, sql, from } = source;
  const isFile =
    db !== undefined &&
    (/^(?:sqlite3?|file):(?!:memory:)./i.test(db) || !/[:=@]/.test(db));
  const moves = isFile && db !== "" && base !== process.cwd();
  return {
    ...source,
    ...(moves && { db: path.resolve(base, sqlitePath(db)) }),
    ...(sql && { sql: path.resolve(base, sql) }),
    ...(from && { from: path.resolve(base, from) }),
  };
}

/** Reads a database, SQL files or a snapshot. With none named, it reads `DATABASE_URL`. */
export async function readSource(
  { db = process.env.DATABASE_URL, sql, dialect, from, schemas }: SourceConfig,
  listener: Listener,
): Promise<SourceSchema> {
  if (from !== undefined) {
    const file = readSnapshot(from);
    if (file) return { schema: file.snapshot.schema, file };
    throw new UserError(`The snapshot ${shown(from)} does not exist.`);
  }
  const source =
    sql === undefined ? db && { db } : { sql, ...(dialect && { dialect }) };
  if (!source) {
    throw new UserError(
      "No schema to read. Give a database with --db URL or DATABASE_URL, or SQL files with --sql PATH.",
    );
  }
  const { readSchema } = await import("../introspect/index.js");
  const options = { ...listener, ...(schemas && { schemas }) };
  return { schema: await readSchema(source, options) };
}
