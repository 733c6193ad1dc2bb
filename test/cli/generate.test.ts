import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { BLOG, createProject } from "../output/project.js";
import { DIALECTS } from "../support/databases.js";
import { qsgen } from "./run-cli.js";

test.each(DIALECTS)(
  "generates from %s and says what to do next",
  async (dialect) => {
    const project = await createProject(
      `${BLOG} alter table posts add deleted_at timestamp null;`,
      dialect,
    );
    project.write(".env", `DATABASE_URL="${project.database.url}"\n`);
    const first = await qsgen(project.root);
    expect(first).toMatchObject({ status: 0, stderr: "" });
    expect(first.stdout).toContain(
      "3 tables, 2 relations in src/db: 5 files written",
    );
    expect(first.stdout).toContain("Soft delete: posts.deleted_at.");
    expect(first.stdout).toContain("npm install qsgen");
    expect(first.stdout).toContain(
      'import { connect } from "./src/db/index.js"',
    );
    expect((await qsgen(project.root)).stdout).toContain(
      "src/db is up to date",
    );
  },
);

test("flags win over the config, whose paths start at its own folder", async () => {
  const project = await createProject();
  project.write(
    "app/schema.sql",
    "create table notes (id int); create table t (id int);",
  );
  project.write(
    "app/qsgen.config.json",
    JSON.stringify({
      sql: "schema.sql",
      dialect: "sqlite",
      out: "gen",
      include: ["notes"],
    }),
  );
  const config = ["--config", "app/qsgen.config.json"];
  await qsgen(project.root, ...config);
  expect(project.list("app/gen")).toEqual([
    "index.ts",
    "notes.ts",
    "qsgen.schema.json",
  ]);

  const flags = [
    "--include",
    "{users,posts},tags",
    "--exclude",
    "posts",
    "--models-only",
  ];
  await qsgen(
    project.root,
    ...config,
    "--db",
    project.database.url,
    "--out",
    "gen",
    ...flags,
  );
  expect(project.list("gen")).toEqual([
    "index.ts",
    "qsgen.schema.json",
    "tags.ts",
    "users.ts",
  ]);
  expect(project.read("gen/users.ts")).not.toContain("QuerySet");
});

test("many warnings are folded, unless --verbose", async () => {
  const columns = [..."abcdefghijkl"].map((c) => `${c} int, _${c} int`);
  const project = await createProject(`create table t (${columns.join()})`);
  const args = ["--db", project.database.url];
  const { stderr } = await qsgen(project.root, ...args);
  expect(stderr).toContain("2 more; --verbose");
  const verbose = await qsgen(project.root, ...args, "--verbose");
  expect(verbose.stderr.match(/To choose its name/g)).toHaveLength(12);
});

test("--help has examples", async () => {
  const { status, stdout } = await qsgen(".", "--help");
  expect(status).toBe(0);
  expect(stdout).toMatch(/--check.*extend.*Examples:/s);
});

describe("a failure is one message and status 2", () => {
  test.each([
    [[], "No schema to read"],
    [["--db", ""], "It is empty"],
    [["--db", "a.db", "--sql", "a.sql"], "cannot be used with"],
    [["--db", "missing.db"], "missing.db"],
    [["--from", "missing.json"], "does not exist"],
    [["--config", "missing.ts"], "does not exist"],
    [["--chek"], "--check"],
    [["--dialect", "mysql"], "goes with --sql"],
    [["--watch"], "Nothing to watch"],
    [["innit"], 'Did you mean "init"?'],
    [["--check", "init"], "qsgen init has no --check"],
    [["extend", "users"], "Run qsgen first"],
    [["postgres://me:hunter2@localhost/app"], "Give a database with --db"],
    [["--bd=postgres://me:hunter2@localhost/app"], "unknown option"],
  ])("for %j", async (args, message) => {
    const project = await createProject("");
    const { status, stdout, stderr } = await qsgen(project.root, ...args);
    expect([status, stdout, project.list(".")]).toEqual([2, "", []]);
    expect(stderr).toContain(message);
    expect(stderr).not.toMatch(/hunter2|^\s+at /m);
  });

  test("and leaves the old output", async () => {
    const project = await createProject(
      `${BLOG} create schema empty`,
      "postgres",
    );
    await project.generate();
    const before = project.contents();
    project.write("file", "");
    const { url } = project.database;
    for (const [args, message] of [
      [["--db", `${url}_x`], "_x"],
      [["--db", url, "--schema", "nope"], "nope"],
      [["--db", url, "--schema", "empty"], "no tables in schema empty"],
      [["--db", url, "--include", "nope*"], "matches no table"],
      [["--db", url, "--out", "file/db"], "file is not a folder"],
    ] as const) {
      const { status, stderr } = await qsgen(project.root, ...args);
      expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
      expect(stderr).not.toMatch(/^\s+at /m);
    }
    expect(project.contents()).toEqual(before);
  });
});

describe("init", () => {
  test("writes a config that works, once", async () => {
    const project = await createProject("");
    project.write("schema.sql", BLOG);
    const flags = ["--sql", "schema.sql", "--dialect", "sqlite"];
    await qsgen(project.root, "--out", "gen", "init", ...flags);
    expect((await qsgen(project.root)).status).toBe(0);
    expect(project.list("gen")).toContain("users.ts");
    const again = await qsgen(project.root, "init");
    expect([again.status, again.stderr]).toEqual([
      2,
      expect.stringContaining("exists"),
    ]);
    expect(project.read("qsgen.config.ts")).toContain('sql: "schema.sql"');
  });

  test("keeps a database's URL out of the file", async () => {
    const project = await createProject("");
    await qsgen(
      project.root,
      "init",
      "--db",
      "postgres://me:hunter2@localhost/app",
    );
    expect(project.read("qsgen.config.ts")).toContain(
      "db: process.env.DATABASE_URL",
    );
    expect(project.read("qsgen.config.ts")).not.toContain("hunter2");
  });
});

describe("extend", () => {
  const subclass = "src/db/custom/people.ts";

  test("writes a subclass that the client uses, with no database, and never touches it again", async () => {
    const project = await createProject();
    const config = { tables: { users: { name: "people" } } };
    await project.generate(config);
    expect((await qsgen(project.root, "extend", "users")).status).toBe(0);
    expect(project.read(subclass)).toContain(
      '{ PersonQuerySet } from "../people.js"',
    );
    expect(project.read("src/db/index.ts")).toContain("people: People");
    expect(
      (await project.generate({ ...config, check: true })).differences,
    ).toEqual([]);

    project.edit(subclass, (text) =>
      text.replace("class People", "class Mine"),
    );
    const mine = project.read(subclass);
    const again = await qsgen(project.root, "extend", "people");
    expect(again.stdout).toContain("already extended by Mine");
    expect(project.read("src/db/index.ts")).toContain("people: Mine");
    expect(project.read(subclass)).toBe(mine);

    fs.rmSync(project.at(subclass));
    await project.generate(config);
    expect(project.read("src/db/index.ts")).toContain("people: PersonQuerySet");
  });

  test("names the nearest table, and a subclass whose table is gone", async () => {
    const project = await createProject();
    await project.generate();
    expect((await qsgen(project.root, "extend", "tag")).stderr).toContain(
      'mean "tags"?',
    );
    await qsgen(project.root, "extend", "tags");
    await project.database.run("drop table tags");
    const { warnings } = await project.generate();
    expect(warnings).toEqual([
      expect.stringMatching(
        /tags\.ts extends TagQuerySet, whose table is gone/,
      ),
    ]);
    expect(project.list("src/db/custom")).toEqual(["tags.ts"]);
    expect(project.read("src/db/index.ts")).not.toContain("Tags");
  });
});
