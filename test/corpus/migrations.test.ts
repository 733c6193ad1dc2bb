import { existsSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { afterAll, expect, test } from "vitest";
import { generate } from "../../src/index.js";
import { compile } from "../support/compile.js";

/** Public applications' migrations. Their functions may call out, so they are never loaded on a server. */
const FOLDER = resolve(
  process.env.QSGEN_CORPUS ?? "../shared/corpus",
  "migrations",
);

const cwd = mkdtempSync(join(tmpdir(), "qsgen-corpus-"));
afterAll(() => rmSync(cwd, { recursive: true }));

test
  .skipIf(!existsSync(FOLDER))
  .each(existsSync(FOLDER) ? readdirSync(FOLDER) : ["no folder"])(
  "%s generates as it stands, and compiles",
  async (name) => {
    const { files } = await generate({
      sql: join(FOLDER, name),
      schemas: "*",
      cwd,
      write: false,
    });
    const tables = [...files.values()].filter((text) =>
      text.includes("static override describe()"),
    );
    expect(tables.length).toBeGreaterThan(2);
    expect(compile(files)).toEqual([]);
  },
);
