import { fileURLToPath } from "node:url";
import fc from "fast-check";
import * as prettier from "prettier";
import { expect, test } from "vitest";
import { printJson } from "../../src/output/json.js";
import { createProject } from "./project.js";

const SNAPSHOT = "src/db/qsgen.schema.json";

test("printed JSON is prettier-clean and loses nothing", async () => {
  const text = fc.oneof(fc.string(), fc.string({ unit: "grapheme" }));
  const { record } = fc.letrec((tie) => ({
    record: fc.dictionary(text, tie("value"), { minKeys: 1, maxKeys: 4 }),
    value: fc.oneof(
      { maxDepth: 3 },
      text,
      fc.array(text),
      tie("record"),
      fc.array(tie("record"), { maxLength: 3 }),
    ),
  }));
  await fc.assert(
    fc.asyncProperty(record, async (value) => {
      const json = printJson(value);
      expect(JSON.parse(json)).toEqual(value);
      expect(await prettier.format(json, { parser: "json" })).toBe(json);
    }),
    { seed: 1, numRuns: 150 },
  );
});

test("a snapshot regenerates the same files, with the settings it was made with", async () => {
  const project = await createProject();
  const config = {
    exclude: ["tags"],
    tables: {
      users: { name: "people", excludeColumns: ["email"] },
      tags: { name: "labels" },
    },
  };
  await project.generate(config);
  await project.generate({ from: SNAPSHOT, out: "src/bare" });
  await project.generate({ from: SNAPSHOT, out: "src/again", ...config });
  expect(project.list()).toContain("people.ts");
  expect(project.contents("src/bare")).toEqual(project.contents());
  expect(project.contents("src/again")).toEqual(project.contents());
});

test("the snapshot keeps names from run to run, even odd ones", async () => {
  const project = await createProject(
    `create table users (id int, "__proto__" int, constructor int)`,
  );
  await project.generate();
  const users = project.read("src/db/users.ts");
  await project.database.run("create table user (id int)");
  await project.generate();
  expect(project.read("src/db/users.ts")).toBe(users);
  expect(project.read("src/db/user.ts")).toContain("interface UserRow ");
});

// Users have committed files like this one, so it must never be edited to make the test pass.
test("a snapshot of format 1 still opens, with its names and settings", async () => {
  const project = await createProject("");
  const from = fileURLToPath(
    new URL("fixtures/format-1.json", import.meta.url),
  );
  await project.generate({ from });
  const members = project.read("src/db/members.ts");
  expect(members).toContain("export interface Member ");
  expect(members).toContain("  id: number;");
  expect(members).toContain("preloadPostsByAuthor");
  // Today's rules would give this name to the table `post`, which was added later.
  expect(project.read("src/db/posts.ts")).toContain("export interface Post ");
  expect(project.read("src/db/enums.ts")).toContain("export type Role ");
});

test.each([
  ['"format": 1', '"format": 2', /format 2, from a newer qsgen.*Upgrade/],
  ['"format": 1', "\n<<<<<<< HEAD\n", /merge conflict/],
  ['"file": "users"', '"file": "../users"', /names.tables.users.file/],
  ['"kind": "integer"', '"kind": "whole"', /not a kind of column/],
])("a snapshot with %s changed to %j is refused", async (from, to, message) => {
  const project = await createProject();
  await project.generate();
  project.edit(SNAPSHOT, (text) => text.replace(from, to));
  const before = project.contents();
  await expect(project.generate()).rejects.toThrow(message);
  expect(project.contents()).toEqual(before);
});
