import { spawn } from "node:child_process";
import {
  appendFileSync,
  cpSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { createClient } from "@connectrpc/connect";
import { createGrpcTransport } from "@connectrpc/connect-node";
import { expect, it, onTestFinished } from "vitest";
import { PostService } from "../generated-example/db/grpc/index.js";
import config from "../generated-example/qsgen.config.js";
import { generate } from "../src/index.js";
import { qsgen } from "./cli/run-cli.js";
import { BLOG_CONFIG, blogSchema } from "./fixtures/blog.js";
import { compile } from "./support/compile.js";
import { createDatabase } from "./support/databases.js";
import { scratchFolder } from "./support/generated.js";

const ROOT = join(import.meta.dirname, "..");
const EXAMPLE = join(ROOT, "generated-example");

/** Runs the app until the test ends, and gives what it has printed once it serves. */
async function startApp(): Promise<string> {
  const args = ["--import", "tsx", "generated-example/app.ts", "--serve"];
  const app = spawn(process.execPath, args, {
    cwd: ROOT,
    env: { ...process.env, PORT: "0", GRPC_PORT: "0" },
    stdio: ["ignore", "pipe", "inherit"],
  });
  onTestFinished(() => void app.kill());
  let printed = "";
  for await (const text of app.stdout)
    if ((printed += text).includes("gRPC: ")) break;
  return printed;
}

// `npx vitest run -u` rewrites them.
it("has committed outputs that equal a fresh generation", async () => {
  const database = await createDatabase("postgres", blogSchema("postgres"));
  onTestFinished(() => database.drop());
  const { folder: cwd, remove } = scratchFolder();
  onTestFinished(remove);
  for (const source of ["schema.sql", "queries.sql", "db/custom"])
    cpSync(join(EXAMPLE, source), join(cwd, source), { recursive: true });
  const outputs = {
    "test/golden/blog": { ...BLOG_CONFIG, db: database.url, out: "blog" },
    "generated-example/db": config,
  };
  for (const [committed, options] of Object.entries(outputs)) {
    const { files } = await generate({ ...options, cwd, write: false });
    for (const [path, text] of files)
      await expect(text).toMatchFileSnapshot(join(ROOT, committed, path));
  }
});

it("compiles strictly, runs, and serves REST and gRPC", async () => {
  const paths = readdirSync(EXAMPLE, {
    recursive: true,
    encoding: "utf8",
  }).filter((path) => path.endsWith(".ts"));
  expect(
    compile(
      paths.map((path) => [path, readFileSync(join(EXAMPLE, path), "utf8")]),
    ),
  ).toEqual([]);
  const stdout = await startApp();
  expect(stdout).toContain(
    "Ada: on-engines, 121 views, comments: 1\nAda: on-looms, 40 views, comments: 0\n1 draft, 2 published\nThat email address is taken.",
  );
  expect(stdout).toContain('Top author: Ada, 161 views\n{"id":"2","postId":4,');

  const [rest, grpc] = stdout.match(/http:\/\/[\d.:]+/g)!;
  const transport = createGrpcTransport({ baseUrl: grpc! });
  const posts = createClient(PostService, transport);
  const headers = { authorization: "Bearer adas-token" };
  const { id } = await posts.createPost(
    { post: { userId: 1, title: "By gRPC" } },
    { headers },
  );
  const url = `${rest}/posts?select=title&filter[id][gte]=4`;
  // Post 4 is another user's.
  expect(await (await fetch(url, { headers })).json()).toMatchObject({
    rows: [{ title: "By gRPC" }],
  });
  await fetch(`${rest}/posts/${id}`, { method: "DELETE", headers });
  await expect(posts.getPost({ id }, { headers })).rejects.toThrow("not_found");
  await expect(posts.getPost({ id: 1 })).rejects.toThrow("unauthenticated");
  expect((await fetch(url)).status).toBe(401);
});

it("tells which lines a migration breaks, and then rewrites only what it touched", async () => {
  const copy = mkdtempSync(join(ROOT, ".tmp-example-"));
  onTestFinished(() => rmSync(copy, { recursive: true }));
  cpSync(EXAMPLE, copy, { recursive: true });
  appendFileSync(
    join(copy, "schema.sql"),
    "alter table posts drop column slug; create table awards (id serial primary key);",
  );

  // The config imports the whole generator, and the search for uses would parse all that.
  rmSync(join(copy, "qsgen.config.ts"));
  writeFileSync(join(copy, "qsgen.config.json"), JSON.stringify(config));

  const failure = await qsgen(copy, "--check");
  const line =
    readFileSync(join(copy, "app.ts"), "utf8")
      .split("\n")
      .findIndex((text) => text.includes("post.slug")) + 1;
  expect(failure.status).toBe(1);
  expect(failure.stdout + failure.stderr).toMatch(
    new RegExp(`posts\\.slug[^]*app\\.ts:${line}\\b[^]*awards`),
  );

  // The search has been seen to work, and a project without files spares a second one.
  writeFileSync(
    join(copy, "tsconfig.json"),
    JSON.stringify({
      compilerOptions: { module: "NodeNext", noLib: true, types: [] },
      files: [],
    }),
  );
  const { written } = await generate({ ...config, cwd: copy });
  expect(written.filter((path) => !path.includes("/")).sort()).toEqual([
    "awards.ts",
    "index.ts",
    "posts.ts",
    "qsgen.schema.json",
  ]);
});
