/** Runs commands as a user would, with no telemetry, update checks or other look-ups. */
import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";

export const ROOT = join(import.meta.dirname, "../../..");

const QUIET = {
  DO_NOT_TRACK: "1",
  NO_COLOR: "1",
  NO_UPDATE_NOTIFIER: "1",
  npm_config_audit: "false",
  npm_config_fund: "false",
  npm_config_update_notifier: "false",
  BUN_ENABLE_CRASH_REPORTING: "0",
  DENO_NO_UPDATE_CHECK: "1",
  NEXT_TELEMETRY_DISABLED: "1",
  NEXT_IGNORE_INCORRECT_LOCKFILE: "1",
  WRANGLER_HIDE_BANNER: "true",
  WRANGLER_SEND_ERROR_REPORTS: "false",
  WRANGLER_SEND_METRICS: "false",
};

/** Where better-sqlite3 has no prebuilt binary, optimizing it would take minutes of each install. */
const UNOPTIMIZED = { CFLAGS: "-O0", CXXFLAGS: "-O0" };

/** For tools that have look-ups with no switch, such as `next dev` for its latest version. */
export const LOOPBACK_ONLY = {
  NODE_OPTIONS: `--require ${JSON.stringify(join(import.meta.dirname, "loopback-only.cjs"))}`,
};

/** Variables to set for a command, or with `undefined` to take away. */
export type Variables = Record<string, string | undefined>;

/** The environment of a command: this process's, less what npm and vitest added. */
export function environment(variables: Variables = {}): NodeJS.ProcessEnv {
  // npm's own variables would point a nested npm back at this project.
  const inherited = Object.entries(process.env).filter(
    ([name]) =>
      !/^npm_(?!config_)|^npm_config_local_prefix$|^NODE_ENV$|^VITEST/.test(
        name,
      ),
  );
  return {
    ...Object.fromEntries(inherited),
    ...QUIET,
    ...UNOPTIMIZED,
    ...variables,
  };
}

/** Like `run`, with more variables. */
export async function runWith(
  variables: Variables,
  cwd: string,
  command: string,
  ...args: string[]
): Promise<string> {
  const options = { cwd, env: environment(variables), maxBuffer: 2 ** 26 };
  try {
    return (await promisify(execFile)(command, args, options)).stdout;
  } catch (error) {
    throw new Error(
      `${(error as Error).message}\n${(error as { stdout: string }).stdout}`,
      { cause: error },
    );
  }
}

/** Gives what a command prints. If it fails, the error holds both of its outputs. */
export function run(
  cwd: string,
  command: string,
  ...args: string[]
): Promise<string> {
  return runWith({}, cwd, command, ...args);
}

/** A command of this checkout, such as `tsc` or `esbuild`. */
export const own = (name: string): string =>
  join(ROOT, "node_modules/.bin", name);
