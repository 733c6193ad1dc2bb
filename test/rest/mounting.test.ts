import { once } from "node:events";
import { createServer, type RequestListener } from "node:http";
import { type AddressInfo, connect } from "node:net";
import { Validator } from "@seriousme/openapi-schema-validator";
import express from "express";
import { Hono } from "hono";
import {
  afterAll,
  beforeAll,
  describe,
  expect,
  it,
  onTestFinished,
  vi,
} from "vitest";
import { postgres, sqlite } from "../../runtime/index.js";
import {
  ApiError,
  defineHandler,
  type HandlerOptions,
  type Route,
  toNodeListener,
} from "../../runtime/plugins/rest/index.js";
import { introspect } from "../../src/index.js";
import { resolveApi } from "../../src/plugins/api/resolve.js";
import { resolve } from "../../src/resolve/index.js";
import type { Model } from "../../src/resolve/model.js";
import { connectModel } from "../../src/serve/connect-model.js";
import { createDatabase, type TestDatabase } from "../support/databases.js";
import type { Untyped } from "../support/generated.js";
import { NOTES_CONFIG, NOTES_ROWS, notesSql } from "./notes.js";

let database: TestDatabase;
let model: Model;
let db: Untyped;

beforeAll(async () => {
  database = await createDatabase("sqlite", notesSql("sqlite") + NOTES_ROWS);
  ({ model } = resolve(await introspect({ db: database.url }), NOTES_CONFIG));
  db = connectModel(model, sqlite, database.url);
});
afterAll(async () => {
  await db.$close();
  await database.drop();
});

function handler(options: Partial<HandlerOptions<Untyped, Untyped>> = {}) {
  const api = resolveApi(model, NOTES_CONFIG.api, () => {});
  return defineHandler<Untyped, Untyped>(api, { client: () => db, ...options });
}

function get(
  options: Parameters<typeof handler>[0],
  path: string,
  init?: RequestInit,
) {
  return handler(options)(new Request(`http://localhost${path}`, init));
}

function post(body: unknown): RequestInit {
  const headers = { "content-type": "application/json" };
  return { method: "POST", headers, body: JSON.stringify(body) };
}

async function listen(listener: RequestListener): Promise<string> {
  const server = createServer(listener).listen(0, "127.0.0.1");
  onTestFinished(() => void server.close().closeAllConnections());
  await once(server, "listening");
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

describe("client", () => {
  const throwing = (error: unknown) => () => Promise.reject(error);

  it.each([
    [401, () => new Response(null, { status: 401 })],
    [402, throwing(new Response(null, { status: 402 }))],
    [403, throwing(new ApiError("forbidden", "No."))],
    [429, throwing(Object.assign(new Error("classified"), { status: 429 }))],
  ])(
    "refuses with %i, before the request is looked at",
    async (status, client) => {
      const response = await get({ client }, "/notes?nonesuch=1");
      expect(response.status).toBe(status);
      expect(await response.text()).not.toContain("classified");
    },
  );

  it.each([throwing(new Error("classified")), () => undefined])(
    "is reported, and not shown, when it fails",
    async (client) => {
      const onError = vi.fn();
      const response = await get({ client, onError }, "/notes/1");
      expect(await response.json()).toMatchObject({
        status: 500,
        detail: "The server failed.",
      });
      expect(onError).toHaveBeenCalledWith(
        expect.any(Error),
        expect.any(Request),
      );
    },
  );
});

describe("routes of the user's", () => {
  const routes: Route<Untyped>[] = [
    {
      method: "GET",
      path: "/notes/count",
      handle: async ({ db }) => Response.json(await db.notes.count()),
    },
    {
      method: "POST",
      path: "/notes/{slug}/echo",
      handle: async ({ db, params, json }) => {
        const { id } = await db.notes.getBySlug(params.slug);
        return Response.json([id, await json()]);
      },
    },
  ];

  it("come first, and get the client, the parameters and a checked body", async () => {
    expect(await (await get({ routes }, "/notes/count")).json()).toBe(5);
    expect(
      await (await get({ routes }, "/notes/%62/echo", post("hi"))).json(),
    ).toEqual([2, "hi"]);
    const statuses = await Promise.all([
      get({ routes }, "/notes/nonesuch/echo", post("hi")),
      get({ routes }, "/notes/b/echo", { method: "POST", body: "1" }),
      get({ routes }, "/notes/b/echo"),
      get(
        { routes, client: () => new Response(null, { status: 401 }) },
        "/notes/count",
      ),
    ]);
    expect(statuses.map(({ status }) => status)).toEqual([404, 415, 405, 401]);
    expect(() =>
      handler({ routes: [{ ...routes[0]!, path: "/notes/:id" }] }),
    ).toThrow("must look like");
  });

  it("are in a valid document, with the base path", async () => {
    const document: Untyped = await (
      await get({ routes, basePath: "/v1/" }, "/v1/openapi.json")
    ).json();
    expect(await new Validator().validate(document)).toEqual({ valid: true });
    expect(document.servers).toEqual([{ url: "/v1" }]);
    expect(Object.keys(document.paths)).toEqual(
      expect.arrayContaining([
        "/notes/{slug}/echo",
        "/noteTags/{noteId}/{tagId}",
      ]),
    );
  });
});

describe("the page", () => {
  it("loads only from the handler", async () => {
    const page = await (await get({ basePath: "/api" }, "/api/docs")).text();
    const links = [...page.matchAll(/(?:src|href)="(?!data:)(.*?)"/g)].map(
      ([, link]) => new URL(link!, "http://localhost/api/docs"),
    );
    expect(links.map(({ origin }) => origin)).toEqual(
      Array(3).fill("http://localhost"),
    );
    const files = await Promise.all(
      links.map(({ pathname }) => get({ basePath: "/api" }, pathname)),
    );
    expect(files.map(({ status }) => status)).toEqual([200, 200, 200]);
    expect(await files[2]!.text()).toContain("validatorUrl: null");
    expect((await get({}, "/docs/..%2Fzod%2Fpackage.json")).status).toBe(404);
  });

  it("says what to install where the package cannot be found", async () => {
    const spy = vi
      .spyOn(process, "getBuiltinModule")
      .mockReturnValue(undefined);
    onTestFinished(() => spy.mockRestore());
    expect(await (await get({}, "/docs")).text()).toContain(
      "npm install swagger-ui-dist",
    );
    expect(
      await (await get({ docs: { assets: "/static/" } }, "/docs")).text(),
    ).toContain('"/static/swagger-ui.css"');
  });

  it("can be turned off, as can the document", async () => {
    const answers = await Promise.all([
      get({ docs: false }, "/docs"),
      get({ docs: false }, "/openapi.json"),
      get({ openapi: false }, "/docs"),
      get({ openapi: false }, "/openapi.json"),
    ]);
    expect(answers.map(({ status }) => status)).toEqual([404, 200, 404, 404]);
  });
});

describe("hosts", () => {
  const listener = () =>
    toNodeListener(handler({ basePath: "/api", limits: { bodyBytes: 1000 } }));

  it.each<[string, () => RequestListener]>([
    ["Node", listener],
    ["Express", () => express().use("/api", listener())],
    [
      "Express after its parser",
      () =>
        express()
          .use(express.json({ limit: "9mb" }))
          .use("/api", listener()),
    ],
  ])("%s serves it under a base path", async (name, make) => {
    const origin = await listen(make());
    const handle = name.slice(-7).trim() + name.length;
    const created = await fetch(`${origin}/api/authors`, post({ handle }));
    expect([created.status, await created.json()]).toEqual([
      201,
      { handle, bio: null },
    ]);
    const url = new URL(created.headers.get("location")!, origin);
    expect((await fetch(url, { method: "HEAD" })).status).toBe(200);
    expect((await fetch(url, { method: "DELETE" })).status).toBe(204);
    expect((await fetch(`${origin}/authors`)).status).toBe(404);
    const large = post({ handle: "x".repeat(2_000_000) });
    expect((await fetch(`${origin}/api/authors`, large)).status).toBe(413);
    const chunked = {
      ...large,
      body: new Blob([large.body as string]).stream(),
      duplex: "half" as const,
    };
    expect((await fetch(`${origin}/api/authors`, chunked)).status).toBe(413);
  });

  it("Node aborts the signal when the caller goes away, and passes its own request on", async () => {
    const caller = new AbortController();
    let seen: Promise<unknown> | undefined;
    const client = (request: Request, incoming: Untyped) => {
      seen = once(request.signal, "abort").then(() => incoming.url);
      caller.abort();
      return seen.then(() => db);
    };
    const origin = await listen(toNodeListener(handler({ client })));
    await expect(
      fetch(`${origin}/notes`, { signal: caller.signal }),
    ).rejects.toThrow("aborted");
    expect(await seen).toBe("/notes");
  });

  it("Node cancels the statement of a caller that goes away, on a connection that was used before", async () => {
    const slow = await createDatabase(
      "postgres",
      "create view naps as select pg_sleep(100)::text as nap; create table beds (id int primary key)",
    );
    onTestFinished(() => slow.drop());
    const { model } = resolve(await introspect({ db: slow.url }), {});
    const client = connectModel(model, postgres, slow.url);
    onTestFinished(() => client.$close());
    const tables = { naps: "read", beds: "read" } as const;
    const api = resolveApi(
      model,
      { tables, limits: { timeout: 100_000 } },
      () => {},
    );
    const origin = await listen(
      toNodeListener(defineHandler(api, { client: () => client })),
    );
    const sleepers = () =>
      slow.query(
        "select pid from pg_stat_activity where datname = current_database() and wait_event = 'PgSleep'",
      );
    const socket = connect(Number(new URL(origin).port), "127.0.0.1");
    socket.write("GET /beds HTTP/1.1\r\nHost: localhost\r\n\r\n");
    await once(socket, "data");
    socket.write("GET /naps HTTP/1.1\r\nHost: localhost\r\n\r\n");
    await expect.poll(sleepers, { timeout: 30_000 }).toHaveLength(1);
    socket.destroy();
    await expect.poll(sleepers, { timeout: 30_000 }).toEqual([]);
  });

  it("Hono serves it", async () => {
    const handle = handler({ basePath: "/api" });
    const app = new Hono().all("/api/*", (context) => handle(context.req.raw));
    expect(await (await app.request("/api/tags/1")).json()).toEqual({
      id: 1,
      name: "red",
    });
  });
});
