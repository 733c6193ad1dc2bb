/** Makes a `Request` of one of Node's. */
import type { IncomingMessage, ServerResponse } from "node:http";
import { ApiError } from "../service/api-error.js";

/** What Express and its like add to a request. */
interface FrameworkRequest extends IncomingMessage {
  originalUrl?: string;
  body?: unknown;
}

/** The text of a body that was parsed. If that may have changed a whole number, reading it fails. */
function parsedBody(body: unknown): ReadableStream<Uint8Array> | string | null {
  let mayHaveChanged = false;
  const text = JSON.stringify(body, (_, value: unknown) => {
    mayHaveChanged ||=
      typeof value === "number" && Math.abs(value) > Number.MAX_SAFE_INTEGER;
    return value;
  });
  if (!mayHaveChanged) return text ?? null;
  const error = new ApiError(
    "invalid",
    "A number is too large for the server's body parser to keep exactly.",
  );
  return new ReadableStream({ start: (controller) => controller.error(error) });
}

/** It is read only as the handler asks, so a body that is refused is never held in memory. */
function streamedBody(
  incoming: IncomingMessage,
  outgoing: ServerResponse,
): ReadableStream<Uint8Array> {
  let chunks: AsyncIterator<Uint8Array> | undefined;
  async function discardRest(): Promise<void> {
    // The request does not flow while an iterator listens to it.
    await chunks?.return?.();
    incoming.resume();
  }
  return new ReadableStream<Uint8Array>(
    {
      start(controller) {
        // What is left would hold up its sender, and the connection's next request.
        outgoing.once("finish", () => {
          if (incoming.readableEnded) return;
          controller.error(new Error("The request has been answered."));
          discardRest().catch(() => {});
        });
      },
      async pull(controller) {
        // Destroying the request would close the socket before the answer is sent.
        chunks ??= incoming.iterator({ destroyOnReturn: false });
        const { done, value } = await chunks.next();
        if (done) controller.close();
        else controller.enqueue(value);
      },
    },
    { highWaterMark: 0 },
  );
}

function bodyOf(
  incoming: FrameworkRequest,
  outgoing: ServerResponse,
): ReadableStream<Uint8Array> | Uint8Array | string | null {
  const { method, body, readableEnded } = incoming;
  if (method === "GET" || method === "HEAD") return null;
  if (!readableEnded) return streamedBody(incoming, outgoing);
  // A parser before this listener has read it.
  if (body instanceof Uint8Array || typeof body === "string") return body;
  return parsedBody(body);
}

/** Undefined if `Request` cannot stand for it, as for a malformed host or the method TRACE. */
export function toRequest(
  incoming: FrameworkRequest,
  outgoing: ServerResponse,
  signal?: AbortSignal,
): Request | undefined {
  const { method = "GET", headers, socket, originalUrl, url = "/" } = incoming;
  const target = originalUrl ?? url;
  const host = headers.host ?? String(headers[":authority"] ?? "localhost");
  if (!target.startsWith("/") || !/^[\w.:[\]-]+$/.test(host)) return undefined;
  const scheme =
    "encrypted" in socket || headers[":scheme"] === "https" ? "https" : "http";
  try {
    const request = new Request(
      `${scheme}://${host}${target}`,
      method === "GET" && !signal
        ? undefined
        : {
            method,
            body: bodyOf(incoming, outgoing),
            duplex: "half",
            signal: signal ?? null,
          },
    );
    for (const name in headers) {
      // HTTP/2 lists the method and the parts of the URL among the headers.
      if (name[0] === ":") continue;
      const value = headers[name] ?? [];
      // A body of text has already given the request a content type.
      if (typeof value === "string") request.headers.set(name, value);
      else for (const each of value) request.headers.append(name, each);
    }
    return request;
  } catch {
    return undefined;
  }
}
