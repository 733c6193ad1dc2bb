/** The commands and their flags. What a command needs to run is imported when it runs. */
import {
  Command,
  CommanderError,
  InvalidArgumentError,
  Option,
} from "commander";
import { redact } from "../introspect/redact.js";
import { BUILT_IN_PLUGINS } from "../plugins/index.js";
import { didYouMean } from "../util/nearest.js";
import { UserError } from "../util/user-error.js";
import { addDdlCommand } from "./ddl-command.js";
import { addDiagramCommand } from "./diagram-command.js";
import { describeFailure, EXIT } from "./failure.js";
import type { GenerateFlags } from "./generate-command.js";
import { addInspectCommand } from "./inspect-command.js";
import { addServeCommand } from "./serve-command.js";
import {
  addProjectOptions,
  addSourceOptions,
  nonEmpty,
  type ProjectFlags,
  type SourceFlags,
} from "./source-options.js";
import { printNotice } from "./terminal.js";

const EXAMPLES = `
Examples:
  qsgen --db "$DATABASE_URL" --out src/db    generate from a database
  qsgen --sql migrations/                    generate from SQL files, with no server
  qsgen --sql schema.sql --dialect mysql --watch
  qsgen --dbml schema.dbml                   or from --concepts, or --models
  qsgen --check --format github              fail CI if the output is out of date
  qsgen extend users                         add your own methods to db.users
  qsgen serve --db "$DATABASE_URL"           browse a database through a REST API

Exit status: 0 done, 1 --check found a difference, 2 any error.`;

function seconds(value: string): number {
  const number = Number(value);
  if (number >= 0.1 && number <= 86_400) return number;
  throw new InvalidArgumentError("It must be from 0.1 to 86400.");
}

function addGenerateOptions(program: Command): Command {
  addSourceOptions(program)
    .option("--check", "write nothing; exit 1 if the output is out of date")
    .addOption(
      new Option("--format <format>", "format of the report of changes")
        .choices(["text", "json", "markdown", "github"])
        .default("text"),
    )
    .addOption(
      new Option("--watch", "regenerate when the schema changes").conflicts(
        "check",
      ),
    )
    .option("--interval <seconds>", "how often to poll a database", seconds, 2)
    .option("--single-file", "write all tables into one index.ts")
    .option("--models-only", "generate interfaces and enums only")
    .addOption(
      new Option("--int8 <type>", "type of 64-bit integers").choices([
        "bigint",
        "number",
        "string",
      ]),
    )
    .addOption(
      new Option(
        "--import-extension <extension>",
        "ending of relative imports",
      ).choices([".js", ".ts", "none"]),
    )
    .option("--tsconfig <file>", "your project's tsconfig", nonEmpty);
  const flags = BUILT_IN_PLUGINS.flatMap((plugin) => plugin.flags ?? []);
  for (const { key, help, isPath } of flags) {
    if (isPath) program.option(`--${key} <path>`, help, nonEmpty);
    else program.option(`--${key}`, help);
  }
  return program;
}

/** Lets `qsgen --db URL inspect` mean `qsgen inspect --db URL`. */
function handDownOptions(program: Command, command: Command): void {
  for (const option of program.options) {
    const name = option.attributeName();
    if (program.getOptionValueSource(name) !== "cli") continue;
    if (!command.options.some((known) => known.long === option.long)) {
      throw new UserError(`qsgen ${command.name()} has no ${option.long}.`);
    }
    command.setOptionValueWithSource(name, program.getOptionValue(name), "cli");
  }
}

function rejectArgument(argument: string, program: Command): never {
  const commands = program.commands.map((command) => command.name());
  throw new UserError(
    /^[a-z]+$/i.test(argument)
      ? `Unknown command "${argument}".${didYouMean(argument, commands)} Plain qsgen generates.`
      : "Unexpected argument. Give a database with --db, or SQL files with --sql; put quotes around a glob.",
  );
}

/** Runs a command line, and gives its exit status. */
export async function runProgram(
  args: readonly string[],
  version: string,
): Promise<number> {
  let status: number = EXIT.done;
  const program = new Command("qsgen")
    .description(
      "Generates type-safe QuerySets from a PostgreSQL, MySQL, MariaDB or SQLite schema.",
    )
    .version(version)
    .exitOverride()
    .configureOutput({ outputError: (text, write) => write(redact(text)) })
    .enablePositionalOptions()
    .hook("preSubcommand", handDownOptions)
    .helpCommand(true)
    .addHelpText("after", EXAMPLES);

  addSourceOptions(program.command("init"))
    .description("write a qsgen.config.ts, with any flags given")
    .action(async (flags: SourceFlags) => {
      (await import("./init-command.js")).init(flags);
    });
  addProjectOptions(program.command("extend"))
    .description("write a QuerySet subclass for your own methods")
    .argument("<table>", "a table, by its name or its property on the client")
    .action(async (table: string, flags: ProjectFlags) => {
      await (await import("./extend-command.js")).extend(table, flags);
    });
  addInspectCommand(program);
  addDiagramCommand(program);
  addDdlCommand(program);
  addServeCommand(program);

  // Last, so that the commands do not inherit `allowExcessArguments`.
  addGenerateOptions(program)
    .allowExcessArguments()
    .action(async (flags: GenerateFlags) => {
      const [argument] = program.args;
      if (argument !== undefined) rejectArgument(argument, program);
      status = flags.watch
        ? await (await import("./watch.js")).watch(flags)
        : await (await import("./generate-command.js")).generateOnce(flags);
    });

  try {
    await program.parseAsync(args, { from: "user" });
    return status;
  } catch (error) {
    if (error instanceof CommanderError) {
      return error.exitCode === 0 ? EXIT.done : EXIT.failed;
    }
    printNotice(describeFailure(error));
    return EXIT.failed;
  }
}
