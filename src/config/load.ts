/** Reads `.env` and the config file. */
import { existsSync } from "node:fs";
import path from "node:path";
import { messageOf, shown, statOf } from "../util/files.js";
import { UserError } from "../util/user-error.js";
import type { CoreConfig } from "./config.js";
import { dependsOn, readManifest } from "./manifests.js";
import { loadNextEnv } from "./next-env.js";
import {
  parseEnvFile,
  parseJsonFile,
  readSettingsText,
} from "./settings-text.js";
import { validateConfig } from "./validate.js";

const EXTENSIONS = ["ts", "mts", "cts", "js", "mjs", "cjs", "json"];

/** The config file in a folder, if it has one. */
export function findConfigFile(folder: string): string | undefined {
  return EXTENSIONS.map((end) => path.join(folder, `qsgen.config.${end}`)).find(
    (file) => existsSync(file),
  );
}

/**
 * Adds the variables of some folders' `.env` files to the environment; those already set win.
 * `.env.local` comes before `.env` in a Next.js app, and elsewhere after every `.env`.
 */
export function loadEnvFiles(folders: readonly string[]): void {
  for (const folder of folders) {
    if (loadNextEnv(folder)) continue;
    if (dependsOn(readManifest(folder), "next")) addLocalVariables(folder);
    addVariables(path.join(folder, ".env"));
  }
  for (const folder of folders)
    if (!dependsOn(readManifest(folder), "next")) addLocalVariables(folder);
}

function addLocalVariables(folder: string): void {
  try {
    addVariables(path.join(folder, ".env.local"));
  } catch {
    // The file may be another tool's, in a form of its own or not ours to read.
  }
}

function addVariables(file: string): void {
  // Python's virtual environments are often folders of this name.
  if (statOf(file)?.isDirectory()) return;
  const variables = parseEnvFile(file, readSettingsText(file) ?? "");
  for (const [name, value] of Object.entries(variables)) {
    process.env[name] ??= value;
  }
}

async function evaluate(file: string, text: string): Promise<unknown> {
  if (file.endsWith(".json")) return parseJsonFile(text);
  const { createJiti } = await import("jiti");
  const jiti = createJiti(file, {
    // A config may hold a password, so no copy is left on disk; and --watch reads it again.
    fsCache: false,
    moduleCache: false,
    interopDefault: false,
    // So that the config loads under `npx`, in a project that has not installed qsgen yet.
    virtualModules: {
      qsgen: { defineConfig: (config: unknown) => config, UserError },
    },
  });
  const module = await jiti.evalModule(text, {
    filename: file,
    async: true,
    forceTranspile: true,
  });
  const exported = module as { __esModule?: true; default?: unknown };
  if (!exported.__esModule) return module;
  if (exported.default !== undefined) return exported.default;
  throw new Error("It has no default export.");
}

/** Loads and validates a config file. */
export async function loadConfigFile(file: string): Promise<CoreConfig> {
  const text = readSettingsText(file);
  if (text === undefined) {
    throw new UserError(`The config file ${shown(file)} does not exist.`);
  }
  const config = await evaluate(file, text).catch((error: unknown) => {
    throw new UserError(`Cannot load ${shown(file)}: ${messageOf(error)}`);
  });
  validateConfig(config, shown(file));
  return config;
}
