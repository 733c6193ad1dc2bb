import { join } from "node:path";
import { expect, it } from "vitest";
import { ALL_WORK, everyday, useAppDatabase } from "./support/app.js";
import { HAS_HOSTS, hostPath } from "./support/hosts.js";
import { projectPath, tarballOf, writeFiles } from "./support/install.js";
import { runRecipe, runScript } from "./support/recipes.js";

const database = useAppDatabase();

/** Jest runs tests in a context of their own, whose `Date`, `Error` and `Uint8Array` are not Node's. */
const MORE_TESTS = `
  import type { Kysely } from "kysely";
  import { connect, type KyselyTables, UniqueViolationError } from "./db";
  import { tryEverything } from "./everyday";

  const db = connect(process.env.DATABASE_URL!);
  afterAll(() => db.$close());

  test("does what leans on the host", async () => {
    expect(await tryEverything(db, "Ada")).toBe(${JSON.stringify(ALL_WORK)});
    await expect(db.users.create({ name: "Alan" })).rejects.toThrow(UniqueViolationError);
  });

  test("keeps values", async () => {
    const row = { at: new Date(5), bytes: Buffer.from("ab"), data: { list: [1] }, tags: ["a"] };
    expect(await db.samples.create(row)).toStrictEqual(row);
  });

  test("has the installed kysely's types and methods", async () => {
    const kysely: Kysely<KyselyTables> = db.$kysely;
    const users = kysely.$pickTables<"users">().selectFrom("users");
    expect(await users.select("name").where("id", "=", 1).execute()).toEqual([{ name: "Alan" }]);
  });`;

it.runIf(HAS_HOSTS)(
  "runs under Jest in CommonJS, after an install on Node 24",
  async () => {
    const app = projectPath("jest");
    writeFiles(app, {
      "package.json": {},
      "src/everyday.ts": everyday(""),
      "src/more.test.ts": MORE_TESTS,
    });
    await database().run(
      "create table samples (at timestamptz, bytes bytea, data jsonb, tags text[])",
    );
    const shell = {
      programs: [await hostPath("node24"), join(app, "node_modules/.bin/jest")],
    };
    const packages =
      "jest@30 ts-jest@29 @types/jest@30 @types/node@24 typescript@5.9";
    await runScript(
      `npm install --prefer-offline --ignore-scripts ${tarballOf("qsgen-runtime")} pg ${packages}`,
      app,
      shell,
    );
    expect(await runScript("npm ls kysely", app, shell)).toContain("@0.29");

    await runRecipe("Jest", app, shell);
    expect(
      await database().query("select name from users order by id"),
    ).toEqual([{ name: "Alan" }, { name: "Grace" }]);
    expect(await database().query("select tags from samples")).toHaveLength(1);
  },
);
