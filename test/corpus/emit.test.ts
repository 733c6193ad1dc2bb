import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { generate, type GenerateOptions } from "../../src/index.js";
import { expectPrettierClean } from "../emit/helpers.js";
import { compile } from "../support/compile.js";
import { CORPUS, loadCorpus } from "./corpus.js";

const cwd = mkdtempSync(join(tmpdir(), "qsgen-corpus-"));
afterAll(() => rmSync(cwd, { recursive: true }));

describe.each(CORPUS)("$name", (entry) => {
  const { dialect, facts, path } = entry;
  const schemas = dialect === "postgres" ? "*" : undefined;
  const filesFrom = async (source: GenerateOptions) =>
    (await generate({ ...source, schemas, cwd, write: false })).files;
  let files: Map<string, string>;

  /** The files of tables, and of views but for MySQL's, which only a server can describe. */
  const tableFiles = (all: Map<string, string>) =>
    [...all].filter(
      ([, text]) =>
        text.includes("static override describe()") &&
        !(dialect === "mysql" && text.includes('\n      "view": true,')),
    );

  beforeAll(async () => {
    const database = await loadCorpus(entry);
    files = await filesFrom({ db: database.url }).finally(database.drop);
  });

  test("gives a class that can write for each table", () => {
    const writable = [...files.values()].filter((text) =>
      text.includes("static override updaterClass()"),
    );
    expect(writable).toHaveLength(facts.tables);
  });

  test("is prettier-clean", () => expectPrettierClean(files));

  test("compiles under the strictest settings", () => {
    expect(compile(files)).toEqual([]);
  });

  test("gives the same table files from its SQL as from its database", async () => {
    const fromSql = new Map(
      tableFiles(await filesFrom({ sql: path, dialect })),
    );
    const expected = tableFiles(files);
    expect([...fromSql.keys()]).toEqual(expected.map(([name]) => name));
    for (const [name, text] of expected) {
      expect(fromSql.get(name), name).toBe(text);
    }
  });
});
