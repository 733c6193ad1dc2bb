/** Projects outside the checkout, with packages from the registry and the packed product. */
import {
  existsSync,
  mkdirSync,
  readFileSync,
  renameSync,
  writeFileSync,
} from "node:fs";
import { dirname, join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { ROOT, run } from "./run.js";

/** The path of a packed package. */
export function tarballOf(name: "qsgen" | "qsgen-runtime"): string {
  const manifest = readFileSync(join(ROOT, "package.json"), "utf8");
  const { version } = JSON.parse(manifest) as { version: string };
  return resolve(process.env.QSGEN_TEST_TARBALLS!, `${name}-${version}.tgz`);
}

/** The path of a project, in the folder that is removed after the run. */
export const projectPath = (name: string): string =>
  join(process.env.QSGEN_TEST_PROJECTS!, name);

/** Writes files below `root`. An object is written as JSON. */
export function writeFiles(
  root: string,
  files: Record<string, string | object>,
): void {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(
      join(root, name),
      typeof content === "string" ? content : JSON.stringify(content),
    );
  }
}

/**
 * Gives the folder of the project `name`, which `prepare` fills. It does so once in a run:
 * other test files that ask for the same name wait for the first.
 */
export async function prepareOnce(
  name: string,
  prepare: (root: string) => Promise<unknown>,
): Promise<string> {
  const root = projectPath(name);
  const outcome = `${root}.outcome`;
  try {
    mkdirSync(root);
  } catch {
    while (!existsSync(outcome)) await sleep(200);
  }
  if (!existsSync(outcome)) {
    const failure = await prepare(root).then(() => "", String);
    writeFileSync(`${outcome}.new`, failure);
    renameSync(`${outcome}.new`, outcome);
  }
  const failure = readFileSync(outcome, "utf8");
  if (failure) throw new Error(failure);
  return root;
}

/** Installs packages, and Node's types, into the project `name`, once in a run. Flags for npm may stand among them. */
export function install(name: string, ...packages: string[]): Promise<string> {
  return prepareOnce(name, (root) => {
    writeFiles(root, { "package.json": {} });
    return run(
      root,
      "npm",
      "install",
      "--prefer-offline",
      "@types/node@20",
      ...packages,
    );
  });
}

/** A project with `qsgen` and no optional package, which all test files share. Work in a folder of your own inside it. */
export const installPacked = (): Promise<string> =>
  install("packed", tarballOf("qsgen"));

/** Like `installPacked`, with `qsgen-runtime` and pg alone. */
export const installRuntime = (): Promise<string> =>
  install("runtime", tarballOf("qsgen-runtime"), "pg");
