/** The data, and the work that every contender does on it. */
import type { DialectName } from "../../runtime/spec/spec.js";

export type Row = Record<string, unknown>;

export interface NewEvent {
  name: string;
  amount: number;
}

/** The database that a contender works on. */
export interface Store {
  run(sql: string): Promise<unknown>;
  query(sql: string): Promise<Row[]>;
}

/** Each gives rows with real Dates, ordered by id at every level unless it says otherwise. */
export interface Contender {
  lookup(id: number): Promise<unknown>;
  /** The first 20 users with at least this rating. */
  filter(rating: number): Promise<unknown>;
  /** The first 20 users that were created at this time or later. */
  since(time: Date): Promise<unknown>;
  /** All 10,000 posts, in any order. */
  scan(): Promise<unknown>;
  /** The 50 users from this id on, each with its 10 posts. */
  preload(from: number): Promise<unknown>;
  /** 20 users from this id on, each with its last 3 posts, each with its last 2 comments. */
  nested(from: number): Promise<unknown>;
  /** Gives the stored row. */
  insert(event: NewEvent): Promise<unknown>;
  /** Gives the number of rows. */
  update(id: number, score: number): Promise<number>;
  /** Returns nothing. */
  bulk(events: NewEvent[]): Promise<unknown>;
  close(): unknown;
  /** Set if it has a copy of the data to itself. */
  readonly store?: Store;
}

export const POOL_SIZE = 10;

function createdAt(index: number): Date {
  return new Date(1.7e12 + index * 61_000);
}

export function schemaOf(dialect: DialectName): string {
  const id = {
    postgres: "serial primary key",
    mysql: "int auto_increment primary key",
    sqlite: "integer primary key",
  }[dialect];
  const created = `created_at ${dialect === "postgres" ? "timestamptz" : "datetime"} not null default current_timestamp`;
  const values = (count: number, row: (index: number) => string): string =>
    Array.from({ length: count }, (_, index) => `(${row(index)})`).join();
  const time = (index: number): string =>
    `'${createdAt(index).toISOString().slice(0, 19).replace("T", " ")}${dialect === "postgres" ? "Z" : ""}'`;
  return `
    create table users (id ${id}, name varchar(100) not null, email varchar(100), rating int not null, score int not null, ${created});
    create table posts (id ${id}, user_id int not null, title varchar(100) not null, views int not null, ${created}, foreign key (user_id) references users (id));
    create table comments (id ${id}, post_id int not null, body varchar(100) not null, foreign key (post_id) references posts (id));
    create table events (id ${id}, name varchar(100) not null, amount int not null, ${created});
    create index posts_user on posts (user_id);
    create index comments_post on comments (post_id);
    insert into users (name, email, rating, score, created_at) values ${values(1000, (n) => `'User ${n}', 'user${n}@example.com', ${n % 5}, 0, ${time(n)}`)};
    insert into posts (user_id, title, views, created_at) values ${values(10_000, (n) => `${(n % 1000) + 1}, 'The title of post ${n}', ${n * 7}, ${time(n)}`)};
    insert into comments (post_id, body) values ${values(30_000, (n) => `${(n % 10_000) + 1}, 'Comment ${n}'`)};
    ${{ postgres: "analyze", mysql: "analyze table users, posts, comments", sqlite: "pragma journal_mode = wal" }[dialect]}`;
}

const EVENTS = Array.from({ length: 10_000 }, (_, amount) => ({
  name: `Event ${amount}`,
  amount,
}));

async function mixed(contender: Contender): Promise<void> {
  const caller = async (seed: number): Promise<void> => {
    for (let step = 0; step < 4; step++)
      await contender.lookup(seed * 4 + step + 1);
    await contender.filter(seed % 5);
    await contender.preload(seed + 1);
    await contender.update(seed + 1, 0);
    await contender.insert(EVENTS[seed]!);
  };
  await Promise.all(Array.from({ length: 32 }, (_, seed) => caller(seed)));
}

function manyLookups(contender: Contender): Promise<unknown> {
  const caller = async (seed: number): Promise<unknown> => {
    let row;
    for (let step = 1; step <= 10; step++)
      row = await contender.lookup(seed * 10 + step);
    return row;
  };
  return Promise.all(Array.from({ length: 64 }, (_, seed) => caller(seed)));
}

/** A row of the results. */
export interface Workload {
  readonly name: string;
  /** How often it runs in one round. */
  readonly turns: number;
  /** It adds events, which are deleted before each round. */
  readonly inserts?: boolean;
  run(contender: Contender, turn: number): Promise<unknown>;
}

export const WORKLOADS: readonly Workload[] = [
  {
    name: "key lookup",
    turns: 100,
    run: (contender, turn) => contender.lookup(turn + 1),
  },
  {
    name: "filter, 20 rows",
    turns: 50,
    run: (contender, turn) => contender.filter(turn % 5),
  },
  {
    name: "filter by time, 20 rows",
    turns: 50,
    run: (contender, turn) => contender.since(createdAt(turn % 10)),
  },
  { name: "10,000 rows", turns: 2, run: (contender) => contender.scan() },
  {
    name: "preload, 50 with 10 each",
    turns: 6,
    run: (contender, turn) => contender.preload(turn * 50 + 1),
  },
  {
    name: "three levels with limits",
    turns: 6,
    run: (contender, turn) => contender.nested(turn * 20 + 1),
  },
  {
    name: "one insert",
    turns: 50,
    inserts: true,
    run: (contender, turn) => contender.insert(EVENTS[turn]!),
  },
  {
    name: "one update",
    turns: 50,
    run: (contender, turn) => contender.update(turn + 1, turn),
  },
  {
    name: "10,000 inserts",
    turns: 1,
    inserts: true,
    run: (contender) => contender.bulk(EVENTS).then(() => undefined),
  },
  { name: "mixed, 32 callers", turns: 1, inserts: true, run: mixed },
  { name: "10 lookups each, 64 callers", turns: 1, run: manyLookups },
];

/** Gives each parent its children, as hand-written code must. */
export function adopt(
  parents: Row[],
  name: string,
  children: Row[],
  key: string,
): Row[] {
  const lists = new Map(
    parents.map((parent) => [parent.id, (parent[name] = [] as Row[])]),
  );
  for (const child of children) lists.get(child[key])!.push(child);
  return parents;
}

export function idsOf(rows: readonly Row[]): number[] {
  return rows.map(({ id }) => id as number);
}
