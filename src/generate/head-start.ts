/** Work that needs no schema, for the time in which the server reads its catalog. */
import path from "node:path";
import { loadPrinter } from "../emit/index.js";
import { currentBuild } from "../output/generator-build.js";
import { type Job, outputFolder } from "./prepare.js";
import { type FolderState, folderState } from "./run-key.js";
import { readSnapshot, SNAPSHOT_FILE, type SnapshotFile } from "./snapshot.js";
import { isAsNoted } from "./unchanged.js";

/** What has been read of the output folder. */
export interface HeadStart {
  folder?: FolderState | undefined;
  committed?: SnapshotFile | undefined;
}

/**
 * Hashes the output folder. Unless the run is then likely to be skipped, it reads the snapshot, or
 * starts to load ts-morph if there is none. A failure is left for the run to meet again, and to report in its turn.
 */
export function headStart(job: Job): HeadStart {
  try {
    currentBuild();
    const out = outputFolder(job);
    const folder = folderState(out);
    if (folder && isAsNoted(out, folder)) return { folder };
    const committed = readSnapshot(path.join(out, SNAPSHOT_FILE));
    if (!committed) loadPrinter().catch(() => {});
    return { folder, committed };
  } catch {
    return {};
  }
}
