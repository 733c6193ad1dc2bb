import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { onTestFinished } from "vitest";
import { read } from "../introspect/read.js";

/** A folder with these files in it, for as long as the test. */
export function folderOf(files) {
  const folder = mkdtempSync(join(tmpdir(), "qsgen-sql-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** Reads one file, `schema.sql`, with this content. */
export function readSql(dialect, content, schemas?) {
  return read(
    { sql: join(folderOf({ "schema.sql": content }), "schema.sql"), dialect },
    schemas,
  );
}
