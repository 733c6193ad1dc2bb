/** `qsgen diagram`. */
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { type Command, InvalidArgumentError, Option } from "commander";
import {
  COLUMN_DETAILS,
  type ColumnDetail,
  DIAGRAM_FORMATS,
  DIAGRAM_MARK,
  type DiagramFormat,
  formatOfFile,
} from "../diagram/options.js";
import { messageOf } from "../util/files.js";
import { UserError } from "../util/user-error.js";
import {
  addSourceOptions,
  loadModel,
  nonEmpty,
  type SourceFlags,
} from "./source-options.js";
import { printNotice } from "./terminal.js";

interface DiagramFlags extends SourceFlags {
  format?: DiagramFormat;
  around?: string;
  depth?: number;
  columns?: ColumnDetail;
  perSchema?: boolean;
}

/** Where an SVG goes that would otherwise fill a terminal. */
const DEFAULT_FILE = "schema.svg";

const EXAMPLES = `
Examples:
  qsgen diagram schema.svg
  qsgen diagram orders.svg --around orders --depth 2
  qsgen diagram docs/erd.svg --schema '*' --per-schema
  qsgen diagram --format mermaid`;

function wholeNumber(value: string): number {
  if (/^\d+$/.test(value)) return Number(value);
  throw new InvalidArgumentError("It must be a whole number.");
}

/** Adds the command that draws the schema. */
export function addDiagramCommand(program: Command): void {
  const command = program
    .command("diagram")
    .description("draw an ER diagram as SVG, Mermaid, DOT or DBML")
    .argument(
      "[file]",
      "the file to write (default: standard output)",
      nonEmpty,
    )
    .addOption(
      new Option(
        "--format <format>",
        "default: by the file's ending, else svg",
      ).choices(DIAGRAM_FORMATS),
    )
    .option("--around <table>", "only this table and those near it", nonEmpty)
    .option(
      "--depth <steps>",
      "how far --around goes (default: 1)",
      wholeNumber,
    )
    .addOption(
      new Option(
        "--columns <which>",
        "default: all, or keys in a large SVG",
      ).choices(COLUMN_DETAILS),
    )
    .addOption(
      new Option("--per-schema", "write a file for each schema").conflicts(
        "around",
      ),
    )
    .addHelpText("after", EXAMPLES);
  addSourceOptions(command).action(diagram);
}

async function diagram(
  argument: string | undefined,
  { out, ...flags }: DiagramFlags,
): Promise<void> {
  // Elsewhere --out is the generated folder, but `--out erd.svg` can only mean the picture.
  const outIsFile = !argument && out !== undefined && formatOfFile(out);
  const named = outIsFile ? out : argument;
  const format = flags.format ?? formatFor(named);
  const { around, depth, columns, perSchema } = flags;
  if (depth !== undefined && around === undefined) {
    throw new UserError("--depth goes with --around.");
  }
  if (perSchema && !named) {
    throw new UserError(
      "--per-schema needs a file: qsgen diagram erd.svg --per-schema",
    );
  }
  const isTerminal = format === "svg" && process.stdout.isTTY;
  const file = named ?? (isTerminal ? defaultFile() : undefined);

  const { drawDiagram } = await import("../diagram/index.js");
  const { model } = await loadModel(
    outIsFile || !out ? flags : { ...flags, out },
  );
  const options = { format, around, depth, columns };
  if (file === undefined) {
    process.stdout.write(await drawDiagram(model, options));
  } else if (!perSchema) {
    write(file, await drawDiagram(model, options));
  } else {
    const schemas = new Set(model.tables.map((table) => table.source.schema));
    for (const [schema, target] of filesBySchema(file, [...schemas].sort())) {
      write(target, await drawDiagram(model, { ...options, schema }));
    }
  }
}

function formatFor(file: string | undefined): DiagramFormat {
  const format = file === undefined ? "svg" : formatOfFile(file);
  if (format) return format;
  throw new UserError(
    `Cannot tell the format of ${file}. End it in .svg, .mmd, .dot or .dbml, or give --format.`,
  );
}

function defaultFile(): string {
  const isForeign =
    existsSync(DEFAULT_FILE) &&
    !readFileSync(DEFAULT_FILE, "utf8").includes(DIAGRAM_MARK);
  if (!isForeign) return DEFAULT_FILE;
  throw new UserError(
    `qsgen did not write ${DEFAULT_FILE}. Name the file to write: qsgen diagram FILE`,
  );
}

/** `erd.sales.svg` for `erd.svg`: each beside the file, and distinct on any disk. */
function filesBySchema(file: string, schemas: string[]): [string, string][] {
  const { dir, name, ext } = path.parse(file);
  const taken = new Set<string>();
  return schemas.map((schema) => {
    const base = schema.replace(/[^\p{L}\p{N}_-]/gu, "_") || "default";
    let part = base;
    for (let n = 2; taken.has(part.toLowerCase()); n++) part = `${base}-${n}`;
    taken.add(part.toLowerCase());
    return [schema, path.join(dir, `${name}.${part}${ext}`)];
  });
}

function write(file: string, text: string): void {
  try {
    mkdirSync(path.dirname(file), { recursive: true });
    writeFileSync(file, text);
  } catch (error) {
    throw new UserError(`Cannot write ${file}: ${messageOf(error)}`);
  }
  printNotice(`Wrote ${file}.`);
}
