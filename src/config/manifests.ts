/** Reads the `package.json` files of the user's project. */
import path from "node:path";
import { fileURLToPath } from "node:url";
import { readText, upFrom } from "../util/files.js";

type Table = Record<string, unknown> | undefined;

/** What qsgen takes from a `package.json`. */
export interface Manifest {
  folder: string;
  name?: unknown;
  version?: unknown;
  type?: unknown;
  exports?: unknown;
  scripts?: Table;
  dependencies?: Table;
  devDependencies?: Table;
  optionalDependencies?: Table;
  peerDependencies?: Table;
}

/** A folder's manifest. A broken one counts as empty, since the package manager reports it. */
export function readManifest(folder: string): Manifest | undefined {
  try {
    const text = readText(path.join(folder, "package.json"));
    if (text === undefined) return undefined;
    return { ...(JSON.parse(text) as object), folder };
  } catch {
    return { folder };
  }
}

/** The manifests of a folder and of those above it, nearest first. */
export function manifestsAbove(folder: string): Manifest[] {
  return upFrom(folder).flatMap((each) => readManifest(each) ?? []);
}

/** Whether a manifest lists a package, as any kind of dependency. */
export function dependsOn(
  manifest: Manifest | undefined,
  name: string,
): boolean {
  return [
    manifest?.dependencies,
    manifest?.devDependencies,
    manifest?.optionalDependencies,
    manifest?.peerDependencies,
  ].some((table) => table?.[name] !== undefined);
}

/** The manifest of the installed package that code in `folder` would import. */
export function installedPackage(
  folder: string,
  name: string,
): Manifest | undefined {
  return upFrom(folder)
    .map((each) => readManifest(path.join(each, "node_modules", name)))
    .find(Boolean);
}

/** The manifest of the qsgen that is running. This file lies at different depths in the sources and in the package. */
function ownManifest(): Manifest | undefined {
  const here = path.dirname(fileURLToPath(import.meta.url));
  return manifestsAbove(here).find((manifest) => manifest.version);
}

/** The version of the qsgen that is running. */
export function ownVersion(): string {
  return String(ownManifest()?.version ?? "unknown");
}

/** The versions of qsgen and of its installed dependencies, by name. */
export function ownPackages(): Record<string, unknown> {
  const { folder = "", version, dependencies = {} } = ownManifest() ?? {};
  const versions = Object.keys(dependencies).map((name): [string, unknown] => [
    name,
    installedPackage(folder, name)?.version,
  ]);
  return { qsgen: version, ...Object.fromEntries(versions) };
}
