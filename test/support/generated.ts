import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";
import type { DialectName } from "../../runtime/spec/spec.js";
import { generate, type GenerateOptions } from "../../src/index.js";
import { createDatabase, type TestDatabase } from "./databases.js";
import { withTranslatedTables } from "./spanner-translator.js";

/** Within the project, so that vitest compiles what is written there and `qsgen/runtime` resolves. */
const SCRATCH = fileURLToPath(new URL("../../.tmp", import.meta.url));

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- its types do not exist until the test runs
export type Untyped = any;

export interface Generated {
  /** The exports of `index.ts`. */
  module: Untyped;
  /** The folder that holds `db/` and the extra files. */
  folder: string;
  remove(): void;
}

/** An empty folder within the project. */
export function scratchFolder(): { folder: string; remove(): void } {
  mkdirSync(SCRATCH, { recursive: true });
  const folder = mkdtempSync(join(SCRATCH, "generated-"));
  return {
    folder,
    remove: () => rmSync(folder, { recursive: true, force: true }),
  };
}

/** Generates into a scratch folder, beside any `files`, and imports the result. */
export async function generateModule(
  options: GenerateOptions,
  files: Record<string, string> = {},
): Promise<Generated> {
  const { folder, remove } = scratchFolder();
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  }
  try {
    await generate({
      cwd: folder,
      out: "db",
      ...withTranslatedTables(options),
    });
    return {
      module: await import(join(folder, "db/index.ts")),
      folder,
      remove,
    };
  } catch (error) {
    remove();
    throw error;
  }
}

/** A database with its generated code and a client, all removed when the running test ends. */
export async function generateFor(
  dialect: DialectName,
  sql: string,
  options: GenerateOptions = {},
  files?: Record<string, string>,
): Promise<Generated & { database: TestDatabase; db: Untyped }> {
  const database = await createDatabase(dialect, sql);
  onTestFinished(() => database.drop());
  const generated = await generateModule(
    { db: database.url, ...options },
    files,
  );
  const db = generated.module.connect(database.url);
  onTestFinished(async () => {
    await db.$close();
    generated.remove();
  });
  return { ...generated, database, db };
}
