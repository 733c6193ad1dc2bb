import { onTestFinished } from "vitest";
import type { SourceConfig } from "../../src/config/config.js";
import { type Listener, readSource } from "../../src/generate/source.js";
import { createDatabase } from "../support/databases.js";

/** A database that lasts as long as the test. */
export async function testDatabase(dialect, sql?) {
  const database = await createDatabase(dialect, sql);
  onTestFinished(() => database.drop());
  return database;
}

/** Reads a source, and gives its tables and columns by name beside the warnings. */
export async function read(source, schemas?) {
  const warnings: string[] = [];
  const schema = await readSchema(source, {
    schemas,
    warn: (message) => warnings.push(message),
  });
  const byName = (items) =>
    Object.fromEntries(items.map((item) => [item.name, item]));
  const tables = byName(schema.tables);
  return {
    schema,
    warnings,
    tables,
    names: schema.tables.map((table) => table.name),
    columns: (table) => byName(tables[table].columns),
  };
}

/** Runs SQL in a new database and reads that. */
export async function readAfter(dialect, sql, schemas?) {
  return read({ db: (await testDatabase(dialect, sql)).url }, schemas);
}

/** The URL with some of its parts replaced. */
export function urlWith(url, parts) {
  return Object.assign(new URL(url), parts).href;
}

/** The schema of a source, as generation reads it. */
export async function readSchema(
  source: SourceConfig,
  {
    schemas,
    warn = () => {},
  }: Pick<SourceConfig, "schemas"> & Partial<Listener> = {},
) {
  return (await readSource({ ...source, schemas }, { warn, progress() {} }))
    .schema;
}
