import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, it } from "vitest";
import { planFiles, renderFiles } from "../../src/emit/index.js";
import { planFactories } from "../../src/plugins/factories/plan.js";
import { resolve } from "../../src/resolve/index.js";
import { awkwardSchema } from "../emit/awkward-schemas.js";
import { expectPrettierClean } from "../emit/helpers.js";
import { BLOG_CONFIG, BLOG_ROWS, blogSchema } from "../fixtures/blog.js";
import { schemaOf } from "../resolve/helpers.js";
import { compile } from "../support/compile.js";
import { DIALECTS } from "../support/databases.js";
import { fuzzing } from "../support/fuzz.js";
import { factoriesFor } from "./support.js";

const ROOT = join(import.meta.dirname, "../..");

async function filesOf(...args: Parameters<typeof resolve>) {
  const { model } = resolve(...args);
  return [
    ...(await renderFiles([
      ...planFiles(model),
      ...planFactories(model, { tests: true }),
    ])),
  ];
}

it("writes a suite that passes on every dialect and leaves no row", async () => {
  const outputs = [];
  for (const dialect of DIALECTS) {
    const sql = blogSchema(dialect) + BLOG_ROWS;
    outputs.push(
      await factoriesFor(dialect, sql, { ...BLOG_CONFIG, tests: true }),
    );
  }
  // One run in one worker, which loads the runtime once. Each suite connects as it is imported.
  const imports = outputs.map(
    ({ folder, database }) =>
      `describe(${JSON.stringify(database.name)}, async () => {
         process.env.DATABASE_URL = ${JSON.stringify(database.url)};
         await import(${JSON.stringify(join(folder, "db/factories/tables.test.ts"))});
       });`,
  );
  const { folder } = outputs[0]!;
  writeFileSync(
    join(folder, "all.test.ts"),
    `import { describe } from "vitest"; ${imports.join("\n")}`,
  );
  writeFileSync(
    join(folder, "vitest.config.ts"),
    `import { base } from ${JSON.stringify(join(ROOT, "vitest.config.ts"))}; export default { resolve: base.resolve, test: { include: ["all.test.ts"], testTimeout: 60_000 } };`,
  );
  const { stdout } = spawnSync(
    join(ROOT, "node_modules/.bin/vitest"),
    ["run", "--root", folder],
    { env: { ...process.env, NO_COLOR: "1" }, encoding: "utf8" },
  );
  const count = 9 * DIALECTS.length;
  expect(stdout).toContain(` ${count} passed (${count})`);
  for (const { db } of outputs)
    expect([await db.users.count(), await db.audits.count()]).toEqual([5, 0]);
});

it("types overrides and results by table", async () => {
  const app = `
    import { createFactories } from "./factories/index.js";
    import type { Tx, NewUser, Post } from "./index.js";
    declare const tx: Tx;
    const factories = createFactories(tx);
    export const user: NewUser = factories.users.build({ name: "Ada" });
    export const posts: Post[] = await factories.posts.createMany(2, (views) => ({ views }));
    // @ts-expect-error
    await factories.users.create({ rating: "high" });
    // @ts-expect-error
    await factories.posts.create({ titleLength: 1 });
    // @ts-expect-error
    await factories.activeUsers.create();`;
  expect(
    compile([
      ...(await filesOf(await schemaOf(blogSchema("sqlite")))),
      ["app.ts", app],
    ]),
  ).toEqual([]);
});

it("compiles for awkward schemas", async () => {
  const files: [string, string][] = [];
  for (const [n, schema] of fc.sample(awkwardSchema, fuzzing(12)).entries())
    for (const [path, text] of await filesOf(schema))
      files.push([`${n}/${path}`, text]);
  await expectPrettierClean(files);
  expect(compile(files)).toEqual([]);
});

it("cannot go with modelsOnly", async () => {
  await expect(
    filesOf(await schemaOf("create table t (id int)"), { modelsOnly: true }),
  ).rejects.toThrow("modelsOnly");
});
