import fs from "node:fs";
import { expect, test } from "vitest";
import { createProject } from "./project.js";

test("writes, mends and removes the files of a subfolder", async () => {
  const project = await createProject();
  await project.generate({ json: true });
  const before = project.contents("src/db/json");
  expect(before).toHaveProperty(["tags.ts"]);
  expect((await project.generate({ json: true })).written).toEqual([]);

  project.edit(
    "src/db/json/users.ts",
    (text) => `${text}export const mine = 1;\n`,
  );
  fs.rmSync(project.at("src/db/json/posts.ts"));
  expect(
    (await project.generate({ json: true, check: true })).differences,
  ).toEqual([
    { path: "json/posts.ts", reason: "missing" },
    { path: "json/users.ts", reason: "edited" },
  ]);
  await project.generate({ json: true });
  expect(project.contents("src/db/json")).toEqual(before);

  await project.database.run("drop table tags");
  expect((await project.generate({ json: true })).removed).toEqual([
    "json/tags.ts",
    "tags.ts",
  ]);
  await project.generate();
  expect(project.list()).not.toContain("json");
});

test("keeps a subfolder that holds a file of the user's", async () => {
  const project = await createProject();
  await project.generate({ json: true });
  project.write("src/db/json/mine.ts", "export {};");
  await project.generate();
  expect(project.list("src/db/json")).toEqual(["mine.ts"]);
});

test.each(["file", "link", "other case", "file within"])(
  "changes nothing if a %s is in the way",
  async (kind) => {
    const project = await createProject();
    await project.generate();
    project.write("elsewhere/mine.ts", "export {};");
    if (kind === "file") project.write("src/db/json", "mine");
    if (kind === "link")
      fs.symlinkSync(project.at("elsewhere"), project.at("src/db/json"));
    if (kind === "other case")
      project.write("src/db/JSON/mine.ts", "export {};");
    if (kind === "file within")
      project.write("src/db/json/users.ts", "export {};");
    const snapshot = project.read("src/db/qsgen.schema.json");
    await expect(project.generate({ json: true })).rejects.toThrow(
      "so it will not overwrite it",
    );
    expect(project.read("src/db/qsgen.schema.json")).toBe(snapshot);
    expect(project.list("elsewhere")).toEqual(["mine.ts"]);
  },
);

test("does not follow a subfolder that has become a link", async () => {
  const project = await createProject();
  await project.generate({ json: true });
  fs.renameSync(project.at("src/db/json"), project.at("elsewhere"));
  fs.symlinkSync(project.at("elsewhere"), project.at("src/db/json"));
  await project.generate();
  expect(project.list("elsewhere")).toContain("users.ts");
});
