import { spawn } from "node:child_process";
import { createRequire } from "node:module";
import { fileURLToPath, pathToFileURL } from "node:url";
import { onTestFinished, vi } from "vitest";
import { runProgram } from "../../src/cli/program.js";

const MAIN = fileURLToPath(new URL("../../src/cli/main.ts", import.meta.url));
const TSX = pathToFileURL(createRequire(import.meta.url).resolve("tsx")).href;

/** Runs a command line in this process, in the folder `cwd`, with no DATABASE_URL. */
export async function qsgen(cwd: string, ...args: string[]) {
  const output = { stdout: "", stderr: "" };
  const spies = (["stdout", "stderr"] as const).map((name) =>
    vi.spyOn(process[name], "write").mockImplementation((text) => {
      output[name] += String(text);
      return true;
    }),
  );
  const home = process.cwd();
  vi.stubEnv("DATABASE_URL", undefined);
  vi.stubEnv("GITHUB_WORKSPACE", undefined);
  process.chdir(cwd);
  try {
    const status = await runProgram(args, "0.0.0");
    return { status, ...output };
  } finally {
    process.chdir(home);
    vi.unstubAllEnvs();
    for (const spy of spies) spy.mockRestore();
  }
}

/** Starts the real command, which is ended with the test. `output` is stdout and stderr so far. */
export function spawnQsgen(
  cwd: string,
  args: string[],
  env: NodeJS.ProcessEnv = {},
) {
  const child = spawn(process.execPath, ["--import", TSX, MAIN, ...args], {
    cwd,
    env: { ...process.env, DATABASE_URL: undefined, ...env },
  });
  const running = {
    output: "",
    status: new Promise((resolve) => child.on("close", resolve)),
  };
  for (const stream of [child.stdout, child.stderr]) {
    stream.on("data", (data) => (running.output += data));
  }
  onTestFinished(async () => {
    child.kill();
    await running.status;
  });
  return running;
}
