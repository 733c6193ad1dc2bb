import { createClient } from "@connectrpc/connect";
import {
  createConnectTransport,
  createGrpcTransport,
  createGrpcWebTransport,
} from "@connectrpc/connect-node";
import fc from "fast-check";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { fieldViolations } from "../../runtime/plugins/grpc/index.js";
import { DIALECTS } from "../support/databases.js";
import { fuzzing } from "../support/fuzz.js";
import type { Untyped } from "../support/generated.js";
import { ON_SPANNER } from "../support/spanner.js";
import { useNotes } from "./notes.js";
import { randomCalls } from "./random-calls.js";
import { type CallOptions, serve } from "./support.js";

describe.each(DIALECTS)("%s", (dialect) => {
  const errors: unknown[] = [];
  const api = useNotes(dialect, errors);
  /** SQLite's and Spanner's integers have 64 bits, which the client gives as text. */
  const int = (value: number) =>
    dialect === "sqlite" || ON_SPANNER ? String(value) : value;
  /** Spanner has no enums, so there the state is text. */
  const state = (label: string) =>
    ON_SPANNER ? label : `NOTE_STATE_${label.replace(" ", "_").toUpperCase()}`;
  const applies = (each: unknown) =>
    !ON_SPANNER || !/state/.test(JSON.stringify(each));
  const stored = async (columns: string, id = 1001) =>
    Object.values(
      (
        await api.database.query(
          `select ${columns} from notes where id = ${id}`,
        )
      )[0]!,
    );
  const titles = async (request: object) =>
    ((await api.call("ListNotes", request)).notes ?? []).map(
      (note: Untyped) => note.title,
    );
  const update = (note: object, ...paths: string[]) =>
    api.call("UpdateNote", {
      note: { id: 1001, ...note },
      update_mask: { paths },
    });

  it("has a method for each exposed operation, and no other", () => {
    expect(api.methods.join(" ")).toBe(
      "GetFolder ListFolders UpdateFolder DeleteFolder " +
        "GetNote ListNotes CreateNote UpdateNote DeleteNote " +
        "GetShare ListShares CreateShare UpdateShare DeleteShare ListTitles",
    );
  });

  it("gets a row, without its NULLs and what cannot be read", async () => {
    expect(await api.call("GetNote", { id: 1001 })).toEqual({
      id: int(1001),
      org_id: int(1),
      folder_id: int(1001),
      title: "alpha",
      body: "first",
      views: int(10),
      pinned: true,
      state: state("draft"),
      version: int(0),
    });
    expect(await api.failure("GetNote", { id: 1004 })).toBe(
      await api.failure("GetNote", { id: 9999 }),
    );
    expect(await api.failure("GetNote", { id: 1004 })).toMatch(/^NOT_FOUND/);
  });

  it("creates with defaults for unset fields, and zeros for those that are set", async () => {
    const plain = await api.call("CreateNote", {
      note: { id: 77, title: "new", version: 9, pass_code: "x" },
    });
    expect(plain).toMatchObject({
      org_id: int(1),
      views: int(5),
      pinned: true,
      version: int(0),
    });
    expect(plain.id).not.toBe(int(77));
    expect(plain).not.toHaveProperty("pass_code");
    expect(await stored("body, pass_code", plain.id)).toEqual([null, "x"]);
    const zeros = await api.call("CreateNote", {
      note: { body: "", views: 0, pinned: false },
    });
    expect(zeros.pinned).toBe(false);
    expect(await stored("title, body, views", zeros.id)).toEqual(["", "", 0]);
  });

  it("updates what the mask names, and clears what is unset", async () => {
    await update({ title: "other", views: 1, body: "new" }, "body");
    expect(await stored("title, body, views")).toEqual(["alpha", "new", 10]);
    await update({}, "body", "views", "title", "id");
    expect(await stored("title, body, views")).toEqual(["", null, 5]);
  });

  it("updates what is set when the mask is empty", async () => {
    const note = await update({ views: 0, state: state("in review") });
    expect(note).toMatchObject({ title: "alpha", version: int(1) });
    expect(await stored("body, views, state")).toEqual([
      "first",
      0,
      "in review",
    ]);
  });

  it("replaces with the mask *, but keeps what the caller cannot read", async () => {
    await update({ title: "other" }, "*");
    expect(
      await stored("org_id, title, body, views, pass_code, secret"),
    ).toEqual([1, "other", null, 5, "open sesame", "hidden text"]);
  });

  it("checks a version that is sent", async () => {
    await update({ body: "one", version: 0 }, "body");
    const stale = { id: 1001, body: "two", version: 0 };
    expect(await api.failure("UpdateNote", { note: stale })).toMatch(
      /^ABORTED/,
    );
    expect(await api.failure("DeleteNote", stale)).toMatch(/^ABORTED/);
    expect(await stored("body")).toEqual(["one"]);
    expect(await api.call("DeleteNote", { id: 1001, version: 1 })).toEqual({});
    expect(await api.failure("DeleteNote", { id: 1001 })).toMatch(/^NOT_FOUND/);
  });

  it("names a row by a composite key", async () => {
    const key = { org_id: 1, person: "bob" };
    await api.call("CreateShare", { share: { ...key, level: 3 } });
    await api.call("UpdateShare", { share: { ...key, level: 4 } });
    expect((await api.call("GetShare", key)).level).toBe(int(4));
    await api.call("DeleteShare", { org_id: 1, person: "ada" });
    expect(
      await api.database.query("select * from shares order by org_id"),
    ).toEqual([
      { ...key, level: 4 },
      { org_id: 2, person: "ada", level: 2 },
    ]);
  });

  it.each([
    ["ListNotes", "notes", "views desc, title", ["50% *off*", "beta", "alpha"]],
    ["ListTitles", "titles", "title desc", ["beta", "alpha", "50% *off*"]],
  ])("pages through %s with a total", async (method, field, order_by, all) => {
    const first = await api.call(method, { page_size: 2, order_by });
    const page_token = first.next_page_token;
    const last = await api.call(method, {
      page_size: 5000,
      order_by,
      page_token,
    });
    expect([...first[field], ...last[field]].map((row) => row.title)).toEqual(
      all,
    );
    expect([first.total_size, last.total_size, last.next_page_token]).toEqual([
      3,
      3,
      undefined,
    ]);
    expect(
      await api.failure(method, { order_by, page_token, filter: "org_id = 1" }),
    ).toMatch(/^INVALID_ARGUMENT: page_token/);
    expect(
      await api.call(method, { skip_total_size: true }),
    ).not.toHaveProperty("total_size");
  });

  it("gives 20 rows unless asked, and 1,000 at most", async () => {
    const rows = Array.from({ length: 1005 }, (_, i) => `(1, 'p${i}', 0)`);
    await api.database.run(`insert into shares values ${rows.join()}`);
    expect((await api.call("ListShares", {})).shares).toHaveLength(20);
    expect(
      (await api.call("ListShares", { page_size: 5000 })).shares,
    ).toHaveLength(1000);
  });

  it("filters", async () => {
    await update({
      due: { seconds: 1_700_000_000, nanos: 123_456_000 },
      price: "9.50",
    });
    const [a, b, c] = ["alpha", "beta", "50% *off*"];
    const cases: [string, string[]][] = [
      ["views > 10", [b, c]],
      ["views>=20 body!=null", [c]],
      // OR binds more tightly than AND.
      ["views = 20 AND title = beta OR title = alpha", [b]],
      ["(views = 20 AND title = beta) OR title = 'alpha'", [a, b]],
      ["NOT views = 10 AND -title = beta", [c]],
      ["body = null", [b]],
      ['body = "null"', []],
      ["body:*", [a, c]],
      ["title:* views > -1", [a, b, c]],
      ["title = null", []],
      ['title = "*a"', [a, b]],
      ['title != "al*"', [b, c]],
      ['title = "*%*"', [c]],
      ['title = "50% \\*off\\*"', [c]],
      ["title:et", [b]],
      ["state = NOTE_STATE_DONE OR state = IN_REVIEW", [b, c]],
      ['state = "in review"', [b]],
      ["pinned = true AND folderId = 1001 AND price < 9.6", [a]],
      ['due = "2023-11-14T22:13:20.123456Z"', [a]],
      ['due > "2023-11-14T23:13:21+01:00"', []],
      [`title = "x' or '1' = '1"`, []],
    ];
    for (const [filter, expected] of cases.filter(applies))
      expect(await titles({ filter }), filter).toEqual(expected);
  });

  it("says which part of a request is wrong", async () => {
    const cases: [string, object, string][] = [
      [
        "ListNotes",
        { filter: "views >" },
        "filter - Expected a value at character 8.",
      ],
      [
        "ListNotes",
        { filter: 'title = "a' },
        "filter - Expected a closing quote",
      ],
      [
        "ListNotes",
        { filter: "views = 1 OR folder_id = x" },
        "filter - folder_id - Expected",
      ],
      [
        "ListNotes",
        { filter: "state = lost" },
        "filter - state - Expected one of",
      ],
      [
        "ListNotes",
        { filter: "(".repeat(50_000) },
        "filter - It nests too deeply.",
      ],
      [
        "ListNotes",
        { filter: "id = 1 ".repeat(200) },
        "filter - It may hold 100",
      ],
      ["ListNotes", { filter: `${"x".repeat(50_000)} = 1` }, "filter - xxx"],
      ["ListNotes", { order_by: "views up" }, "order_by - Expected fields"],
      [
        "ListNotes",
        { order_by: "id, id" },
        "order_by - id - It is given twice.",
      ],
      ["ListNotes", { page_size: -1 }, "page_size - "],
      ["ListNotes", { page_token: "nonsense" }, "page_token - "],
      ["CreateNote", {}, "note - It is required."],
      ["CreateNote", { note: { state: 99 } }, "note.state - "],
      ["CreateNote", { note: { state: 0 } }, "note.state - "],
      ["CreateNote", { note: { price: "1,5" } }, "note.price - "],
      ["CreateNote", { note: { due: { nanos: -1 } } }, "note.due - "],
      [
        "UpdateNote",
        { note: { id: 1001 }, update_mask: { paths: ["*", "body"] } },
        "update_mask - ",
      ],
      [
        "UpdateFolder",
        { folder: { id: 1001 }, update_mask: { paths: ["*"] } },
        "update_mask - It cannot be *.",
      ],
    ];
    for (const [method, request, start] of cases.filter(applies))
      expect(await api.failure(method, request)).toContain(
        `INVALID_ARGUMENT: ${start}`,
      );
  });

  it("treats what cannot be read as unknown", async () => {
    for (const name of [
      "secret",
      "pass_code",
      "absent",
      "constructor",
      "folder.name",
    ]) {
      const unknown = `${name} - There is no such field.`;
      expect([
        await api.failure("ListNotes", { filter: `${name} = a` }),
        await api.failure("ListNotes", { order_by: name }),
      ]).toEqual([
        `INVALID_ARGUMENT: filter - ${unknown}`,
        `INVALID_ARGUMENT: order_by - ${unknown}`,
      ]);
    }
    await expect(update({}, "secret")).rejects.toThrow("no such field");
  });

  it("gives each broken rule its status, without the database's text", async () => {
    const create = (note: object) => api.failure("CreateNote", { note });
    expect(await create({ title: "alpha" })).toBe(
      "ALREADY_EXISTS: Another row has this value.",
    );
    expect(await create({ views: -1 })).toBe(
      "FAILED_PRECONDITION: A rule of the database refuses this.",
    );
    expect(await create({ org_id: 2 })).toMatch(/^PERMISSION_DENIED/);
    expect(await create({ folder_id: 1002 })).toBe(
      await create({ folder_id: 9999 }),
    );
    expect(await api.failure("DeleteFolder", { id: 1001 })).toMatch(
      /^FAILED_PRECONDITION/,
    );
  });

  it("never fails on, shows or changes the other tenant's rows for random calls", async () => {
    const rowsOf = (org: number) =>
      Promise.all(
        ["notes", "folders", "shares"].map((table) =>
          api.database.query(
            `select * from ${table} where org_id = ${org} order by 1, 2`,
          ),
        ),
      );
    const statuses = new Set<string>();
    for (const { org, method, request } of fc.sample(
      randomCalls,
      fuzzing(150),
    )) {
      const writes = !/^(?:Get|List)/.test(method);
      const before = writes && (await rowsOf(3 - org));
      const headers = { org: String(org) };
      const outcome = await api.failure(method, request, { headers });
      const what = `${method} ${JSON.stringify(request)}`;
      expect(outcome, what).toMatch(
        /^(?:OK|INVALID_ARGUMENT|NOT_FOUND|ALREADY_EXISTS|FAILED_PRECONDITION|PERMISSION_DENIED|ABORTED):/,
      );
      expect(outcome, what).not.toMatch(
        new RegExp(`"org_id":"?${3 - org}|hidden text|open sesame`),
      );
      if (writes) expect(await rowsOf(3 - org), what).toEqual(before);
      statuses.add(outcome.split(":")[0]!);
    }
    expect(errors).toEqual([]);
    expect(statuses.size).toBeGreaterThan(4);
  });

  it("lets client refuse with a status, and hides its failures", async () => {
    const as = (org: string) =>
      api.failure("ListNotes", { filter: "(" }, { headers: { org } });
    expect(await as("nobody")).toBe("UNAUTHENTICATED: Sign in.");
    expect(await as("busy")).toBe("RESOURCE_EXHAUSTED: Later.");
    expect(await as("broken")).toBe("INTERNAL: The server failed.");
    expect(errors.splice(0)).toEqual([
      new Error("select secret from somewhere"),
    ]);
  });

  describe.runIf(dialect === "postgres")("protocols", () => {
    it.each([
      ["gRPC", createGrpcTransport, true],
      ["gRPC-Web", createGrpcWebTransport, true],
      ["Connect", createConnectTransport, true],
      ["Connect in JSON", createConnectTransport, false],
    ])(
      "serves a Connect client by %s",
      async (_, transport, useBinaryFormat) => {
        const { NoteService, NoteState } = api.module;
        const notes: Untyped = createClient(
          NoteService,
          transport({ baseUrl: api.url, httpVersion: "2", useBinaryFormat }),
        );
        const { id } = await notes.createNote({
          note: { title: "new", state: NoteState.DONE },
        });
        await notes.updateNote({
          note: { id, folderId: 1001 },
          updateMask: { paths: ["folder_id"] },
        });
        expect(await notes.listNotes({ filter: "title = new" })).toMatchObject({
          notes: [{ id, folderId: 1001, state: NoteState.DONE }],
          totalSize: 1,
        });
        await notes.deleteNote({ id });
        await expect(notes.getNote({ id })).rejects.toThrow("[not_found]");
        const bad = { title: "x".repeat(21), passCode: "y".repeat(21) };
        const description = "Too long: expected at most 20 characters.";
        expect(
          await notes.createNote({ note: bad }).catch(fieldViolations),
        ).toEqual([
          { field: "note.title", description },
          { field: "note.pass_code", description },
        ]);
      },
    );

    it("refuses a message above the limit", async () => {
      const note = { body: "x".repeat(1_048_577) };
      expect(await api.failure("CreateNote", { note })).toMatch(
        /^RESOURCE_EXHAUSTED/,
      );
    });

    it("cancels the statement when the caller leaves, or time is up", async () => {
      const locker = await api.db.$begin();
      onTestFinished(() => locker.$rollback());
      await locker.notes.idEq(1001).forUpdate().all();
      const waiting = (count: number) =>
        vi.waitFor(
          async () =>
            expect(
              await api.database.query(
                "select 1 from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'",
              ),
            ).toHaveLength(count),
          { timeout: 5000, interval: 10 },
        );
      const request = { note: { id: 1001, body: "late" } };
      const send = (options: CallOptions) =>
        api.failure("UpdateNote", request, options);

      let cancel = () => {};
      const left = send({ onStart: (call) => (cancel = () => call.cancel()) });
      await waiting(1);
      cancel();
      expect(await left).toMatch(/^CANCELLED/);
      await waiting(0);

      expect(await send({ deadline: Date.now() + 150 })).toMatch(
        /^DEADLINE_EXCEEDED/,
      );
      await waiting(0);

      const routes = api.module.createRoutes({
        client: () => api.db,
        limits: { timeout: 50 },
      });
      const strict = await serve(api.folder, routes);
      onTestFinished(() => strict.close());
      expect(await strict.failure("UpdateNote", request)).toBe(
        "DEADLINE_EXCEEDED: The database took too long.",
      );
      expect(errors).toEqual([]);
    });
  });
});
