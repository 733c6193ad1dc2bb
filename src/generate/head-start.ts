/** Work that needs no schema, for the time in which the server reads its catalog. */
import path from "node:path";
import { loadPrinter } from "../emit/index.js";
import { currentBuild } from "../output/generator-build.js";
import { type Job, outputFolder } from "./prepare.js";
import { readSnapshot, SNAPSHOT_FILE, type SnapshotFile } from "./snapshot.js";

/**
 * Gives the output folder's snapshot, or starts to load ts-morph if there is none.
 * A failure is left for the run to meet again, and to report in its turn.
 */
export function headStart(job: Job): SnapshotFile | undefined {
  try {
    currentBuild();
    const committed = readSnapshot(path.join(outputFolder(job), SNAPSHOT_FILE));
    if (!committed) loadPrinter().catch(() => {});
    return committed;
  } catch {
    return undefined;
  }
}
