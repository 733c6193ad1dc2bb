/** Turns a model into source files. Only rendering TypeScript loads ts-morph and prettier. */
import type { PlannedFile } from "./plan.js";

export { type PlannedFile, planFiles } from "./plan.js";

/** Loads the printer, and ts-morph with it. */
export function loadPrinter(): Promise<
  typeof import("./layout/print-file.js")
> {
  return import("./layout/print-file.js");
}

async function render(file: PlannedFile): Promise<string> {
  if ("text" in file) return file.text;
  const { printFile } = await loadPrinter();
  return printFile(file.path, await file.build());
}

/** The text of each file, by path. */
export async function renderFiles(
  files: readonly PlannedFile[],
  progress?: (done: number, total: number) => void,
): Promise<Map<string, string>> {
  const texts = new Map<string, string>();
  for (const file of files) {
    texts.set(file.path, await render(file));
    progress?.(texts.size, files.length);
  }
  return texts;
}
