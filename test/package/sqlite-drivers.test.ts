/** The SQLite drivers that need another host than this one, and what stands in for better-sqlite3 there. */
import { copyFileSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { bundleSuite } from "../drivers/bundle-suite.js";
import { useSqliteFixture } from "../drivers/sqlite/fixture.js";
import { allChecks, D1, EMBEDDED } from "../drivers/sqlite/index.js";
import { CONFIG, FILES, STATEMENTS } from "../drivers/sqlite/schema.js";
import type { Profile } from "../drivers/suite/index.js";
import { HAS_HOSTS, hostPath } from "./support/hosts.js";
import {
  install,
  installPacked,
  projectPath,
  writeFiles,
} from "./support/install.js";
import { ROOT, run } from "./support/run.js";

const fixture = useSqliteFixture();

/** A Bun whose SQLite takes no JavaScript functions. */
async function oldBun(): Promise<string> {
  const root = await install(
    "host-old-bun",
    "--ignore-scripts",
    "@oven/bun-linux-x64@1.3.0",
  );
  return join(root, "node_modules/@oven/bun-linux-x64/bin/bun");
}

/** The command that runs a script on each host. */
const HOSTS = {
  "Node 24": async () => [await hostPath("node24")],
  Bun: async () => [await hostPath("bun"), "--no-install"],
  Deno: async () => [
    await hostPath("deno"),
    "run",
    "--no-remote",
    "--allow-env",
    "--allow-read",
    "--allow-write",
  ],
  "Bun 1.3": async () => [await oldBun(), "--no-install"],
};

async function runOn(
  host: keyof typeof HOSTS,
  cwd: string,
  ...args: string[]
): Promise<string> {
  const [command, ...flags] = await HOSTS[host]();
  return await run(cwd, command!, ...flags, ...args);
}

/** Code that defines `target`. */
const TARGETS = {
  "a URL": `const target = "sqlite:test.db";`,
  nodeSqlite: `import { DatabaseSync } from "node:sqlite";
    import { nodeSqlite } from "qsgen/runtime/drivers/node-sqlite";
    const target = nodeSqlite(new DatabaseSync("test.db"));`,
  bunSqlite: `import { Database } from "bun:sqlite";
    import { bunSqlite } from "qsgen/runtime/drivers/bun-sqlite";
    const target = bunSqlite(new Database("test.db", { strict: true, safeIntegers: true }));`,
};

/** Defines `report`, which runs every check on a target. */
const suiteFor = (profile: Profile): string => `
  import { allChecks, runSuite, STATEMENTS } from ${JSON.stringify(join(ROOT, "test/drivers/sqlite/index.ts"))};
  import * as module from "./db/index.js";
  const profile = ${JSON.stringify(profile)};
  async function report(target) {
    const db = module.connect(target);
    // The mode is kept in the file, and saves most of the waiting for the disk.
    if (!profile.lacks.includes("transactions")) await db.$execute(module.sql\`pragma journal_mode = wal\`);
    await db.$close();
    return await runSuite(profile, { module, connect: (options) => module.connect(target, options) }, allChecks(profile));
  }`;

const passing = (profile: Profile) => ({
  passed: allChecks(profile).length,
  failed: [],
});

describe.runIf(HAS_HOSTS)("the driver suite", () => {
  it.each([
    ["Node 24", "nodeSqlite"],
    ["Node 24", "a URL"],
    ["Deno", "nodeSqlite"],
    ["Bun", "bunSqlite"],
    ["Bun", "a URL"],
    ["Bun 1.3", "bunSqlite"],
    ["Bun 1.3", "a URL"],
  ] as const)("passes in %s with %s", async (host, target) => {
    const profile: Profile =
      host === "Bun 1.3"
        ? { ...EMBEDDED, lacks: ["cancel", "functions"] }
        : EMBEDDED;
    const root = projectPath(`${host} ${target}`);
    const program = `${suiteFor(profile)} ${TARGETS[target]} console.log(JSON.stringify(await report(target)));`;
    writeFiles(root, {
      "suite.mjs": await bundleSuite(fixture.folder, program),
    });
    copyFileSync(fixture.database.name, join(root, "test.db"));
    expect(JSON.parse(await runOn(host, root, "suite.mjs"))).toEqual(
      passing(profile),
    );
  });

  it("passes in workerd with d1", async () => {
    const program = `${suiteFor(D1)}
      import { d1 } from "qsgen/runtime/drivers/d1";
      export default {
        async fetch(request, { DB }) {
          await DB.batch(STATEMENTS.map((sql) => DB.prepare(sql)));
          return Response.json(await report(d1(DB)));
        },
      };`;
    const { Miniflare } = await import(await hostPath("miniflare"));
    const miniflare = new Miniflare({
      cf: false,
      host: "127.0.0.1",
      modules: [
        {
          type: "ESModule",
          path: "worker.js",
          contents: await bundleSuite(fixture.folder, program),
        },
      ],
      compatibilityDate: "2026-04-01",
      compatibilityFlags: ["nodejs_compat"],
      d1Databases: ["DB"],
    });
    onTestFinished(() => miniflare.dispose());
    const response: Response =
      await miniflare.dispatchFetch("http://localhost/");
    const text = await response.text();
    expect(response.status, text).toBe(200);
    expect(JSON.parse(text)).toEqual(passing(D1));
  });
});

describe.runIf(HAS_HOSTS)("the generator without better-sqlite3", () => {
  /** The text of each file of code, by its path. */
  function codeIn(folder: string): Record<string, string> {
    const paths = readdirSync(folder, {
      recursive: true,
      encoding: "utf8",
    }).filter((path) => path.endsWith(".ts"));
    return Object.fromEntries(
      paths.map((path) => [path, readFileSync(join(folder, path), "utf8")]),
    );
  }

  it.each([
    ["Node 24", "--db sqlite:test.db"],
    ["Node 24", "--sql schema.sql --dialect sqlite"],
    ["Bun", "--db sqlite:test.db"],
    ["Bun", "--sql schema.sql --dialect sqlite"],
  ] as const)("writes the same code in %s with %s", async (host, source) => {
    const packed = await installPacked();
    const root = join(packed, `sqlite ${host} ${source.slice(2, 4)}`);
    mkdirSync(root);
    writeFiles(root, {
      ...FILES,
      "package.json": { type: "module" },
      "schema.sql": STATEMENTS.join(";\n"),
      "qsgen.config.ts": `export default ${JSON.stringify({ ...CONFIG, out: "db" })};`,
    });
    copyFileSync(fixture.database.name, join(root, "test.db"));
    await runOn(
      host,
      root,
      join(packed, "node_modules/qsgen/dist/esm/src/cli/main.js"),
      ...source.split(" "),
    );
    expect(codeIn(join(root, "db"))).toEqual(
      codeIn(join(fixture.folder, "db")),
    );
  });
});
