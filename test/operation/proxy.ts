import { once } from "node:events";
import { type AddressInfo, connect, createServer } from "node:net";
import { onTestFinished } from "vitest";

/** A way to a test's server. Where `dooms` says so of a message, the server gets it, and the connection is lost before the answer. */
export async function proxyTo(
  serverUrl: string,
  dooms: (message: string) => boolean,
): Promise<string> {
  const url = new URL(serverUrl);
  const [port, host] = [Number(url.port), url.hostname];
  const proxy = createServer((client) => {
    const server = connect(port, host);
    let doomed = false;
    client.on("data", (bytes) => {
      doomed ||= dooms(bytes.toString("latin1"));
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

/** A way that loses one connection: the first to send `pattern`. */
export function losingAnswerTo(
  pattern: RegExp,
  serverUrl: string,
): Promise<string> {
  let matches = 0;
  return proxyTo(
    serverUrl,
    (message) => pattern.test(message) && ++matches === 1,
  );
}
