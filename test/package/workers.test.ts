/** The recipes for Cloudflare Workers, built by wrangler and run on workerd. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import {
  ALL_WORK,
  everyday,
  OTHER_CONNECTIONS,
  useAppDatabase,
  WITH_REST,
  WITH_RUNTIME,
} from "./support/app.js";
import { HAS_HOSTS, hostPath } from "./support/hosts.js";
import { installRuntime, writeFiles } from "./support/install.js";
import { runRecipe, runScript, type Shell } from "./support/recipes.js";
import { LOOPBACK_ONLY } from "./support/run.js";

const database = useAppDatabase();

async function newProject(name: string): Promise<[string, Shell]> {
  const app = join(await installRuntime(), name);
  writeFiles(app, { "package.json": WITH_RUNTIME, ...WITH_REST });
  const variables = { ...LOOPBACK_ONLY, XDG_CONFIG_HOME: join(app, ".config") };
  return [app, { variables, programs: [await hostPath("wrangler")] }];
}

/** Starts the Worker that wrangler has built. `send` posts a body to it, or without one, gets. */
async function startWorker(app: string, options: object) {
  const { Miniflare } = await import(await hostPath("miniflare"));
  const read = (file: string) => readFileSync(join(app, file), "utf8");
  const config = JSON.parse(read("wrangler.jsonc"));
  const miniflare = new Miniflare({
    cf: false,
    host: "127.0.0.1",
    modules: [
      { type: "ESModule", path: "worker.js", contents: read("dist/worker.js") },
    ],
    compatibilityDate: config.compatibility_date,
    compatibilityFlags: config.compatibility_flags,
    ...options,
  });
  onTestFinished(() => miniflare.dispose());
  async function send(body?: string): Promise<unknown> {
    const response: Response = await miniflare.dispatchFetch(
      "http://localhost/",
      body === undefined ? {} : { method: "POST", body },
    );
    const text = await response.text();
    expect(response.status, text).toBe(200);
    return JSON.parse(text);
  }
  return { miniflare, send };
}

const NAMES = ["Ada", "Barbara", "Edsger", "Grace", "Leslie", "Tony"];

/** Posts two names in a row and the others at once. */
async function sendNames(send: (name: string) => Promise<unknown>) {
  const inRow = [await send(NAMES[0]!), await send(NAMES[1]!)];
  return [...inRow, ...(await Promise.all(NAMES.slice(2).map(send)))];
}

const containing = (name: string) =>
  expect.arrayContaining([expect.objectContaining({ name, posts: [] })]);

describe.runIf(HAS_HOSTS)("a Worker", () => {
  it("serves requests from PostgreSQL, in a row and at once", async () => {
    const [app, shell] = await newProject("worker-postgres");
    const bindings = { DATABASE_URL: database().url };
    await runRecipe("Cloudflare Workers with PostgreSQL", app, shell);
    const recipe = await startWorker(app, { bindings });
    expect(await sendNames(recipe.send)).toEqual(NAMES.map(containing));
    expect(await recipe.send()).toHaveLength(NAMES.length + 1);
    await expect
      .poll(() => database().query(OTHER_CONNECTIONS), { timeout: 8000 })
      .toEqual([]);

    writeFiles(app, {
      "src/everyday.ts": everyday(),
      "src/worker.ts": `
        import { connect } from "./db/index.js";
        import { createHandler } from "./db/rest/index.js";
        import { tryEverything } from "./everyday.js";
        const handle = createHandler({ basePath: "/api", client: (request, db) => db });
        export default {
          async fetch(request, env) {
            const db = connect(env.DATABASE_URL, { onQuery() {} });
            if (request.url.includes("/api/")) return handle(request, db).finally(() => db.$close());
            const name = "Another " + (await request.text());
            return new Response(await tryEverything(db, name).finally(() => db.$close()));
          },
        };`,
    });
    await runScript("wrangler deploy --dry-run --outdir dist", app, shell);
    const { miniflare, send } = await startWorker(app, { bindings });
    const alan = await miniflare.dispatchFetch("http://localhost/api/users/1");
    expect(await alan.json()).toEqual({ id: 1, name: "Alan" });
    expect(await sendNames(send)).toEqual(
      NAMES.map(() => JSON.parse(ALL_WORK)),
    );
  });

  it("serves requests from D1, in a row and at once", async () => {
    const [app, shell] = await newProject("worker-d1");
    // The generator applies the migrations with Node's own SQLite.
    const programs = [await hostPath("node24"), ...shell.programs!];
    await runRecipe("Cloudflare Workers with D1", app, { ...shell, programs });
    const { miniflare, send } = await startWorker(app, { d1Databases: ["DB"] });
    const binding = await miniflare.getD1Database("DB");
    await binding.exec(
      readFileSync(join(app, "migrations/0001_users.sql"), "utf8"),
    );
    expect(await sendNames(send)).toEqual(NAMES.map(containing));
    expect(await send()).toHaveLength(NAMES.length);
  });
});
