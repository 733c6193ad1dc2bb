import { cpSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { beforeAll, expect, it } from "vitest";
import { useAppDatabase } from "./support/app.js";
import {
  install,
  projectPath,
  tarballOf,
  writeFiles,
} from "./support/install.js";
import { runRecipe, runScript, type Shell } from "./support/recipes.js";
import { ROOT, run } from "./support/run.js";

const workspace = projectPath("workspace");
let shell: Shell;

useAppDatabase();

beforeAll(async () => {
  const tools = await install("pnpm", "pnpm@10");
  shell = {
    programs: [join(tools, "node_modules/.bin/pnpm")],
    variables: {
      npm_config_frozen_lockfile: "false",
      npm_config_store_dir: join(tools, "store"),
      npm_config_cache_dir: join(tools, "cache"),
    },
  };
  const runtime = tarballOf("qsgen-runtime");
  writeFiles(workspace, {
    "package.json": { devDependencies: { "@types/node": "20", zod: "4" } },
  });
  cpSync(runtime, join(workspace, basename(runtime)));
  cpSync(
    join(import.meta.dirname, "exported.ts"),
    join(workspace, "packages/api/src/exported.ts"),
  );
  await runRecipe("A pnpm workspace", workspace, shell);
});

it("lets a package export queries and results, and names their types through the generated code", async () => {
  const api = join(workspace, "packages/api");
  const declarations = readFileSync(join(api, "dist/exported.d.ts"), "utf8");
  expect(new Set(declarations.match(/(?<=import\(")[^"]+/g))).toEqual(
    new Set(["@acme/db"]),
  );
  const script = `
    const { db, firstPage } = await import("./dist/users.js");
    console.log(JSON.stringify((await firstPage()).rows));
    await db.$close();`;
  expect(
    await run(api, process.execPath, "--input-type=module", "-e", script),
  ).toBe('[{"name":"Alan"}]\n');
});

it("compiles every output under isolatedDeclarations", async () => {
  const example = join(ROOT, "generated-example");
  const commands = `
    qsgen --from ${example}/db/qsgen.schema.json --out packages/db/src/blog
    tsc --project packages/db`;
  await runScript(commands, workspace, shell);
  const declared = join(workspace, "packages/db/dist/blog");
  for (const output of [
    "queries",
    "zod/index",
    "json/index",
    "factories/index",
  ])
    expect(readFileSync(join(declared, `${output}.d.ts`), "utf8")).toContain(
      "qsgen-runtime/",
    );
});
