/**
 * The recipes of docs/hosts.md. A recipe is a section. A block after a line such as "`src/main.ts`:"
 * is a file, and a `sh` block holds commands.
 */
import { readFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { installPacked, writeFiles } from "./install.js";
import { own, ROOT, runWith, type Variables } from "./run.js";

function sectionOf(title: string): string {
  const page = readFileSync(join(ROOT, "docs/hosts.md"), "utf8");
  const section = page.split(/^## /m).find((s) => s.startsWith(`${title}\n`));
  if (!section) throw new Error(`The manual has no section "${title}".`);
  return section;
}

/** Writes the files of a recipe into `folder`. */
export function writeRecipe(title: string, folder: string): void {
  const files = sectionOf(title).matchAll(/^`(\S+)`:\n\n```\w+\n([^]*?)^```/gm);
  writeFiles(
    folder,
    Object.fromEntries([...files].map(([, name, text]) => [name!, text!])),
  );
}

/** How to run the commands of a recipe. */
export interface Shell {
  variables?: Variables;
  /** Programs that the commands find before the generator and this checkout's tools. */
  programs?: string[];
}

/** Runs commands in `folder`, and gives what they print. `npx` is dropped, since it would download what it cannot find. */
export async function runScript(
  script: string,
  folder: string,
  { variables, programs = [] }: Shell = {},
): Promise<string> {
  const generator = join(await installPacked(), "node_modules/.bin/qsgen");
  const PATH = [...programs, generator, own("tsc")]
    .map((program) => dirname(program))
    .concat(process.env.PATH!)
    .join(delimiter);
  const commands = script.replace(/^npx /gm, "");
  return runWith({ ...variables, PATH }, folder, "sh", "-ec", commands);
}

/** Writes the files of a recipe, runs its commands, and gives what they print. */
export function runRecipe(
  title: string,
  folder: string,
  shell?: Shell,
): Promise<string> {
  writeRecipe(title, folder);
  const blocks = sectionOf(title).matchAll(/^```sh\n([^]*?)^```/gm);
  return runScript([...blocks].map(([, text]) => text).join(""), folder, shell);
}
