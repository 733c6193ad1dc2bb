/** `qsgen ddl`. */
import type { Command } from "commander";
import {
  addSourceOptions,
  loadJob,
  type SourceFlags,
} from "./source-options.js";
import { createTerminal } from "./terminal.js";

/** Adds the command that prints the SQL for a source's tables. */
export function addDdlCommand(program: Command): void {
  addSourceOptions(program.command("ddl"))
    .description(
      "print the SQL that creates the tables of --dbml, --concepts or --models",
    )
    .action(printDdl);
}

async function printDdl(flags: SourceFlags): Promise<void> {
  const [{ config }, { readDdl }] = await Promise.all([
    loadJob(flags),
    import("../generate/ddl.js"),
  ]);
  const terminal = createTerminal(flags.verbose);
  process.stdout.write(
    await readDdl(config, terminal).finally(terminal.finish),
  );
}
