/** The user's QuerySet subclasses in `<out>/custom`, which qsgen reads and never changes. */
import path from "node:path";
import { importPath } from "../config/imports.js";
import { importsOf } from "../emit/single-file/specifiers.js";
import type { Model } from "../resolve/model.js";
import { readText, shown } from "../util/files.js";
import { UserError } from "../util/user-error.js";
import { listFolder } from "./folder.js";

/** The folder for subclasses, within the output folder. */
export const EXTENSION_FOLDER = "custom";

// A pattern, because parsing would load TypeScript on every run.
const COMMENT_OR_STRING =
  /\/\*.*?\*\/|\/\/[^\n]*|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'/gs;
const SUBCLASS =
  /\bexport\s+class\s+([\p{ID_Continue}$]+)\s+extends\s+(?:\w+\.)?([\p{ID_Continue}$]+QuerySet)\b/gu;

/** What may be a member of a class: a name before its parameters or its value. */
const MEMBER =
  /(?<![.\p{ID_Continue}$])[\p{ID_Continue}$]+(?=\s*[(<:]|\s*=(?![=>]))/gu;

function extensionFiles(out: string): string[] {
  const folder = path.join(out, EXTENSION_FOLDER);
  return listFolder(folder)
    .filter((entry) => !entry.isDirectory())
    .map((entry) => path.join(folder, entry.name))
    .filter((file) => /(?<!\.(?:d|test|spec))\.ts$/.test(file))
    .sort();
}

function codeOf(file: string): string {
  return (readText(file) ?? "").replace(COMMENT_OR_STRING, " ");
}

/** The names of the members of the user's subclass of a QuerySet, and perhaps some more. */
export function extensionMembers(out: string, querySet: string): string[] {
  return extensionFiles(out)
    .map(codeOf)
    .filter((code) =>
      [...code.matchAll(SUBCLASS)].some(([, , base]) => base === querySet),
    )
    .flatMap((code) => code.match(MEMBER) ?? []);
}

/** The files that the user's subclasses and their helpers import, by their paths in the output folder. */
export function extensionImports(
  out: string,
  folder = EXTENSION_FOLDER,
): string[] {
  return listFolder(path.join(out, folder)).flatMap((entry) => {
    const file = `${folder}/${entry.name}`;
    if (entry.isDirectory()) return extensionImports(out, file);
    if (!/\.[cm]?tsx?$/.test(file)) return [];
    return importsOf(file, readText(path.join(out, file)) ?? "");
  });
}

/** Sets `extension` on each table that the user has subclassed, and returns warnings. */
export function attachExtensions(model: Model, out: string): string[] {
  if (model.modelsOnly) return [];
  const folder = path.join(out, EXTENSION_FOLDER);
  const tables = new Map(model.tables.map((t) => [t.names.querySet, t]));
  const warnings: string[] = [];
  for (const file of extensionFiles(out)) {
    for (const [, name = "", base = ""] of codeOf(file).matchAll(SUBCLASS)) {
      const table = tables.get(base);
      const from = importPath(out, file, model.importExtension || "none");
      if (!table) {
        warnings.push(
          `${shown(file)} extends ${base}, whose table is gone or renamed, so ${name} is not used and will not compile. Update or delete that file.`,
        );
      } else if (table.extension) {
        throw new UserError(
          `Both ${table.extension.name} (${table.extension.from}) and ${name} (${from}) extend ${base}. Keep one in ${shown(folder)}.`,
        );
      } else {
        table.extension = { name, from };
      }
    }
  }
  return warnings;
}
