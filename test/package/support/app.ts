/** Projects around `../app.ts`, which does the main job on the database that `DATABASE_URL` names. */
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, beforeEach, expect } from "vitest";
import { createDatabase, type TestDatabase } from "../../support/databases.js";
import { writeFiles } from "./install.js";
import { own, run } from "./run.js";

export const APP = join(import.meta.dirname, "../app.ts");

/** What the app prints. */
export const EXPECTED = '{"views":[3,2],"refused":true,"count":3}\n';

export const STRICT = {
  strict: true,
  noUncheckedIndexedAccess: true,
  exactOptionalPropertyTypes: true,
  target: "ES2022",
  types: ["node"],
  rootDir: "src",
  outDir: "out",
};

/** A database with the app's tables. */
export function createAppDatabase(): Promise<TestDatabase> {
  return createDatabase(
    "postgres",
    `create table users (id serial primary key, name text not null unique);
     create table posts (id serial primary key, user_id int not null references users, views int not null);`,
  );
}

/** Generates and type-checks the app in a project of its own under `root`, whose packages it uses. */
export async function project(
  root: string,
  name: string,
  type: string,
  options: object,
  tsc = own("tsc"),
): Promise<string> {
  const app = join(root, name);
  writeFiles(app, {
    "package.json": { type },
    "tsconfig.json": { compilerOptions: { ...STRICT, ...options } },
  });
  cpSync(APP, join(app, "src/app.ts"));
  expect(
    await run(app, join(root, "node_modules/.bin/qsgen"), "--out", "src/db"),
  ).not.toContain("npm install");
  await run(app, tsc);
  return app;
}

/** Gives the test file a database with the app's tables, which `DATABASE_URL` names. Each test starts with one user, Alan. */
export function useAppDatabase(): () => TestDatabase {
  let database: TestDatabase;
  beforeAll(async () => {
    database = await createAppDatabase();
    process.env.DATABASE_URL = database.url;
  });
  beforeEach(() =>
    database.run(
      "truncate users, posts restart identity; insert into users (name) values ('Alan')",
    ),
  );
  afterAll(() => database.drop());
  return () => database;
}

/** The manifest of a project within that of `installRuntime`. */
export const WITH_RUNTIME = {
  type: "module",
  dependencies: { "qsgen-runtime": "*", pg: "*" },
};

/** A config that adds a REST API for `users` to whatever a recipe generates. */
export const WITH_REST = {
  "qsgen.config.json": { rest: true, api: { tables: { users: "read" } } },
};

/** `../everyday.ts`, for generated code whose imports end in `extension`. */
export function everyday(extension = ".js"): string {
  const text = readFileSync(join(APP, "../everyday.ts"), "utf8");
  return text.replace("/index.js", `/index${extension}`);
}

/** What `tryEverything` gives. */
export const ALL_WORK = '{"streamed":[1,2,3],"paged":[3],"cancelled":true}';

/** Lists the connections that programs other than the test have to its database. */
export const OTHER_CONNECTIONS = `
  select pid from pg_stat_activity
  where datname = current_database() and backend_type = 'client backend' and pid <> pg_backend_pid()`;
