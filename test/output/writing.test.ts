import fs from "node:fs";
import * as prettier from "prettier";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { BLOG, createProject } from "./project.js";

const FILES = [
  "index.ts",
  "posts.ts",
  "qsgen.schema.json",
  "tags.ts",
  "users.ts",
];

async function generated() {
  const project = await createProject();
  await project.generate();
  const check = async () =>
    (await project.generate({ check: true })).differences;
  return { ...project, check };
}

test("only changed files are written, and a dropped table's file goes", async () => {
  const project = await generated();
  expect(project.list()).toEqual(FILES);
  expect(await project.generate()).toMatchObject({ written: [], removed: [] });

  const { ino } = fs.statSync(project.at("src/db/users.ts"));
  await project.database.run(
    "drop table tags; alter table posts add body text",
  );
  expect(await project.generate()).toMatchObject({
    written: ["index.ts", "posts.ts", "qsgen.schema.json"],
    removed: ["tags.ts"],
  });
  expect(project.list()).not.toContain("tags.ts");
  expect(fs.statSync(project.at("src/db/users.ts")).ino).toBe(ino);
});

test("the output does not depend on the order of creation, or on the way there", async () => {
  const direct = await generated();
  const [users, posts, tags] = BLOG.split(";");
  const stepwise = await createProject(`${tags};${posts}`);
  await stepwise.generate();
  await stepwise.database.run(users!);
  await stepwise.generate();
  expect(stepwise.contents()).toEqual(direct.contents());
});

test("in memory, the same files come back and none is written", async () => {
  const project = await createProject();
  const { files } = await project.generate({ write: false });
  await project.generate({ check: true });
  expect(project.list(".")).toEqual([]);
  await project.generate();
  expect(Object.fromEntries(files)).toEqual(project.contents());
});

test("a check finds edited, missing and stray files, and a run mends its own", async () => {
  const project = await generated();
  const original = project.contents();
  project.edit("src/db/users.ts", (text) => `${text}// mine\n`);
  fs.renameSync(project.at("src/db/tags.ts"), project.at("src/db/copy.ts"));
  project.write("src/db/helpers.ts", "export {};\n");
  expect(await project.check()).toEqual([
    { path: "copy.ts", reason: "stray" },
    { path: "tags.ts", reason: "missing" },
    { path: "users.ts", reason: "edited" },
  ]);
  await project.generate();
  expect(project.contents()).toEqual({
    ...original,
    "copy.ts": original["tags.ts"],
    "helpers.ts": "export {};\n",
  });
});

describe("a file that qsgen did not write", () => {
  test.each(["users.ts", "Users.ts", "index.ts", "qsgen.schema.json"])(
    "stops the run when it is named %s",
    async (name) => {
      const project = await createProject();
      project.write(`src/db/${name}`, "{}\n");
      await expect(project.generate()).rejects.toThrow(name);
      expect(project.contents()).toEqual({ [name]: "{}\n" });
    },
  );

  test("is not reached through a link", async () => {
    const project = await generated();
    fs.renameSync(project.at("src/db/users.ts"), project.at("kept.ts"));
    fs.symlinkSync(project.at("kept.ts"), project.at("src/db/users.ts"));
    const kept = project.read("kept.ts");
    await project.database.run("alter table users add age int");
    await expect(project.generate()).rejects.toThrow(
      /did not write.*users\.ts/,
    );
    expect(project.read("kept.ts")).toBe(kept);
  });

  test("stays when it has replaced a dropped table's file", async () => {
    const project = await generated();
    project.write("src/db/tags.ts", "export const mine = 1;\n");
    await project.database.run("drop table tags");
    await project.generate();
    expect(project.read("src/db/tags.ts")).toBe("export const mine = 1;\n");
  });
});

test("a file renamed only in case is replaced", async () => {
  const project = await generated();
  await project.generate({ tables: { tags: { file: "Tags" } } });
  expect(project.list().filter((f) => /tags/i.test(f))).toEqual(["Tags.ts"]);
});

test("a failure while files are moved into place restores the old output", async () => {
  const project = await generated();
  const original = project.contents();
  await project.database.run(
    "create table a (x int); alter table users add age int",
  );
  const { renameSync } = fs;
  const rename = vi.spyOn(fs, "renameSync").mockImplementation((from, to) => {
    if (String(to).endsWith("index.ts")) throw new Error("The file is locked.");
    renameSync(from, to);
  });
  onTestFinished(() => rename.mockRestore());
  await expect(project.generate()).rejects.toThrow(/Cannot write.*locked/);
  expect(project.contents()).toEqual(original);
});

test("the next run clears up after a killed one", async () => {
  const project = await generated();
  const original = project.contents();
  project.write("src/db/dropped-since.ts", original["tags.ts"]!);
  project.write(`src/db/.qsgen-${process.pid}-abc/journal`, "dropped-since.ts");
  await project.generate();
  expect(project.contents()).toEqual(original);
});

describe("formatting", () => {
  const style = {
    semi: false,
    singleQuote: true,
    useTabs: true,
    printWidth: 50,
  };

  test("a CRLF checkout is up to date", async () => {
    const project = await generated();
    for (const file of FILES) {
      project.edit(`src/db/${file}`, (text) => text.replaceAll("\n", "\r\n"));
    }
    expect(await project.check()).toEqual([]);
    expect((await project.generate()).written).toEqual([]);
  });

  test("files that the user has reformatted are up to date", async () => {
    const project = await generated();
    for (const [filepath, text] of Object.entries(project.contents())) {
      const formatted = await prettier.format(text, { ...style, filepath });
      project.write(`src/db/${filepath}`, formatted);
    }
    expect(await project.check()).toEqual([]);
  });

  test("a new prettier config is no alarm, and applies to all but ignored files", async () => {
    const project = await generated();
    const original = project.contents();
    project.write(".prettierrc", JSON.stringify(style));
    project.write(".prettierignore", "src/db/tags.ts\n");
    expect(await project.check()).toEqual([]);
    await project.generate();
    for (const [filepath, text] of Object.entries(project.contents())) {
      const options = filepath === "tags.ts" ? {} : style;
      expect(
        await prettier.check(text, { ...options, filepath }),
        filepath,
      ).toBe(true);
    }
    expect(project.read("src/db/tags.ts")).toBe(original["tags.ts"]);
    expect((await project.generate()).written).toEqual([]);
  });

  test("a broken prettier config is named, and nothing is written", async () => {
    const project = await createProject();
    project.write("package.json", '{ "prettier": { "tabWidth": "wide" } }');
    await expect(project.generate()).rejects.toThrow(
      /prettier config.*tabWidth/s,
    );
    expect(project.list(".")).toEqual(["package.json"]);
  });
});
