/**
 * Lets a run repeat the result of an earlier one that had the same inputs and
 * found nothing to change. It then neither resolves the model nor plans a file.
 */
import { currentBuild } from "../output/generator-build.js";
import { assertWritable } from "../output/write.js";
import { digest } from "../util/files.js";
import { type Job, outputFolder, type Prepared } from "./prepare.js";
import type { Mode, Outcome } from "./run.js";
import {
  type FolderState,
  folderState,
  isUntouched,
  runKey,
} from "./run-key.js";
import { SNAPSHOT_FILE } from "./snapshot.js";
import type { SourceSchema } from "./source.js";

/** What is kept of the last run that found an output folder up to date. */
interface Note<Result> {
  key: string;
  /** The folder's part of the key, which can be compared before the schema is read. */
  folder: string;
  result: Result;
}

/** One run's access to that note. A `Result` is JSON data. */
export interface UnchangedRun<Result> {
  /** What the earlier run found, if this one would find the same. */
  result: Result | undefined;
  /** Keeps a result for the next run, if this one found nothing to change. */
  remember(prepared: Prepared, outcome: Outcome, result: Result): void;
}

/** A build has notes of its own, so its code is not in the key. */
const nameOf = (out: string): string => `${digest(out)}.json`;

function readNote<Result>(out: string): Note<Result> | undefined {
  try {
    const text = currentBuild().cache.read(nameOf(out));
    return text ? (JSON.parse(text) as Note<Result>) : undefined;
  } catch {
    // Another run may be writing it.
    return undefined;
  }
}

function isWritable(out: string): boolean {
  try {
    assertWritable(out);
    return true;
  } catch {
    return false;
  }
}

/** Whether the folder is as the noted run found it. */
export function isAsNoted(out: string, folder: FolderState): boolean {
  return readNote(out)?.folder === folder.hash;
}

/** Looks for an earlier run like this one. `folder` is the output folder's state, if it has just been taken. */
export function findUnchangedRun<Result>(
  job: Job,
  source: SourceSchema,
  mode: Mode,
  folder = folderState(outputFolder(job)),
): UnchangedRun<Result> {
  const out = outputFolder(job);
  const key = folder && runKey(job, source, folder);
  if (!key) return { result: undefined, remember() {} };
  const note = readNote<Result>(out);
  const applies = note?.key === key && (mode !== "write" || isWritable(out));
  return {
    result: applies ? note.result : undefined,
    remember({ committed }, { differences, files }, result) {
      const foundNoChange =
        differences.length === 0 &&
        files.get(SNAPSHOT_FILE) === committed?.text &&
        [...files.keys()].every((file) => folder.files.has(file));
      // An input that was edited during the run may not be the one that the run read.
      if (!foundNoChange || !isUntouched(out, folder)) return;
      if (runKey(job, source, folder) !== key) return;
      const next: Note<Result> = { key, folder: folder.hash, result };
      currentBuild().cache.write(nameOf(out), JSON.stringify(next));
    },
  };
}
