/** The recipes for Bun, Deno, Node's type stripping and esbuild. */
import { cpSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import {
  ALL_WORK,
  everyday,
  useAppDatabase,
  WITH_REST,
  WITH_RUNTIME,
} from "./support/app.js";
import { HAS_HOSTS, hostPath } from "./support/hosts.js";
import { installRuntime, projectPath, writeFiles } from "./support/install.js";
import { runRecipe, runScript } from "./support/recipes.js";
import { own, run, runWith } from "./support/run.js";

useAppDatabase();

async function newProject(name: string): Promise<string> {
  const app = join(await installRuntime(), name);
  writeFiles(app, { "package.json": WITH_RUNTIME });
  return app;
}

const everydayMain = (extension: string) => ({
  "src/everyday.ts": everyday(extension),
  "src/main.ts": `
    import { connect } from "./db/index${extension}";
    import { tryEverything } from "./everyday${extension}";
    const db = connect(process.env.DATABASE_URL!);
    void tryEverything(db, "Ada").then(console.log).finally(() => db.$close());`,
});

const BUN_REST = `
  import { connect } from "./db/index.ts";
  import { createHandler } from "./db/rest/index.ts";
  const db = connect(process.env.DATABASE_URL!);
  const server = Bun.serve({ hostname: "127.0.0.1", port: 0, fetch: createHandler({ client: () => db }) });
  console.log(await (await fetch(new URL("/users/1", server.url))).text());
  await server.stop(true);
  await db.$close();`;

describe.runIf(HAS_HOSTS)("runs TypeScript as it is", () => {
  it.each([
    ["Bun", "bun", "bun src/main.ts"],
    ["Deno", "deno", "deno task start"],
    ["Node's type stripping", "node24", "node src/main.ts"],
  ] as const)("with %s", async (title, host, command) => {
    const app = await newProject(host);
    const program = join(app, command.split(" ")[0]!);
    symlinkSync(await hostPath(host), program);
    const shell = {
      programs: [program],
      variables: { DENO_DIR: join(app, ".deno") },
    };
    if (host === "bun")
      writeFiles(app, { ...WITH_REST, "src/rest.ts": BUN_REST });
    expect(await runRecipe(title, app, shell)).toMatch(/\nAlan\n$/);
    if (host === "bun")
      expect(await runScript("bun src/rest.ts", app, shell)).toBe(
        '{"id":1,"name":"Alan"}\n',
      );
    writeFiles(app, everydayMain(".ts"));
    expect(await runScript(command, app, shell)).toBe(`${ALL_WORK}\n`);
  });

  it("generates .ts imports on Node 24 before there is any source, and older Nodes agree", async () => {
    const app = await newProject("empty");
    await runScript("qsgen", app, { programs: [await hostPath("node24")] });
    expect(readFileSync(join(app, "src/db/index.ts"), "utf8")).toContain(
      'from "./users.ts"',
    );
    expect(await runScript("qsgen --check", app)).toContain("up to date");
  });
});

describe("esbuild", () => {
  /** Runs a bundle where it can find no package. */
  function runAlone(app: string, file: string): Promise<string> {
    const alone = projectPath("bundles");
    rmSync(alone, { recursive: true, force: true });
    cpSync(join(app, "dist"), alone, { recursive: true });
    return run(alone, process.execPath, file);
  }

  it("bundles everything, as an ES module and as CommonJS", async () => {
    const app = await newProject("esbuild");
    await runRecipe("esbuild", app);
    expect(await runAlone(app, "main.mjs")).toBe("Alan\n");
    expect(await runAlone(app, "main.cjs")).toBe("Alan\n");

    writeFiles(app, everydayMain(".js"));
    const flags = ["--bundle", "--minify", "--platform=node", "--outdir=dist"];
    const bundle = (...args: string[]) =>
      run(app, own("esbuild"), ...flags, ...args);
    await bundle("src/main.ts");
    expect(await runAlone(app, "main.js")).toBe(`${ALL_WORK}\n`);

    await bundle("src/main.ts", "--format=esm", "--out-extension:.js=.mjs");
    await expect(runAlone(app, "main.mjs")).rejects.toThrow(
      "must define require with createRequire",
    );

    writeFiles(app, {
      "required.cjs": 'console.log(typeof require("qsgen-runtime").sql);',
    });
    await bundle("required.cjs");
    expect(await runAlone(app, "required.js")).toBe("function\n");
  });
});

it("says what to install where a driver or Zod is absent", async () => {
  const app = await newProject("absent");
  writeFiles(app, {
    "schema.sql": "create table notes (id int primary key);",
    "main.ts": `
      import { connect } from "./src/db/index.js";
      await connect(process.env.DATABASE_URL!).notes.count().catch((error) => console.log(error.message));`,
  });
  expect(
    await runScript("qsgen --sql schema.sql --dialect mysql --zod", app),
  ).toContain("npm install mysql2 zod\n");
  const variables = { DATABASE_URL: "mysql://127.0.0.1:1/absent" };
  expect(await runWith(variables, app, own("tsx"), "main.ts")).toMatch(
    /^The driver mysql2 .* npm install mysql2\n$/,
  );
});
