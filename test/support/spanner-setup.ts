import { once } from "node:events";
import { connect } from "node:net";
import { networkInterfaces } from "node:os";
import { freePort, makeServerFolder, startServer } from "./server-process.js";

/** Starts the emulator, and points Google's client at it and at nothing else. */
export default async function setup(): Promise<() => Promise<void>> {
  const program = process.env.QSGEN_TEST_SPANNER_EMULATOR;
  const isCutOff = Object.keys(networkInterfaces()).join() === "lo";
  if (!program || !isCutOff)
    throw new Error("Run these tests with `npm run test:spanner`.");

  const port = await freePort();
  const host = `127.0.0.1:${port}`;
  Object.assign(process.env, {
    SPANNER_EMULATOR_HOST: host,
    METADATA_SERVER_DETECTION: "none",
    SPANNER_DISABLE_BUILTIN_METRICS: "true",
  });
  const server = await startServer({
    program,
    args: ["--host_port", host],
    folder: makeServerFolder("spanner"),
    stopSignal: "SIGKILL",
    crashSignal: "SIGKILL",
    async ping() {
      const socket = connect(port, "127.0.0.1");
      await once(socket, "connect").finally(() => socket.destroy());
    },
  });
  return server.stop;
}
