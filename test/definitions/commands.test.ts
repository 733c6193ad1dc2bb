import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { SOURCES } from "../../src/generate/sources.js";
import { qsgen, spawnQsgen } from "../cli/run-cli.js";
import { project, read } from "./support.js";

const SAMPLES = [
  {
    name: "dbml",
    file: "s.dbml",
    text: "Table notes {\n  id integer [pk]\n  títle text\n}\n",
  },
  {
    name: "concepts",
    file: "s.yaml",
    text: "concepts:\n  - name: notes\n    fields:\n      - name: títle\n",
  },
  {
    name: "models",
    file: "s.ts",
    text: "/** @qsgen */\ninterface Note {\n  id: number;\n  títle: string;\n}\n",
  },
] as const;

describe.each(SAMPLES)("--$name", ({ name, file, text }) => {
  test("works with every command and output", async () => {
    const { cwd, write } = project({
      [file]: text,
      "q.sql": "-- name: Titles :many\nselect títle from notes;",
    });
    const run = (...args: string[]) => qsgen(cwd, ...args);
    expect(
      (await run("ddl", `--${name}`, file, "--dialect", "mysql")).stdout,
    ).toContain("create table `notes` (");
    await run(
      "init",
      `--${name}`,
      file,
      "--dialect",
      "sqlite",
      "--config",
      "qsgen.config.json",
    );
    expect((await run("ddl")).stdout).toContain('create table "notes" (');
    expect((await run("inspect")).stdout).toContain("títle");
    expect((await run("diagram", "--format", "mermaid")).stdout).toContain(
      "notes",
    );

    const outputs = ["--queries", "q.sql", "--zod", "--factories"];
    expect(await run(...outputs)).toMatchObject({ status: 0 });
    expect(readFileSync(join(cwd, "src/db/queries.ts"), "utf8")).toMatch(
      /títle: string/,
    );
    expect(await run("--check", ...outputs)).toMatchObject({ status: 0 });
    write(file, text.replace("títle", "heading"));
    expect(await run("--check")).toMatchObject({ status: 1 });
    expect(await run(`--${name}`, "gone")).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("gone does not exist"),
    });
  });

  test("takes a file as editors save it", async () => {
    const windows = `\uFEFF${text.replaceAll("\n", "\r\n")}`;
    const readAs = async (content: string | Buffer) =>
      (await read({ [file]: content }, { [name]: file })).schema;
    const expected = await readAs(text);
    for (const content of [
      windows,
      Buffer.from(windows, "utf16le"),
      Buffer.from(windows, "utf16le").swap16(),
    ]) {
      expect(await readAs(content)).toEqual(expected);
    }
    await expect(readAs(Buffer.from(text, "latin1"))).rejects.toThrow(
      /:[34]: this line is not valid UTF-8/,
    );
  });
});

test.each([
  [["ddl", "--sql", "a.sql"], "DDL is written from --dbml"],
  [["--dbml", "a.dbml", "--models", "a.ts"], "cannot be used with"],
])("%j is refused", async (args, message) => {
  const { status, stderr } = await qsgen(project({}).cwd, ...args);
  expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
});

test("the files that a DBML file uses are watched", async () => {
  const { cwd } = project({
    "a.dbml": "use * from './b'",
    "b.dbml": "Table b { id int }",
  });
  expect(await SOURCES.dbml.watched!(join(cwd, "a.dbml"))).toContain(
    join(cwd, "b.dbml"),
  );
});

test("--watch follows the files that models import", async () => {
  const { cwd, write } = project({
    "models.ts":
      'import type { Base } from "./base.js";\n/** @qsgen */ export interface Note extends Base {}',
    "base.ts": "export interface Base { id: number }",
  });
  const watcher = spawnQsgen(cwd, [
    "--models",
    "models.ts",
    "--dialect",
    "sqlite",
    "--watch",
  ]);
  const until = (check: () => void) => vi.waitFor(check, { timeout: 120_000 });
  await until(() => expect(watcher.output).toContain("Watching for changes."));
  write("base.ts", "export interface Base { id: number; pinned: boolean }");
  await until(() =>
    expect(readFileSync(join(cwd, "src/db/notes.ts"), "utf8")).toContain(
      "pinned: boolean",
    ),
  );
});
