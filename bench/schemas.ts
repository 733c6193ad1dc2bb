/** The large schemas, each loaded once. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { createDatabase } from "../test/support/databases.js";
import { syntheticTable } from "../test/fixtures/synthetic.js";
import { QSGEN, type Run, runNode, SCRATCH } from "./measure.js";

const urls = new Map<string, string>();

/** A schema of the corpus that `QSGEN_CORPUS` names, or undefined where there is none. */
export async function corpusUrl(name: string): Promise<string | undefined> {
  if (!existsSync(process.env.QSGEN_CORPUS!)) {
    console.log(
      `\nQSGEN_CORPUS names no folder of schemas, so ${name} is left out.`,
    );
    return undefined;
  }
  const { CORPUS, loadCorpus } = await import("../test/corpus/corpus.js");
  if (!urls.has(name))
    urls.set(
      name,
      (
        await loadCorpus(
          CORPUS.find((entry) => entry.name === `postgres/${name}`)!,
        )
      ).url,
    );
  return urls.get(name);
}

export async function syntheticUrl(tables: number): Promise<string> {
  const database = await createDatabase("postgres");
  for (let index = 0; index < tables; index++)
    await database.run(syntheticTable(index));
  return database.url;
}

export function runQsgen(url: string, name: string, ...flags: string[]): Run {
  return runNode([
    QSGEN,
    "--db",
    url,
    "--out",
    join(SCRATCH, name),
    "--schema",
    "public",
    ...flags,
  ]);
}

export function runKyselyCodegen(url: string, file: string): Run {
  const cli = join(
    import.meta.dirname,
    "node_modules/kysely-codegen/dist/cli/bin.js",
  );
  return runNode([
    cli,
    "--url",
    url,
    "--dialect",
    "postgres",
    "--out-file",
    file,
  ]);
}
