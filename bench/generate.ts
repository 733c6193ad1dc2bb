import { rmSync } from "node:fs";
import { join } from "node:path";
import { interleave, printRuns, ROOT, type Run, SCRATCH } from "./measure.js";
import {
  corpusUrl,
  runKyselyCodegen,
  runQsgen,
  syntheticUrl,
} from "./schemas.js";

/** Where a run notes that the output was up to date. */
const NOTES = join(ROOT, "node_modules/.cache/qsgen");

function firstRun(url: string, name: string): Run {
  rmSync(join(SCRATCH, name), { recursive: true, force: true });
  return runQsgen(url, name);
}

export default async function benchGeneration(): Promise<void> {
  for (const name of ["gitlab", "pagila"]) {
    const url = await corpusUrl(name);
    if (!url) continue;
    const runs = interleave({
      "kysely-codegen": () =>
        runKyselyCodegen(url, join(SCRATCH, `${name}.d.ts`)),
      "qsgen, first run": () => firstRun(url, name),
      "qsgen --check, in a fresh checkout": () => {
        rmSync(NOTES, { recursive: true, force: true });
        return runQsgen(url, name, "--check");
      },
      "qsgen, nothing changed": () => runQsgen(url, name),
      "qsgen --check": () => runQsgen(url, name, "--check"),
    });
    printRuns(`Generating ${name}`, runs);
  }
}

export async function benchSyntheticGeneration(): Promise<void> {
  const runs: Record<string, Run> = {};
  for (const tables of [500, 5000])
    runs[`${tables} tables`] = firstRun(
      await syntheticUrl(tables),
      `synthetic-${tables}`,
    );
  printRuns("Generating synthetic tables, first run", runs);
}
