/** Serves a handler through Node's `http`, and so through Express. It imports nothing from Node. */
import type { IncomingMessage, ServerResponse } from "node:http";
import { problem } from "./problems.js";

/** What Express and its like add to a request. */
interface FrameworkRequest extends IncomingMessage {
  originalUrl?: string;
  body?: unknown;
}

/** It is read only as the handler asks, so a body that is refused is never held in memory. */
function bodyOf(
  incoming: FrameworkRequest,
): ReadableStream<Uint8Array> | Uint8Array | string | null {
  const { method, body, readableEnded } = incoming;
  if (method === "GET" || method === "HEAD") return null;
  if (readableEnded) {
    // A parser before this listener has read it.
    if (body instanceof Uint8Array || typeof body === "string") return body;
    return JSON.stringify(body) ?? null;
  }
  let chunks: AsyncIterator<Uint8Array> | undefined;
  return new ReadableStream<Uint8Array>(
    {
      async pull(controller) {
        // Destroying the request would close the socket before the answer is sent.
        chunks ??= incoming.iterator({ destroyOnReturn: false });
        const { done, value } = await chunks.next();
        if (done) controller.close();
        else controller.enqueue(value);
      },
      async cancel() {
        await chunks?.return?.();
      },
    },
    { highWaterMark: 0 },
  );
}

/** Undefined if `Request` cannot stand for it, as for a malformed host or the method TRACE. */
function toRequest(
  incoming: FrameworkRequest,
  signal: AbortSignal,
): Request | undefined {
  const { method = "GET", headers, socket, originalUrl, url = "/" } = incoming;
  const target = originalUrl ?? url;
  const host = headers.host ?? "localhost";
  if (!target.startsWith("/") || !/^[\w.:[\]-]+$/.test(host)) return undefined;
  const scheme = "encrypted" in socket ? "https" : "http";
  try {
    return new Request(`${scheme}://${host}${target}`, {
      method,
      headers: Object.entries(headers).flatMap(([name, value = []]) =>
        [value].flat().map((each): [string, string] => [name, each]),
      ),
      body: bodyOf(incoming),
      duplex: "half",
      signal,
    });
  } catch {
    return undefined;
  }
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

async function send(
  { status, headers, body }: Response,
  outgoing: ServerResponse,
): Promise<void> {
  outgoing.statusCode = status;
  for (const [name, value] of headers) outgoing.appendHeader(name, value);
  for await (const chunk of body ?? []) {
    if (outgoing.destroyed) break;
    if (!outgoing.write(chunk)) await drained(outgoing);
  }
  outgoing.end();
}

/**
 * A listener for `http.createServer`, or a middleware for Express. When the caller goes away, it
 * aborts the request's signal. Node's own request is passed on as `client`'s second argument.
 *
 * @example
 * createServer(toNodeListener(handle)).listen(3000);
 */
export function toNodeListener<Incoming extends IncomingMessage>(
  handler: (request: Request, incoming: Incoming) => Promise<Response>,
): (incoming: Incoming, outgoing: ServerResponse) => void {
  async function serve(
    incoming: Incoming,
    outgoing: ServerResponse,
  ): Promise<void> {
    const controller = new AbortController();
    if (outgoing.destroyed) return;
    outgoing.once("close", () => {
      if (!outgoing.writableFinished) controller.abort();
    });
    const request = toRequest(incoming, controller.signal);
    const response = request
      ? await handler(request, incoming)
      : problem(400, "The request is malformed.", { code: "invalid" });
    // What is left of the body is thrown away, or its sender might never read the answer.
    outgoing.once("finish", () => incoming.resume());
    await send(response, outgoing);
    // A request's signal follows another only while the request is reachable.
    void request?.signal;
  }
  return (incoming, outgoing) =>
    void serve(incoming, outgoing).catch((error: Error) =>
      outgoing.destroy(error),
    );
}
