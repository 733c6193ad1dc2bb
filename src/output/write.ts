/**
 * Changes the output folder. New texts go to a staging folder first and are
 * then renamed into place, so that no file is ever half written.
 */
import fs from "node:fs";
import path from "node:path";
import { messageOf, readText, shown, statOf, upFrom } from "../util/files.js";
import { UserError } from "../util/user-error.js";
import { foldersOf, foldPath, listFolder } from "./folder.js";

const STAGING = /^\.qsgen-(\d+)-/;

/** Lists the files that a run changes, since a killed run leaves no snapshot of them. */
const JOURNAL = "journal";

function cannotWrite(folder: string, error: unknown): UserError {
  return new UserError(`Cannot write to ${shown(folder)}: ${messageOf(error)}`);
}

/** Fails early, before a long run, if the output folder could not be written. */
export function assertWritable(out: string): void {
  const nearest = upFrom(out).find((folder) => fs.existsSync(folder)) ?? out;
  try {
    if (!fs.statSync(nearest).isDirectory()) {
      throw new Error(`${shown(nearest)} is not a folder.`);
    }
    fs.accessSync(nearest, fs.constants.W_OK);
  } catch (error) {
    throw cannotWrite(out, error);
  }
}

function isRunning(pid: number): boolean {
  try {
    // Writing is synchronous, so a folder with our own id was left by an earlier process.
    return pid !== process.pid && process.kill(pid, 0);
  } catch {
    return false;
  }
}

/** Whether an entry of the output folder is the staging folder of a run. */
export function isStaging(name: string): boolean {
  return STAGING.test(name);
}

function abandonedStaging(out: string): string[] {
  return listFolder(out).flatMap((entry) => {
    const pid = STAGING.exec(entry.name)?.[1];
    const abandoned = pid && entry.isDirectory() && !isRunning(Number(pid));
    return abandoned ? [path.join(out, entry.name)] : [];
  });
}

/** The files that killed runs may have written. */
export function unfinishedFiles(out: string): string[] {
  return abandonedStaging(out).flatMap(
    (folder) => readText(path.join(folder, JOURNAL))?.split("\n") ?? [],
  );
}

/** Runs each step, which returns a function that undoes it. If one fails, all are undone. */
function allOrNothing(steps: readonly (() => () => void)[]): void {
  const undoSteps: (() => void)[] = [];
  try {
    for (const step of steps) undoSteps.push(step());
  } catch (error) {
    for (const undo of undoSteps.reverse()) undo();
    throw error;
  }
}

/** Runs `change`, and returns what puts the file back as it was. */
function undoable(file: string, change: () => void): () => void {
  const before = statOf(file) && fs.readFileSync(file);
  change();
  return () => (before ? fs.writeFileSync(file, before) : fs.rmSync(file));
}

function apply(
  out: string,
  staging: string,
  writes: ReadonlyMap<string, string>,
  removals: readonly string[],
  last: readonly string[],
): void {
  const target = (file: string): string => path.join(out, file);
  // New files go first and removals last, so that no import points at a missing file.
  const rank = (file: string): number =>
    statOf(target(file)) || last.includes(file) ? 1 + last.indexOf(file) : -1;
  const staged = [...writes]
    .map(([file, text], i) => {
      const temporary = path.join(staging, String(i));
      fs.writeFileSync(temporary, text);
      return { file, temporary, rank: rank(file) };
    })
    .sort((a, b) => a.rank - b.rank);
  fs.writeFileSync(
    path.join(staging, JOURNAL),
    [...writes.keys(), ...removals].join("\n"),
  );

  const remove = (file: string) => () =>
    undoable(target(file), () => fs.rmSync(target(file)));
  // On many disks `Users.ts` is `users.ts`: removing it afterwards would remove the new file.
  // A file must also go before a folder of its name is made.
  const written = new Set(
    [...writes.keys(), ...foldersOf(writes.keys())].map(foldPath),
  );
  // So must a folder, with all in it, before a file of its name is made.
  const foldersInTheWay = [...foldersOf(removals)].filter((folder) =>
    [folder, ...foldersOf([folder])].some((name) => writes.has(name)),
  );
  const isInTheWay = (file: string): boolean =>
    written.has(foldPath(file)) ||
    foldersInTheWay.includes(path.posix.dirname(file));
  allOrNothing([
    ...removals.filter(isInTheWay).map(remove),
    ...foldersInTheWay.toReversed().map((folder) => () => {
      fs.rmdirSync(target(folder));
      return () => fs.mkdirSync(target(folder));
    }),
    ...staged.map(({ file, temporary }) => () => {
      fs.mkdirSync(path.dirname(target(file)), { recursive: true });
      return undoable(target(file), () =>
        fs.renameSync(temporary, target(file)),
      );
    }),
    ...removals.filter((file) => !isInTheWay(file)).map(remove),
  ]);
  for (const folder of [...foldersOf(removals)].reverse().map(target)) {
    if (statOf(folder)?.isDirectory() && listFolder(folder).length === 0)
      fs.rmdirSync(folder);
  }
}

/** Writes and removes files, all or none. Those in `last` are written after the rest, in that order. */
export function changeFolder(
  out: string,
  writes: ReadonlyMap<string, string>,
  removals: readonly string[],
  last: readonly string[],
): void {
  const discard = (folder: string): void =>
    fs.rmSync(folder, { recursive: true, force: true });
  try {
    const abandoned = abandonedStaging(out);
    if (writes.size > 0 || removals.length > 0) {
      fs.mkdirSync(out, { recursive: true });
      const staging = fs.mkdtempSync(path.join(out, `.qsgen-${process.pid}-`));
      try {
        apply(out, staging, writes, removals, last);
      } finally {
        discard(staging);
      }
    }
    abandoned.forEach(discard);
  } catch (error) {
    throw cannotWrite(out, error);
  }
}

/** Writes a file for the user to own, and never over one that exists. */
export function writeNewFile(file: string, text: string): void {
  if (statOf(file)) throw new UserError(`${shown(file)} already exists.`);
  try {
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, text, { flag: "wx" });
  } catch (error) {
    throw cannotWrite(path.dirname(file), error);
  }
}
