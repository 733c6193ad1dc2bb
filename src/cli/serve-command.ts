/** `qsgen serve`. */
import { type Command, InvalidArgumentError } from "commander";
import {
  addSourceOptions,
  loadJob,
  type SourceFlags,
} from "./source-options.js";
import { createTerminal, printNotice, printResult } from "./terminal.js";

interface ServeFlags extends SourceFlags {
  port: number;
  write?: boolean;
}

const STOP_SIGNALS = ["SIGINT", "SIGTERM"] as const;

function portNumber(value: string): number {
  if (/^\d+$/.test(value) && Number(value) <= 65_535) return Number(value);
  throw new InvalidArgumentError("It must be from 0 to 65535.");
}

/** Adds the command that serves a database. */
export function addServeCommand(program: Command): void {
  const command = program
    .command("serve")
    .description("serve a REST API and its docs page on this machine")
    .option("--port <number>", "0 takes any that is free", portNumber, 4000)
    .option("--write", "also create, change and delete rows");
  addSourceOptions(command).action(serve);
}

/** Waits for the first signal. A second one ends the process at once, as usual. */
function stopSignal(): Promise<void> {
  return new Promise((resolve) => {
    function stop(): void {
      for (const signal of STOP_SIGNALS) process.off(signal, stop);
      resolve();
    }
    for (const signal of STOP_SIGNALS) process.on(signal, stop);
  });
}

async function serve(flags: ServeFlags): Promise<void> {
  const { port, write = false, verbose } = flags;
  const [job, { startServer }] = await Promise.all([
    loadJob(flags, { modelsOnly: false }),
    import("../serve/server.js"),
  ]);
  const terminal = createTerminal(verbose);
  const { origin, docsUrl, tableCount, isEmbedded, close } = await startServer(
    job,
    { port, write, onFailure: printNotice },
    terminal,
  ).finally(terminal.finish);
  const stopped = stopSignal();
  const tables = `${tableCount} ${tableCount === 1 ? "table" : "tables"}`;
  const writes = isEmbedded
    ? "Changes are kept in memory, until the server stops."
    : "Requests can change and delete the database's rows.";
  printResult(
    [
      `Serving ${tables}${isEmbedded ? " of an embedded database" : ""} at ${origin}`,
      `Docs: ${docsUrl}`,
      write ? writes : "It is read-only; --write allows changes.",
      "Press Ctrl-C to stop.",
    ].join("\n"),
  );
  await stopped;
  await close();
}
