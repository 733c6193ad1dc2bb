import path from "node:path";
import {
  createFilesMatcher,
  findTsconfig,
  parseTsconfig,
  type TsConfigResult,
} from "get-tsconfig";
import { messageOf } from "../util/files.js";
import { UserError } from "../util/user-error.js";
import {
  existingExtension,
  isInDenoProject,
  isInNextApp,
  stripsTypes,
} from "./hosts.js";
import type { ImportExtension } from "./imports.js";

/** What qsgen takes from the user's TypeScript project. */
export interface Project {
  tsconfig: string | undefined;
  importExtension: ImportExtension;
}

function read(file: string): TsConfigResult {
  return { path: file, config: parseTsconfig(file) };
}

/** A tsconfig may only refer to others, as Vite's does; then one of those owns the output. */
function ownerOf(file: string, root: TsConfigResult): TsConfigResult {
  const owns = (project: TsConfigResult): boolean =>
    createFilesMatcher(project)(file) !== undefined;
  if (!root.config.references || owns(root)) return root;
  return (
    root.config.references
      .map((reference) => path.resolve(root.path, "..", reference.path))
      .map((p) => read(p.endsWith(".json") ? p : path.join(p, "tsconfig.json")))
      .find(owns) ?? root
  );
}

function extensionWithoutTsconfig(out: string): ImportExtension {
  const existing = existingExtension(out);
  if (existing) return existing;
  if (isInDenoProject(out, undefined)) return ".ts";
  if (isInNextApp(out)) return "none";
  return stripsTypes(out) ? ".ts" : ".js";
}

function extensionFor(
  { config }: TsConfigResult,
  out: string,
): ImportExtension {
  const options = config.compilerOptions ?? {};
  if (
    options.allowImportingTsExtensions ||
    options.rewriteRelativeImportExtensions
  ) {
    return ".ts";
  }
  // Webpack and ts-node do not look for `x.ts` when asked for `x.js`.
  const bare =
    options.moduleResolution?.toLowerCase() === "bundler" ||
    options.module?.toLowerCase() === "commonjs";
  if (bare) return "none";
  return isInNextApp(out) && !/^node/i.test(options.module ?? "")
    ? (existingExtension(out) ?? "none")
    : ".js";
}

/** Reads the tsconfig that is named, else the nearest above the output folder. */
export function readProject(
  out: string,
  named: string | undefined,
  warn: (message: string) => void,
): Project {
  const file = named ?? findTsconfig(out);
  if (file === undefined)
    return { tsconfig: file, importExtension: extensionWithoutTsconfig(out) };
  try {
    const owner = ownerOf(path.join(out, "index.ts"), read(file));
    const importExtension =
      !named && isInDenoProject(out, file)
        ? (existingExtension(out) ?? ".ts")
        : extensionFor(owner, out);
    return { tsconfig: owner.path, importExtension };
  } catch (error) {
    const message = `Cannot read ${file}: ${messageOf(error)}`;
    if (named) throw new UserError(message);
    warn(
      `${message} Imports end in .js unless importExtension says otherwise.`,
    );
    return { tsconfig: undefined, importExtension: ".js" };
  }
}
