import { cpSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, it } from "vitest";
import { APP, EXPECTED, STRICT, useAppDatabase } from "./support/app.js";
import { projectPath, tarballOf, writeFiles } from "./support/install.js";
import { own, ROOT, run } from "./support/run.js";

const MAX_BYTES = 15_000_000;

const development = projectPath("light-development");
const production = projectPath("light-production");

useAppDatabase();

const npm = (cwd: string, ...args: string[]) =>
  run(cwd, "npm", ...args, "--prefer-offline");
const qsgen = (...args: string[]) =>
  run(development, join(development, "node_modules/.bin/qsgen"), ...args);
const node = (...args: string[]) => run(production, process.execPath, ...args);

beforeAll(async () => {
  writeFiles(development, {
    "package.json": {
      type: "module",
      dependencies: { "qsgen-runtime": tarballOf("qsgen-runtime"), pg: "*" },
      devDependencies: { qsgen: tarballOf("qsgen"), "@types/node": "20" },
    },
    "tsconfig.json": { compilerOptions: { ...STRICT, module: "NodeNext" } },
  });
  cpSync(APP, join(development, "src/app.ts"));
  await npm(development, "install");
  await qsgen("--json", "--factories");
  await run(development, own("tsc"));
  for (const name of ["package.json", "package-lock.json", "out"])
    cpSync(join(development, name), join(production, name), {
      recursive: true,
    });
  await npm(production, "ci", "--omit=dev");
});

it("passes publint and are-the-types-wrong", async () => {
  const tarball = tarballOf("qsgen-runtime");
  expect(await run(ROOT, own("publint"), "--strict", tarball)).not.toMatch(
    /Errors|Warnings/,
  );
  expect(await run(ROOT, own("attw"), tarball)).toContain("No problems found");
});

it("has every entry point of qsgen's runtime", () => {
  const entriesOf = (name: string): string[] => {
    const file = join(development, "node_modules", name, "package.json");
    return Object.keys(JSON.parse(readFileSync(file, "utf8")).exports);
  };
  expect(entriesOf("qsgen-runtime")).toEqual(
    entriesOf("qsgen")
      .filter((entry) => entry !== ".")
      .map((entry) => entry.replace("/runtime", "")),
  );
});

it("installs with pg in at most 15 MB of disk blocks", async () => {
  const kibibytes = parseInt(
    await run(production, "du", "-sk", "node_modules"),
  );
  expect(kibibytes * 1024).toBeLessThanOrEqual(MAX_BYTES);
});

it("does the main job without qsgen", async () => {
  expect(existsSync(join(production, "node_modules/qsgen"))).toBe(false);
  expect(await node("out/app.js")).toBe(EXPECTED);
  await node("out/db/json/index.js");
  await node("out/db/factories/index.js");
  expect(await qsgen("--json", "--factories", "--check")).toContain(
    "up to date",
  );
});
