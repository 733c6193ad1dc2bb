import { execFileSync } from "node:child_process";
import { readdirSync, statSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { beforeAll, expect, it } from "vitest";
import { generate } from "../../src/index.js";
import { syntheticQuery, syntheticTable } from "../fixtures/synthetic.js";
import { scratchFolder } from "../support/generated.js";

const TSC = createRequire(import.meta.url).resolve("typescript/bin/tsc");
const ROOT = join(import.meta.dirname, "../..");

const QUERIES = Array.from({ length: 20 }, (_, index) =>
  syntheticQuery(index + 1),
);

/** What costs most with types that span a whole schema. */
const HANDLES = `
  const countIn = (handle: Db) => handle.t1Items.count();
  await db.$transaction(async (tx) => countIn(tx));
  await db.t2Items.where((t) => t.id.in(db.t3Items.c1Gt(3).select("parentId"))).all();`;

let folder: string;

const tsc = (...args: string[]) =>
  execFileSync(process.execPath, [TSC, ...args], { encoding: "utf8" });

beforeAll(async () => {
  const scratch = scratchFolder();
  folder = scratch.folder;
  // As users have it: declarations, which are not checked again.
  tsc(
    "--project",
    join(ROOT, "tsconfig.build.json"),
    "--noCheck",
    "--emitDeclarationOnly",
    "--outDir",
    folder,
  );
  for (const size of [50, 500]) {
    const tables = Array.from({ length: size }, (_, index) =>
      syntheticTable(index),
    );
    writeFileSync(join(folder, "schema.sql"), tables.join("\n"));
    await generate({ cwd: folder, sql: "schema.sql", out: `db${size}` });
  }
  return scratch.remove;
}, 300_000);

/** The compiler's counts for some queries on a schema. Unlike times, they are the same on every run. */
function costOf(size: number, code: string) {
  const compilerOptions = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    module: "NodeNext",
    lib: ["ES2023"],
    types: ["node"],
    paths: {
      "qsgen/runtime": ["./runtime/index.d.ts"],
      "qsgen/runtime/types": ["./runtime/plugins/types/index.d.ts"],
    },
  };
  writeFileSync(
    join(folder, "tsconfig.json"),
    JSON.stringify({ compilerOptions, files: ["app.ts"] }),
  );
  writeFileSync(
    join(folder, "app.ts"),
    `import { connect, type Db } from "./db${size}/index.js";\nconst db = connect("");\n${code}`,
  );
  const report = tsc("--project", folder, "--extendedDiagnostics");
  const count = (name: string) =>
    Number(new RegExp(`^${name}: +(\\d+)`, "m").exec(report)![1]);
  return {
    instantiations: count("Instantiations"),
    symbols: count("Symbols"),
    kilobytes: count("Memory used"),
  };
}

it("writes output that grows in step with the tables", () => {
  const bytesOf = (out: string) =>
    readdirSync(join(folder, out)).reduce(
      (sum, file) => sum + statSync(join(folder, out, file)).size,
      0,
    );
  expect(bytesOf("db500") / bytesOf("db50")).toBeLessThan(10.5);
});

it("keeps the compiler's work within a budget, however many tables there are", () => {
  const small = costOf(50, QUERIES.join("\n"));
  const large = costOf(500, QUERIES.join("\n"));
  const withHandles = costOf(500, QUERIES.join("\n") + HANDLES);
  expect(small.instantiations).toBeLessThan(10_000);
  expect(large.instantiations - small.instantiations).toBeLessThan(500);
  expect(withHandles.instantiations - large.instantiations).toBeLessThan(5000);
  expect(large.symbols).toBeLessThan(320_000);
  expect(large.kilobytes).toBeLessThan(500_000);
});
