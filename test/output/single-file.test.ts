import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { planFiles, renderFiles } from "../../src/emit/index.js";
import { planSingleFile } from "../../src/emit/single-file/plan.js";
import { generate, type GenerateOptions } from "../../src/index.js";
import { planValidators } from "../../src/plugins/validators/plan.js";
import { resolve } from "../../src/resolve/index.js";
import { qsgen } from "../cli/run-cli.js";
import { awkwardSchema } from "../emit/awkward-schemas.js";
import { expectPrettierClean } from "../emit/helpers.js";
import { compile } from "../support/compile.js";
import { fuzzing } from "../support/fuzz.js";
import { generateFor } from "../support/generated.js";
import { createProject } from "./project.js";

/** `Pattern` is also a type of the runtime, `File` a global, and two modules export a `Meta` and a `codec`. */
const SCHEMA = `
  create type mood as enum ('low', 'high'); create schema audit;
  create table users (id serial primary key, mood mood not null, tags text not null default 'a b');
  create table patterns (id serial primary key, user_id int not null references users, name text, mood mood, size text);
  create table files (id serial primary key);
  create table audit.users (id int primary key, upload jsonb, "Meta" text)`;

const typeIn = (from: string) => ({
  type: "Meta",
  from,
  codec: { name: "codec", from },
});

const CONFIG: GenerateOptions = {
  schemas: ["public", "audit"],
  queries: "queries.sql",
  zod: true,
  json: true,
  factories: true,
  importExtension: ".js",
  tables: {
    patterns: { columns: { size: { type: typeIn("./size.ts") } } },
    "audit.users": {
      columns: {
        Meta: { type: typeIn("./list.ts") },
        upload: { type: 'Pick<File, "name">' },
      },
    },
  },
  plugins: [
    {
      name: "rows",
      generate: ({ model }) => ({
        files: model.tables.map(({ file, names }) => ({
          path: `${file}.ts`,
          text: `export type { ${names.row} } from "../${file}.js";\n`,
        })),
      }),
    },
  ],
};

const FILES = {
  "size.ts":
    "export type Meta = number; export const codec = { decode: Number, encode: String };",
  "list.ts": `export type Meta = string[];
    export const codec = { decode: (text: string) => text.split(" "), encode: (list: Meta) => list.join(" ") };`,
  "queries.sql": `-- name: moods :many\n-- table: users\nselect mood from {{table}};
    -- name: sizes :many\n-- table: patterns\nselect size, mood from {{table}};
    -- name: total :one\nselect count(*) from patterns;`,
  "db/custom/users.ts": `import { UserQuerySet } from "../users.js";
    export class Users extends UserQuerySet { glad() { return this.moodEq("high"); } }`,
};

const APP = `import type { AuditUser, Db, Pattern } from "./db/index.js";
  declare const db: Db, pattern: Pattern, audit: AuditUser;
  export const values: [number | null, string[] | null, string | undefined] = [pattern.size, audit.meta, audit.upload?.name];
  export const sizes: { size: number | null }[] = await db.patterns.sizes();
  export const moods: { mood: "low" | "high" }[] = await db.users.moods();
  db.patterns.nameLike("a%").hasUser((users) => users.glad());`;

test("works with every other output, and exports what the usual index does", async () => {
  const { db, module, folder, database } = await generateFor(
    "postgres",
    SCHEMA,
    { ...CONFIG, singleFile: true },
    FILES,
  );
  const load = (file: string) => import(join(folder, file));
  const factories = (await load("db/factories/index.ts")).createFactories(db);
  const user = await factories.users.create({ mood: "high" });
  const pattern = await db.patterns.create({ userId: user.id, size: 7 });
  await db.auditUsers.create({ id: 1, meta: ["a", "b"] });
  expect(await db.users.glad().preloadPatterns().all()).toEqual([
    { ...user, patterns: [pattern] },
  ]);
  expect(await db.auditUsers.pluck("meta")).toEqual([["a", "b"]]);
  expect(await db.patterns.sizes()).toEqual([{ size: 7, mood: null }]);
  expect(await db.users.moods()).toEqual([{ mood: "high" }]);
  const { schemas } = await load("db/zod/index.ts");
  expect(schemas.users.row.safeParse({ ...user, mood: "odd" }).success).toBe(
    false,
  );
  const { json } = await load("db/json/index.ts");
  expect(json.patterns.fromJson(json.patterns.toJson(pattern))).toEqual(
    pattern,
  );

  const options = { ...CONFIG, cwd: folder, db: database.url };
  await generate({ ...options, out: "usual" });
  for (const index of ["index.ts", "zod/index.ts", "json/index.ts"]) {
    const names = async (out: string) =>
      Object.keys(await load(`${out}/${index}`)).sort();
    expect(await names("db")).toEqual(await names("usual"));
  }
  expect(module.moodValues).toEqual(["low", "high"]);

  const { files, written } = await generate({
    ...options,
    out: "db",
    singleFile: true,
  });
  expect(written).toEqual([]);
  expect(
    [...files.keys()].filter((path) => !path.startsWith("rows/")).sort(),
  ).toEqual([
    "enums.ts",
    "factories/index.ts",
    "index.ts",
    "json/index.ts",
    "qsgen.schema.json",
    "users.ts",
    "zod/index.ts",
  ]);
  expect(files.get("zod/index.ts")).not.toMatch(
    /^import \{[^}]*\} from "\.\.\/(?:index|enums)/m,
  );

  const all = [...files].map(([path, text]) => [`db/${path}`, text] as const);
  for (const [n, schema] of fc.sample(awkwardSchema, fuzzing(8)).entries()) {
    const { model } = resolve(schema, {
      singleFile: true,
      modelsOnly: n % 4 === 3,
    });
    const planned = [
      ...planFiles(model),
      ...planValidators(model, { zod: true, json: true }),
    ];
    for (const [path, text] of await renderFiles(
      planSingleFile(model, planned, []),
    ))
      all.push([`${n}/${path}`, text]);
  }
  await expectPrettierClean(all);
  expect(compile([...all, ...Object.entries(FILES), ["app.ts", APP]])).toEqual(
    [],
  );
});

test("comes and goes, is checked, extended and repeated, and leaves the user's files", async () => {
  const project = await createProject();
  const run = (...args: string[]) =>
    qsgen(project.root, "--db", project.database.url, ...args);
  project.write("src/db/mine.ts", "export {};");
  await run();
  const usual = project.contents();
  expect((await run("--single-file", "--check")).status).toBe(1);
  expect((await run("--single-file")).stdout).toContain("now in index.ts");
  expect(project.list()).toEqual(["index.ts", "mine.ts", "qsgen.schema.json"]);
  expect((await run("--single-file", "--check")).status).toBe(0);
  await qsgen(
    project.root,
    "--from",
    "src/db/qsgen.schema.json",
    "--out",
    "src/copy",
  );
  expect(project.read("src/copy/index.ts")).toBe(
    project.read("src/db/index.ts"),
  );
  await run();
  expect(project.contents()).toEqual(usual);

  await run("--single-file");
  await qsgen(project.root, "extend", "tags");
  expect(project.list().join(" ")).toBe(
    "custom index.ts mine.ts qsgen.schema.json tags.ts",
  );
});

test("tells the tables apart in the report of changes", async () => {
  const project = await createProject(
    "create table a (id int, note text); create table b (id int, note text)",
  );
  project.write(
    "tsconfig.json",
    JSON.stringify({
      compilerOptions: { module: "preserve", lib: ["es5"], types: [] },
    }),
  );
  project.write(
    "src/app.ts",
    `import type { A, B } from "./db/index"; declare const a: A, b: B;
    b.note;
    a.note;`,
  );
  await project.generate({ singleFile: true });
  await project.database.run("alter table a drop note");
  const { changes } = await project.generate({ singleFile: true });
  expect(changes).toMatchObject([{ usages: [{ line: 3 }] }]);
});
