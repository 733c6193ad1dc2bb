import { InvalidInputError, NotFoundError, StaleRowError } from "qsgen/runtime";
import { describe, expect, it } from "vitest";
import type { DialectName, FileDialect } from "../../runtime/spec/spec.js";
import { TARGETS } from "../support/blog.js";
import type { Untyped } from "../support/generated.js";
import { useSchema } from "../support/schema.js";
import { ON_MYSQL_57 } from "../support/databases.js";
import {
  leaveOutOnSpanner,
  ON_SPANNER,
  spellingOf,
} from "../support/spanner.js";

const TIME = {
  postgres: "timestamptz",
  mysql: "datetime(6)",
  sqlite: "datetime",
};

/** `due` is filled only when it is null, and `updated_at` only when the update leaves it alone. */
const TRIGGERS: Record<FileDialect, string> = {
  postgres: `create function fill() returns trigger language plpgsql as $$ begin
      if new.due is null then new.due := now(); end if;
      if new.updated_at = old.updated_at then new.updated_at := now(); end if;
      return new; end $$;
    create trigger fill before update on tasks for each row execute function fill();`,
  mysql: `alter table tasks modify updated_at datetime(6) on update current_timestamp(6);
    create trigger fill before update on tasks for each row set new.due = coalesce(new.due, now());`,
  sqlite: `create trigger fill after update on tasks when new.due is null begin
      update tasks set due = current_timestamp where id = new.id; end;
    create trigger touch after update of title on tasks when new.updated_at = old.updated_at begin
      update tasks set updated_at = current_timestamp where id = new.id; end;`,
};

function schema(dialect: DialectName): string {
  const time = TIME[spellingOf(dialect)];
  const always = dialect === "postgres" ? "generated always as identity" : "";
  return `${dialect === "postgres" ? "set time zone 'UTC';" : ""}
    create table notes (id int primary key, title varchar(9), seen ${time}, meta json,
      ver int not null default 1, created_at ${time}, updated_at ${time});
    create table tasks (id int primary key, title varchar(9), due ${time}, updated_at ${time});
    create table pages (id int ${always} primary key, n int, twice int generated always as (n * 2) stored,
      note_id int, body ${dialect === "mysql" ? "mediumtext" : "text"}, foreign key (note_id) references notes (id));
    create table memos (id int primary key, title varchar(9), secret varchar(9), created_at ${time}, updated_at ${time});
    create table forms (id int primary key, title varchar(9), ver int not null default 1, deleted_at ${time});
    ${dialect === "postgres" ? "create table logs (id int primary key, times timestamptz[]);" : ""}
    ${dialect === "spanner" ? "" : TRIGGERS[dialect]}`;
}

const OLD = "'2020-01-01 00:00:00.123456'";
const EARLIER = new Date("2001-01-01T00:00:00Z");

const WRITES: [string, (table: Untyped, row: Untyped) => Promise<unknown>][] = [
  ["save", (table, row) => table.save(row)],
  ["updateMany", (table, row) => table.updateMany([row])],
  ["upsert", (table, row) => table.upsert(row)],
  ["update", (table, row) => table.idEq(row.id).update(row)],
];

describe.each(TARGETS)("writing a row back on $name", (target) => {
  const { dialect } = target;
  const suite = useSchema(target, {
    schema: schema(dialect),
    config: {
      conventions: { version: "ver" },
      tables: { memos: { columns: { secret: { hidden: true } } } },
    },
    reset: `delete from pages; delete from notes; delete from tasks; delete from memos; delete from forms;
      insert into memos values (1, 'a', 'hash', ${OLD}, ${OLD}), (2, 'a', 'hash', ${OLD}, null);
      insert into forms values (1, 'a', 1, null);
      insert into notes values (1, 'a', ${OLD}, '{"n": 1, "ids": [7, 9007199254740993]}', 1, ${OLD}, ${OLD}),
        (2, 'a', null, 'null', 1, ${OLD}, null);
      insert into tasks values (1, 'a', ${OLD}, ${OLD}), (2, 'a', '2022-02-02 00:00:00', ${OLD});`,
  });
  const asText = (column: string) =>
    ({
      postgres: `${column}::text`,
      mysql: `concat(${column}, '')`,
      sqlite: column,
      spanner:
        column === "meta"
          ? column
          : `format_timestamp('%F %H:%M:%E*S', ${column}, 'UTC')`,
    })[dialect];
  const text = (column: string, id = 1) =>
    suite.lines(`select ${asText(column)} from notes where id = ${id}`);
  const isRecent = (date: Date) => date.getUTCFullYear() > 2022;

  describe.each(WRITES)("by %s", (_, write) => {
    it.each([
      ["spread", (row: object) => ({ ...row })],
      ["cloned", (row: object) => structuredClone(row)],
    ])("raises the time and version of a row that was %s", async (_, copy) => {
      const { notes, tasks } = suite.db;
      for (const [table, id] of [
        [notes, 1],
        [notes, 2],
        [tasks, 1],
      ]) {
        await write(table, { ...copy(await table.get(id)), title: "b" });
        expect(isRecent((await table.get(id)).updatedAt)).toBe(true);
      }
      expect(await notes.pluck("ver")).toEqual([2, 2]);
      expect((await text("created_at"))[0]).toContain(".123456");
    });

    it("does not turn the time back when one row is written twice", async () => {
      const { tasks } = suite.db;
      const row = await tasks.get(1);
      await write(tasks, { ...row, title: "b" });
      await write(tasks, { ...row, title: "c" });
      expect(isRecent((await tasks.get(1)).updatedAt)).toBe(true);
    });

    it("stores an automatic time that was changed", async () => {
      const { notes, tasks } = suite.db;
      await write(notes, { ...(await notes.get(1)), updatedAt: EARLIER });
      expect((await notes.get(1)).updatedAt).toEqual(EARLIER);
      const { due } = await tasks.get(2);
      await write(tasks, { ...(await tasks.get(1)), due });
      await write(tasks, {
        ...structuredClone(await tasks.get(2)),
        due: EARLIER,
      });
      expect(await tasks.orderById().pluck("due")).toEqual([due, EARLIER]);
    });

    it("stores null and a changed time of creation", async () => {
      const { memos, notes } = suite.db;
      for (const table of [memos, notes]) {
        await write(table, { ...(await table.get(1)), updatedAt: null });
        expect((await table.get(1)).updatedAt).toBeNull();
        for (const createdAt of [EARLIER, null]) {
          await write(table, { ...(await table.get(1)), createdAt });
          expect((await table.get(1)).createdAt).toEqual(createdAt);
        }
      }
    });

    it("raises a time that was read as null, however often", async () => {
      const { memos } = suite.db;
      const row = await memos.get(2);
      await write(memos, { ...row, title: "b" });
      await write(memos, { ...row, title: "c" });
      expect(isRecent((await memos.get(2)).updatedAt)).toBe(true);
    });

    it("stores an earlier time in a clone", async () => {
      for (const table of [suite.db.memos, suite.db.notes]) {
        const clone = structuredClone(await table.get(1));
        await write(table, { ...clone, updatedAt: EARLIER });
        expect((await table.get(1)).updatedAt).toEqual(EARLIER);
      }
    });

    it("throws for a row that was soft-deleted since", async () => {
      const { forms } = suite.db;
      const row = await forms.get(1);
      await forms.deleteByKey(1);
      await expect(write(forms, { ...row, title: "b" })).rejects.toThrow(
        /changed by someone else|No row of forms/,
      );
      expect(await forms.onlyDeleted().pluck("title")).toEqual(["a"]);
    });

    it.runIf(dialect === "sqlite")("keeps text that is not UTF-8", async () => {
      const { notes } = suite.db;
      await suite.database.run(
        "update notes set title = cast(x'ff41' as text)",
      );
      await write(notes, { ...(await notes.get(1)), meta: 1 });
      expect(await text("hex(title) || meta")).toEqual(["FF411"]);
    });

    it("stores what was changed in place, and keeps the document's other numbers", async () => {
      const row = await suite.db.notes.get(1);
      row.seen.setUTCFullYear(2021);
      row.meta.n = 2;
      row.meta.ids.shift();
      await write(suite.db.notes, row);
      expect(await text("meta")).toEqual([
        ON_MYSQL_57
          ? '{"n": 2, "ids": [9007199254740993]}'
          : ON_SPANNER
            ? '{"ids":[9007199254740993],"n":2}'
            : '{"n":2,"ids":[9007199254740993]}',
      ]);
      expect((await text("seen"))[0]).toMatch(
        /^2021-01-01 00:00:00.123(000|\+00)?$/,
      );
    });

    it("refuses a stale row, also one that has left the filter", async () => {
      const { notes } = suite.db;
      const row = await notes.get(1);
      await notes.updateByKey(1, { title: "rival" });
      for (const table of [notes, notes.titleEq("a")])
        await expect(write(table, { ...row, meta: 1 })).rejects.toThrow(
          StaleRowError,
        );
      expect(await notes.get(1)).toMatchObject({ title: "rival", ver: 2 });
    });

    it("takes a row with computed columns and related rows", async () => {
      const { pages } = suite.db;
      const { id } = await pages.create({
        ...(dialect !== "postgres" && { id: 1 }),
        n: 1,
        noteId: 1,
      });
      await write(pages, { ...(await pages.preloadNote().get(id)), n: 4 });
      expect(await pages.pluck("twice")).toEqual([8]);
    });
  });

  it("takes a row without its key and some other columns", async () => {
    const { notes, memos } = suite.db;
    const without = (row: object, ...left: string[]) =>
      Object.fromEntries(
        Object.entries(row).filter(([name]) => !left.includes(name)),
      );
    const rest = without(await notes.get(1), "id", "createdAt", "seen");
    await notes.idEq(1).update({ ...rest, title: "b" });
    await expect(notes.idEq(1).update(rest)).rejects.toThrow(StaleRowError);
    const stored = await notes.get(1);
    expect(stored).toMatchObject({ title: "b", ver: 2 });
    expect(isRecent(stored.updatedAt)).toBe(true);
    expect((await text("meta"))[0]).toContain("9007199254740993");
    await notes.updateByKey(2, without(await notes.get(2), "id", "ver"));
    expect(await text("meta", 2)).toEqual(["null"]);
    expect(await notes.metaIsNull().count()).toBe(0);
    const memo = without(await memos.get(1), "id");
    for (const title of ["b", "c"])
      await memos.updateByKey(1, { ...memo, title });
    expect(isRecent((await memos.get(1)).updatedAt)).toBe(true);
  });

  it("sets a version or a time that is given by hand", async () => {
    const { notes } = suite.db;
    const { updatedAt } = await notes.get(1);
    await notes.idEq(1).update({ title: "b", seen: null, ver: 7 });
    expect((await notes.get(1)).ver).toBe(7);
    await notes.idEq(1).update({ ver: 3 });
    await notes.idEq(1).update({ title: "c", updatedAt });
    expect(await notes.get(1)).toMatchObject({ ver: 4, updatedAt });
    await notes.updateMany([{ id: 1, ver: 4, createdAt: null }]);
    expect((await notes.get(1)).createdAt).toBeNull();
  });

  it("keeps hidden columns and the time of creation from replace and upsert", async () => {
    const { memos } = suite.db;
    await memos.replace({ ...(await memos.get(1)), title: "b" });
    await memos.replace({ id: 2, createdAt: EARLIER });
    await memos.upsert({ id: 1, title: "c", createdAt: EARLIER });
    expect(
      await suite.lines("select title, secret from memos order by id"),
    ).toEqual(["c hash", "null null"]);
    expect(await memos.createdAtEq(EARLIER).count()).toBe(0);
  });

  // MySQL's own JSON type holds a fraction as a float.
  it.skipIf(dialect === "mysql")(
    "follows numbers through a changed document, or refuses",
    async () => {
      leaveOutOnSpanner("Spanner lacks it");
      const { notes } = suite.db;
      const [a, b] = ["1234567890123456789", "1234567890123456790"];
      const long = "0.12345678901234567891";
      const short = "0.10000000000000000001";
      const change = async (json: string, edit: (meta: Untyped) => unknown) => {
        await suite.database.run(`update notes set meta = '${json}'`);
        await notes.updateByKey(1, { meta: edit((await notes.get(1)).meta) });
        return (await text("meta"))[0];
      };
      const rest = (list: unknown[]) => list.slice(1);
      const pairs = `[{"id":${a},"n":1},{"id":${b},"n":2}]`;
      expect(await change(`{"n":${a}}`, (meta) => ({ ...meta, k: 1 }))).toBe(
        `{"n":${a},"k":1}`,
      );
      expect(
        await change(`[${a},${b},${long},${short}]`, (list) => [1, ...list]),
      ).toBe(`[1,${a},${b},${long},${short}]`);
      expect(await change(pairs, rest)).toBe(`[{"id":${b},"n":2}]`);
      expect(
        await change(pairs, ([first, second]) => [first, { ...second, n: 3 }]),
      ).toBe(pairs.replace('"n":2', '"n":3'));
      await expect(change(`[${a},${b}]`, rest)).rejects.toThrow("cannot tell");
      expect(await text("meta")).toEqual([`[${a},${b}]`]);
    },
  );

  it("leaves the time to the database when an old copy is saved", async () => {
    leaveOutOnSpanner("Spanner lacks it");
    const { tasks } = suite.db;
    const copy = structuredClone(await tasks.get(1));
    await tasks.updateByKey(1, { title: "b" });
    await tasks.save({ ...copy, title: "c" });
    expect(isRecent((await tasks.get(1)).updatedAt)).toBe(true);
  });

  it("keeps the time of a row that is imported again, or that is named", async () => {
    const { notes } = suite.db;
    const imported = { id: 3, title: "x", updatedAt: EARLIER };
    await notes.upsert(imported);
    expect((await notes.upsert(imported)).updatedAt).toEqual(EARLIER);
    const row = await notes.get(1);
    await notes.save({ ...row, title: "b" }, ["title", "updatedAt"]);
    expect((await text("updated_at"))[0]).toContain(
      "2020-01-01 00:00:00.123456",
    );
  });

  it("raises the time of each row that does not set it", async () => {
    for (const table of [suite.db.notes, suite.db.tasks]) {
      const [first, second] = await table.orderById().all();
      await table.updateMany([
        { ...first, title: "b", updatedAt: EARLIER },
        { ...second, title: "b" },
      ]);
      const times = await table.orderById().pluck("updatedAt");
      expect([times[0], isRecent(times[1])]).toEqual([EARLIER, true]);
    }
  });

  it("stores NULL over JSON's null when that is all it is asked", async () => {
    await suite.db.notes.idEq(2).update({ meta: null });
    expect(
      await suite.lines("select id from notes where meta is null"),
    ).toEqual(["2"]);
  });

  it("undoes all of updateMany for a stale row, and only counts a missing one", async () => {
    leaveOutOnSpanner("the emulator lacks it");
    const { notes } = suite.db;
    const rows = (await notes.all()).map(({ id, ver }: Untyped) => ({
      id,
      ver,
      title: "b",
    }));
    await suite.db.$transaction(async (tx: Untyped) => {
      // MySQL takes its snapshot here.
      await tx.notes.count();
      await (dialect === "sqlite" ? tx : suite.db).notes.updateByKey(2, {
        meta: 1,
      });
      await expect(tx.notes.titleEq("a").updateMany(rows)).rejects.toThrow(
        StaleRowError,
      );
    });
    expect(await notes.pluck("title")).toEqual(["a", "a"]);
    expect(
      await notes.updateMany([rows[0], { id: 9, ver: 1, title: "b" }]),
    ).toBe(1);
  });

  it("keeps to the chain", async () => {
    const { notes } = suite.db;
    const rows = await notes.orderById().all();
    const others = notes.titleEq("other");
    await expect(others.save(rows[0])).rejects.toThrow(NotFoundError);
    expect(await others.updateMany(rows)).toBe(0);
    await expect(notes.update({ ...rows[0] })).rejects.toThrow(
      InvalidInputError,
    );
    rows[0].updatedAt = EARLIER;
    expect(await notes.orderById("desc").limit(1).updateMany(rows)).toBe(1);
    expect(await notes.orderById().pluck("ver")).toEqual([1, 2]);
  });

  it("shows a hook the caller's values, and stores what it changes", async () => {
    const seen: unknown[] = [];
    const beforeUpdate = (changes: Untyped) => {
      seen.push(changes.meta);
      return { ...changes, seen: EARLIER };
    };
    const { notes } = suite.connect({ hooks: { notes: { beforeUpdate } } });
    await notes.save(await notes.get(2));
    await notes.updateMany([await notes.get(2)]);
    expect(seen).toEqual([null, null]);
    expect((await notes.get(2)).seen).toEqual(EARLIER);
    expect(
      await suite.lines("select id from notes where meta is null"),
    ).toEqual([]);
  });

  it("reads nothing first where nothing can have been lost", async () => {
    const statements: string[] = [];
    const { notes, tasks } = suite.connect({
      onQuery: ({ sql }: Untyped) => statements.push(sql.split(" ")[0]!),
    });
    const task = await tasks.get(1);
    await notes.idEq(1).update({ seen: new Date(), meta: { n: 1 } });
    await tasks.updateMany([{ ...task, title: "b" }]);
    expect(statements).toEqual(["select", "update", "update"]);
  });

  it.runIf(dialect === "postgres")(
    "keeps the other times of an array that grew",
    async () => {
      await suite.database.run(
        `insert into logs values (1, array[${OLD}::timestamptz])`,
      );
      const row = structuredClone(await suite.db.logs.get(1));
      row.times.unshift(EARLIER);
      await suite.db.logs.save(row);
      expect(await suite.lines("select times[2]::text from logs")).toEqual([
        "2020-01-01 00:00:00.123456+00",
      ]);
    },
  );

  it.runIf(dialect === "mysql")(
    "splits updateMany to fit the server's packets",
    async () => {
      const { pages } = suite.db;
      const rows = Array.from({ length: 40 }, (_, id) => ({ id }));
      await pages.createMany(rows, { returning: false });
      const body = "x".repeat(500_000);
      expect(await pages.updateMany(rows.map(({ id }) => ({ id, body })))).toBe(
        40,
      );
      expect(await suite.lines("select sum(length(body)) from pages")).toEqual([
        "20000000",
      ]);
    },
  );
});
