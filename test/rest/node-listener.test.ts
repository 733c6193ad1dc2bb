import { getMaxListeners, once } from "node:events";
import {
  Agent,
  createServer,
  request,
  type RequestListener,
  type RequestOptions,
} from "node:http";
import * as http2 from "node:http2";
import type { AddressInfo } from "node:net";
import express, { type ErrorRequestHandler } from "express";
import { expect, it, onTestFinished, vi } from "vitest";
import {
  defineHandler,
  type HandlerOptions,
  type Route,
  toNodeListener,
} from "../../runtime/plugins/rest/index.js";
import { Reply, withInternals } from "../../runtime/plugins/rest/reply.js";
import type { Untyped } from "../support/generated.js";

/** A handler with no tables, whose one route takes GET and POST at `/x`. */
function handlerFor(
  handle: Route<object>["handle"],
  options: Partial<HandlerOptions<object>> = {},
) {
  const routes = (["GET", "POST"] as const).map((method) => ({
    method,
    path: "/x",
    handle,
  }));
  return defineHandler<object>(
    { dialect: "sqlite", title: "API", version: "1", limits: {}, tables: [] },
    { client: () => ({}), routes, ...options },
  );
}

/** Gives a function that sends a request to `/x`, always on one connection, and resolves with the head of its answer. */
async function listen(listener: RequestListener) {
  const server = createServer(listener).listen(0, "127.0.0.1");
  const agent = new Agent({ keepAlive: true, maxSockets: 1 });
  onTestFinished(() => void server.close().closeAllConnections());
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  return async (
    options: RequestOptions = {},
    body?: string,
  ): Promise<Untyped> => {
    const sent = request(`http://127.0.0.1:${port}/x`, { agent, ...options });
    return (await once(sent.end(body), "response"))[0];
  };
}

const bug = new Error("a bug");

it("logs what a wrapper throws and answers 500, or passes it to Express", async () => {
  const log = vi.spyOn(console, "error").mockImplementation(() => {});
  onTestFinished(() => log.mockRestore());
  const listener = toNodeListener(() => Promise.reject(bug));
  const onError: ErrorRequestHandler = (error, _, response, next) =>
    error === bug ? void response.sendStatus(418) : next(error);
  const plain = await listen(listener);
  const mounted = await listen(express().use(listener).use(onError));
  expect((await plain()).statusCode).toBe(500);
  expect((await mounted()).statusCode).toBe(418);
  expect(log.mock.calls).toEqual([[bug]]);
});

it("reports a stream that fails, at once or later", async () => {
  const onError = vi.fn();
  let source: ReadableStreamDefaultController;
  const streams = [
    new ReadableStream({ pull: () => Promise.reject(bug) }),
    new ReadableStream({ start: (controller) => void (source = controller) }),
  ];
  const send = await listen(
    toNodeListener(
      handlerFor(() => new Response(streams.shift()), { onError }),
    ),
  );
  expect((await send()).resume().statusCode).toBe(500);
  const begun = await send();
  source!.error(bug);
  await expect(begun.toArray()).rejects.toThrow("aborted");
  expect(onError.mock.calls.map(([error]) => error)).toEqual([bug, bug]);
});

it("sends the head of a quiet stream, and cancels it for HEAD or a caller that leaves", async () => {
  const cancel = vi.fn();
  const handle = handlerFor(() => new Response(new ReadableStream({ cancel })));
  const send = await listen(toNodeListener(handle));
  expect((await send({ method: "HEAD" })).resume().statusCode).toBe(200);
  await handle(new Request("http://localhost/x", { method: "HEAD" }));
  expect(cancel).toHaveBeenCalledTimes(2);
  (await send()).destroy();
  await expect.poll(() => cancel.mock.calls.length).toBe(3);
});

it.each([false, true])(
  "takes the next request after a body was partly read, of a clone: %s",
  async (clones) => {
    const sockets = new Set<object>();
    const send = await listen(
      toNodeListener(async (request, { socket }) => {
        sockets.add(socket);
        await (clones ? request.clone() : request).body?.getReader().read();
        return new Response(null, { status: 204 });
      }),
    );
    (await send({ method: "POST" }, "x".repeat(3_000_000))).resume();
    const next = await send();
    expect([next.statusCode, sockets.size]).toEqual([204, 1]);
  },
);

it("replaces a middleware's headers, but adds to its cookies and Vary", async () => {
  const headers = (value: string) => ({
    "content-type": `text/${value}`,
    "cache-control": value,
    "set-cookie": `${value}=1`,
    vary: value,
  });
  const listener = toNodeListener(
    handlerFor(() => new Response("", { headers: headers("own") })),
  );
  const send = await listen((incoming, outgoing) => {
    outgoing.setHeaders(new Headers(headers("early")));
    listener(incoming, outgoing);
  });
  expect((await send()).headers).toMatchObject({
    ...headers("own"),
    "set-cookie": ["early=1", "own=1"],
    vary: "early, own",
  });
});

it("says to clone a body that client reads", async () => {
  const onError = vi.fn();
  const handle = handlerFor(async ({ json }) => Response.json(await json()), {
    client: async (request) => ({ signed: await request.text() }),
    onError,
  });
  const headers = { "content-type": "application/json" };
  const response = await handle(
    new Request("http://localhost/x", { method: "POST", headers, body: "{}" }),
  );
  expect(response.status).toBe(500);
  expect(onError.mock.calls[0]![0].message).toContain("request.clone()");
});

it("lets any number of pipelined requests listen to their connection's signal", async () => {
  const handle = withInternals(handlerFor(vi.fn()), {
    async respond(_request, _extra, signal) {
      return new Reply(200, { limit: String(getMaxListeners(signal)) });
    },
    failure: vi.fn(),
  });
  const send = await listen(toNodeListener(handle));
  expect((await send()).headers.limit).toBe("Infinity");
});

it("serves HTTP/2", async () => {
  const listener: Untyped = toNodeListener(
    handlerFor(({ request }) => new Response(request.url)),
  );
  const server = http2.createServer(listener).listen(0, "127.0.0.1");
  await once(server, "listening");
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const session = http2.connect(origin);
  onTestFinished(() => session.close(() => server.close()));
  const chunks = await session.request({ ":path": "/x" }).toArray();
  expect(chunks.join("")).toBe(`${origin}/x`);
});
