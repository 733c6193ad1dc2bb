/** A cursor page reads about as many rows as it gives, however deep it is. */
import { describe, expect, it } from "vitest";
import { DIALECTS, ON_MYSQL_57 } from "../support/databases.js";
import type { Untyped } from "../support/generated.js";
import { idsOf, largeTables, per, ROWS, timeAt, timeType } from "./tables.js";

const SIZE = 20;

const QUERIES: Record<string, (db: Untyped) => Untyped> = {
  "a composite key": (db) => db.entries,
  "a composite key, with a scope on its first column": (db) =>
    db.$scoped({ entries: (q: Untyped) => q.shopEq(1) }).entries,
  "three columns": (db) => db.entries.orderByDay().orderByShop(),
  "few values, in stretches": (db) => db.items.orderByGrade(),
  "few values, descending": (db) => db.items.orderByGrade("desc"),
  "a boolean": (db) => db.items.orderByDone(),
  "an enum": (db) => db.items.orderByKind(),
  "an enum, descending": (db) => db.items.orderByKind("desc"),
  "a nullable column": (db) => db.items.orderByScore(),
  "a nullable column, descending": (db) => db.items.orderByScore("desc"),
  "NULLs first": (db) => db.items.orderByScore("asc nulls first"),
  "NULLs last": (db) => db.items.orderByScore("desc nulls last"),
  "times that many rows share": (db) => db.items.orderByMadeAt("desc"),
  "a filter in front": (db) => db.items.shopEq(1).orderByScore(),
  "a filter in front of the key": (db) => db.items.gradeEq(2),
  "mixed directions": (db) => db.items.orderByRating("desc").orderById("asc"),
  "an enum in front of the key": (db) => db.items.kindEq("held"),
  "a nullable enum or domain": (db) => db.notes.withDeleted().orderByMood(),
  "a nullable enum or domain, descending": (db) =>
    db.notes.withDeleted().orderByMood("desc"),
  "soft delete in front": (db) => db.notes.orderByWeight(),
  "a test for NULL in front": (db) =>
    db.notes.withDeleted().shelfIsNull().orderByWeight("desc"),
  "a nullable column and two more, descending": (db) =>
    db.notes.withDeleted().orderByShelf("desc").orderByWeight("desc"),
  "a sort column that the filter fixes": (db) =>
    db.notes.withDeleted().tagEq("a").orderByTag().orderById("desc"),
};

describe.each(DIALECTS)("cursor pages on %s", (dialect) => {
  const kind = {
    postgres: "kind",
    mysql: "enum('new', 'held', 'sold')",
    sqlite: "text",
  }[dialect as string];
  const large = largeTables(
    dialect,
    `${dialect === "postgres" ? "create type kind as enum ('new', 'held', 'sold'); create domain mood as kind;" : ""}
     create table items (id integer primary key, shop int not null, grade int not null, rating int not null,
       done boolean not null, kind ${kind} not null, score int, made_at ${timeType(dialect)} not null);
     insert into items select n, n % 2, ${per(5000)}, n % 4, n % 2 = 0,
       (case n % 4 when 0 then 'new' when 1 then 'held' else 'sold' end)${dialect === "postgres" ? "::kind" : ""},
       case when n % 4 < 2 then n % 7 end, ${timeAt(dialect, per(5000))} from numbers;
     create index by_grade on items (grade, id);
     create index by_rating on items (rating desc, id);
     create index by_done on items (done, id);
     create index by_kind on items (kind, id);
     create index by_score on items (score, id);
     create index by_shop on items (shop, score, id);
     create index by_time on items (made_at, id);
     create table entries (shop int not null, id int not null, day int not null,
       deleted_at ${timeType(dialect)} null, primary key (shop, id));
     insert into entries select n % 2, n, n % 3, case when n % 11 = 0 then ${timeAt(dialect, "0")} end from numbers;
     create index by_day on entries (day, shop, id);
     create table notes (id integer primary key, mood ${dialect === "postgres" ? "mood" : kind}, shelf int, weight int not null,
       tag varchar(9) ${dialect === "sqlite" ? "collate nocase" : ""}, body text, deleted_at ${timeType(dialect)} null);
     insert into notes select n, (case n % 5 when 0 then 'new' when 1 then 'sold' end)${dialect === "postgres" ? "::kind" : ""},
       case when n % 3 = 0 then n % 2 end, n * 7 % 5003, case n % 4 when 0 then 'a' when 1 then 'A' when 2 then 'b' end, '',
       case when n % 10 = 0 then ${timeAt(dialect, "0")} end from numbers;
     create index by_mood on notes (mood, id);
     create index by_shelf on notes (shelf, weight, id);
     create index by_tag on notes (tag, id);
     create index by_weight on notes (deleted_at, weight, id)`,
    dialect === "postgres" ? {} : { booleanFormat: "0/1" },
    dialect === "sqlite" ? { uniformTimestamps: true } : {},
  );

  // MySQL 5.7 has no descending indexes.
  const served = Object.keys(QUERIES).filter(
    (name) => !ON_MYSQL_57 || name !== "mixed directions",
  );

  it.each(served)("reads a page's worth for %s", async (name) => {
    const query = QUERIES[name]!(large.db);
    const keys = query.select("id");
    const all = idsOf((await keys.page({ size: ROWS })).rows);
    const first = await large.few<Untyped>(() =>
      query.paginate({ size: SIZE }),
    );
    expect(idsOf(first.rows)).toEqual(all.slice(0, SIZE));
    // Within a stretch of ties, across the border of two, and at the end.
    for (const depth of [
      all.length * 0.4,
      all.length / 2 - 9,
      all.length - 30,
    ]) {
      const at = Math.floor(depth);
      const { next } = await keys.paginate({ size: at });
      const page = await large.few<Untyped>(() =>
        query.paginate({ size: SIZE, after: next }),
      );
      expect(idsOf(page.rows)).toEqual(all.slice(at, at + SIZE));
      const back = await large.few<Untyped>(() =>
        query.paginate({ size: SIZE, before: page.next }),
      );
      expect(idsOf(back.rows)).toEqual(all.slice(at - 1, at + SIZE - 1));
    }
  });

  it("reads each row a few times at most in batches", async () => {
    const query = large.db.items.select("id").orderByScore();
    const ids: number[] = [];
    await large.few(async () => {
      for await (const rows of query.batches(500)) ids.push(...idsOf(rows));
    }, ROWS * 3);
    expect(ids).toEqual(await query.orderById().pluck("id"));
  });

  it("reads few rows for a limit behind soft delete", async () => {
    const query = large.db.notes.orderByWeight().orderById();
    expect(idsOf(await large.few(() => query.limit(5).all()))).toEqual(
      (await query.pluck("id")).slice(0, 5),
    );
  });

  it("places a cursor from another value of a fixed sort column", async () => {
    const graded = (grade: number) =>
      large.db.items.gradeEq(grade).orderByGrade();
    const { next } = await graded(1).paginate({ size: 1 });
    const after = async (grade: number) =>
      idsOf((await graded(grade).paginate({ size: 1, after: next })).rows);
    expect([await after(0), await after(2)]).toEqual([[], [10_000]]);
  });

  it("finds the first row of a filter on part of the key", async () => {
    const entries = large.db.entries.shopEq(1);
    expect(await large.few(() => entries.first())).toMatchObject({ id: 1 });
  });

  it("keeps to the index when a page's statement has been prepared", async () => {
    for (const query of [large.db.items.orderByScore(), large.db.entries]) {
      const { next } = await query.select("id").paginate({ size: 8000 });
      const page = () => query.paginate({ size: SIZE, after: next });
      for (let run = 0; run < 8; run++) await page();
      await large.few(page);
    }
  });
});
