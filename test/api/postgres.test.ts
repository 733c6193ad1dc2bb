import { randomBytes } from "node:crypto";
import { afterAll, describe, expect, it, onTestFinished } from "vitest";
import { problemOf } from "../rest/support.js";
import { DIALECTS } from "../support/databases.js";
import { pluck, useBothApis } from "./support.js";

describe.runIf(DIALECTS.includes("postgres"))("postgres", () => {
  /** Roles belong to the whole server, so each run names its own. */
  const role = `member_${randomBytes(6).toString("hex")}`;
  const as = (org: string) => api.db.$withSettings({ role, "app.org": org });
  const api = useBothApis("postgres", {
    schema: `
      create table lists (id serial primary key, flat int[], grid int[][], tags text[] not null default '{x}');
      create table names (id int primary key, class regclass, type regtype, space regnamespace, proc regproc);
      create table guarded (id serial primary key, title text, price numeric(6, 2));
      create function skip() returns trigger language plpgsql as $$ begin
        return case when new.title = 'skip' then null else new end;
      end $$;
      create trigger skip before insert or update on guarded for each row execute function skip();
      create trigger quiet before update on guarded for each row execute function suppress_redundant_updates_trigger();

      create role ${role};
      create table folders (id int primary key, org text not null);
      create table notes (
        id serial primary key, org text not null default current_setting('app.org'),
        folder_id int not null references folders, title text);
      alter table folders enable row level security;
      alter table notes enable row level security;
      create policy own on folders using (org = current_setting('app.org'));
      create policy own on notes using (org = current_setting('app.org'));
      grant all on folders, notes, notes_id_seq to ${role};`,
    reset: `
      truncate lists, names, guarded, folders, notes;
      insert into lists values (101, '{{1,2},{3,4}}', '{1,NULL}', '{}');
      insert into names (id) values (1);
      insert into guarded values (101, 'a', 1.5);
      insert into folders values (1, 'a'), (2, 'b');
      insert into notes values (101, 'a', 1, 'mine'), (102, 'b', 1, 'theirs'), (103, 'a', 2, 'stray');`,
    config: {
      api: {
        tables: {
          lists: "all",
          names: "all",
          guarded: "all",
          folders: "read",
          notes: "all",
        },
      },
    },
    options: (db) => ({
      client({ requestHeader }) {
        const org = requestHeader.get("org");
        return org === null ? db : as(org);
      },
    }),
  });
  afterAll(() => api.database.run(`drop owned by ${role}; drop role ${role}`));
  const outcome = async (...request: Parameters<typeof api.send>) =>
    problemOf(await api.send(...request));

  describe("arrays", () => {
    const stored = () =>
      pluck(api, "select concat_ws(' ', flat, grid, tags) from lists");
    const replace = (list: object) =>
      api.call("UpdateList", { list, update_mask: { paths: ["*"] } });

    it("may have other dimensions than their column declares", async () => {
      const { body } = await api.send("GET /lists/101");
      expect(await outcome("PUT /lists/101", body)).toEqual([200]);
      await replace(await api.call("GetList", { id: 101 }));
      expect(await stored()).toEqual(["{{1,2},{3,4}} {1,NULL} {}"]);
      for (const flat of [[[1], 2], [[1], [2, 3]], [[[[[[[1]]]]]]], [["x"]]])
        expect(await outcome("PATCH /lists/101", { flat })).toEqual([
          400,
          "flat",
        ]);
    });

    it("are as in a create if the mask * leaves them unset", async () => {
      await replace({ id: 101 });
      expect(await stored()).toEqual(["{x}"]);
    });
  });

  it("refuses a write that a trigger skips, unless it changes nothing", async () => {
    expect(await outcome("POST /guarded", { title: "skip" })).toEqual([403]);
    expect(await outcome("PATCH /guarded/101", { title: "skip" })).toEqual([
      403,
    ]);
    expect(
      await outcome("PATCH /guarded/101", { title: "a", price: "1.5" }),
    ).toEqual([200]);
    expect(await pluck(api, "select title from guarded")).toEqual(["a"]);
  });

  it("refuses a name that a column of object names cannot find", async () => {
    for (const field of ["class", "type", "space", "proc"])
      for (const name of ["zz", "", "zz.zz", "a.b.c.d", "abs"]) {
        const what = `${field} ${name}`;
        expect(
          await outcome("PATCH /names/1", { [field]: name }),
          what,
        ).toEqual([400]);
        for (const filter of [`filter[${field}]`, `filter[${field}][in]`])
          expect(await outcome(`GET /names?${filter}=${name}`), what).toEqual([
            400,
          ]);
      }
  });

  it("takes a missing table for the server's failure", async () => {
    await api.database.run("alter table names rename to gone");
    onTestFinished(() => api.database.run("alter table gone rename to names"));
    const send = api.callerWith({ onError() {} });
    expect((await send("GET /names?filter[class]=pg_class")).status).toBe(500);
  });

  describe("row security", () => {
    const titles = () => pluck(api, "select title from notes order by title");
    const headers = { org: "a" };

    it("covers rows, totals, includes, counts and filters", async () => {
      const send = api.callerWith({ client: () => as("a") });
      expect(
        (await send("GET /notes?page=1&select=title&include=folder.notesCount"))
          .body,
      ).toEqual({
        rows: [
          { title: "mine", folder: { id: 1, org: "a", notesCount: 1 } },
          { title: "stray", folder: null },
        ],
        total: 2,
        pages: 1,
      });
      expect(
        (await send("GET /folders?filter[notes][title]=theirs")).body.rows,
      ).toEqual([]);
      expect((await api.call("ListNotes", {}, { headers })).total_size).toBe(2);
    });

    it("keeps callers apart who share connections", async () => {
      const orgs = [..."abababab"];
      const answers = await Promise.all(
        orgs.map((org) =>
          api.callerWith({ client: () => as(org) })("GET /folders?select=org"),
        ),
      );
      expect(answers.map(({ body }) => body.rows)).toEqual(
        orgs.map((org) => [{ org }]),
      );
    });

    it("lets a caller write only their own rows", async () => {
      const send = api.callerWith({ client: () => as("a") });
      const note = { folderId: 1, title: "new" };
      for (const method of ["PUT", "PATCH", "DELETE"])
        expect(
          problemOf(await send(`${method} /notes/102`, note)),
          method,
        ).toEqual([404]);
      for (const line of ["POST /notes", "PATCH /notes/101"])
        expect((await send(line, { ...note, org: "b" })).body).toMatchObject({
          status: 403,
          detail: "This is not permitted.",
        });
      expect(problemOf(await send("GET /lists"))).toEqual([403]);
      expect(await api.failure("DeleteNote", { id: 102 }, { headers })).toMatch(
        /^NOT_FOUND/,
      );
      expect((await send("POST /notes", note)).body.org).toBe("a");
      expect(await titles()).toEqual(["mine", "new", "stray", "theirs"]);
    });
  });
});
