/** Finds the user's TypeScript files and loads them into a compiler. Nothing in them is run. */
import { readdirSync, realpathSync, statSync } from "node:fs";
import path from "node:path";
import { findTsconfig, parseTsconfig } from "get-tsconfig";
import { type Node, Project, type SourceFile, ts } from "ts-morph";
import { compareText } from "../../util/compare-text.js";
import { ifPresent, messageOf, readText, shown } from "../../util/files.js";
import { UserError } from "../../util/user-error.js";
import { fail, type Place } from "../place.js";
import { readSourceFile } from "../read-file.js";

const TYPESCRIPT_FILE = /\.(?:[cm]?ts|tsx)$/;

/** Node's types take seconds to load, and only this one of them can be a column. */
const BUFFER = `interface Buffer<Backing = unknown> extends Uint8Array {}
declare module "node:buffer" { export interface Buffer extends Uint8Array {} }
declare module "buffer" { export interface Buffer extends Uint8Array {} }`;

const RESOLUTION_HOST: ts.ModuleResolutionHost = {
  fileExists: (file) => ifPresent(file, () => statSync(file).isFile()) ?? false,
  readFile: readText,
  getCurrentDirectory: () => process.cwd(),
  realpath: (file) => realpathSync(file),
};

export function placeOf(node: Node): Place {
  return {
    file: path.resolve(node.getSourceFile().getFilePath()),
    line: node.getStartLineNumber(),
  };
}

function filesAt(place: string): string[] {
  const stats = ifPresent(place, () => statSync(place));
  if (!stats) throw new UserError(`${shown(place)} does not exist.`);
  if (!stats.isDirectory()) {
    if (TYPESCRIPT_FILE.test(place)) return [place];
    throw new UserError(`${shown(place)} is not a TypeScript file.`);
  }
  return readdirSync(place, { withFileTypes: true })
    .filter((entry) => !/^(?:\.|node_modules$)/.test(entry.name))
    .filter((entry) => entry.isDirectory() || TYPESCRIPT_FILE.test(entry.name))
    .map(({ name }) => path.join(place, name))
    .sort(compareText)
    .flatMap(filesAt);
}

/** How the project that a file belongs to maps the names of modules to files. */
function pathOptions(file: string): ts.CompilerOptions {
  const tsconfig = findTsconfig(path.dirname(file));
  if (tsconfig === undefined) return {};
  try {
    const { baseUrl, paths = {} } =
      parseTsconfig(tsconfig).compilerOptions ?? {};
    const base = path.resolve(tsconfig, "..", baseUrl ?? ".");
    const mappings = Object.entries({
      ...(baseUrl !== undefined && { "*": ["*"] }),
      ...paths,
    });
    return {
      paths: Object.fromEntries(
        mappings.map(([name, targets]) => [
          name,
          targets.map((target) => path.resolve(base, target)),
        ]),
      ),
    };
  } catch (error) {
    throw new UserError(`Cannot read ${shown(tsconfig)}: ${messageOf(error)}`);
  }
}

function compilerOptions(file: string): ts.CompilerOptions {
  return {
    strict: true,
    target: ts.ScriptTarget.ES2022,
    lib: ["lib.es2022.d.ts"],
    types: [],
    module: ts.ModuleKind.Preserve,
    // It resolves imports however they are written, with an extension or without.
    moduleResolution: ts.ModuleResolutionKind.Bundler,
    jsx: ts.JsxEmit.Preserve,
    ...pathOptions(file),
  };
}

/** Adds to `files` every file of the user's that they import, however indirectly. Returns their texts. */
function followImports(
  files: Set<string>,
  options: ts.CompilerOptions,
): Map<string, string> {
  const texts = new Map<string, string>();
  for (const file of files) {
    const text = readSourceFile(file);
    texts.set(file, text);
    for (const { fileName } of ts.preProcessFile(text).importedFiles) {
      const found = ts.resolveModuleName(
        fileName,
        file,
        options,
        RESOLUTION_HOST,
      ).resolvedModule?.resolvedFileName;
      if (
        found &&
        TYPESCRIPT_FILE.test(found) &&
        !found.includes("/node_modules/")
      )
        files.add(path.resolve(found));
    }
  }
  return texts;
}

/** The files that hold models. In a folder, only those that mention the tag are of interest. */
function entryFiles(place: string): Set<string> {
  const files = filesAt(place);
  return new Set(
    files.filter(
      (file) => file === place || readSourceFile(file).includes("@qsgen"),
    ),
  );
}

/** The user's files that the models are made of. */
export function importedFiles(place: string): string[] {
  let files = new Set<string>();
  try {
    files = entryFiles(place);
    const [first] = files;
    if (first) followImports(files, compilerOptions(first));
  } catch (error) {
    // Reading the source reports it.
    if (!(error instanceof UserError)) throw error;
  }
  return [...files];
}

/** The files at a path and those that they import. It throws the first syntax error. */
export function loadFiles(place: string): SourceFile[] {
  const entries = entryFiles(place);
  const [first] = entries;
  if (!first) return [];
  const options = compilerOptions(first);
  const project = new Project({ compilerOptions: options });
  project.createSourceFile(`${first}.buffer.d.ts`, BUFFER);
  const files = [...followImports(entries, options)].map(([file, text]) =>
    project.createSourceFile(file, text, { overwrite: true }),
  );
  for (const file of files) {
    const [error] = project.getProgram().getSyntacticDiagnostics(file);
    if (!error) continue;
    const cause = ts.flattenDiagnosticMessageText(
      error.compilerObject.messageText,
      " ",
    );
    fail({ ...placeOf(file), line: error.getLineNumber() }, cause);
  }
  return files;
}
