import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { loadEnvFile } from "../../src/config/load.js";
import { ownVersion } from "../../src/config/manifests.js";
import { readProject } from "../../src/config/tsconfig.js";
import { generate } from "../../src/index.js";

type Files = Record<string, string | object>;

function projectWith(files: Files): string {
  const root = mkdtempSync(join(tmpdir(), "qsgen-hosts-"));
  onTestFinished(() => rmSync(root, { recursive: true }));
  write(root, files);
  return root;
}

function write(root: string, files: Files): void {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    const text =
      typeof content === "string" ? content : JSON.stringify(content);
    writeFileSync(join(root, name), text);
  }
}

describe("relative imports", () => {
  const tsconfig = (module: string) => ({ compilerOptions: { module } });
  const script = (start: string) => ({
    "package.json": { scripts: { start } },
  });
  const next = { "package.json": { dependencies: { next: "16" } } };

  it.each<[string, string, Files]>([
    ["an empty project", ".js", {}],
    ["a Deno project", ".ts", { "deno.json": {} }],
    [
      "a Deno project within another",
      ".ts",
      { "tsconfig.json": tsconfig("NodeNext"), "src/deno.jsonc": "{}" },
    ],
    [
      "a project for both tsc and Deno",
      ".js",
      { "tsconfig.json": tsconfig("NodeNext"), "deno.json": {} },
    ],
    ["a project that Node runs", ".ts", script("node --watch src/main.ts")],
    ["a project that tsx runs", ".js", script("node --import tsx src/main.ts")],
    ["a compiled project", ".js", script("tsc a.ts && node a.js")],
    [
      "sources that import .ts",
      ".ts",
      { "src/a.ts": 'import b from "./b.ts"' },
    ],
    [
      "sources that import .js",
      ".js",
      { "src/a.ts": 'import b from "./b.js"' },
    ],
    [
      "output that imports .ts",
      ".ts",
      { "src/db/index.ts": 'export * from "./users.ts";' },
    ],
    [
      "a tsconfig that forbids .ts",
      ".js",
      { ...script("node a.ts"), "tsconfig.json": tsconfig("NodeNext") },
    ],
    ["Next.js before it writes a tsconfig", "none", next],
    ["Next.js", "none", { ...next, "tsconfig.json": tsconfig("ESNext") }],
  ])("in %s end in %s", (_, expected, files) => {
    const out = join(projectWith(files), "src/db");
    expect(readProject(out, undefined, expect.fail).importExtension).toBe(
      expected,
    );
  });
});

it("prefers the environment to .env.local, and that to .env", () => {
  const names = ["QSGEN_A", "QSGEN_B", "QSGEN_C"];
  onTestFinished(() => void vi.unstubAllEnvs());
  for (const name of names) vi.stubEnv(name, undefined);
  vi.stubEnv("QSGEN_A", "set");
  loadEnvFile(
    projectWith({
      ".env.local": "QSGEN_A=local\nQSGEN_B=local",
      ".env": "QSGEN_A=shared\nQSGEN_B=shared\nQSGEN_C=shared",
    }),
  );
  expect(names.map((name) => process.env[name])).toEqual([
    "set",
    "local",
    "shared",
  ]);
});

describe("the runtime that generated code imports", () => {
  const LIGHT = {
    dependencies: { "qsgen-runtime": "*" },
    devDependencies: { qsgen: "*" },
  };
  const SOURCES = {
    "schema.sql": "create table notes (id integer primary key, body text);",
    "queries.sql": "-- name: Bodies :many\nselect body from notes;",
  };
  const configOf = (root: string) =>
    ({
      sql: join(root, "schema.sql"),
      dialect: "sqlite",
      queries: join(root, "queries.sql"),
      out: join(root, "db"),
      zod: true,
      json: true,
      tests: true,
    }) as const;
  const runtimesIn = (files: ReadonlyMap<string, string>) => [
    ...new Set([...files.values()].join().match(/(?<=from ")qsgen.runtime/g)),
  ];

  it("follows the project's dependencies, in every output and in a check", async () => {
    const root = projectWith(SOURCES);
    const config = configOf(root);
    expect(runtimesIn((await generate(config)).files)).toEqual([
      "qsgen/runtime",
    ]);
    write(root, { "package.json": LIGHT });
    const check = () => generate({ ...config, check: true });
    expect((await check()).differences).not.toEqual([]);
    const { files } = await generate(config);
    expect(runtimesIn(files)).toEqual(["qsgen-runtime"]);
    expect(files.get("zod/notes.ts")).toContain('"qsgen-runtime/zod"');
    expect((await check()).differences).toEqual([]);
  });

  it.each([
    ["qsgen-runtime", {}],
    ["qsgen/runtime", LIGHT],
  ] as const)("is %s if the config says so", async (runtime, manifest) => {
    const root = projectWith({ ...SOURCES, "package.json": manifest });
    const { files } = await generate({ ...configOf(root), runtime });
    expect(runtimesIn(files)).toEqual([runtime]);
  });

  it("must not be older than the generator, and gives a warning if newer", async () => {
    const root = projectWith({ ...SOURCES, "package.json": LIGHT });
    const installed = "node_modules/qsgen-runtime/package.json";
    write(root, { [installed]: { version: "0.0.9" } });
    await expect(generate(configOf(root))).rejects.toThrow(
      `qsgen is version ${ownVersion()}, but qsgen-runtime is 0.0.9`,
    );
    write(root, { [installed]: { version: "99.0.0" } });
    expect((await generate(configOf(root))).warnings).toEqual([
      expect.stringContaining("qsgen-runtime is 99.0.0"),
    ]);
  });
});
