/** Serves a handler through Node's `http`, and so through Express. It imports nothing from Node. */
import type { IncomingMessage, ServerResponse } from "node:http";
import { ApiError } from "../service/api-error.js";
import { problem } from "./problems.js";
import { Reply, responderOf } from "./reply.js";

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
function bodyOf(
  incoming: FrameworkRequest,
): ReadableStream<Uint8Array> | Uint8Array | string | null {
  const { method, body, readableEnded } = incoming;
  if (method === "GET" || method === "HEAD") return null;
  if (readableEnded) {
    // A parser before this listener has read it.
    if (body instanceof Uint8Array || typeof body === "string") return body;
    return parsedBody(body);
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
  signal?: AbortSignal,
): Request | undefined {
  const { method = "GET", headers, socket, originalUrl, url = "/" } = incoming;
  const target = originalUrl ?? url;
  const host = headers.host ?? "localhost";
  if (!target.startsWith("/") || !/^[\w.:[\]-]+$/.test(host)) return undefined;
  const scheme = "encrypted" in socket ? "https" : "http";
  try {
    const request = new Request(
      `${scheme}://${host}${target}`,
      method === "GET" && !signal
        ? undefined
        : {
            method,
            body: bodyOf(incoming),
            duplex: "half",
            signal: signal ?? null,
          },
    );
    for (const name in headers) {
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

/** Calls `abort` if the caller goes away before it has its answer, or has already. */
function onAbandoned(outgoing: ServerResponse, abort: () => void): void {
  const check = (): void => {
    if (!outgoing.writableFinished) abort();
  };
  if (outgoing.destroyed) check();
  else outgoing.on("close", check);
}

function signalOf(outgoing: ServerResponse): AbortSignal {
  const controller = new AbortController();
  onAbandoned(outgoing, () => controller.abort());
  return controller.signal;
}

/** Signals are slow to make. A caller goes away by closing its connection, so the statements of all its requests share one. */
const controllers = new WeakMap<object, AbortController>();

function sharedSignalOf(
  { socket }: IncomingMessage,
  outgoing: ServerResponse,
): AbortSignal {
  const controller = controllers.get(socket) ?? new AbortController();
  controllers.set(socket, controller);
  onAbandoned(outgoing, () => {
    controllers.delete(socket);
    controller.abort();
  });
  return controller.signal;
}

const ANSWER = Symbol();

interface NodeRequest extends Request {
  [ANSWER]: { outgoing: ServerResponse; signal?: AbortSignal };
}

/** A request's own signal is made only if the user's code asks for it. */
const LAZY_SIGNAL: PropertyDescriptor = {
  get(this: NodeRequest) {
    return (this[ANSWER].signal ??= signalOf(this[ANSWER].outgoing));
  },
};

function drained(outgoing: ServerResponse): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      outgoing.off("drain", done).off("close", done);
      resolve();
    };
    outgoing.on("drain", done).on("close", done);
  });
}

function sendReply(
  { status, headers, text }: Reply,
  outgoing: ServerResponse,
): void {
  outgoing.statusCode = status;
  for (const name in headers) outgoing.appendHeader(name, headers[name]!);
  outgoing.end(text);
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
  const respond = responderOf<[Incoming]>(handler);
  async function serve(
    incoming: Incoming,
    outgoing: ServerResponse,
  ): Promise<void> {
    if (outgoing.destroyed) return;
    const request = toRequest(
      incoming,
      respond ? undefined : signalOf(outgoing),
    );
    let response: Response | Reply;
    if (!request) {
      response = problem(400, "The request is malformed.", { code: "invalid" });
    } else if (respond) {
      (request as NodeRequest)[ANSWER] = { outgoing };
      Object.defineProperty(request, "signal", LAZY_SIGNAL);
      response = await respond(
        request,
        [incoming],
        sharedSignalOf(incoming, outgoing),
      );
    } else {
      response = await handler(request, incoming);
    }
    // What is left of the body is thrown away, or its sender might never read the answer.
    outgoing.once("finish", () => incoming.resume());
    if (response instanceof Reply) sendReply(response, outgoing);
    else await send(response, outgoing);
    // A request's signal follows another only while the request is reachable.
    void request?.url;
  }
  return (incoming, outgoing) =>
    void serve(incoming, outgoing).catch((error: Error) =>
      outgoing.destroy(error),
    );
}
