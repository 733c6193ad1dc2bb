/** qsgen uses private parts of its drivers, so the driver suite runs on their other releases, and on other hosts. */
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import type { DialectName } from "../../runtime/spec/spec.js";
import { bundleSuite } from "../drivers/bundle-suite.js";
import { type Fixture, useFixture } from "../drivers/describe-driver.js";
import { describePostgresJs } from "../drivers/describe-postgres-js.js";
import { checksFor } from "../drivers/suite/index.js";
import { DIALECTS } from "../support/databases.js";
import { HAS_HOSTS, hostPath } from "./support/hosts.js";
import { install, writeFiles } from "./support/install.js";
import { ROOT, runWith } from "./support/run.js";

const { dependencies } = JSON.parse(
  readFileSync(join(ROOT, "package.json"), "utf8"),
) as { dependencies: Record<string, string> };

/** The oldest and the newest release that package.json accepts. */
function accepted(name: string): [oldest: string, newest: string] {
  const range = dependencies[name]!;
  return [`${name}@${/[\d.]+/.exec(range)![0]}`, `${name}@${range}`];
}

/** Code that defines `target`, and `close` to end it. */
const TARGETS = {
  "a URL": `const target = url, close = () => {};`,
  "a pg pool": `import pg from "pg";
    const target = new pg.Pool({ connectionString: url }), close = () => target.end();`,
  "a mysql2 pool that converts values": `import mysql from "mysql2";
    const target = mysql.createPool({ uri: url, decimalNumbers: true, timezone: "+05:00", namedPlaceholders: true, nestTables: true });
    const close = () => target.end();`,
  "postgres.js": `import postgres from "postgres";
    import { postgresJs } from "qsgen/runtime/drivers/postgres-js";
    const sql = postgres(url, { transform: postgres.camel, fetch_types: false, max: 3 });
    const target = postgresJs(sql), close = () => sql.end();`,
};

const installed = (spec: string): Promise<string> =>
  install(spec.replace(/\W/g, "_"), "--ignore-scripts", spec);

async function expectToPass(
  dialect: DialectName,
  { folder, database }: Fixture,
  spec: string,
  target: keyof typeof TARGETS,
  host = process.execPath,
): Promise<void> {
  const root = await installed(spec);
  const program = `import { runSuite } from "suite";
    import * as module from "./db/index.js";
    const url = process.env.DATABASE_URL;
    ${TARGETS[target]}
    const connect = (options) => module.connect(target, options);
    console.log(JSON.stringify(await runSuite({ dialect: "${dialect}" }, { module, connect })));
    await close();`;
  writeFiles(root, { "suite.mjs": await bundleSuite(folder, program) });
  const variables = { DATABASE_URL: database.url };
  expect(JSON.parse(await runWith(variables, root, host, "suite.mjs"))).toEqual(
    {
      passed: checksFor({ dialect }).length,
      failed: [],
    },
  );
}

describe("PostgreSQL", () => {
  const fixture = useFixture("postgres");
  const [oldest, newest] = accepted("pg");

  it.each([
    [oldest, "a URL"],
    [newest, "a URL"],
    [newest, "a pg pool"],
    // The caller's pool may come from a copy of their own.
    ["pg@8.11.0", "a pg pool"],
    ["pg@8.2.0", "a pg pool"],
    ["postgres@4", "postgres.js"],
  ] as const)("passes on %s with %s", (spec, target) =>
    expectToPass("postgres", fixture, spec, target),
  );

  it("refuses a pool of a pg that it would garble", async () => {
    const root = await installed("pg@8.1.0");
    const pg = createRequire(join(root, "package.json"))("pg");
    const pool = new pg.Pool({ connectionString: fixture.database.url });
    onTestFinished(() => pool.end());
    await expect(fixture.module.connect(pool).owners.all()).rejects.toThrow(
      "qsgen needs pg 8.2 or later",
    );
  });

  describe.each([
    ["postgres@3.4.7", 3],
    ["postgres@3", 3],
    ["postgres@4.2.0", 4],
  ] as const)("%s", (spec, release) => {
    describePostgresJs(
      release,
      fixture,
      async () =>
        import(
          join(await installed(spec), "node_modules/postgres/src/index.js")
        ),
    );
  });

  it.runIf(HAS_HOSTS).each([
    ["node24", newest, "a URL"],
    ["bun", newest, "a URL"],
    ["bun", "postgres@4", "postgres.js"],
  ] as const)("passes in %s on %s with %s", async (host, spec, target) =>
    expectToPass("postgres", fixture, spec, target, await hostPath(host)),
  );
});

describe.runIf(DIALECTS.includes("mysql"))("MySQL", () => {
  const fixture = useFixture("mysql");
  const [oldest, newest] = accepted("mysql2");

  it.each([
    [oldest, "a URL"],
    [newest, "a URL"],
    [newest, "a mysql2 pool that converts values"],
    ["mysql2@3.6.0", "a mysql2 pool that converts values"],
    ["mysql2@3.24.6", "a mysql2 pool that converts values"],
    ["mysql2@3.25.0", "a mysql2 pool that converts values"],
  ] as const)("passes on %s with %s", (spec, target) =>
    expectToPass("mysql", fixture, spec, target),
  );
});
