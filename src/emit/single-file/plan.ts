/** Turns the plan of an output into that of `singleFile`, where each folder's `index.ts` takes in the files beside it. */
import { posix } from "node:path";
import type { Model } from "../../resolve/model.js";
import { digest } from "../../util/files.js";
import { groupBy } from "../../util/group-by.js";
import { type CodeFile, planFile, type PlannedFile } from "../plan.js";
import { importsOf, indexBeside, redirectImports } from "./specifiers.js";

const SCRIPT = /\.[cm]?[jt]sx?$/;

/**
 * A subclass needs its base class while it loads, and `index.ts` needs the subclass. So what a
 * subclass imports stays a file, as do the enums that such a file needs.
 */
function filesKept(model: Model, imported: readonly string[]): Set<string> {
  const kept = new Set([
    ...model.tables.flatMap((t) => (t.extension ? `${t.file}.ts` : [])),
    ...imported,
  ]);
  const needsEnums = model.tables.some(
    ({ file, columns }) =>
      kept.has(`${file}.ts`) && columns.some(({ source }) => source.type.enum),
  );
  return needsEnums ? kept.add("enums.ts") : kept;
}

/** The paths of the files that move into an index. */
function filesMerged(
  model: Model,
  files: readonly PlannedFile[],
  importedByUser: readonly string[],
): Set<string> {
  const kept = filesKept(model, importedByUser);
  const ofTables = new Set(model.tables.map(({ file }) => `${file}.ts`));
  const imported = files.flatMap((file) =>
    "text" in file && SCRIPT.test(file.path)
      ? importsOf(file.path, file.text)
      : [],
  );
  // The index of an optional output passes on only a part of what its tables' files export.
  const openFolders = new Set(
    [...imported, ...importedByUser]
      .filter((path) => ofTables.has(posix.basename(path)))
      .map(posix.dirname),
  );
  const code = new Set(files.flatMap((f) => ("text" in f ? [] : f.path)));
  return new Set(
    [...code].filter((path) => {
      const { dir, base } = posix.parse(path);
      if (base === "index.ts" || !code.has(indexBeside(path))) return false;
      return dir === ""
        ? !kept.has(path)
        : ofTables.has(base) && !openFolders.has(dir);
    }),
  );
}

/** `importedByUser` are the files that the user's subclasses import. */
export function planSingleFile(
  model: Model,
  files: readonly PlannedFile[],
  importedByUser: readonly string[],
): PlannedFile[] {
  const merged = filesMerged(model, files, importedByUser);
  const groups = groupBy(
    files.filter((file): file is CodeFile => !("text" in file)),
    ({ path }) => (merged.has(path) ? indexBeside(path) : path),
  );
  const layout = digest([...merged].join());
  return files.flatMap((file): PlannedFile | [] => {
    const { path } = file;
    if ("text" in file) {
      if (!SCRIPT.test(path)) return file;
      const text = redirectImports(path, file.text, merged);
      return { ...file, text, fingerprint: digest(text) };
    }
    const parts = groups.get(path);
    if (!parts) return [];
    const inputs = [layout, parts.map((part) => part.fingerprint)];
    return planFile(path, inputs, async () =>
      (await import("./merge.js")).mergeFiles(model, path, parts, merged),
    );
  });
}
