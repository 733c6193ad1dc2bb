/** `format-1/db` stands for what users have committed. It must never be regenerated. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { generate } from "../../src/index.js";
import { compile } from "../support/compile.js";
import { createDatabase } from "../support/databases.js";
import { createFactories } from "./format-1/db/factories/index.js";
import { connect } from "./format-1/db/index.js";
import { json } from "./format-1/db/json/index.js";
import { schemas } from "./format-1/db/zod/index.js";

const FOLDER = join(import.meta.dirname, "format-1");
const read = (path: string) => readFileSync(join(FOLDER, path), "utf8");

it("compiles code of format 1", () => {
  const paths = readdirSync(FOLDER, {
    recursive: true,
    encoding: "utf8",
  }).filter((path) => path.endsWith(".ts"));
  expect(compile(paths.map((path) => [path, read(path)]))).toEqual([]);
});

it("runs code of format 1", async () => {
  const database = await createDatabase("sqlite", read("schema.sql"));
  const db = connect(database.url);
  onTestFinished(() => db.$close().then(database.drop));
  const { id: authorId } = await createFactories(db).authors.create({
    name: "Ada",
  });
  await db.books.create(
    schemas.books.json.insert.parse({ authorId, pages: "7", isbn: "0-14" }),
  );
  await db.books.pagesBetween(1, 9).updater().addPages(1).update();
  expect(await db.$queries.longerThan({ pages: 7 })).toEqual([{ id: 1 }]);
  expect(
    json.authors.toJson(await db.authors.preloadBooks().getByName("Ada")),
  ).toEqual({
    id: 1,
    name: "Ada",
    books: [{ id: 1, authorId: 1, pages: "8", isbn: "0-14", deletedAt: null }],
  });
});

it("finds no change in the snapshot beside it", async () => {
  const { changes, files } = await generate({
    cwd: FOLDER,
    from: "db/qsgen.schema.json",
    out: "db",
    write: false,
  });
  expect(changes).toEqual([]);
  expect([...files.keys()]).toEqual(
    expect.arrayContaining([
      "queries.ts",
      "zod/books.ts",
      "factories/index.ts",
    ]),
  );
});
