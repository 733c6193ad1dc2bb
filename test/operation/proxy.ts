import { once } from "node:events";
import { type AddressInfo, connect, createServer } from "node:net";
import { onTestFinished } from "vitest";

/**
 * A way to a test's server that loses one connection: the first to send `pattern`.
 * The server gets that message, and its answer never arrives.
 */
export async function losingAnswerTo(
  pattern: RegExp,
  serverUrl: string,
): Promise<string> {
  const url = new URL(serverUrl);
  const [port, host] = [Number(url.port), url.hostname];
  let armed = true;
  const proxy = createServer((client) => {
    const server = connect(port, host);
    let doomed = false;
    client.on("data", (bytes) => {
      if (armed && pattern.test(bytes.toString("latin1")))
        [armed, doomed] = [false, true];
      server.write(bytes);
    });
    server.on("data", (bytes) =>
      doomed ? client.destroy() : client.write(bytes),
    );
    for (const [socket, other] of [
      [client, server],
      [server, client],
    ] as const)
      socket.on("error", () => {}).on("close", () => other.destroy());
  }).listen(0, "127.0.0.1");
  await once(proxy, "listening");
  onTestFinished(() => void proxy.close());
  url.host = `127.0.0.1:${(proxy.address() as AddressInfo).port}`;
  return url.href;
}
