import { once } from "node:events";
import { readdirSync, writeFileSync } from "node:fs";
import { createServer, request } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { Validator } from "@seriousme/openapi-schema-validator";
import pg from "pg";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { quoteIdentifier } from "../../runtime/dialect/quote-identifier.js";
import type { Config } from "../../src/index.js";
import { startServer } from "../../src/serve/server.js";
import { qsgen } from "../cli/run-cli.js";
import { createDatabase, DIALECTS } from "../support/databases.js";
import { scratchFolder, type Untyped } from "../support/generated.js";
import { PGBOUNCER, startPgbouncer } from "../support/pgbouncer-server.js";

const NOTES = `
  create table notes (id integer primary key, title varchar(20) not null, secret varchar(20));
  create table tags (id integer primary key);
  insert into notes values (1, 'first', 'classified');`;

function folderWith(files: Record<string, string> = {}): string {
  const { folder, remove } = scratchFolder();
  onTestFinished(remove);
  for (const [name, text] of Object.entries(files))
    writeFileSync(join(folder, name), text);
  return folder;
}

function fileSource(text: string, name = "schema.sql"): string {
  return join(folderWith({ [name]: text }), name);
}

async function serve(config: Config, write = false) {
  const messages: string[] = [];
  const note = (message: string) => void messages.push(message);
  const server = await startServer(
    { config, base: folderWith(), usesSnapshotSettings: false },
    { port: 0, write, onFailure: note },
    { warn: note, progress() {} },
  );
  onTestFinished(server.close);
  /** Unlike `fetch`, it can send any Host. */
  async function send(
    line: string,
    body?: unknown,
    headers?: object,
  ): Promise<Untyped> {
    const [method, path] = line.split(" ");
    const sent = request(server.origin + path, {
      method,
      headers: { "content-type": "application/json", ...headers },
    });
    const [response] = await once(sent.end(JSON.stringify(body)), "response");
    const text = Buffer.concat(await response.toArray()).toString();
    const isJson = response.headers["content-type"]?.includes("json");
    return {
      status: response.statusCode,
      headers: response.headers,
      body: isJson ? JSON.parse(text) : text,
    };
  }
  return { ...server, send, messages };
}

const serveNotes = (config: Config = {}, write = false) =>
  serve({ sql: fileSource(NOTES), dialect: "sqlite", ...config }, write);

it.each(DIALECTS)(
  "serves every table of a %s database, however odd",
  async (dialect) => {
    const sql = `${NOTES}
    create table docs (id integer primary key);
    create table log (line varchar(20));
    create table "a/b c?" ("the {key}" varchar(20) primary key, "größe[0]" integer);
    create table "__proto__" ("constructor" integer primary key);
    insert into log values ('b'), ('a');
    insert into "a/b c?" values ('x/y', 3);
    insert into "__proto__" values (1);`;
    const database = await createDatabase(
      dialect,
      sql.replace(/"(.*?)"/g, (_, name) => quoteIdentifier(dialect, name)),
    );
    onTestFinished(() => database.drop());
    const { send, messages } = await serve({ db: database.url });
    const { body: document } = await send("GET /openapi.json");
    expect(await new Validator().validate(document)).toEqual({ valid: true });
    const counts: number[] = [];
    for (const [path, methods] of Object.entries<object>(document.paths)) {
      expect(Object.keys(methods)).toEqual(["get"]);
      if (path.includes("{")) continue;
      const { rows } = (await send(`GET ${path}`)).body;
      counts.push(rows.length);
      if (!rows[0] || path === "/log") continue;
      const key = encodeURIComponent(Object.values<string>(rows[0])[0]!);
      expect((await send(`GET ${path}/${key}`)).body).toEqual(rows[0]);
    }
    expect(counts.sort()).toEqual([0, 0, 1, 1, 1, 2]);
    expect((await send("GET /")).headers.location).toBe("/api-docs");
    expect((await send("DELETE /notes/1")).status).toBe(405);

    const writer = await serve({ db: database.url }, true);
    expect((await writer.send("POST /log", { line: "c" })).status).toBe(201);
    expect((await writer.send("DELETE /notes/1")).status).toBe(204);
    expect(await database.query("select * from notes")).toEqual([]);

    await database.run("drop table tags");
    expect((await send("GET /tags")).status).toBe(500);
    expect(messages.at(-1)).toMatch(/^GET \/tags failed: .*tags/);
  },
);

describe("without --write", () => {
  const JOBS =
    "create table jobs (id int primary key); insert into jobs values (1);";
  const TAKE = {
    postgres: `create function take() returns int language sql as 'delete from jobs returning id'`,
    mysql: `create function take() returns int modifies sql data begin delete from jobs; return 1; end`,
  };

  it.each(DIALECTS.filter((each) => each === "postgres" || each === "mysql"))(
    "%s refuses a view that writes",
    async (dialect) => {
      const database = await createDatabase(
        dialect,
        `${JOBS} ${TAKE[dialect]}; create view taken as select take() as id`,
      );
      onTestFinished(() => database.drop());
      const { send } = await serve({ db: database.url });
      expect((await send("GET /taken")).status).toBe(403);
      expect((await send("GET /taken?page=1")).status).toBe(403);
      expect((await send("GET /jobs")).body.rows).toEqual([{ id: 1 }]);
    },
  );

  it.runIf(PGBOUNCER)(
    "leaves no setting on a pooler's connections",
    async () => {
      const database = await createDatabase(
        "postgres",
        `${JOBS} create view sets as select set_config('default_transaction_read_only', 'on', false) as value`,
      );
      onTestFinished(() => database.drop());
      const bouncer = await startPgbouncer(database.url);
      onTestFinished(() => bouncer.stop());
      const { send } = await serve({ db: bouncer.url });
      for (const path of ["/jobs", "/sets", "/jobs/1", "/sets"])
        expect((await send(`GET ${path}`)).status).toBe(200);
      const other = new pg.Client(bouncer.url);
      await other.connect();
      onTestFinished(() => other.end());
      for (const id of [2, 3, 4])
        await other.query("insert into jobs values ($1)", [id]);
      expect((await send("GET /jobs")).body.rows).toHaveLength(4);
    },
  );
});

describe("a config", () => {
  it.each([
    ["secret", 201],
    ["title", 405],
  ])("closes %s to writes if it has a codec", async (name, created) => {
    const type = {
      type: "string",
      codec: { name: "sealed", from: "./codec.js" },
    };
    const { send, messages } = await serveNotes(
      { tables: { notes: { columns: { [name]: { type } } } } },
      true,
    );
    expect(messages).toEqual([
      expect.stringContaining(`notes.${name} as stored`),
    ]);
    const { body: stored } = await send("GET /notes/1");
    expect((await send("PATCH /notes/1", { [name]: "plain" })).status).toBe(
      400,
    );
    expect(
      (await send("PUT /notes/1", { ...stored, [name]: "plain" })).body,
    ).toEqual(stored);
    expect((await send("POST /notes", { title: "new" })).status).toBe(created);
  });

  it("has its api narrowed by include and exclude", async () => {
    const sql = fileSource(
      `${NOTES} create table pins (id integer primary key, note_id integer references notes);`,
    );
    const api: Config["api"] = {
      tables: {
        notes: { operations: "read", relations: ["pins"] },
        pins: "read",
      },
    };
    for (const filter of [{ include: ["notes"] }, { exclude: ["pins"] }]) {
      const { send, messages } = await serveNotes({ sql, api, ...filter });
      expect((await send("GET /notes/1")).status).toBe(200);
      expect((await send("GET /pins")).status).toBe(404);
      expect((await send("GET /?a=1")).status).toBe(302);
      expect(messages).toContainEqual(
        expect.stringContaining("notes.pins, pins"),
      );
    }
    await expect(serveNotes({ sql, api, include: ["tags"] })).rejects.toThrow(
      "--include",
    );
  });

  it("hides columns and tables", async () => {
    const { send } = await serveNotes({
      include: ["notes"],
      tables: { notes: { columns: { secret: { hidden: true } } } },
      api: { title: "Notes" },
    });
    expect((await send("GET /notes/1")).body).toEqual({
      id: 1,
      title: "first",
    });
    expect((await send("GET /tags")).status).toBe(404);
    expect((await send("GET /openapi.json")).body.info.title).toBe("Notes");
  });

  it.each([
    [false, [200, 405, 405, 404]],
    [true, [200, 200, 405, 201]],
  ])(
    "allows writes only where --write does too: %s",
    async (write, statuses) => {
      const { send } = await serveNotes(
        { api: { tables: { notes: ["get", "patch"], tags: ["create"] } } },
        write,
      );
      const answers = await Promise.all([
        send("GET /notes/1"),
        send("PATCH /notes/1", { title: "new" }),
        send("DELETE /notes/1"),
        send("POST /tags", {}),
      ]);
      expect(answers.map(({ status }) => status)).toEqual(statuses);
    },
  );
});

describe("files", () => {
  it("give PostgreSQL their rows, in the order of their statements", async () => {
    const sql = fileSource(
      String.raw`create table users (id serial primary key, nick text not null);
create table posts (id serial primary key, user_id int not null references users deferrable initially deferred);
begin;
insert into posts (user_id) values (7);
copy users (id, nick) from stdin;
7	a\tb
8	gone
\.
commit;
select pg_catalog.setval('users_id_seq', 8);
alter table users rename nick to name;
delete from users where id = 8;
insert into users (name) values (null);
copy users from '/nonesuch.csv';
select pg_catalog.set_config('search_path', '', false);`,
    );
    const { send, messages } = await serve({ sql }, true);
    expect((await send("GET /users?include=postsCount")).body.rows).toEqual([
      { id: 7, name: "a\tb", postsCount: 1 },
    ]);
    expect((await send("POST /users", { name: "new" })).body.id).toBe(10);
    expect((await send("POST /posts", { userId: 8 })).status).toBe(409);
    expect(messages).toEqual([
      expect.stringContaining("schema.sql:13: skipped these rows: null value"),
      expect.stringContaining("schema.sql:14: skipped a COPY"),
    ]);
  });

  it("give SQLite their rows, and its foreign keys then hold", async () => {
    const sql =
      fileSource(`create table users (id integer primary key, name text not null);
      create table posts (id integer primary key, user_id integer not null references users);
      insert into posts values (1, 7);
      replace into users values (7, 'old');
      update users set name = 'new';
      insert into users values (8, null);`);
    const { send, messages } = await serve({ sql, dialect: "sqlite" }, true);
    expect(
      (await send("GET /users?include=postsCount&filter[name][ilike]=N%25"))
        .body.rows,
    ).toEqual([{ id: 7, name: "new", postsCount: 1 }]);
    expect((await send("POST /posts", { userId: 8 })).status).toBe(409);
    expect(messages).toEqual([
      expect.stringContaining("schema.sql:6: skipped these rows: NOT NULL"),
    ]);
  });

  it("keep PostgreSQL's rows and settings, and warn of what they cannot keep", async () => {
    const sql =
      fileSource(`create table times (id int primary key, at timestamptz, day date);
      set timezone = 'Asia/Tokyo'; set datestyle = 'ISO, DMY';
      begin; set local time zone 'UTC'; insert into times values (1, '2024-01-01 09:00', null); commit;
      insert into times values (2, '2024-01-01 09:00', '01/02/2024');
      create table kids (id int primary key, time_id int, name text);
      create function fail() returns trigger language plpgsql as 'begin raise ''fired''; end';
      create trigger fails before insert on kids for each row execute function fail();
      set session_replication_role = replica;
      insert into kids values (1, 1, 'a'), (2, 7, 'b'), (3, 1, null);
      set session_replication_role = default; drop trigger fails on kids;
      alter table only public.kids add constraint parent foreign key (time_id) references times, add check (id <> 2);
      alter table kids validate constraint parent;
      alter table kids alter name set not null;
      create table words (word text); insert into words values ('x');
      alter table words alter word type int using word::int;
      do $$ begin insert into times values (1); end $$;
      create materialized view later as select 1 as one with no data;`);
    const { send, messages } = await serve({ sql }, true);
    expect(messages).toEqual(
      [
        ":11: kept the rows",
        ":12: kept the rows",
        ':13: left out the rows of "public"."kids" without a "name"',
        ":15: left out all rows of words",
        ":16: skipped these rows: duplicate key",
      ].map((text) => expect.stringContaining(text)),
    );
    expect((await send("GET /times")).body.rows).toEqual([
      { id: 1, at: "2024-01-01T09:00:00.000Z", day: null },
      { id: 2, at: "2024-01-01T00:00:00.000Z", day: "2024-02-01" },
    ]);
    expect((await send("GET /kids?select=id")).body.rows).toEqual([
      { id: 1 },
      { id: 2 },
    ]);
    expect(
      (await send("POST /kids", { id: 4, timeId: 7, name: "d" })).status,
    ).toBe(409);
    expect((await send("GET /later")).body).toMatchObject({
      status: 503,
      detail: expect.stringContaining("materialized view"),
    });
  });

  it("give SQLite rows before their parents, though they turn its foreign keys on", async () => {
    const sql = fileSource(`pragma foreign_keys = on;
      create table users (id integer primary key);
      create table posts (id integer primary key, user_id integer references users on delete cascade deferrable initially deferred);
      begin; insert into posts values (1, 7), (2, 8); insert into users values (7), (8); commit;
      delete from users where id = 8;`);
    const { send, messages } = await serve({ sql, dialect: "sqlite" });
    expect((await send("GET /posts")).body.rows).toEqual([
      { id: 1, userId: 7 },
    ]);
    expect(messages).toEqual([]);
  });

  it("may declare their tables", async () => {
    const dbml = fileSource("Table notes {\n  id int [pk]\n}", "schema.dbml");
    const { send } = await serve({ dbml, dialect: "sqlite" }, true);
    const { headers, body } = await send("POST /notes", { id: 1 });
    expect((await send(`GET ${headers.location}`)).body).toEqual(body);
    await expect(serve({ dbml, dialect: "mysql" })).rejects.toThrow(
      "with --dialect postgres",
    );
  });
});

it("answers only to its own name, and takes no write from another origin", async () => {
  const { send, origin } = await serveNotes({}, true);
  const { port } = new URL(origin);
  for (const host of [
    `site.example:${port}`,
    `localhost.example:${port}`,
    "localhost",
    "127.0.0.1:1",
  ])
    for (const path of ["/notes", "/docs", "/openapi.json", "/"])
      expect((await send(`GET ${path}`, undefined, { host })).status).toBe(403);
  for (const headers of [
    { origin: "http://site.example" },
    { origin: "http://127.0.0.1:1" },
    { origin: "null" },
    { "sec-fetch-site": "same-site" },
  ]) {
    expect((await send("DELETE /notes/1", undefined, headers)).status).toBe(
      403,
    );
    expect((await send("POST /tags", {}, headers)).status).toBe(403);
  }
  const { status, headers } = await send("GET /docs", undefined, {
    host: `localhost:${port}`,
  });
  expect([status, headers["x-frame-options"]]).toEqual([200, "DENY"]);
  expect((await send("GET /tags")).body.rows).toEqual([]);
  const own = { origin, "sec-fetch-site": "same-origin" };
  expect((await send("DELETE /notes/1", undefined, own)).status).toBe(204);
});

it("serves the API, and says what to install, without swagger-ui-dist", async () => {
  const spy = vi.spyOn(process, "getBuiltinModule").mockReturnValue(undefined);
  onTestFinished(() => spy.mockRestore());
  const { send, messages } = await serveNotes();
  expect(messages).toEqual([
    expect.stringContaining("npm install swagger-ui-dist"),
  ]);
  expect((await send("GET /notes/1")).status).toBe(200);
});

describe("the command", () => {
  it("serves until Ctrl-C, and neither writes a file nor prints a password", async () => {
    const database = await createDatabase("postgres", NOTES);
    onTestFinished(() => database.drop());
    const cwd = folderWith({
      "qsgen.config.json": '{ "modelsOnly": true, "exclude": ["tags"] }',
    });
    const others = process.listeners("SIGINT");
    const running = qsgen(cwd, "serve", "--db", database.url, "--port", "0");
    const ownListener = () =>
      process.listeners("SIGINT").find((each) => !others.includes(each))!;
    (await vi.waitUntil(ownListener, { timeout: 60_000 }))("SIGINT");
    const { status, stdout, stderr } = await running;
    expect([status, stderr]).toEqual([0, ""]);
    expect(stdout).toMatch(
      /^Serving 1 table at (http:\/\/127.0.0.1:\d+)\nDocs: \1\/docs\nIt is read-only/,
    );
    expect(stdout).not.toContain(new URL(database.url).password);
    expect(readdirSync(cwd)).toEqual(["qsgen.config.json"]);
    await expect(fetch(/http\S+/.exec(stdout)![0])).rejects.toThrow();
  });

  it("says why it cannot serve", async () => {
    const taken = createServer().listen(0, "127.0.0.1");
    onTestFinished(() => void taken.close());
    await once(taken, "listening");
    const { port } = taken.address() as AddressInfo;
    const cwd = folderWith({
      "schema.sql": NOTES,
      "writes.json": '{ "api": { "tables": { "tags": ["create"] } } }',
    });
    const sql = "--sql schema.sql --dialect";
    for (const [flags, message] of [
      [`${sql} sqlite --port ${port}`, `Port ${port} is in use.`],
      [`${sql} sqlite --port 70000`, "from 0 to 65535"],
      [`${sql} sqlite --config writes.json`, "need --write"],
      [`${sql} mysql`, "no embedded MySQL to serve. Load the files"],
      [
        `--from ${join(import.meta.dirname, "../golden/blog/qsgen.schema.json")}`,
        "A snapshot has no rows",
      ],
      ["--write", "No schema to read"],
    ] as const) {
      const { status, stderr } = await qsgen(cwd, "serve", ...flags.split(" "));
      expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
    }
  });
});
