import { expect, test } from "vitest";
import { BLOG, createProject } from "../output/project.js";
import { qsgen, spawnQsgen } from "./run-cli.js";

test("in CI: migrate, then check, which names what breaks and where", async () => {
  const project = await createProject(BLOG, "postgres");
  // A row's type needs neither the runtime nor the larger libraries, which take seconds to parse.
  const compilerOptions = {
    module: "NodeNext",
    strict: true,
    lib: ["es5"],
    types: [],
  };
  project.write("tsconfig.json", JSON.stringify({ compilerOptions }));
  project.write(
    "src/app.ts",
    'import type { User } from "./db/index.js";\nexport const mail = (user: User) => user.email;\n',
  );
  await project.generate();
  const committed = project.contents();
  const db = ["--db", project.database.url];
  expect(await qsgen(project.root, ...db, "--check")).toMatchObject({
    status: 0,
    stdout: "src/db is up to date.\n",
  });

  await project.database.run(
    "alter table users drop email; create table likes (id int)",
  );
  const ci = spawnQsgen(project.root, ["--check", "--format", "github"], {
    DATABASE_URL: project.database.url,
    GITHUB_WORKSPACE: project.root,
  });
  expect(await ci.status).toBe(1);
  expect(ci.output).toMatch(/^::error file=src\/app.ts,line=2,.*email/m);
  expect(ci.output).toContain("src/db/likes.ts is missing");
  expect(project.contents()).toEqual(committed);

  const { status, stdout } = await qsgen(project.root, ...db);
  expect(status).toBe(0);
  expect(stdout).toMatch(
    /1 breaking change.*email.*src\/app.ts:2.*safe change.*likes/s,
  );
  expect(project.read("src/db/posts.ts")).toBe(committed["posts.ts"]);
  expect((await qsgen(project.root, ...db, "--check")).status).toBe(0);
});

test("each format says why a check failed, and stdout holds the report alone", async () => {
  const project = await createProject();
  await project.generate();
  await project.database.run("alter table users add age int");
  project.edit("src/db/tags.ts", (text) => `${text}// mine\n`);
  const check = (format: string) =>
    qsgen(
      project.root,
      "--db",
      project.database.url,
      "--check",
      "--format",
      format,
    );

  expect(JSON.parse((await check("json")).stdout)).toMatchObject({
    changes: [{ kind: "column-added", column: "age", breaking: false }],
    differences: [
      { path: "tags.ts", reason: "edited" },
      { path: "users.ts", reason: "stale" },
      { path: "qsgen.schema.json", reason: "stale" },
    ],
  });
  for (const format of ["text", "markdown", "github"]) {
    const { status, stdout } = await check(format);
    expect(status).toBe(1);
    expect(stdout).toMatch(/age.*tags.ts was edited by hand/s);
  }
});

test("a change of config is reported against the config of the last run", async () => {
  const project = await createProject();
  await project.generate({
    tables: { users: { columns: { email: { name: "mail" } } } },
  });
  expect((await project.generate()).changes).toMatchObject([
    { kind: "column-renamed", column: "email", breaking: true },
  ]);
});

test("a default that is only spelled otherwise does not fail a check", async () => {
  const project = await createProject("create table t (n int default 1)");
  await project.generate();
  project.edit("src/db/qsgen.schema.json", (text) =>
    text.replace('"default": "1"', '"default": "(1)"'),
  );
  expect(project.read("src/db/qsgen.schema.json")).toContain("(1)");
  expect((await project.generate({ check: true })).differences).toEqual([]);
});

test("with nothing changed, neither ts-morph nor prettier is loaded", async () => {
  const project = await createProject();
  project.write(".prettierrc", '{ "semi": false }');
  await project.generate();
  const loadsAFormatter = async () => {
    const run = spawnQsgen(project.root, ["--db", project.database.url], {
      NODE_DEBUG: "esm,module",
    });
    expect(await run.status).toBe(0);
    return /node_modules[\\/](?:ts-morph|prettier)[\\/]/.test(run.output);
  };
  expect(await loadsAFormatter()).toBe(false);
  await project.database.run("alter table users add age int");
  expect(await loadsAFormatter()).toBe(true);
});
