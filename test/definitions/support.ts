import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { expect, onTestFinished } from "vitest";
import type { DialectName } from "../../runtime/spec/spec.js";
import {
  ddl,
  generate,
  type GenerateOptions,
  introspect,
} from "../../src/index.js";
import { createDatabase } from "../support/databases.js";
import { scratchFolder, type Untyped } from "../support/generated.js";

export type Files = Record<string, string | Buffer>;

/** A folder with these files, removed when the running test ends. */
export function project(files: Files) {
  const { folder: cwd, remove } = scratchFolder();
  onTestFinished(remove);
  const write = (name: string, content: string | Buffer) => {
    mkdirSync(dirname(join(cwd, name)), { recursive: true });
    writeFileSync(join(cwd, name), content);
  };
  for (const [name, content] of Object.entries(files)) write(name, content);
  /** A message without the folder's path. */
  const local = (message: string) =>
    message.replaceAll(`${relative("", cwd)}/`, "");
  return { cwd, write, local };
}

/** The schema of a source, on SQLite unless the options say otherwise, and the warnings about it. */
export async function read(files: Files, options: GenerateOptions) {
  const { cwd, local } = project(files);
  const warnings: string[] = [];
  const schema = await introspect({
    cwd,
    dialect: "sqlite",
    onWarning: (message) => warnings.push(local(message)),
    ...options,
  }).catch((error: Error) => {
    error.message = local(error.message);
    throw error;
  });
  const table = (name: string) =>
    schema.tables.find((each) => each.name === name)!;
  /** Each column as `name type`, with `?` if it is nullable. */
  const columns = (name: string) =>
    table(name).columns.map(
      ({ name, type, nullable }) => `${name} ${type.sql}${nullable ? "?" : ""}`,
    );
  /** Each foreign key of the schema, as `table(columns) > table(columns)`. */
  const references = schema.tables.flatMap(({ name, foreignKeys }) =>
    foreignKeys.map(
      (key) =>
        `${name}(${key.columns}) > ${key.target.name}(${key.targetColumns})`,
    ),
  );
  return { schema, warnings, table, columns, references };
}

/**
 * Generates from a source, creates a real database with its DDL, and checks that
 * `db` on that gives the same code. Returns a client for the database.
 */
export async function created(
  dialect: DialectName,
  files: Files,
  source: GenerateOptions,
) {
  const { cwd, local } = project(files);
  const { dbml, concepts, models, ...settings } = source;
  const options = { cwd, dialect, dbml, concepts, models, ...settings };
  const generated = await generate({ ...options, out: "db" });
  const database = await createDatabase(dialect, await ddl(options));
  onTestFinished(() => database.drop());
  const fromDatabase = await generate({
    ...settings,
    cwd,
    db: database.url,
    out: "again",
    write: false,
    schemas: dialect === "postgres" ? "*" : undefined,
  });
  const code = (all: Map<string, string>) =>
    Object.fromEntries([...all].filter(([name]) => name.endsWith(".ts")));
  expect(code(generated.files)).toEqual(code(fromDatabase.files));

  const module: Untyped = await import(join(cwd, "db/index.ts"));
  const db: Untyped = module.connect(database.url);
  onTestFinished(() => db.$close());
  expect(await db.$verify()).toEqual([]);
  return {
    db,
    database,
    module,
    files: generated.files,
    warnings: generated.warnings.map(local),
  };
}
