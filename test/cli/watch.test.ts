import { expect, test, vi } from "vitest";
import { BLOG, createProject } from "../output/project.js";
import { spawnQsgen } from "./run-cli.js";

const eventually = (assertion: () => void) =>
  vi.waitFor(assertion, { timeout: 60_000 });

test("follows SQL files and the config, and outlives a bad migration", async () => {
  const project = await createProject("");
  const config = { sql: "migrations", dialect: "sqlite" };
  project.write("migrations/1.sql", BLOG);
  project.write("qsgen.config.json", JSON.stringify(config));
  const watcher = spawnQsgen(project.root, ["--watch"]);
  await eventually(() => expect(watcher.output).toContain("Watching"));

  project.write("migrations/2.sql", "create tabel likes (id int);");
  await eventually(() => expect(watcher.output).toMatch(/error: .*2\.sql/));
  project.write("migrations/2.sql", "create table likes (id int);");
  await eventually(() => expect(project.list()).toContain("likes.ts"));

  project.write(
    "qsgen.config.json",
    JSON.stringify({ ...config, exclude: ["tags"] }),
  );
  await eventually(() => expect(project.list()).not.toContain("tags.ts"));
});

test("follows a database", async () => {
  const project = await createProject(BLOG, "postgres");
  const args = ["--db", project.database.url, "--watch", "--interval", "0.2"];
  const watcher = spawnQsgen(project.root, args);
  await eventually(() => expect(watcher.output).toContain("Watching"));
  await project.database.run("create table likes (id int)");
  await eventually(() => expect(project.list()).toContain("likes.ts"));
});
