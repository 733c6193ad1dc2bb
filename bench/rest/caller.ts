/** HTTP on a bare socket. Node's own clients cost as much as the servers, which would hide the difference between those. */
import { once } from "node:events";
import { connect } from "node:net";

export const AUTHORIZATION = "Bearer bench";

/** One connection, with one request at a time. */
export interface Caller {
  /** Gives the body, and rejects unless the status is 200. */
  get(path: string): Promise<Buffer>;
  close(): void;
}

export async function openCaller(port: number): Promise<Caller> {
  const socket = connect({ host: "127.0.0.1", port, noDelay: true });
  await once(socket, "connect");
  let waiting:
    { resolve(body: Buffer): void; reject(error: Error): void } | undefined;
  let received: Buffer | undefined;
  socket.on("close", () => waiting?.reject(new Error("The server hung up.")));
  socket.on("data", (chunk: Buffer) => {
    received = received ? Buffer.concat([received, chunk]) : chunk;
    const end = received.indexOf("\r\n\r\n");
    if (end < 0) return;
    const head = received.toString("latin1", 0, end);
    const length = /^HTTP\/1\.1 200 .*content-length: (\d+)/is.exec(head)?.[1];
    if (!length) return waiting!.reject(new Error(String(received)));
    const body = received.subarray(end + 4);
    if (body.length < Number(length)) return;
    received = undefined;
    waiting!.resolve(body);
  });
  const headers = `Host: 127.0.0.1:${port}\r\nAccept: application/json\r\nUser-Agent: bench\r\nAuthorization: ${AUTHORIZATION}`;
  return {
    get: (path) =>
      new Promise((resolve, reject) => {
        waiting = { resolve, reject };
        socket.write(`GET ${path} HTTP/1.1\r\n${headers}\r\n\r\n`);
      }),
    close: () => void socket.destroy(),
  };
}
