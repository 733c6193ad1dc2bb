/** Turns a model into source files. Only rendering loads ts-morph and prettier. */
import type { PlannedFile } from "./plan.js";

export { GENERATED_HEADER } from "./header.js";
export { type PlannedFile, planFiles } from "./plan.js";

/** The text of each file by path, formatted as prettier's defaults would. */
export async function renderFiles(
  files: readonly PlannedFile[],
  progress?: (done: number, total: number) => void,
): Promise<Map<string, string>> {
  const texts = new Map<string, string>();
  if (files.length === 0) return texts;
  const { printFile } = await import("./layout/print-file.js");
  for (const file of files) {
    texts.set(file.path, await printFile(file.path, await file.build()));
    progress?.(texts.size, files.length);
  }
  return texts;
}
