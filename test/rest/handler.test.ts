import { readFileSync } from "node:fs";
import { join } from "node:path";
import {
  afterAll,
  beforeAll,
  describe,
  expect,
  it,
  onTestFinished,
} from "vitest";
import { sql } from "../../runtime/index.js";
import { beginTestTransaction } from "../../runtime/plugins/testing/index.js";
import {
  createDatabase,
  DIALECTS,
  type TestDatabase,
} from "../support/databases.js";
import {
  type Generated,
  generateModule,
  type Untyped,
} from "../support/generated.js";
import { leaveOutOnSpanner } from "../support/spanner.js";
import {
  NOTES_CONFIG,
  NOTES_ROWS,
  type NotesDialect,
  notesSql,
} from "./notes.js";
import { ODD_VALUES } from "./odd-values.js";
import {
  type Answer,
  type Caller,
  checkedCaller,
  forged,
  problemOf,
} from "./support.js";

const slugsOf = ({ body }: Answer): string[] =>
  body.rows.map(({ slug }: Untyped) => slug);

describe.each(DIALECTS as NotesDialect[])("%s", (dialect) => {
  let database: TestDatabase;
  let generated: Generated;
  let rest: Untyped;
  let db: Untyped;
  let document: Untyped;
  let callerOf: ReturnType<typeof checkedCaller>;
  /** The first tenant, for tests that change nothing. */
  let send: Caller;

  function tenant(client: Untyped, options: object = {}): Caller {
    const scoped = client.$scoped({
      notes: (q: Untyped) => q.orgIdEq(1),
      folders: (q: Untyped) => q.orgIdEq(1),
      popular: (q: Untyped) => q.orgIdEq(1),
      noteTags: (q: Untyped) => q.hasNote(),
    });
    return callerOf(rest.createHandler({ client: () => scoped, ...options }));
  }

  /** The first tenant, in a transaction that is rolled back when the test ends. */
  async function writer(): Promise<[Caller, Untyped]> {
    const tx: Untyped = await beginTestTransaction(db);
    onTestFinished(() => tx.$rollback());
    return [tenant(tx), tx];
  }

  function connect(options: object): Untyped {
    const client = generated.module.connect(database.url, options);
    onTestFinished(() => client.$close());
    return client;
  }

  beforeAll(async () => {
    database = await createDatabase(dialect, notesSql(dialect) + NOTES_ROWS);
    generated = await generateModule({ db: database.url, ...NOTES_CONFIG });
    const folder = join(generated.folder, "db/rest");
    rest = await import(join(folder, "index.ts"));
    document = JSON.parse(readFileSync(join(folder, "openapi.json"), "utf8"));
    callerOf = checkedCaller(document);
    db = generated.module.connect(database.url);
    send = tenant(db);
  });
  afterAll(async () => {
    await db?.$close();
    generated?.remove();
    await database.drop();
  });

  describe("reads", () => {
    it("gets a row in the JSON form, with its version as the ETag", async () => {
      const { body, headers } = await send("GET /notes/1");
      expect(body).toEqual({
        ...{
          id: 1,
          orgId: 1,
          folderId: 1,
          authorId: 1,
          slug: "a",
          views: 5,
          body: "first",
          twice: 10,
        },
        ...{
          version: 1,
          createdAt: "2024-03-10T12:30:00.000Z",
          deletedAt: null,
        },
      });
      expect(headers.get("etag")).toBe('"1"');
      expect(
        (await send("GET /notes/1", undefined, { "if-none-match": '"1"' }))
          .status,
      ).toBe(304);
      expect(
        (await send("GET /notes/1?include=folder")).headers.has("etag"),
      ).toBe(false);
      expect((await send("GET /noteTags/1/2")).body).toEqual({
        noteId: 1,
        tagId: 2,
      });
    });

    it.each([
      ["filter[views][gte]=5&filter[views][lt]=9", ["a", "c"]],
      ["filter[slug]=b", ["b"]],
      ["filter[id][in]=1,3,4,5", ["a", "c"]],
      ["filter[body][in][]=x,y&filter[body][in][]=first", ["a", "c"]],
      ["filter[views][between]=6&filter[views][between]=10", ["b"]],
      ["filter[body][isNull]=true", ["b", "stray"]],
      ["filter[body][contains]=%25", []],
      ["filter[$or][0][slug]=a&filter[$or][1][$not][views][lt]=9", ["a", "b"]],
      ["filter[createdAt][gt]=2024-03-10&filter[folder][name]=home", ["c"]],
      ["filter[tags][name]=blue", ["a"]],
      ["filter[folder]=null", ["stray"]],
      ["filter[folder][name]=theirs", []],
      ["filter[folder][notes][slug][in]=theirs,gone", []],
      ['filter={"views":5,"body":{"ne":"first"}}&filter[orgId]=1', ["c"]],
      ["sort=-views,-slug", ["b", "c", "a", "stray"]],
    ])("lists by %s", async (query, slugs) => {
      expect(slugsOf(await send(`GET /notes?${query}`))).toEqual(slugs);
    });

    it("pages by cursor in both directions, and by number", async () => {
      const path = "GET /notes?sort=-views&size=2&select=slug";
      const first = await send(path);
      const second = await send(`${path}&after=${first.body.next}`);
      expect(first.body).toMatchObject({
        rows: [{ slug: "b" }, { slug: "c" }],
        previous: null,
      });
      expect([slugsOf(second), second.body.next]).toEqual([
        ["a", "stray"],
        null,
      ]);
      expect(
        (await send(`${path}&before=${second.body.previous}`)).body.rows,
      ).toEqual(first.body.rows);
      expect((await send(`${path}&page=2`)).body).toEqual({
        rows: second.body.rows,
        total: 4,
        pages: 2,
      });
      expect((await send("GET /popular?page=1&size=2")).body.total).toBe(3);
    });

    it("includes and counts only rows that are in scope and not deleted", async () => {
      const { body } = await send(
        "GET /folders/1?include=notes.tags,notesCount&select=name",
      );
      expect(body).toMatchObject({
        name: "work",
        notesCount: 2,
        notes: [
          { slug: "a", tags: [{ name: "red" }, { name: "blue" }] },
          { slug: "b", tags: [] },
        ],
      });
      const notes = await send(
        "GET /notes?select=slug&include=folder&filter[id][in]=1,6",
      );
      expect(notes.body.rows).toEqual([
        { slug: "a", folder: { id: 1, name: "work" } },
        { slug: "stray", folder: null },
      ]);
      expect(
        (await send("GET /tags/1?include=notesCount")).body.notesCount,
      ).toBe(1);
    });

    it("sends one statement for a row or a page", async () => {
      const sent: string[] = [];
      const counted = tenant(
        connect({ onQuery: ({ sql }: Untyped) => sent.push(sql) }),
      );
      await counted("GET /notes/1");
      await counted("GET /notes?size=2");
      expect(sent).toHaveLength(2);
    });
  });

  describe("what is not exposed", () => {
    it.each([
      ...[
        "GET /orgs",
        "GET /notes/5",
        "GET /notes/4",
        "DELETE /notes/5",
        "GET /notes/1/2",
        "GET /noteTags/1",
      ],
      ...[
        "GET /noteTags/5/1",
        "GET /constructor",
        "GET /__proto__",
        "GET /$kysely",
        "GET /authors/1",
      ],
    ])("has no %s", async (line) => {
      expect((await send(line)).status).toBe(404);
    });

    it.each([
      ["PATCH /folders/1", "GET, DELETE, HEAD"],
      ["POST /popular", "GET, HEAD"],
      ["DELETE /notes", "GET, POST, HEAD"],
      ["GET /sessions/classified1", ""],
    ])("does not allow %s", async (line, allow) => {
      const { status, headers } = await send(line);
      expect([status, headers.get("allow")]).toEqual([405, allow]);
    });

    it.each([
      ["/folders?select=NAME", "secret"],
      ["/folders?sort=NAME", "secret"],
      ["/folders?filter[NAME]=1", "secret"],
      ["/notes?filter[folder][NAME][like]=c%25", "secret"],
      ["/authors?filter[NAME]=1", "pin"],
      ["/authors?sort=-NAME", "id"],
      ["/folders?include=NAME", "org"],
      ["/folders?filter[NAME]=null", "org"],
      ["/notes?include=NAME", "author"],
      ["/authors?include=NAME", "notesCount"],
      ["/notes?filter[NAME]=1", "__proto__"],
      ["/notes?include=NAME", "constructor"],
    ])("answers %s for %s as for an unknown name", async (path, name) => {
      const hidden = await send(`GET ${path.replace("NAME", name)}`);
      const unknown = await send(`GET ${path.replace("NAME", "nonesuch")}`);
      expect(hidden.status).toBe(400);
      expect(hidden.text).toBe(unknown.text.replaceAll("nonesuch", name));
    });

    it("keeps an unreadable key out of cursors and of the order", async () => {
      async function walk(path: string): Promise<[Untyped[], unknown[]]> {
        const [rows, values]: [Untyped[], unknown[]] = [[], []];
        for (let after = ""; ;) {
          const { body } = await send(`GET ${path}?size=1&after=${after}`);
          rows.push(...body.rows);
          if (!(after = body.next)) return [rows, values];
          values.push(
            ...JSON.parse(Buffer.from(after, "base64url").toString())[3],
          );
        }
      }
      const [sessions, offsets] = await walk("/sessions");
      expect(sessions).toEqual([
        { device: "laptop" },
        { device: "phone" },
        { device: "tablet" },
      ]);
      expect(offsets).toEqual([1, 2]);
      const [authors, handles] = await walk("/authors");
      expect(authors.map(({ handle }) => handle)).toEqual([
        "a/b c",
        "max",
        "zoe",
      ]);
      expect([...new Set(handles)]).toEqual(["a/b c", "max"]);
      const { next } = (await send("GET /sessions?size=2")).body;
      const { previous } = (await send(`GET /sessions?size=2&after=${next}`))
        .body;
      expect(
        (await send(`GET /sessions?size=2&before=${previous}`)).body.rows,
      ).toEqual(sessions.slice(0, 2));
      expect(JSON.stringify(document)).not.toMatch(/secret|token|orgs/);
    });

    it("gives a hook whole rows, and shows only exposed fields of what it leaves", async () => {
      const afterSelect = (rows: Untyped[]) =>
        rows.forEach((row) =>
          Object.assign(row, {
            bio: row.pin ? "private" : row.bio,
            extra: 1,
          }),
        );
      const hooked = tenant(connect({ hooks: { authors: { afterSelect } } }));
      expect((await hooked("GET /authors/zoe?select=bio")).body).toEqual({
        bio: "private",
      });
      expect((await hooked("PATCH /authors/zoe", {})).body).toEqual({
        handle: "zoe",
        bio: "private",
      });
    });
  });

  describe("writes", () => {
    it("creates, replaces, patches and deletes", async () => {
      const [send, tx] = await writer();
      const created = await send("POST /notes", {
        folderId: 2,
        slug: "new",
        views: 3,
        body: "text",
      });
      const path = created.headers.get("location");
      expect([created.status, path]).toEqual([
        201,
        `/notes/${created.body.id}`,
      ]);
      expect(created.body).toMatchObject({ orgId: 1, twice: 6, version: 1 });
      const patched = await send(`PATCH ${path}`, { views: 4 });
      expect(patched.body).toMatchObject({
        views: 4,
        body: "text",
        version: 2,
      });
      const whole = await send(`PUT ${path}`, {
        ...patched.body,
        slug: "whole",
        twice: 1,
        deletedAt: patched.body.createdAt,
      });
      expect(whole.body).toEqual({
        ...patched.body,
        slug: "whole",
        version: 3,
      });
      const bare = await send(`PUT ${path}`, { folderId: 1, slug: "bare" });
      expect(bare.body).toMatchObject({
        orgId: 1,
        views: 0,
        body: null,
        createdAt: created.body.createdAt,
      });
      expect((await send(`DELETE ${path}`)).status).toBe(204);
      expect((await send(`PATCH ${path}`, { views: 1 })).status).toBe(404);
      expect(await tx.notes.onlyDeleted().slugEq("bare").count()).toBe(1);
    });

    it("takes a hidden tenant id from the scope, and keeps a column that is only writable", async () => {
      const [send, tx] = await writer();
      const { body } = await send("POST /folders", { name: "more" });
      expect(await tx.folders.idEq(body.id).pluck("orgId")).toEqual([1]);
      const created = await send("POST /authors", {
        handle: "é/?",
        pin: "1234",
      });
      expect(created.body).toEqual({ handle: "é/?", bio: null });
      const path = created.headers.get("location");
      expect((await send(`PUT ${path}`, { bio: "new" })).status).toBe(200);
      expect(await tx.authors.bioEq("new").pluck("pin")).toEqual(["1234"]);
      expect((await send(`DELETE ${path}`)).status).toBe(204);
      expect((await send("DELETE /noteTags/1/2")).status).toBe(204);
      expect([await tx.authors.count(), await tx.noteTags.count()]).toEqual([
        3, 2,
      ]);
    });

    it("writes only the version that If-Match or the body names", async () => {
      const [send, tx] = await writer();
      const statusWith = async (line: string, tag: string) =>
        (
          await send(line, line.startsWith("P") ? { views: 1 } : undefined, {
            "if-match": tag,
          })
        ).status;
      for (const tag of [
        '"2"',
        'W/"1"',
        "1",
        '"x"',
        '"99999999999999999999"',
        "",
      ]) {
        expect(await statusWith("PATCH /notes/1", tag), tag).toBe(412);
        expect(await statusWith("DELETE /notes/1", tag), tag).toBe(412);
      }
      expect(await statusWith("PATCH /notes/5", '"2"')).toBe(404);
      expect(await statusWith("DELETE /folders/2", '"1"')).toBe(412);
      expect(
        (await send("PATCH /notes/1", { views: 1, version: 7 })).status,
      ).toBe(412);
      expect(await tx.notes.get(1)).toMatchObject({ views: 5, version: 1 });
      expect(await statusWith("PATCH /notes/1", '"7", "1"')).toBe(200);
      expect(await statusWith("PATCH /notes/1", "*")).toBe(200);
      expect(await statusWith("DELETE /notes/1", '"3"')).toBe(204);
    });

    it("lets one of two concurrent writes of a version through", async () => {
      onTestFinished(() =>
        database.run("update notes set version = 1, views = 9 where id = 2"),
      );
      const answers = await Promise.all(
        [1, 2].map((views) =>
          send("PATCH /notes/2", { views }, { "if-match": '"1"' }),
        ),
      );
      expect(answers.map(({ status }) => status).sort()).toEqual([200, 412]);
    });

    const note = { folderId: 1, slug: "new" };
    it.each<[string, unknown, unknown[]]>([
      [
        "POST /notes",
        { views: "5", slug: "x".repeat(21), nonesuch: 1 },
        [400, "views", "slug", "nonesuch", "folderId"],
      ],
      [
        "POST /notes",
        { ...note, id: 99, version: 9, twice: 1, deletedAt: null },
        [400, "id", "version", "twice", "deletedAt"],
      ],
      [
        "POST /folders",
        '{"name":"x","orgId":2,"secret":"x","__proto__":{"a":1}}',
        [400, "orgId", "secret", "__proto__"],
      ],
      ["POST /notes", { ...note, folder: { name: "nested" } }, [400, "folder"]],
      [
        "PATCH /notes/1",
        { id: 2, slug: null, createdAt: "2020-01-01T00:00:00Z" },
        [400, "id", "slug", "createdAt"],
      ],
      ["PUT /notes/1", { slug: "a" }, [400, "folderId"]],
      ["POST /kinds", '{"doc":{"n":9007199254740993}}', [400, "doc"]],
      ["PUT /notes/99", note, [404]],
      ["PUT /notes/5", note, [404]],
      ["PUT /notes/4", note, [404]],
      ["POST /notes", { ...note, orgId: 2 }, [403]],
      ["PATCH /notes/1", { orgId: 2 }, [403]],
      ["POST /notes", { ...note, folderId: 3 }, [409, "folderId"]],
      ["PATCH /notes/1", { folderId: 99 }, [409, "folderId"]],
      ["POST /noteTags", { noteId: 5, tagId: 2 }, [409, "noteId"]],
      ["POST /notes", { ...note, slug: "b" }, [409, "slug"]],
      ["POST /folders", { name: "work" }, [409, "name"]],
      ["DELETE /folders/2", undefined, [409]],
    ])("refuses %s %j", async (line, body, problem) => {
      const stored = async () => [
        await database.query("select * from notes order by id"),
        await database.query("select * from folders order by id"),
        await database.query("select * from note_tags order by 1, 2"),
      ];
      const before = await stored();
      const answer = await send(line, body);
      expect(problemOf(answer)).toEqual(problem);
      expect(answer.text).not.toMatch(
        /_id|_key|insert|violates|duplicate|classified/i,
      );
      expect(await stored()).toEqual(before);
    });

    it("answers a check constraint with 409", async () => {
      expect((await send("PATCH /notes/1", { views: -1 })).status).toBe(409);
    });
  });

  describe("bad input", () => {
    it.each(
      [
        ...[
          "/notes/abc",
          "/notes/1.5",
          "/notes/99999999999999999999",
          "/notes/%00",
          "/authors/%00",
          "/authors/%E0%A4%A",
          "/notes?filter[slug]=%FF",
        ],
        ...[
          "size=0",
          "size=-1",
          "size=x",
          "size=1&size=2",
          "page=0",
          `page=${"9".repeat(400)}`,
          "page=50002",
          "page=1&after=x",
          "after=x",
          "fliter[id]=1",
        ]
          .concat([
            "sort=id,id",
            "sort=,",
            "filter=[",
            "filter=1",
            "filter=null",
            "filter[id=1",
            "filter[id]=1&filter[id][eq]=1",
            "filter[id][like]=1",
            "filter[$or]=1",
          ])
          .concat([
            "filter[slug][like]=a%5C",
            "filter[id][between]=1",
            "filter[createdAt]=2024-02-30",
            "include=notesCount.x",
          ])
          .concat([
            `filter${"[$not]".repeat(9)}[id]=1`,
            `filter${"[$not]".repeat(5000)}=1`,
            `filter[id][in]=${"1,".repeat(1000)}1`,
          ])
          .concat([
            "filter[$or][][id]=1&".repeat(101),
            "filter[tags][notes][tags][id]=1",
            "include=folder.notes.folder.notes",
          ])
          .map((query) => `/notes?${query}`),
      ].map((path) => [path.slice(0, 60), path]),
    )("refuses %s", async (_, path) => {
      expect((await send(`GET ${path}`)).status).toBe(400);
    });

    it("takes only JSON, of a limited size", async () => {
      const body = '{"folderId":1,"slug":"form"}';
      for (const type of [
        "text/plain",
        "application/x-www-form-urlencoded",
        "text/plain; application/json",
      ])
        expect(
          (await send("POST /notes", body, { "content-type": type })).status,
        ).toBe(415);
      for (const bad of [
        "",
        "{",
        "[]",
        "null",
        new Uint8Array([34, 255, 34]),
        `{"body":${"[".repeat(200_000)}${"]".repeat(200_000)}}`,
      ])
        expect((await send("POST /notes", bad)).status).toBe(400);
      expect(
        (await send("POST /notes", { body: "x".repeat(2 ** 20) })).status,
      ).toBe(413);
    });

    it("clamps a page, and refuses includes that give too many rows", async () => {
      const small = (limits: object) => tenant(db, { limits });
      expect(
        slugsOf(
          await small({ maxPageSize: 2 })(`GET /notes?size=${"9".repeat(400)}`),
        ),
      ).toEqual(["a", "b"]);
      for (const limits of [
        { includedRows: 1 },
        { maxPageSize: 1 },
        { includes: 0 },
      ])
        expect(
          problemOf(await small(limits)("GET /folders/1?include=notes")),
        ).toEqual([400, "include"]);
      // Three rows are read, but the two notes share a folder, which is written out twice.
      const path = "GET /notes?filter[folderId]=1&include=folder.notes";
      expect((await small({ includedRows: 5 })(path)).status).toBe(400);
      expect((await small({ includedRows: 6 })(path)).status).toBe(200);
    });

    it("never fails for a value of any column, in a body, a filter or a cursor", async () => {
      const failures: unknown[] = [];
      const send = tenant(db, {
        onError: (error: unknown, { url }: Request) =>
          failures.push(`${url}: ${error}`),
      });
      const fields = Object.keys(
        document.components.schemas["Kind.New"].properties,
      );
      const stored = new Set<string>();
      const { id } = (await send("POST /kinds", {})).body;
      await send("POST /kinds", {});
      const patch = (values: object) => send(`PATCH /kinds/${id}`, values);
      const list = (filter: object) =>
        send(
          `GET /kinds?select=id&filter=${encodeURIComponent(JSON.stringify(filter))}`,
        );
      /** Sends a value for every field. Gives the fields that took it, trying each alone if the database refused one. */
      async function taking(
        request: typeof patch,
        value: unknown,
      ): Promise<string[]> {
        const each = (names: string[]) =>
          Object.fromEntries(names.map((name) => [name, value]));
        const refused = problemOf(await request(each(fields)));
        const others = fields.filter((field) => !refused.includes(field));
        if ((await request(each(others))).status === 200) return others;
        const taken: string[] = [];
        for (const field of others)
          if ((await request(each([field]))).status === 200) taken.push(field);
        return taken;
      }
      for (const value of ODD_VALUES) {
        for (const field of await taking(patch, value))
          if (value !== null) stored.add(field);
        await taking(list, { in: [value] });
      }
      for (const field of fields) {
        const path = `GET /kinds?size=1&select=id&sort=${field}`;
        const { next } = (await send(path)).body;
        if (!next) continue;
        const { length } = JSON.parse(
          Buffer.from(next, "base64url").toString(),
        )[3];
        for (const value of ["\0😀", NaN, 2n ** 70n, Buffer.from([255])])
          await send(
            `${path}&after=${forged(next, Array(length).fill(value))}`,
          );
      }
      expect(failures).toEqual([]);
      expect([...stored]).toEqual(
        expect.arrayContaining([
          "flag",
          "small",
          "big",
          "ratio",
          "price",
          "name",
          "day",
          "clock",
          "moment",
          "bytes",
          "doc",
        ]),
      );
    });
  });

  it.runIf(dialect === "spanner")("cancels a slow read or write", async () => {
    const numbers = sql`unnest(generate_array(1, 300))`;
    const slowly = (q: Untyped) =>
      q.where(
        sql`(select sum(a * b) from ${numbers} as a, ${numbers} as b) > 0`,
      );
    const slow = tenant(db.$scoped({ notes: slowly }), {
      limits: { timeout: 1 },
      onError() {},
    });
    expect((await slow("GET /notes/1")).status).toBe(504);
    expect((await slow("PATCH /notes/1", { views: 77 })).status).toBe(504);
    expect((await send("GET /notes/1")).body.views).toBe(5);
  });

  it.skipIf(dialect === "sqlite")(
    "cancels a statement that takes too long, or whose caller has gone",
    async () => {
      leaveOutOnSpanner("the emulator lacks it");
      await database.run("begin; select * from notes where id = 1 for update");
      onTestFinished(() => database.run("rollback"));
      const slow = tenant(db, { limits: { timeout: 20 }, onError() {} });
      expect((await slow("PATCH /notes/1", { views: 77 })).status).toBe(504);
      const controller = new AbortController();
      const beforeDelete = () => void setTimeout(() => controller.abort(), 10);
      const client = connect({ hooks: { notes: { beforeDelete } } });
      const request = new Request("http://localhost/notes/1", {
        method: "DELETE",
        signal: controller.signal,
      });
      expect(
        (await rest.createHandler({ client: () => client })(request)).status,
      ).toBe(499);
      await database.run("rollback");
      expect((await send("GET /notes/1")).body.views).toBe(5);
    },
  );
});
