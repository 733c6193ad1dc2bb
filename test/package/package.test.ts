import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import type { TestDatabase } from "../support/databases.js";
import { createAppDatabase, EXPECTED, project } from "./support/app.js";
import { HAS_HOSTS, hostPath } from "./support/hosts.js";
import { install, installPacked, tarballOf } from "./support/install.js";
import { own, ROOT, run } from "./support/run.js";

const tarball = tarballOf("qsgen");
let database: TestDatabase;

beforeAll(async () => {
  database = await createAppDatabase();
  process.env.DATABASE_URL = database.url;
});

afterAll(() => database.drop());

it("passes publint and are-the-types-wrong", async () => {
  expect(await run(ROOT, own("publint"), "--strict", tarball)).not.toMatch(
    /Errors|Warnings/,
  );
  expect(await run(ROOT, own("attw"), tarball)).toContain("No problems found");
});

describe("installed from its tarball", () => {
  let root: string;
  beforeAll(async () => void (root = await installPacked()));

  it.each(["module", "commonjs"])(
    "runs in a %s project with NodeNext",
    async (type) => {
      const app = await project(root, type, type, {
        module: "NodeNext",
        verbatimModuleSyntax: type === "module",
      });
      expect(await run(app, process.execPath, "out/app.js")).toBe(EXPECTED);
    },
  );

  it.each([
    ["module", "esm"],
    ["commonjs", "cjs"],
  ])(
    "runs bundled in a %s project, without the optional driver",
    async (type, format) => {
      const app = await project(root, `bundled-${type}`, type, {
        module: "Preserve",
        moduleResolution: "Bundler",
        noEmit: true,
        skipLibCheck: true,
      });
      await run(
        app,
        own("esbuild"),
        "src/app.ts",
        "--bundle",
        "--platform=node",
        `--format=${format}`,
        "--outfile=out.js",
        ...(format === "esm" ? ["--packages=external"] : []),
      );
      expect(await run(app, process.execPath, "out.js")).toBe(EXPECTED);
    },
  );

  it("loads nothing of the generator, nor any driver, with the runtime", async () => {
    const loaded = await run(
      root,
      process.execPath,
      "-p",
      'require("qsgen/runtime"); Object.keys(require.cache).join("\\n")',
    );
    const packages = new Set(loaded.match(/(?<=node_modules\/)[^/]+/g));
    expect([...packages]).toEqual(["qsgen"]);
    expect(loaded).not.toContain("/src/");
  });

  it("gives the generator to import and to require", async () => {
    const script =
      'import("qsgen").then(async (esm) => console.log(typeof esm.defineConfig, (await require("qsgen").introspect()).tables.length))';
    expect(await run(root, process.execPath, "-e", script)).toBe(
      "function 2\n",
    );
  });
});

it("installs from a git URL", async () => {
  const root = await install("git", `git+${pathToFileURL(ROOT).href}`);
  const app = await project(root, "app", "module", {
    module: "NodeNext",
    skipLibCheck: true,
  });
  expect(await run(app, process.execPath, "out/app.js")).toBe(EXPECTED);
}, 900_000);

describe("with other versions", () => {
  it("compiles with TypeScript 5.4", async () => {
    const root = await install(
      "oldest",
      tarball,
      "typescript@5.4",
      "kysely@0.28",
    );
    for (const type of ["module", "commonjs"]) {
      const app = await project(
        root,
        type,
        type,
        { module: "NodeNext", skipLibCheck: true },
        join(root, "node_modules/.bin/tsc"),
      );
      expect(await run(app, process.execPath, "out/app.js")).toBe(EXPECTED);
    }
  });

  it.runIf(HAS_HOSTS)(
    "runs on Node 24 with kysely 0.29 and TypeScript 7",
    async () => {
      const root = await install(
        "newest",
        tarball,
        "typescript@7",
        "kysely@0.29",
      );
      const node = await hostPath("node24");
      expect(await run(root, node, "--version")).toMatch(/^v24/);
      expect(await run(root, "npm", "ls", "kysely")).not.toContain("0.28");
      for (const type of ["module", "commonjs"]) {
        const app = await project(
          root,
          type,
          type,
          { module: "NodeNext", skipLibCheck: true },
          join(root, "node_modules/.bin/tsc"),
        );
        await run(app, node, join(root, "node_modules/.bin/qsgen"), "--check");
        expect(await run(app, node, "out/app.js")).toBe(EXPECTED);
      }
    },
  );
});
