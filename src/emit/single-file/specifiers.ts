/** The relative imports among the files of an output folder. Files go by their paths within it. */
import { posix } from "node:path";

/** A quoted relative path after `from`, `import`, `require` or `module`. */
const SPECIFIER =
  /(?<=\b(?:from|import|require|module)\s*\(?\s*["'])\.\.?\/[^"'\n]+(?=["'])/g;

/** The TypeScript file that `importer` means by a specifier, if that is relative. */
export function targetOf(
  importer: string,
  specifier: string,
): string | undefined {
  if (!/^\.\.?\//.test(specifier)) return undefined;
  const stem = specifier.replace(/\.[jt]s$/, "");
  return posix.join(posix.dirname(importer), `${stem}.ts`);
}

/** The `index.ts` of a file's folder. */
export function indexBeside(file: string): string {
  return posix.join(posix.dirname(file), "index.ts");
}

/** A specifier, changed to the index if its file is one of those `merged` into that. */
export function redirect(
  importer: string,
  specifier: string,
  merged: ReadonlySet<string>,
): string {
  return merged.has(targetOf(importer, specifier) ?? "")
    ? specifier.replace(/[^/]+?(?=(?:\.[jt]s)?$)/, "index")
    : specifier;
}

/** Source text, with each of its imports redirected. */
export function redirectImports(
  importer: string,
  text: string,
  merged: ReadonlySet<string>,
): string {
  return text.replace(SPECIFIER, (each) => redirect(importer, each, merged));
}

/** The files that source text imports. */
export function importsOf(importer: string, text: string): string[] {
  return (text.match(SPECIFIER) ?? []).flatMap(
    (specifier) => targetOf(importer, specifier) ?? [],
  );
}
