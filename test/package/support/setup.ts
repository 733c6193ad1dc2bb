import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { ROOT, run } from "./run.js";

/**
 * Makes the folder that holds every project of the run, and packs the product into it, unless
 * `QSGEN_TEST_TARBALLS` names a folder that has the tarballs already.
 */
export default async function setup(): Promise<() => void> {
  const folder = mkdtempSync(join(tmpdir(), "qsgen-package-"));
  const remove = (): void => rmSync(folder, { recursive: true, force: true });
  process.env.QSGEN_TEST_PROJECTS = folder;
  if (process.env.QSGEN_TEST_TARBALLS) return remove;
  process.env.QSGEN_TEST_TARBALLS = folder;
  try {
    await run(ROOT, "npm", "pack", "--pack-destination", folder);
    // Packing has built dist/, so this is the rest of `npm run pack:runtime`.
    const script = "scripts/pack-runtime.js";
    await run(ROOT, process.execPath, script, "--pack-destination", folder);
  } catch (error) {
    remove();
    throw error;
  }
  return remove;
}
