import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { ROOT, run } from "./run.js";

/**
 * Makes the folder that holds every project of the run, and packs the product into it, unless
 * `QSGEN_TEST_TARBALLS` names a folder that has the tarballs already. If `QSGEN_TEST_PROJECTS`
 * names a folder, the projects go there and are kept.
 */
export default async function setup(): Promise<() => void> {
  const kept = process.env.QSGEN_TEST_PROJECTS;
  const folder = kept ?? mkdtempSync(join(tmpdir(), "qsgen-package-"));
  function remove(): void {
    if (!kept) rmSync(folder, { recursive: true, force: true });
  }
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
