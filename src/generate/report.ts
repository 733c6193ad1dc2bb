import type { Report } from "../changes/index.js";
import { type EarlierRun, resolve } from "../resolve/index.js";
import type { Prepared } from "./prepare.js";

/** Compares a model with that of an earlier run, and finds the user's code that the changes break. */
export async function reportChanges(
  earlier: EarlierRun,
  { model, out, tsconfig }: Prepared,
  progress: (message: string) => void,
): Promise<Report> {
  const { compareModels, findUsages } = await import("../changes/index.js");
  const before = resolve(earlier.schema, {
    importExtension: model.importExtension || "none",
    ...earlier.config,
    earlier,
  }).model;
  progress("Looking for code that the changes break");
  return findUsages(compareModels(before, model), before, { tsconfig, out });
}
