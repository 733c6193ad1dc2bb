import { once } from "node:events";
import type { AddressInfo } from "node:net";
import {
  Code,
  ConnectError,
  createClient,
  createRouterTransport,
} from "@connectrpc/connect";
import express from "express";
import { describe, expect, it, onTestFinished } from "vitest";
import { serve } from "../grpc/support.js";
import { problemOf } from "../rest/support.js";
import { DIALECTS } from "../support/databases.js";
import type { Untyped } from "../support/generated.js";
import { pluck, useBothApis } from "./support.js";

const TYPES = {
  postgres: ["serial primary key", "timestamptz", "jsonb", "uuid"],
  mysql: [
    "int auto_increment primary key",
    "datetime(6)",
    "json",
    "varchar(36)",
  ],
  sqlite: ["integer primary key", "datetime", "json", "text collate nocase"],
};

type Dialect = keyof typeof TYPES;

function schemaOf(dialect: Dialect): string {
  const [id, time, json, caseless] = TYPES[dialect];
  return `${dialect === "postgres" ? "set time zone 'UTC';" : ""}
    create table folders (
      id int primary key, org int not null, code int not null, deleted_at ${time} null, unique (org, code));
    create table notes (
      id ${id}, org int not null default 1, folder_id int, title varchar(20), version int not null default 1,
      created_at ${time} not null, foreign key (folder_id) references folders (id));
    create table pins (
      id int primary key, org int not null, code int not null, foreign key (org, code) references folders (org, code));
    create table sensor_events (at ${time} not null primary key, n int);
    create table visits (id ${id}, seen ${time} null);
    create table docs (id ${id}, doc ${json}, price decimal(8, 2), ratio double precision);
    create table words (word varchar(20) not null primary key, n int);
    create table tokens (token ${caseless} not null primary key, n int);`;
}

const SECOND = "2024-03-10 12:30:00";
const ISO = "2024-03-10T12:30:00";
const TOKEN = "123e4567-e89b-12d3-a456-426614174000";

/** Folders 3 and 4 are deleted, and note 102 is in one of them. */
const RESET = `
  ${"notes pins folders sensor_events visits docs words tokens"
    .split(" ")
    .map((table) => `delete from ${table};`)
    .join("")}
  insert into folders values (1, 1, 1, null), (2, 2, 2, null), (3, 1, 3, '${SECOND}'), (4, 1, 4, '${SECOND}');
  insert into notes (id, folder_id, title, created_at) values
    (101, 1, 'a', '${SECOND}.123456'), (102, 3, 'b', '${SECOND}'), (103, null, 'null', '${SECOND}');
  insert into pins values (1, 1, 1);
  insert into sensor_events values ('${SECOND}.123', 1), ('${SECOND}.123456', 2), ('${SECOND}.123789', 3);
  insert into docs (id, doc) values (101, '{"big": 9007199254740993, "look": {"a": 1, "b": 2}}');
  insert into tokens values ('${TOKEN}', 1);`;

const TABLES = "folders notes pins sensor_events visits docs words tokens";

describe.each(DIALECTS.filter((each) => each in TYPES) as Dialect[])(
  "%s",
  (dialect) => {
    const api = useBothApis(dialect, {
      schema: schemaOf(dialect),
      reset: RESET,
      config: {
        conventions: { version: "version" },
        api: {
          tables: Object.fromEntries(
            TABLES.split(" ").map((name) => [name, "all" as const]),
          ),
        },
      },
    });
    const outcome = async (...request: Parameters<typeof api.send>) =>
      problemOf(await api.send(...request));
    const texts = (column: string, rest: string) =>
      pluck(
        api,
        `select cast(${column} as ${dialect === "mysql" ? "char" : "text"}) from ${rest}`,
      );
    const ids = async (query: string) =>
      (await api.send(`GET /notes?${query}`)).body.rows.map(
        ({ id }: Untyped) => id,
      );

    describe("microseconds", () => {
      it("are stored and compared, and outlast a row that is sent back", async () => {
        const { body } = await api.send("POST /visits", {
          seen: `${ISO}.654321Z`,
        });
        expect(body.seen).toBe(`${ISO}.654Z`);
        await api.send(`PUT /visits/${body.id}`, body);
        await api.send(`PATCH /visits/${body.id}`, body);
        expect(await texts("seen", "visits")).toEqual([
          expect.stringContaining(".654321"),
        ]);
        const after = async (time: string) =>
          (await api.send(`GET /visits?filter[seen][gt]=${ISO}.${time}Z`)).body
            .rows.length;
        // SQLite orders times by their milliseconds.
        const earlier = dialect === "sqlite" ? "653" : "654320";
        expect([await after(earlier), await after("654321")]).toEqual([1, 0]);
      });

      it("are part of a key", async () => {
        const { rows } = (await api.send("GET /sensorEvents")).body;
        expect(rows.map(({ at }: Untyped) => at)).toEqual(
          ["123", "123456", "123789"].map((digits) => `${ISO}.${digits}Z`),
        );
        for (const row of rows)
          expect(
            (await api.send(`PUT /sensorEvents/${row.at}`, row)).body,
          ).toEqual(row);
        expect(await outcome(`GET /sensorEvents/${ISO}.123999Z`)).toEqual([
          404,
        ]);
        const { headers } = await api.send("POST /sensorEvents", {
          at: `${ISO}.123001Z`,
          n: 4,
        });
        expect((await api.send(`GET ${headers.get("location")}`)).body.n).toBe(
          4,
        );
        await api.send(`DELETE /sensorEvents/${rows[1].at}`);
        expect(
          await pluck(api, "select n from sensor_events order by n"),
        ).toEqual([1, 3, 4]);
      });
    });

    describe("a soft-deleted parent", () => {
      it("is refused like an absent one", async () => {
        const scoped = api.callerWith({
          client: () => api.db.$scoped({ folders: (q: Untyped) => q.orgEq(1) }),
        });
        for (const send of [api.send, scoped])
          for (const line of [
            "POST /notes",
            "PATCH /notes/101",
            "PUT /notes/102",
          ])
            expect(problemOf(await send(line, { folderId: 4 })), line).toEqual([
              409,
              "folderId",
            ]);
        expect((await scoped("POST /notes", { folderId: 4 })).text).toBe(
          (await scoped("POST /notes", { folderId: 99 })).text,
        );
        expect(await outcome("PATCH /pins/1", { code: 3 })).toEqual([
          409,
          "org",
          "code",
        ]);
        expect(
          await api.failure("CreateNote", { note: { folder_id: 3 } }),
        ).toMatch(/^FAILED_PRECONDITION/);
        expect(
          await pluck(api, "select folder_id from notes order by id"),
        ).toEqual([1, 3, null]);
      });

      it("may be kept or left by a row that has it", async () => {
        const { body } = await api.send("GET /notes/102");
        expect(await outcome("PUT /notes/102", body)).toEqual([200]);
        expect(await outcome("PATCH /notes/102", { folderId: 1 })).toEqual([
          200,
        ]);
        expect(await outcome("PATCH /notes/999", { folderId: 3 })).toEqual([
          404,
        ]);
      });
    });

    describe("numbers", () => {
      it("are refused where parsing would change them", async () => {
        for (const [field, json] of [
          ["doc", '{"p":[1234567.12345678901234567]}'],
          ["doc", "1e-999"],
          ["price", "1.00000000000000000001"],
          ["ratio", "1e999"],
        ])
          expect(
            await outcome("POST /docs", `{"${field}":${json}}`),
            json,
          ).toEqual([400, field]);
        expect(await outcome("GET /docs?filter[doc]=9007199254740993")).toEqual(
          [400, "doc"],
        );
        expect(
          await outcome('GET /docs?filter={"price":1.00000000000000000001}'),
        ).toEqual([400, "filter"]);
        expect(
          await api.failure("CreateDoc", {
            doc: { doc: "[0.12345678901234567890123]" },
          }),
        ).toMatch(/^INVALID_ARGUMENT: doc.doc/);
        expect(await pluck(api, "select id from docs")).toEqual([101]);
      });

      it("are rounded for a float, and taken for a decimal", async () => {
        const { body } = await api.send(
          "POST /docs",
          '{"ratio":0.12345678901234567890123,"price":1.25,"doc":["1e999",0.30000000000000004]}',
        );
        expect(body).toMatchObject({
          ratio: 0.12345678901234568,
          price: "1.25",
          doc: ["1e999", 0.1 + 0.2],
        });
      });

      it("keep their stored digits in a row that is sent back", async () => {
        expect(
          await outcome(
            "PUT /docs/101",
            (await api.send("GET /docs/101")).body,
          ),
        ).toEqual([200]);
        expect((await texts("doc", "docs"))[0]).toContain("9007199254740993");
      });
    });

    describe("keys", () => {
      it("may be spelled otherwise in the path than in the row", async () => {
        const path = `/tokens/${TOKEN.toUpperCase()}`;
        const { body } = await api.send(`GET ${path}`);
        expect((await api.send(`PUT ${path}`, { ...body, n: 2 })).body).toEqual(
          { token: TOKEN, n: 2 },
        );
        expect(
          await outcome(`PUT ${path}`, { token: TOKEN.replace("1", "2") }),
        ).toEqual([400, "token"]);
      });

      it("are not left empty by gRPC", async () => {
        expect(await api.failure("CreateWord", { word: { n: 1 } })).toBe(
          "INVALID_ARGUMENT: word.word - It is required.",
        );
      });
    });

    it("takes a patch that repeats what it cannot change", async () => {
      const { body } = await api.send("GET /notes/101");
      const later = { ...body, createdAt: "2030-01-01T00:00:00Z" };
      expect(await outcome("PATCH /notes/101", later)).toEqual([
        400,
        "createdAt",
      ]);
      expect(
        await outcome("PATCH /notes/101", { ...body, title: "new" }),
      ).toEqual([200]);
      expect(await outcome("PATCH /notes/101", later)).toEqual([412]);
      expect(
        await pluck(api, "select title from notes where id = 101"),
      ).toEqual(["new"]);
    });

    it("reads the word null as NULL, unless the column holds text", async () => {
      expect(await ids("filter[folderId]=null")).toEqual([103]);
      expect(await ids("filter[title]=null")).toEqual([103]);
      expect(
        (await api.send("GET /notes?filter[folderId][ne]=null")).text,
      ).toContain("isNull");
    });

    it("selects what is included", async () => {
      const get = (query: string) => api.send(`GET /notes?size=1&${query}`);
      expect((await get("select=id,folder&include=folder")).body.rows).toEqual([
        { id: 101, folder: expect.objectContaining({ id: 1 }) },
      ]);
      expect(
        (await get("select=folder&include=folder.notesCount")).body.rows,
      ).toEqual([{ folder: expect.objectContaining({ notesCount: 1 }) }]);
      expect((await get("select=folder")).body.detail).toBe(
        "folder: Name it in include.",
      );
    });

    describe("hooks", () => {
      async function hooked(notes: object) {
        const db = api.core.connect(api.database.url, { hooks: { notes } });
        const options = { client: () => db };
        const grpc = await serve(api.folder, api.module.createRoutes(options));
        onTestFinished(() => grpc.close().then(() => db.$close()));
        return { send: api.callerWith(options), grpc };
      }

      it("change what is written and what is shown", async () => {
        const shout = (note: Untyped) => ({
          ...note,
          title: note.title.toUpperCase(),
        });
        const committed: string[] = [];
        const { send, grpc } = await hooked({
          beforeCreate: shout,
          beforeUpdate: shout,
          afterSelect: (rows: Untyped[]) =>
            rows.forEach((row) => (row.title += "!")),
          afterCommit: ({ operation }: Untyped) => committed.push(operation),
        });
        expect((await send("POST /notes", { title: "x" })).body.title).toBe(
          "X!",
        );
        expect(
          (await grpc.call("UpdateNote", { note: { id: 101, title: "y" } }))
            .title,
        ).toBe("Y!");
        expect(
          (await send("GET /folders/1?include=notes")).body.notes[0].title,
        ).toBe("Y!");
        await send("DELETE /notes/103");
        expect(
          await pluck(api, "select title from notes order by lower(title)"),
        ).toEqual(["b", "X", "Y"]);
        expect(committed).toEqual(["create", "update", "delete"]);
      });

      it("refuse a write, which is undone", async () => {
        const refuse = () => {
          throw new api.rest.ApiError("forbidden", "Not today.");
        };
        const { send, grpc } = await hooked({
          afterCreate: refuse,
          afterUpdate: refuse,
          beforeDelete: refuse,
        });
        for (const line of [
          "POST /notes",
          "PUT /notes/101",
          "PATCH /notes/101",
          "DELETE /notes/101",
        ])
          expect((await send(line, { title: "x" })).body, line).toMatchObject({
            status: 403,
            detail: "Not today.",
          });
        expect(await grpc.failure("CreateNote", { note: {} })).toBe(
          "PERMISSION_DENIED: Not today.",
        );
        expect(await pluck(api, "select title from notes order by id")).toEqual(
          ["a", "b", "null"],
        );
      });
    });

    it.each([
      ["includes", 3, "include=folder.notes,folder.notesCount,folder.notes"],
      ["includeDepth", 3, "include=folder.notes.folder"],
      ["includedRows", 2, "include=folder.notes"],
      ["sortColumns", 2, "sort=title,id"],
      ["skippedRows", 4, "size=2&page=3"],
      ["filterDepth", 3, "filter[$not][folder][id]=1"],
      ["filterConditions", 5, "filter[$or][0][id]=1&filter[$or][1][id]=2"],
      ["filterValues", 4, "filter[id][in]=1,2&filter[folder][id][notIn]=3,4"],
      ["filterRelations", 2, "filter[folder][id]=1&filter[$not][folder][id]=2"],
      ["filterToManyDepth", 2, "filter[folder][notes][folder][pins][id]=1"],
    ])(
      "takes a request at the limit %s, and none beyond it",
      async (name, needed, query) => {
        const statusAt = async (limit: number) =>
          (
            await api.callerWith({ limits: { [name]: limit } })(
              `GET /notes?${query}`,
            )
          ).status;
        expect([await statusAt(needed), await statusAt(needed - 1)]).toEqual([
          200, 400,
        ]);
      },
    );

    describe.runIf(dialect === "sqlite")(
      "a client function for both protocols",
      () => {
        const throwing = (error: unknown) => () => Promise.reject(error);
        const withStatus = (status: number) =>
          Object.assign(new Error("classified"), { status });

        it.each([
          [Code.Unauthenticated, () => new Response(null, { status: 401 })],
          [
            Code.Unauthenticated,
            throwing(Response.redirect("http://localhost/login")),
          ],
          [
            Code.PermissionDenied,
            throwing(new Response(null, { status: 403 })),
          ],
          [Code.ResourceExhausted, throwing(withStatus(429))],
          [Code.Internal, throwing(withStatus(500))],
        ])("refuses a gRPC call with code %i", async (code, client) => {
          const routes = api.module.createRoutes({ client, onError() {} });
          const notes: Untyped = createClient(
            api.module.NoteService,
            createRouterTransport(routes),
          );
          await expect(notes.listNotes({})).rejects.toMatchObject({
            code,
            message: expect.not.stringContaining("classified"),
          });
        });

        it.each([
          [401, Code.Unauthenticated, "Not now."],
          [429, Code.ResourceExhausted, "Not now."],
          [500, Code.Internal, "The server failed."],
        ])(
          "refuses a REST request with %i for a ConnectError",
          async (status, code, detail) => {
            const client = throwing(new ConnectError("Not now.", code));
            const { body } = await api.callerWith({ client, onError() {} })(
              "GET /notes",
            );
            expect(body).toMatchObject({ status, detail });
          },
        );
      },
    );

    it("has a path for the keys that URLs drop", async () => {
      for (const [n, word] of ["", ".", "..", "=", "=.", "..."].entries()) {
        const path = (await api.send("POST /words", { word, n })).headers.get(
          "location",
        );
        expect((await api.send(`GET ${path}`)).body).toEqual({ word, n });
        expect(await outcome(`DELETE ${path}`)).toEqual([204]);
      }
    });

    it("merges a merge patch into a JSON column", async () => {
      const headers = { "content-type": "application/merge-patch+json" };
      const patch = {
        price: "2.25",
        doc: { look: { a: null, c: { d: null } } },
      };
      const { body } = await api.send("PATCH /docs/101", patch, headers);
      expect([body.price, body.doc.look]).toEqual(["2.25", { b: 2, c: {} }]);
      expect((await texts("doc", "docs"))[0]).toContain("9007199254740993");
      expect(await outcome("PATCH /docs/999", patch, headers)).toEqual([404]);
      expect(await outcome("POST /docs", patch, headers)).toEqual([415]);
    });

    it("points from a table's name to its path", async () => {
      expect((await api.send("GET /sensor_events")).body).toMatchObject({
        status: 404,
        detail: expect.stringContaining("Did you mean sensorEvents?"),
      });
    });

    it.runIf(dialect === "sqlite")(
      "refuses a number that Express's parser may have changed",
      async () => {
        const handle = api.rest.createHandler({ client: () => api.db });
        const server = express()
          .use(express.json(), api.rest.toNodeListener(handle))
          .listen(0, "127.0.0.1");
        onTestFinished(() => void server.close().closeAllConnections());
        await once(server, "listening");
        const { port } = server.address() as AddressInfo;
        const statuses: number[] = [];
        for (const number of ["9007199254740993", "-1e999", "0.5"]) {
          const { status } = await fetch(`http://127.0.0.1:${port}/docs`, {
            method: "POST",
            headers: { "content-type": "application/json" },
            body: `{"doc":[${number}]}`,
          });
          statuses.push(status);
        }
        expect(statuses).toEqual([400, 400, 201]);
      },
    );
  },
);
