/** Writes an answer to one of Node's responses. */
import type { ServerResponse } from "node:http";
import type { Reply } from "./reply.js";

/** Calls `abort` if the caller goes away before it has its answer, or has already. */
export function onAbandoned(outgoing: ServerResponse, abort: () => void): void {
  const check = (): void => {
    if (!outgoing.writableFinished) abort();
  };
  if (outgoing.destroyed) check();
  else outgoing.on("close", check);
}

function drained(outgoing: ServerResponse): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      outgoing.off("drain", done).off("close", done);
      resolve();
    };
    outgoing.on("drain", done).on("close", done);
  });
}

export function sendReply(
  { status, headers, text }: Reply,
  outgoing: ServerResponse,
): void {
  outgoing.statusCode = status;
  for (const name in headers) outgoing.setHeader(name, headers[name]!);
  outgoing.end(text);
}

/** The response's headers replace those of a middleware, but for the two that add up. */
function setHead(
  { status, headers }: Response,
  outgoing: ServerResponse,
): void {
  outgoing.statusCode = status;
  for (const [name, value] of headers) {
    if (name === "set-cookie" || name === "vary")
      outgoing.appendHeader(name, value);
    else outgoing.setHeader(name, value);
  }
}

/** Resolves at the next turn of the timers, or with `read` if that is sooner. */
async function ifReady<T>(read: Promise<T>): Promise<T | undefined> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const late = new Promise<undefined>((resolve) => {
    timer = setTimeout(() => resolve(undefined));
  });
  try {
    return await Promise.race([read, late]);
  } finally {
    clearTimeout(timer);
  }
}

/** Streams the body, and cancels it if it is not wanted. One that fails at once leaves `outgoing` as it was. */
export async function sendResponse(
  response: Response,
  outgoing: ServerResponse,
): Promise<void> {
  const reader = response.body?.getReader();
  const cancel = (): void => void reader?.cancel().catch(() => {});
  try {
    if (!reader || outgoing.req.method === "HEAD") {
      setHead(response, outgoing);
    } else {
      onAbandoned(outgoing, cancel);
      const first = reader.read();
      const isQuiet = !(await ifReady(first));
      setHead(response, outgoing);
      if (isQuiet) outgoing.flushHeaders();
      for (let read = await first; !read.done; read = await reader.read()) {
        if (outgoing.destroyed) break;
        if (!outgoing.write(read.value)) await drained(outgoing);
      }
    }
    outgoing.end();
  } finally {
    cancel();
  }
}
