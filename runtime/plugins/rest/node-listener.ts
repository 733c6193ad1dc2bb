/** Serves a handler through Node's `http`, and so through Express. It imports nothing from Node. */
import type { IncomingMessage, ServerResponse } from "node:http";
import { toRequest } from "./node-request.js";
import { onAbandoned, sendReply, sendResponse } from "./node-response.js";
import { problem } from "./problems.js";
import { internalsOf, Reply } from "./reply.js";

/** How Express takes an error. */
type Next = (error: unknown) => void;

function signalOf(outgoing: ServerResponse): AbortSignal {
  const controller = new AbortController();
  onAbandoned(outgoing, () => controller.abort());
  return controller.signal;
}

/** Signals are slow to make. A caller goes away by closing its connection, so the statements of all its requests share one. */
const controllers = new WeakMap<object, AbortController>();

function controllerFor(socket: object): AbortController {
  const controller = new AbortController();
  // Pipelined requests listen all at once, which Node would take for a leak.
  globalThis.process
    ?.getBuiltinModule?.("node:events")
    ?.setMaxListeners(Infinity, controller.signal);
  controllers.set(socket, controller);
  return controller;
}

function sharedSignalOf(
  { socket }: IncomingMessage,
  outgoing: ServerResponse,
): AbortSignal {
  const controller = controllers.get(socket) ?? controllerFor(socket);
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

function logged(error: unknown): Response {
  console.error(error);
  return problem(500, "The server failed.", { code: "internal" });
}

/** An answer that has begun can only be cut off. */
async function sendFailure(
  response: Response,
  outgoing: ServerResponse,
): Promise<void> {
  if (outgoing.headersSent) return void outgoing.destroy();
  outgoing.removeHeader("content-length");
  outgoing.removeHeader("content-encoding");
  await sendResponse(response, outgoing);
}

/**
 * A listener for `http.createServer`, or a middleware for Express. When the caller goes away, it
 * aborts the request's signal. Node's own request is passed on as `client`'s second argument.
 * What a function around the handler throws goes to Express's `next`, or is logged and answered with 500.
 *
 * @example
 * createServer(toNodeListener(handle)).listen(3000);
 */
export function toNodeListener<Incoming extends IncomingMessage>(
  handler: (request: Request, incoming: Incoming) => Promise<Response>,
): (incoming: Incoming, outgoing: ServerResponse, next?: Next) => void {
  const internals = internalsOf<[Incoming]>(handler);
  async function serve(
    incoming: Incoming,
    outgoing: ServerResponse,
    next: Next | undefined,
  ): Promise<void> {
    if (outgoing.destroyed) return;
    const request = toRequest(
      incoming,
      outgoing,
      internals ? undefined : signalOf(outgoing),
    );
    if (!request)
      return await sendResponse(
        problem(400, "The request is malformed.", { code: "invalid" }),
        outgoing,
      );
    try {
      let response: Response | Reply;
      if (internals) {
        (request as NodeRequest)[ANSWER] = { outgoing };
        Object.defineProperty(request, "signal", LAZY_SIGNAL);
        response = await internals.respond(
          request,
          [incoming],
          sharedSignalOf(incoming, outgoing),
        );
      } else {
        response = await handler(request, incoming);
      }
      if (response instanceof Reply) sendReply(response, outgoing);
      else await sendResponse(response, outgoing);
    } catch (error) {
      // Work that is aborted because its caller left is no failure.
      if (outgoing.destroyed) return;
      if (internals)
        await sendFailure(internals.failure(error, request), outgoing);
      // Without an error, Express would go on to its next route.
      else if (next && error) next(error);
      else await sendFailure(logged(error), outgoing);
    }
    // A request's signal follows another only while the request is reachable.
    void request.url;
  }
  return (incoming, outgoing, next) =>
    void serve(incoming, outgoing, next).catch((error: Error) =>
      outgoing.destroy(error),
    );
}
