/** Two thirds of a PGlite's start go into making its empty database, so the tests make that once and keep it. */
import {
  existsSync,
  mkdirSync,
  readFileSync,
  renameSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { PGlite, type PGliteOptions } from "@electric-sql/pglite";

const ROOT = join(import.meta.dirname, "../..");

async function emptyDatabase(): Promise<Blob> {
  const manifest = join(ROOT, "node_modules/@electric-sql/pglite/package.json");
  const { version } = JSON.parse(readFileSync(manifest, "utf8"));
  const file = join(ROOT, `.tmp/pglite-${version}.tar`);
  if (!existsSync(file)) {
    const database = new PGlite();
    await database.waitReady;
    const dump = await database.dumpDataDir("none");
    await database.close();
    // Another worker may be reading the file, so it appears whole.
    const partial = `${file}.${process.pid}`;
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(partial, Buffer.from(await dump.arrayBuffer()));
    renameSync(partial, file);
  }
  return new Blob([readFileSync(file)]);
}

/** A new and empty PGlite. */
export async function startPglite(options?: PGliteOptions): Promise<PGlite> {
  const database = new PGlite({
    loadDataDir: await emptyDatabase(),
    ...options,
  });
  await database.waitReady;
  return database;
}
