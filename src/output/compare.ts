/** Compares the planned files with the output folder, rendering only those that may differ. */
import { own } from "../../runtime/own.js";
import { type PlannedFile, renderFiles } from "../emit/index.js";
import { compareText } from "../util/compare-text.js";
import { digest, normalize } from "../util/files.js";
import {
  type Entry,
  foldersOf,
  foldPath,
  hasHeader,
  readFolder,
} from "./folder.js";
import type { FileRecords, GeneratorBuild } from "./generator-build.js";
import { differsOnlyInFormat, type Style } from "./prettier.js";

/** How a file in the output folder differs from what qsgen would generate. */
export interface Difference {
  /** Relative to the output folder. */
  path: string;
  /**
   * - `missing`: it is not there.
   * - `stale`: it was generated from another schema, config, plug-in or release.
   * - `edited`: it was changed by hand.
   * - `obsolete`: it is no longer generated.
   * - `stray`: it has qsgen's header but qsgen has no record of it, so it is left alone.
   * - `blocked`: it is not qsgen's, and has the name of a file to generate.
   */
  reason: "missing" | "stale" | "edited" | "obsolete" | "stray" | "blocked";
}

/** What is known of the output folder. */
export interface CompareOptions {
  out: string;
  /** The snapshot's records. Without them, the header alone marks a file as qsgen's. */
  recorded: FileRecords | undefined;
  build: GeneratorBuild;
  style: Style | undefined;
  /** Formats every file again, because the style has changed. */
  restyle: boolean;
  progress(message: string): void;
}

/** The output as it should be, and how the folder differs from it. */
export interface Comparison {
  texts: Map<string, string>;
  /** For the next snapshot. */
  records: FileRecords;
  differences: Difference[];
  /** Files that are not generated any more, but hold the user's text and so must stay. */
  disowned: string[];
}

/** What the output folder holds, before any file is rendered. */
interface Survey extends Pick<Comparison, "differences" | "disowned"> {
  /** The text of each planned file that is there. */
  found: Map<string, string>;
  /** Those of them that have neither a header nor a record: qsgen's only if the text is. */
  unproven: Set<string>;
}

function isAsRecorded(text: string, record: string | undefined): boolean {
  return record?.endsWith(digest(text)) ?? false;
}

/** Whether qsgen may replace or remove an entry. */
function isOwned(
  entry: Entry,
  file: PlannedFile | undefined,
  record: string | undefined,
): boolean {
  if (entry.text === undefined) return false;
  if (hasHeader(entry, file?.header)) return true;
  if (record === undefined) return false;
  // A crash can leave a file empty, and nothing is lost with it.
  if (entry.text === "" || isAsRecorded(entry.text, record)) return true;
  return file !== undefined && file.header === undefined;
}

function surveyFolder(
  plan: readonly PlannedFile[],
  { out, recorded }: CompareOptions,
): Survey {
  const planned = new Map(plan.map((file) => [file.path, file]));
  const paths = [...planned.keys()];
  const needed = new Set([...paths, ...foldersOf(paths)].map(foldPath));
  const survey: Survey = {
    found: new Map(),
    unproven: new Set(),
    differences: [],
    disowned: [],
  };
  const known = [...paths, ...Object.keys(recorded ?? {})];
  for (const entry of readFolder(out, known)) {
    const { path, text } = entry;
    const [file, record] = [planned.get(path), own(recorded, path)];
    const isNeeded = needed.has(foldPath(path));
    const owned = isOwned(entry, file, record);
    if (file && text !== undefined && (owned || file.header === undefined)) {
      survey.found.set(path, text);
      if (!owned) survey.unproven.add(path);
    } else if (owned) {
      const isKnown = record !== undefined || isNeeded || !recorded;
      survey.differences.push({ path, reason: isKnown ? "obsolete" : "stray" });
    } else if (isNeeded) {
      survey.differences.push({ path, reason: "blocked" });
    } else if (record) {
      survey.disowned.push(path);
    }
  }
  return survey;
}

/** Compares the planned files with the output folder. It writes nothing. */
export async function compareFolder(
  plan: readonly PlannedFile[],
  options: CompareOptions,
): Promise<Comparison> {
  const { recorded, build, style, restyle, progress } = options;
  const { found, unproven, differences, disowned } = surveyFolder(
    plan,
    options,
  );
  const reported = new Set(differences.map(({ path }) => path));

  // A text file's fingerprint is a hash of its text, whichever build made that.
  const fingerprintOf = (file: PlannedFile): string =>
    "text" in file ? file.fingerprint : build.sign(file.fingerprint);
  const recordOf = (file: PlannedFile, text: string): string =>
    `${fingerprintOf(file)} ${digest(normalize(text))}`;
  const isTrusted = build.trusts(recorded ?? {});
  const toRender = plan.filter((file) => {
    const text = found.get(file.path);
    if (restyle || !isTrusted || text === undefined) return true;
    return own(recorded, file.path) !== recordOf(file, text);
  });
  const rendered = await renderFiles(toRender, (done, total) =>
    progress(`Generating file ${done} of ${total}`),
  );

  async function canKeep(file: PlannedFile, fresh: string): Promise<boolean> {
    const present = found.get(file.path);
    if (restyle || present === undefined) return false;
    // A change to a template counts, even one of spacing alone.
    const record = own(recorded, file.path);
    if ("text" in file && !record?.startsWith(file.fingerprint)) return false;
    return differsOnlyInFormat(file.path, present, fresh);
  }

  function reasonFor(path: string): Difference["reason"] {
    const [present, record] = [found.get(path), own(recorded, path)];
    if (present === undefined) return "missing";
    if (unproven.has(path)) return "blocked";
    return record === undefined || isAsRecorded(present, record)
      ? "stale"
      : "edited";
  }

  const texts = new Map<string, string>();
  const records: FileRecords = {};
  for (const file of plan) {
    const { path } = file;
    const [present, fresh] = [found.get(path), rendered.get(path)];
    let text = present ?? "";
    if (fresh !== undefined && !(await canKeep(file, fresh))) {
      if (style) progress(`Formatting ${path}`);
      text = style ? await style.format(path, fresh) : fresh;
      if (normalize(text) !== present && !reported.has(path)) {
        differences.push({ path, reason: reasonFor(path) });
      }
    }
    texts.set(path, text);
    // A file that was not rendered has just been found to match its record.
    records[path] =
      fresh === undefined ? recorded![path]! : recordOf(file, text);
  }
  differences.sort((a, b) => compareText(a.path, b.path));
  return { texts, records, differences, disowned };
}
