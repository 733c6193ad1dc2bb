/**
 * Follows docs/tutorial.md in an empty folder, block by block:
 *
 * - A block whose first line is a comment with a path is written to that path.
 * - Each line of an `sh` block is run, and must succeed unless it ends in `# exits with N`.
 * - The `npx` steps of a workflow are run too, except those that an earlier block ran.
 * - Each line of a `text` block must be in the output of the last command.
 *
 * To need no network or psql, `npm install` links this checkout's packages, and
 * `psql -f` goes through the test's own connection. test/package installs the tarball.
 */
import { spawnSync } from "node:child_process";
import {
  chmodSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { buildSync } from "esbuild";
import { expect, it, onTestFinished } from "vitest";
import { createDatabase, type TestDatabase } from "../support/databases.js";
import { PAGES, ROOT, TUTORIAL } from "./examples.js";

const read = (...path: string[]) => readFileSync(join(...path), "utf8");

const MANIFEST = JSON.parse(read(ROOT, "package.json"));
const TARBALL = `${MANIFEST.name}-${MANIFEST.version}.tgz`;

function write(path: string, text: string) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

function link(target: string, path: string) {
  mkdirSync(dirname(path), { recursive: true });
  symlinkSync(target, path);
}

/**
 * Stands in for the tarball, without the time of a build: esbuild makes the JavaScript, and the
 * runtime's sources serve as its declarations, which a user's compiler does not check either.
 */
function installQsgen(modules: string) {
  const home = join(modules, "qsgen");
  const outdir = join(home, "dist/esm");
  const sourcesIn = (folder: string) =>
    readdirSync(join(ROOT, folder), { recursive: true, encoding: "utf8" })
      .filter((file) => file.endsWith(".ts"))
      .map((file) => join(folder, file));
  buildSync({
    absWorkingDir: ROOT,
    entryPoints: ["src", "runtime"].flatMap(sourcesIn),
    outdir,
    format: "esm",
    target: "node20",
  });
  for (const file of sourcesIn("runtime"))
    write(join(outdir, file), `// @ts-nocheck\n${read(ROOT, file)}`);
  write(join(home, "package.json"), JSON.stringify(MANIFEST));
  link(join(ROOT, "node_modules"), join(home, "node_modules"));
  chmodSync(join(home, MANIFEST.bin.qsgen), 0o755);
  link(join(home, MANIFEST.bin.qsgen), join(modules, ".bin/qsgen"));
}

function install(modules: string, name: string) {
  if (name === `./${TARBALL}`) return installQsgen(modules);
  const home = join(ROOT, "node_modules", name);
  link(home, join(modules, name));
  const { bin = {} } = JSON.parse(read(home, "package.json"));
  const commands = typeof bin === "string" ? { [name]: bin } : bin;
  for (const [command, path] of Object.entries<string>(commands))
    link(join(home, path), join(modules, ".bin", command));
}

/** Runs one line of the tutorial, and returns what it printed. */
async function run(line: string, cwd: string, database: TestDatabase) {
  const packages = /^npm install (?:--save-dev )?(.*)/.exec(line)?.[1];
  if (packages) {
    for (const name of packages.split(" "))
      install(join(cwd, "node_modules"), name);
    return "";
  }
  const migration = /^psql "\$DATABASE_URL" -f (.*)/.exec(line)?.[1];
  if (migration) {
    await database.run(read(cwd, migration));
    return "";
  }
  // npm's own variables would point a nested npm back at this project.
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^npm_/i.test(name),
  );
  // This is what npx would run, after it has taken most of a second to start.
  const command = line.replace(/^npx /, "node_modules/.bin/");
  const { status, stdout, stderr } = spawnSync(command, {
    shell: true,
    cwd,
    encoding: "utf8",
    timeout: 100_000,
    env: {
      ...Object.fromEntries(inherited),
      DATABASE_URL: database.url,
      npm_config_offline: "true",
    },
  });
  const expected = Number(/# exits with (\d)$/.exec(line)?.[1] ?? 0);
  expect(status, `${line}\n${stdout}${stderr}`).toBe(expected);
  return stdout + stderr;
}

it("works when followed step by step", { timeout: 300_000 }, async () => {
  const database = await createDatabase("postgres", "");
  onTestFinished(() => database.drop());
  const project = mkdtempSync(join(tmpdir(), "qsgen-tutorial-"));
  onTestFinished(() => rmSync(project, { recursive: true }));

  let output = "";
  const ran = new Set<string>();
  const blocks = [...read(ROOT, TUTORIAL).matchAll(/^```(\w+)\n([^]*?)^```/gm)];
  expect(blocks).not.toEqual([]);
  for (const [, language, text] of blocks) {
    const lines = text!.trim().split("\n");
    if (language === "sh") {
      for (const line of lines) {
        output = await run(line, project, database);
        ran.add(line);
      }
    } else if (language === "text") {
      for (const line of lines) expect(output).toContain(line.trim());
    } else {
      const path = /^(?:--|\/\/|#) (\S+)$/.exec(lines[0]!)?.[1];
      expect(path, `This block names no file:\n${text}`).toBeDefined();
      write(join(project, path!), text!);
      for (const [, step] of text!.matchAll(/- run: (npx .*)/g))
        if (!ran.has(step!)) await run(step!, project, database);
    }
  }
});

it("names the tarball that npm pack writes, wherever the manual names one", () => {
  const named = PAGES.flatMap(
    (page) => read(ROOT, page).match(/qsgen-\d[\w.-]*\.tgz/g) ?? [],
  );
  expect(new Set(named)).toEqual(new Set([TARBALL]));
});
