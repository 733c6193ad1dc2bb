/** Reads from a table of a million rows: how many rows the database goes through, and how long that takes. */
import { join } from "node:path";
import type { DialectName } from "../runtime/spec/spec.js";
import { createDatabase } from "../test/support/databases.js";
import type { Untyped } from "../test/support/generated.js";
import { connectCounted } from "../test/support/rows-read.js";
import { median, printTable, QSGEN, runNode, SCRATCH } from "./measure.js";

const ROWS = 1_000_000;
const ROOMS = 20;
const SIZE = 20;

/** Each has the numbers from 1 to `ROWS` as `n`, and the indexes that only it can have. */
const DATABASES: Partial<
  Record<DialectName, { numbers: string; email: string; more: string }>
> = {
  postgres: {
    numbers: `generate_series(1, ${ROWS}) as n`,
    email: "'User' || n",
    more: `create index on posts (id) where status = 'open';
      create index on posts (lower(email)); analyze`,
  },
  mysql: {
    numbers: `(select seq as n from seq_1_to_${ROWS}) as numbers`,
    email: "''",
    more: "analyze table posts",
  },
  sqlite: {
    numbers: `(with recursive numbers (n) as (select 1 union all select n + 1 from numbers where n < ${ROWS}) select n from numbers)`,
    email: "'User' || n",
    more: `create index open_posts on posts (id) where status = 'open';
      create index by_email on posts (lower(email)); analyze`,
  },
};

/** `room_id` is a relation by its name alone, since a constraint would slow the load. */
function schemaOf(dialect: DialectName): string {
  const { numbers, email, more } = DATABASES[dialect]!;
  return `create table rooms (id int primary key);
    insert into rooms values ${Array.from({ length: ROOMS }, (_, id) => `(${id})`).join()};
    create table posts (id integer primary key, room_id int not null, score int,
      status varchar(9) not null, email varchar(20) not null);
    insert into posts select n, n % ${ROOMS}, case when n % 2 = 0 then n % 1000 end,
      case when n > ${ROWS - 10} then 'open' else 'done' end, ${email} from ${numbers};
    create index by_room on posts (room_id, id);
    create index by_score on posts (score, id);
    ${more}`;
}

/** Each prepares a call that gives some rows. */
type Workload = (db: Untyped) => Promise<() => Promise<unknown[]>>;

/** The page after the first row of `start`. Its cursor holds for `everything`, which filters on the same columns and keeps all rows. */
function deepPage(
  order: (posts: Untyped) => Untyped,
  start: (posts: Untyped) => Untyped,
  everything: (posts: Untyped) => Untyped,
): Workload {
  return async (db) => {
    const { next } = await order(start(db.posts)).paginate({ size: 1 });
    const query = order(everything(db.posts));
    return async () => (await query.paginate({ size: SIZE, after: next })).rows;
  };
}

const WORKLOADS: Record<string, Workload> = {
  "Deep page, a column with 20 values": deepPage(
    (posts) => posts.orderByRoomId(),
    (posts) => posts.roomIdEq(18).idGt(900_000),
    (posts) => posts.roomIdNe(-1).idNe(0),
  ),
  "Deep page, within the NULLs": deepPage(
    (posts) => posts.orderByScore(),
    (posts) => posts.scoreIsNull().idGt(900_000),
    (posts) => posts.where((p: Untyped) => p.score.coalesce(0).ne(-1)).idNe(0),
  ),
  "The last 3 posts of each of 20 rooms": async (db) => async () =>
    (
      await db.rooms
        .preloadPosts((posts: Untyped) => posts.orderById("desc").limit(3))
        .all()
    ).flatMap((room: Untyped) => room.posts),
};

/** MariaDB has neither kind of index. */
const WITH_SPECIAL_INDEXES: Record<string, Workload> = {
  "`first`, by a partial index": async (db) => async () => [
    await db.posts.statusEq("open").first(),
  ],
  "`ieq`, by an index of `lower`": async (db) => () =>
    db.posts.where((p: Untyped) => p.email.ieq("USER900000")).all(),
};

async function measure(dialect: DialectName): Promise<string[][]> {
  const database = await createDatabase(dialect, schemaOf(dialect));
  const out = join(SCRATCH, `million-${dialect}`);
  runNode([QSGEN, "--db", database.url, "--out", out, "--infer-relations"]);
  const { connect } = await import(join(out, "index.ts"));
  const timed = connect(database.url);
  const counted = connectCounted<Untyped>(dialect, connect, database.url);
  const workloads = {
    ...WORKLOADS,
    ...(dialect !== "mysql" && WITH_SPECIAL_INDEXES),
  };
  const lines: string[][] = [];
  for (const [name, prepare] of Object.entries(workloads)) {
    const [count, time] = [await prepare(counted.db), await prepare(timed)];
    const times: number[] = [];
    // PostgreSQL may choose one plan for all values after five runs.
    for (let run = 0; run < 21; run++) {
      await count();
      const start = performance.now();
      await time();
      times.push(performance.now() - start);
    }
    const { result, read } = await counted.measure(count);
    lines.push([name, `${result.length}`, `${read}`, median(times).toFixed(2)]);
  }
  await Promise.all([timed.$close(), counted.close()]);
  await database.drop();
  return lines;
}

export default async function benchMillion(): Promise<void> {
  for (const dialect of Object.keys(DATABASES) as DialectName[]) {
    if (dialect === "mysql" && !process.env.QSGEN_TEST_MYSQL_URL) continue;
    printTable(`A million rows on ${dialect}`, [
      ["", "rows returned", "rows read", "ms"],
      ...(await measure(dialect)),
    ]);
  }
}
