import { spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it, onTestFinished, vi } from "vitest";
import { freePort } from "../support/server-process.js";
import { OTHER_CONNECTIONS, useAppDatabase, WITH_REST } from "./support/app.js";
import { install, tarballOf, writeFiles } from "./support/install.js";
import { runRecipe, writeRecipe } from "./support/recipes.js";
import { environment, LOOPBACK_ONLY, runWith } from "./support/run.js";

/** The URL has to come from `.env.local`. */
const variables = { ...LOOPBACK_ONLY, DATABASE_URL: undefined };
const PATIENCE = { timeout: 240_000, interval: 250 };

const database = useAppDatabase();
let app: string;
let next: string;

beforeAll(async () => {
  app = await install(
    "next",
    tarballOf("qsgen-runtime"),
    ...["pg", "next@16", "react@19", "react-dom@19"],
    ...["typescript@5.9", "@types/react@19"],
  );
  next = join(app, "node_modules/.bin/next");
  writeFiles(app, {
    ...WITH_REST,
    "src/app/api/[...path]/route.ts": `
      import { db } from "../../../client";
      import { createHandler } from "../../../db/rest";
      const handle = createHandler({ basePath: "/api", client: () => db });
      export { handle as GET, handle as POST };`,
    ".env": "DATABASE_URL=overridden",
    ".env.local": `LOCAL_URL=${database().url}\nDATABASE_URL=$LOCAL_URL`,
    "src/app/layout.tsx":
      "export default ({ children }: { children: React.ReactNode }) => <html><body>{children}</body></html>;",
  });
  await runRecipe("Next.js", app, { variables });
});

/** Starts a server for the rest of the test, and gives a `fetch` for its paths. */
async function serve(...args: string[]) {
  const port = await freePort();
  const server = spawn(next, [...args, "-H", "127.0.0.1", "-p", `${port}`], {
    cwd: app,
    env: environment(variables),
    // Its own process group, so that its workers end with it.
    detached: true,
  });
  let log = "";
  for (const output of [server.stdout, server.stderr])
    output.on("data", (text) => (log += text));
  const closed = once(server, "close");
  onTestFinished(async () => {
    if (server.exitCode === null) process.kill(-server.pid!, "SIGKILL");
    await closed;
  });
  await vi.waitFor(() => expect(log).toContain("Ready"), PATIENCE);
  return (path: string, init?: RequestInit) =>
    fetch(`http://127.0.0.1:${port}${path}`, init);
}

async function expectOnePool(request: Awaited<ReturnType<typeof serve>>) {
  const taken = await request("/users", { method: "POST", body: "Alan" });
  expect(taken.status, await taken.text()).toBe(409);
  expect(await (await request("/")).text()).toContain("<p>Alan</p>");
  expect(await (await request("/api/users/1")).json()).toEqual({
    id: 1,
    name: "Alan",
  });
  // The requests came one at a time, so each pool has one connection.
  expect(await database().query(OTHER_CONNECTIONS)).toHaveLength(1);
}

describe.each(["--turbopack", "--webpack"])("with %s", (bundler) => {
  it("builds for production", async () => {
    expect(await runWith(variables, app, next, "build", bundler)).not.toMatch(
      /warning|not found/i,
    );
    await expectOnePool(await serve("start"));
  });

  it("keeps one pool through hot reloads", async () => {
    onTestFinished(() => writeRecipe("Next.js", app));
    appendFileSync(
      join(app, "src/app/users/route.ts"),
      'export const GET = () => new Response(Reflect.get(globalThis, "edit"));\n',
    );
    const request = await serve("dev", bundler);
    await expectOnePool(request);
    for (const edit of ["first", "second"]) {
      appendFileSync(
        join(app, "src/client.ts"),
        `Reflect.set(globalThis, "edit", "${edit}");\n`,
      );
      await expect
        .poll(async () => (await request("/users")).text(), PATIENCE)
        .toBe(edit);
      await expectOnePool(request);
    }
  });
});
