/** The benchmark's command line. */
import { resolve } from "node:path";
import { parseArgs } from "node:util";

export interface Options {
  /** Words, one of which a row's name must hold. */
  readonly rows: readonly string[] | undefined;
  /** The same for the libraries, whose names are like `Drizzle prepared on pg`. */
  readonly libraries: readonly string[] | undefined;
  /** How long each library runs each row. */
  readonly seconds: number;
  /** Measures the CPU time of this process, which other work on the machine disturbs less. */
  readonly cpu: boolean;
  /** The folder of another build of the package, which then runs beside this one. */
  readonly baseline: string | undefined;
}

export function readCommandLine(): { parts: string[]; options: Options } {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      rows: { type: "string" },
      libraries: { type: "string" },
      seconds: { type: "string", default: "1.5" },
      cpu: { type: "boolean", default: false },
      baseline: { type: "string" },
    },
  });
  const seconds = Number(values.seconds);
  if (!(seconds > 0)) throw new Error("--seconds takes a positive number.");
  return {
    parts: positionals,
    options: {
      rows: values.rows?.split(","),
      libraries: values.libraries?.split(","),
      seconds,
      cpu: values.cpu,
      baseline:
        values.baseline && resolve(process.env.INIT_CWD ?? "", values.baseline),
    },
  };
}

/** Whether a name holds one of the words, in any case. Without words, every name is chosen. */
export function isChosen(
  name: string,
  words: readonly string[] | undefined,
): boolean {
  return (
    words?.some((word) => name.toLowerCase().includes(word.toLowerCase())) ??
    true
  );
}
