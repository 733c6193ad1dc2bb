/** `qsgen inspect`. */
import type { Command } from "commander";
import {
  type SourceFlags,
  addSourceOptions,
  loadModel,
} from "./source-options.js";

interface InspectFlags extends SourceFlags {
  json?: boolean;
}

/** Adds the command that prints the schema. */
export function addInspectCommand(program: Command): void {
  const command = program
    .command("inspect")
    .description("print tables, columns, constraints and relations")
    .argument("[tables...]", "only these tables")
    .option("--json", "print JSON for other tools");
  addSourceOptions(command).action(inspect);
}

async function inspect(names: string[], flags: InspectFlags): Promise<void> {
  const { findTable, inspectModel, inspectionText } =
    await import("../inspect/index.js");
  const { model, details } = await loadModel(flags, flags.json);
  const tables = [...new Set(names.map((name) => findTable(model, name)))];
  const inspection = inspectModel(
    model,
    names.length > 0 ? tables : undefined,
    details,
  );
  const text = flags.json
    ? JSON.stringify(inspection, undefined, 2)
    : inspectionText(inspection);
  process.stdout.write(`${text}\n`);
}
