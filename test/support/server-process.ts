import {
  type ChildProcess,
  execFile,
  execFileSync,
  spawn,
} from "node:child_process";
import { once } from "node:events";
import {
  chownSync,
  closeSync,
  mkdtempSync,
  openSync,
  readFileSync,
  rmSync,
} from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";

const START_TIMEOUT_MS = 90_000;

const idOfNobody = (flag: string): number =>
  Number(execFileSync("id", [flag, "nobody"], { encoding: "utf8" }));

/** Spawn options for servers, which refuse to run as root. Empty for any other user. */
const SERVER_USER: { uid?: number; gid?: number } =
  process.getuid?.() === 0
    ? { uid: idOfNobody("-u"), gid: idOfNobody("-g") }
    : {};

/** Gives a file or folder to the user that servers run as. */
export function giveToServerUser(path: string): void {
  const { uid, gid } = SERVER_USER;
  if (uid !== undefined && gid !== undefined) chownSync(path, uid, gid);
}

/** Makes a temporary folder that the servers' user can write to. */
export function makeServerFolder(name: string): string {
  // Root's own TMPDIR may be closed to other users.
  const parent = SERVER_USER.uid === undefined ? tmpdir() : "/tmp";
  const folder = mkdtempSync(join(parent, `qsgen-${name}-`));
  giveToServerUser(folder);
  return folder;
}

/** Runs a program to its end as the servers' user and returns what it printed. */
export async function runAsServerUser(
  program: string,
  args: string[],
  cwd: string,
): Promise<string> {
  const { stdout } = await promisify(execFile)(program, args, {
    ...SERVER_USER,
    cwd,
  });
  return stdout;
}

/** A loopback port that nothing listens on. */
export async function freePort(): Promise<number> {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address() as AddressInfo;
  await promisify(probe.close.bind(probe))();
  return port;
}

/** How to run one server. */
export interface ServerCommand {
  program: string;
  args: string[];
  /** Holds the log, and is removed by `stop`. */
  folder: string;
  /** The signal for a clean shutdown that does not wait for clients. */
  stopSignal: NodeJS.Signals;
  /** The signal that ends it, with any children, as a crash would. */
  crashSignal: NodeJS.Signals;
  /** Rejects until the server takes connections. */
  ping(): Promise<void>;
}

/** A running server. */
export interface ServerProcess {
  /** Shuts it down and removes its folder. */
  stop(): Promise<void>;
  /** Ends it as a crash would, and keeps its data for `restart`. */
  kill(): Promise<void>;
  /** Shuts it down if it runs, and starts it on the same port and data. */
  restart(): Promise<void>;
}

/** Starts a server as the servers' user and waits until it answers. */
export async function startServer(
  command: ServerCommand,
): Promise<ServerProcess> {
  const logFile = join(command.folder, "server.log");
  let child: ChildProcess | undefined;
  const isRunning = (): boolean =>
    child?.exitCode === null && child.signalCode === null;
  const crash = (): void => void child?.kill(command.crashSignal);

  async function end(signal: NodeJS.Signals): Promise<void> {
    if (!child || !isRunning()) return;
    child.kill(signal);
    await once(child, "exit");
  }

  async function start(): Promise<void> {
    const log = openSync(logFile, "a");
    child = spawn(command.program, command.args, {
      ...SERVER_USER,
      cwd: command.folder,
      stdio: ["ignore", log, log],
    });
    closeSync(log);
    await once(child, "spawn");
    const deadline = Date.now() + START_TIMEOUT_MS;
    for (;;) {
      try {
        return await command.ping();
      } catch (cause) {
        if (!isRunning() || Date.now() > deadline) {
          throw new Error(
            `${command.program} did not start:\n${readFileSync(logFile, "utf8")}`,
            { cause },
          );
        }
        await sleep(50);
      }
    }
  }

  async function stop(): Promise<void> {
    await end(command.stopSignal);
    process.off("exit", crash);
    rmSync(command.folder, { recursive: true, force: true });
  }

  // A run that is cut short must not leave a server behind.
  process.on("exit", crash);
  try {
    await start();
  } catch (error) {
    await stop();
    throw error;
  }
  return {
    stop,
    kill: () => end(command.crashSignal),
    async restart() {
      await end(command.stopSignal);
      await start();
    },
  };
}
