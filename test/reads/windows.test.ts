/** Windows, collecting aggregates, rollups and `distinctOn`, beside SQL written by hand. */
import {
  countAll,
  cumeDist,
  denseRank,
  firstValue,
  grouping,
  lag,
  lastValue,
  lead,
  ntile,
  percentRank,
  rank,
  rowNumber,
  sql,
} from "qsgen/runtime";
import { beforeEach, describe, expect, it } from "vitest";
import type { DialectName, FileDialect } from "../../runtime/spec/spec.js";
import { TARGETS } from "../support/blog.js";
import type { Untyped } from "../support/generated.js";
import { needsMysql8 } from "../support/mysql57.js";
import { useSchema } from "../support/schema.js";
import { underBothSettings } from "../support/unfriendly.js";
import { leaveOutOnSpanner, spellingOf } from "../support/spanner.js";

const KINDS: Record<FileDialect, string> = {
  postgres: `big bigint, price numeric(8,2), ratio float8, small real, ok boolean, body text, at timestamptz, day date,
    bytes bytea, doc json, clock time(3), code uuid, list int[], shape box, padded char(3)`,
  mysql: `big bigint, price decimal(8,2), ratio double, small float, ok boolean, body mediumtext, at datetime(3), day date,
    bytes blob, doc json, clock time(3), mood enum('sad', 'glad'), flags set('a', 'b'), bits bit(3), shape point`,
  sqlite: `big bigint, price decimal(8,2), ratio double, small real, ok boolean, body text, at datetime, day date,
    bytes blob, doc json`,
};

const SAMPLE = {
  big: 9007199254740993n,
  price: "1.50",
  ratio: 0.1 + 0.2,
  small: 1.2345678,
  ok: true,
  body: `a'b"c\\0,{NULL} é😀\n`,
  at: new Date("2024-02-29T01:02:03.456Z"),
  day: "2024-02-29",
  bytes: Buffer.from([0, 255, 39]),
  doc: { a: [1, "'"] },
};

const OWN_SAMPLE = {
  postgres: {
    clock: "01:02:03.5",
    code: "00000000-0000-4000-8000-000000000001",
    list: [1, 2],
    shape: "(1,1),(0,0)",
    padded: "a",
  },
  mysql: {
    clock: "01:02:03.5",
    mood: "glad",
    flags: ["a", "b"],
    bits: "101",
    shape: "POINT(1 2)",
  },
  sqlite: {},
};

const schemaOf = (dialect: DialectName) => `
  create table teams (id int primary key, name varchar(9) not null);
  create table staff (id int primary key, team_id int not null, name varchar(9) not null, job varchar(9), pay int not null,
    deleted_at timestamp null, foreign key (team_id) references teams (id));
  create index staff_team on staff (team_id);
  create table shifts (day int, hours int);
  create table kinds (id int primary key, ${KINDS[spellingOf(dialect)]});
  insert into teams values (1, 'red'), (2, 'blue'), (3, 'empty');
  insert into staff (id, team_id, name, job, pay) values (1, 1, 'ann', 'cook', 30), (2, 1, 'bob', 'cook', 30),
    (3, 1, 'cy', 'host', 10), (4, 2, 'di', null, 50), (5, 2, 'ed', 'cook', 20), (6, 2, 'flo', 'host', 40), (7, 1, 'gus', null, 5);
  insert into staff values (8, 1, 'gone', 'cook', 99, '2024-01-01 00:00:00');
  insert into shifts values (1, 8), (1, 8), (1, 4), (null, 2), (null, 3);`;

const STAFF = "(select * from staff where deleted_at is null) s";

const linesOf = (rows: object[]) =>
  rows.map((row) => Object.values(row).map(String).join(" "));

async function collected(parts: AsyncIterable<unknown>): Promise<unknown[]> {
  const all = [];
  for await (const part of parts) all.push(part);
  return all.flat();
}

/** Every way to read in parts gives what `all` does. */
async function expectSameInParts(query: Untyped): Promise<void> {
  const all = await query.all();
  expect(await collected(query.batches(2))).toEqual(all);
  expect(await collected(query.stream({ chunkSize: 1 }))).toEqual(all);
  const first = await query.paginate({ size: 1 });
  const second = await query.paginate({ size: 1, after: first.next });
  const back = await query.paginate({ size: 1, before: second.previous });
  expect([back.rows[0], second.rows[0]]).toEqual(all.slice(0, 2));
  expect(await query.page({ page: 2, size: 1 })).toMatchObject({
    rows: all.slice(1, 2),
    total: all.length,
  });
  expect(await query.last()).toEqual(all.at(-1));
}

describe.each(TARGETS)("on $name", (target) => {
  const { dialect } = target;
  const suite = useSchema(target, { schema: schemaOf(dialect) });

  async function expectRows(query: Untyped, text: string): Promise<void> {
    expect(linesOf(await query.all())).toEqual(await suite.lines(text));
  }

  /** Compares each expression with its SQL, for each row. */
  async function expectEach(
    pairs: Record<string, (fields: Untyped) => unknown>,
  ): Promise<void> {
    for (const [text, build] of Object.entries(pairs)) {
      const values = await suite.db.staff.orderById().pluck(build);
      const expected = await suite.lines(
        `select ${text} from ${STAFF} order by id`,
      );
      expect(values.map(String), text).toEqual(expected);
    }
  }

  describe("windows", () => {
    beforeEach(() => leaveOutOnSpanner("Spanner lacks it"));

    const byPay = (s: Untyped) => ({
      partitionBy: s.teamId,
      orderBy: s.pay.desc(),
    });
    const BY_PAY = "over (partition by team_id order by pay desc)";

    it("rank rows and look at their neighbours", () =>
      needsMysql8(async () => {
        await expectEach({
          "row_number() over (order by pay, id)": (s) =>
            rowNumber().over({ orderBy: [s.pay, s.id] }),
          [`rank() ${BY_PAY}`]: (s) => rank().over(byPay(s)),
          [`dense_rank() ${BY_PAY}`]: (s) => denseRank().over(byPay(s)),
          [`percent_rank() ${BY_PAY} + 0e0`]: (s) =>
            percentRank().over(byPay(s)),
          [`cume_dist() ${BY_PAY} + 0e0`]: (s) => cumeDist().over(byPay(s)),
          "ntile(3) over (order by id)": (s) =>
            ntile(3).over({ orderBy: s.id }),
          "pay - lag(pay) over (order by id)": (s) =>
            s.pay.sub(lag(s.pay).over({ orderBy: s.id })),
          "case when id > 5 then 'none' else lead(job, 2) over (order by id) end":
            (s) => lead(s.job, 2, "none").over({ orderBy: s.id }),
          [`first_value(pay) ${BY_PAY}`]: (s) =>
            firstValue(s.pay).over(byPay(s)),
          "last_value(name) over (order by id rows between 1 following and unbounded following)":
            (s) =>
              lastValue(s.name).over({
                orderBy: s.id,
                frame: { rows: [1, "unbounded"] },
              }),
          "rank() over (order by job is null desc, job desc)": (s) =>
            rank().over({ orderBy: s.job.order("desc nulls first") }),
        });
      }));

    it("aggregate over a partition, an order and a frame", () =>
      needsMysql8(async () => {
        await expectEach({
          "count(*) over ()": () => countAll().over(),
          [`sum(pay) ${BY_PAY}`]: (s) => s.pay.sum().over(byPay(s)),
          "max(name) over (partition by pay > 25)": (s) =>
            s.name.max().over({ partitionBy: s.pay.gt(25) }),
          "sum(pay) over (order by id rows between 2 preceding and current row)":
            (s) =>
              s.pay.sum().over({ orderBy: s.id, frame: { rows: [-2, 0] } }),
          "count(job) over (order by pay range between 10 preceding and 10 following)":
            (s) =>
              s.job
                .count()
                .over({ orderBy: s.pay, frame: { range: [-10, 10] } }),
          "sum(case when job = 'cook' then pay end) over (order by id)": (s) =>
            s.pay.sum().filter(s.job.eq("cook")).over({ orderBy: s.id }),
          "min(pay) over (order by id)": (s) =>
            sql`min(${s.pay})`.as("number").over({ orderBy: s.id }),
        });
        expect(
          await suite.db.staff
            .teamIdEq(1)
            .pluck((s: Untyped) => s.pay.avg().over()),
        ).toEqual([18.75, 18.75, 18.75, 18.75]);
      }));

    it("see groups, and are filtered through asTable", () =>
      needsMysql8(async () => {
        const bands = suite.db.staff
          .select((s: Untyped) => ({
            band: s.pay.idiv(20),
            running: s.pay
              .sum()
              .sum()
              .over({ orderBy: s.pay.idiv(20) }),
            place: rank().over({ orderBy: countAll().desc() }),
          }))
          .groupBy("band")
          .orderBy("band");
        expect(linesOf(await bands.all())).toEqual([
          "0 15 2",
          "1 95 1",
          "2 185 2",
        ]);
        await expectSameInParts(bands);
        await expectRows(
          suite.db.staff
            .select((s: Untyped) => ({
              name: s.name,
              place: rank().over(byPay(s)),
            }))
            .asTable()
            .where((row: Untyped) => row.place.eq(1))
            .orderBy("name"),
          `select * from (select name, rank() ${BY_PAY} as place from ${STAFF}) r where place = 1 order by name`,
        );
      }));

    it("do not restart in pages, batches, streams or preloads", () =>
      needsMysql8(async () => {
        const { staff, teams } = suite.db;
        const placed = (query: Untyped) =>
          query.select((s: Untyped) => ({
            name: s.name,
            place: rowNumber().over({ orderBy: [s.pay.desc(), s.id] }),
          }));
        const written = (query: Untyped) =>
          query.orderById().select((s: Untyped) => ({
            n: sql`count(*) OVER(order by ${s.id})`.as("number"),
          }));
        await expectSameInParts(placed(staff).orderByName().preloadTeam());
        await expectSameInParts(placed(staff).orderBy("place", "desc"));
        await expectSameInParts(written(staff));
        await expectSameInParts(
          staff
            .select((s: Untyped) => ({
              total: s.pay.sum().over({ partitionBy: s.teamId }),
            }))
            .distinct()
            .orderBy("total"),
        );

        const seconds = teams
          .orderById()
          .preloadStaff((far: Untyped) =>
            placed(far).orderBy("place").offset(1).limit(1),
          );
        expect(
          (await seconds.all()).map((team: Untyped) => linesOf(team.staff)),
        ).toEqual([["bob 2"], ["flo 2"], []]);
        await expectSameInParts(seconds);
        await expect(
          collected(teams.preloadStaff(written).batches(1)),
        ).rejects.toThrow("would restart");
        await expectSameInParts(
          teams.orderById().preloadStaff((far: Untyped) =>
            far.select((s: Untyped) => ({
              n: sql`count(*) over (partition by ${s.teamId})`.as("number"),
            })),
          ),
        );
      }));

    it("are refused where SQL has not worked them out yet", async () => {
      const { staff } = suite.db;
      const place = (s: Untyped) => rank().over({ orderBy: s.pay });
      const isTop = (s: Untyped) => place(s).eq(1);
      const attempts: [string, () => unknown][] = [
        ["in where", () => staff.where(isTop).all()],
        ["in where", () => staff.where(isTop).delete()],
        ["in where", () => staff.where(sql`count(*) over () > 1`).all()],
        ["in having", () => staff.groupBy("id").having(isTop).pluck("id")],
        ["in groupBy", () => staff.groupBy(place).count()],
        [
          "in a write",
          () => staff.idEq(1).update((s: Untyped) => ({ pay: place(s) })),
        ],
        ["in an aggregate", () => staff.pluck((s: Untyped) => place(s).max())],
        ["follow an aggregate", () => staff.fields.pay.over()],
        ["needs an orderBy", () => rank().over({ orderBy: [] })],
        ["A frame", () => countAll().over({ frame: { rows: [1, 0] } })],
        [
          "A frame",
          () => countAll().over({ frame: { rows: ["1", 2] } } as never),
        ],
        [
          "countDistinct",
          () => staff.pluck((s: Untyped) => s.pay.countDistinct().over()),
        ],
      ];
      for (const [message, attempt] of attempts)
        await expect(async () => await attempt()).rejects.toThrow(message);
    });

    it("may stand in a fragment's own subquery, or in its text", () =>
      needsMysql8(async () => {
        const { staff } = suite.db;
        const inner = sql`count(*) over ()`;
        const isLast = sql`id in (select ${inner} from teams) and name <> ') over ('`;
        expect(await staff.where(isLast).pluck("name")).toEqual(["cy"]);
      }));
  });

  describe("aggregates", () => {
    it("take a filter", async () => {
      await expectRows(
        suite.db.staff
          .select((s: Untyped) => ({
            team: s.teamId,
            cooks: countAll().filter(s.job.eq("cook")),
            low: s.pay.sum().filter(s.pay.lt(35)).filter(s.job.isNotNull()),
            pays: s.pay.countDistinct().filter(s.id.lt(4)),
          }))
          .groupBy("team")
          .orderBy("team"),
        `select team_id, count(case when job = 'cook' then 1 end) as a, sum(case when pay < 35 and job is not null then pay end) as b,
          count(distinct case when id < 4 then pay end) as c from ${STAFF} group by team_id order by team_id`,
      );
    });

    it("collect values in order, once each, or not at all", async () => {
      leaveOutOnSpanner("the emulator lacks it");
      const collect = (s: Untyped) => ({
        names: s.name.stringAgg("'?é", { orderBy: [s.pay.desc(), s.id] }),
        pays: s.pay.stringAgg("", { distinct: true, orderBy: s.pay }),
        jobs: s.job.arrayAgg({
          distinct: true,
          orderBy: s.job.order("desc nulls last"),
        }),
        ids: s.id.arrayAgg({ orderBy: s.name.desc() }).filter(s.pay.gt(5)),
        none: s.job.stringAgg().filter(s.id.eq(7)),
      });
      const { staff } = suite.db;
      const red = {
        names: "ann'?ébob'?écy'?égus",
        pays: "51030",
        jobs: ["host", "cook", null],
        ids: [3, 2, 1],
        none: null,
      };
      expect(await staff.teamIdEq(1).aggregate(collect)).toEqual(red);
      expect(
        await staff.select(collect).groupBy("teamId").orderByTeamId().first(),
      ).toEqual(red);
      expect(await staff.idEq(0).aggregate(collect)).toEqual({
        names: null,
        pays: null,
        jobs: [],
        ids: [],
        none: null,
      });
      expect(
        await staff
          .orderById()
          .limit(2)
          .pluck((s: Untyped) => s.name.stringAgg("+", { orderBy: s.id })),
      ).toEqual(["ann+bob"]);
      const running = staff
        .idLt(3)
        .orderById()
        .pluck((s: Untyped) => s.id.arrayAgg().over({ orderBy: s.id }));
      if (dialect === "mysql") await expect(running).rejects.toThrow("window");
      else expect(await running).toEqual([[1], [1, 2]]);
    });

    it("read each type as its column is read", async () => {
      leaveOutOnSpanner("the emulator lacks it");
      const { kinds } = suite.db;
      await kinds.create({
        id: 1,
        ...SAMPLE,
        ...OWN_SAMPLE[spellingOf(dialect)],
      });
      await kinds.create({ id: 2 });
      const sorted = kinds.idLt(3).orderById();
      const [row] = await sorted.all();
      const each =
        (build: (field: Untyped, id: Untyped) => unknown) => (k: Untyped) =>
          Object.fromEntries(
            Object.keys(row)
              .slice(1)
              .map((name) => [name, build(k[name], k.id)]),
          );
      const expected = (build: (value: unknown) => unknown) => each(build)(row);
      const lists = each((field, id) => field.arrayAgg({ orderBy: id }));
      expect(await sorted.aggregate(lists)).toEqual(
        expected((value) => [value, null]),
      );
      expect(
        await kinds
          .idEq(1)
          .select(each((field) => field.arrayAgg({ distinct: true })))
          .asTable()
          .one(),
      ).toEqual(expected((value) => [value]));
      await needsMysql8(async () => {
        expect(
          await sorted
            .select(each((field, id) => lag(field).over({ orderBy: id })))
            .last(),
        ).toEqual(expected((value) => value));
        const highest = await sorted
          .select((k: Untyped) => ({
            at: k.at.max().over(),
            code: (k.code ?? k.body).max().over(),
          }))
          .last();
        expect(highest).toEqual({ at: row.at, code: row.code ?? row.body });
      });
    });

    underBothSettings(target, suite, (settings) => {
      it("are never cut short", async () => {
        leaveOutOnSpanner("the emulator lacks it");
        const bodies = ["a", "b"].map((end) => "x".repeat(600_000) + end);
        const long = settings.db.kinds.idGt(9);
        for (const [index, body] of bodies.entries())
          await suite.db.kinds.upsert({ id: 10 + index, body });
        const { list, text } = await long.aggregate((k: Untyped) => ({
          list: k.body.arrayAgg({ distinct: true }),
          text: k.body.stringAgg(",", { orderBy: k.id }),
        }));
        expect([list.sort().join() === text, text === bodies.join()]).toEqual([
          true,
          true,
        ]);
      });
    });
  });

  describe("rollup", () => {
    const totals = (query: Untyped) =>
      query.select((s: Untyped) => ({
        team: s.teamId,
        job: s.job,
        allJobs: grouping(s.job),
        pay: s.pay.sum(),
      }));

    it("adds totals, which a NULL key is told from", async () => {
      const query = totals(suite.db.staff)
        .orderBy("pay")
        .rollup("team", "job")
        .orderBy("allJobs");
      const expected = [
        "1 null false 5",
        "1 host false 10",
        "2 cook false 20",
        "2 host false 40",
        "2 null false 50",
        "1 cook false 60",
        "1 null true 75",
        "2 null true 110",
        "null null true 185",
      ];
      expect(linesOf(await query.all())).toEqual(expected);
      if (dialect === "postgres")
        await expectRows(
          query,
          `select team_id, job, grouping(job) = 1, sum(pay) from ${STAFF} group by rollup (team_id, job) order by 4`,
        );
      const grouped = totals(suite.db.staff).groupBy("team", "job");
      expect(linesOf(await grouped.rollup().orderBy("pay").all())).toEqual(
        expected,
      );
      expect(await grouped.rollup("job").count()).toBe(8);
      expect(
        await grouped
          .having(countAll().gt(3))
          .rollup()
          .orderBy("pay")
          .pluck("pay"),
      ).toEqual([75, 185]);
      expect((await query.page({ page: 2, size: 8 })).rows).toEqual([
        { team: null, job: null, allJobs: true, pay: 185 },
      ]);
    });

    it("totals no rows, and refuses what a total has no value for", async () => {
      const { staff } = suite.db;
      const query = totals(staff.idEq(0));
      expect(linesOf(await query.rollup("team", "job").all())).toEqual([
        "null null true null",
      ]);
      expect(() => query.rollup("job")).toThrow("no value for team");
      expect(() => staff.select("job").rollup("job")).toThrow("an aggregate");
      await expect(query.groupBy("team", "job").all()).rejects.toThrow(
        "grouping",
      );
    });
  });

  describe("distinctOn", () => {
    beforeEach(() => leaveOutOnSpanner("Spanner lacks it"));

    it("keeps the first row for each value, whatever is chained later", () =>
      needsMysql8(async () => {
        const { staff } = suite.db;
        const best = staff.distinctOn("job").orderByPay("desc").idNe(6);
        await expectRows(
          best.select("name"),
          dialect === "postgres"
            ? `select name from (select distinct on (job) * from ${STAFF} where id <> 6 order by job, pay desc, id desc) r order by pay desc`
            : `select name from (select s.*, row_number() over (partition by job order by pay desc, id desc) as n from ${STAFF} where id <> 6) r where n = 1 order by pay desc`,
        );
        await expectSameInParts(best.preloadTeam());
        expect(await best.find(1)).toBeNull();
        expect(
          await best.aggregate((s: Untyped) => ({ pay: s.pay.sum() })),
        ).toEqual({ pay: 90 });
        expect(
          await staff.where((s: Untyped) => s.id.in(best.select("id"))).count(),
        ).toBe(3);
        const blue = suite.db.$scoped({
          staff: (query: Untyped) => query.teamIdEq(2),
        });
        expect(
          await blue.staff.distinctOn("job").orderByPay("desc").pluck("name"),
        ).toEqual(["di", "flo", "ed"]);
        const hasSecondJob = (far: Untyped) =>
          far.jobIsNotNull().distinctOn("job").offset(1);
        expect(await suite.db.teams.hasStaff(hasSecondJob).count()).toBe(2);
        await expect(best.delete()).rejects.toThrow("cannot follow distinctOn");
        expect(() => best.groupBy("job")).toThrow("asTable");
      }));

    it("takes joins, subqueries and tables without a key", () =>
      needsMysql8(async () => {
        const { teams, staff, shifts } = suite.db;
        const leaders = teams
          .leftJoinStaff()
          .distinctOn("id")
          .orderBy((t: Untyped) => [t.id, t.staff.pay.desc(), t.staff.id])
          .select((t: Untyped) => ({ team: t.name, name: t.staff.name }));
        expect(linesOf(await leaders.all())).toEqual([
          "red ann",
          "blue di",
          "empty null",
        ]);
        await expectSameInParts(leaders);
        const longest = shifts.distinctOn("day").orderByHours("desc");
        expect(linesOf(await longest.all())).toEqual(["1 8", "null 3"]);
        expect(await longest.hoursLt(8).pluck("hours")).toEqual([4, 3]);
        const jobs = staff
          .select("teamId", "job")
          .select((s: Untyped) => ({ pay: s.pay.sum() }))
          .groupBy("teamId", "job")
          .asTable()
          .distinctOn("teamId")
          .orderBy("pay", "desc");
        expect(linesOf(await jobs.all())).toEqual(["1 cook 60", "2 null 50"]);
        await expectSameInParts(jobs);
      }));
  });
});
