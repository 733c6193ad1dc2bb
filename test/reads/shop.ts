/** A schema that is rich in what makes rows hard to tell apart: ties, repeats, NULLs and tables without keys. */
import { afterAll, beforeAll, expect } from "vitest";
import type { DialectName } from "../../runtime/spec/spec.js";
import { createDatabase, type TestDatabase } from "../support/databases.js";
import {
  generateModule,
  type Generated,
  type Untyped,
} from "../support/generated.js";
import { spellingOf } from "../support/spanner.js";

const TYPES = {
  postgres: {
    preamble: `create type size as enum ('small', 'medium', 'large');
      create collation folded (provider = icu, locale = 'und-u-ks-level2', deterministic = false);`,
    size: "size",
    folded: "text collate folded",
    instant: "timestamptz",
    shape: "point",
  },
  mysql: {
    preamble: "",
    size: "enum('small', 'medium', 'large')",
    folded: "varchar(20) collate utf8mb4_general_ci",
    instant: "datetime(6)",
    shape: "varchar(20)",
  },
  sqlite: {
    preamble: "",
    size: "text",
    folded: "text collate nocase",
    instant: "datetime",
    shape: "text",
  },
};

function scriptOf(dialect: DialectName): string {
  const { preamble, size, folded, instant, shape } = TYPES[spellingOf(dialect)];
  return `${preamble}
    create table shops (id int primary key, name varchar(20) not null, stars int not null, secret int not null);
    create table sales (
      id int primary key, shop_id int not null, size ${size} not null, cents int not null, total bigint not null,
      paid boolean not null, at ${instant} not null, foreign key (shop_id) references shops (id)
    );
    create table labels (id int primary key, name varchar(20) not null);
    create table sale_labels (
      sale_id int not null, label_id int not null, primary key (sale_id, label_id),
      foreign key (sale_id) references sales (id), foreign key (label_id) references labels (id)
    );
    create table visits (shop_id int, guest ${folded});
    create table spots (n int, place ${shape});
    create table ticks (at ${instant} not null primary key, n int not null);
    create view sale_sizes as select shop_id, size from sales;
    create view top_sales as select cents, total from sales order by total desc limit 5;
    insert into shops values (1, 'North', 3, 10), (2, 'South', 3, 20), (3, 'East', 5, 30), (4, 'West', 3, 40);
    insert into sales values
      (1, 1, 'small', 150, 10, true, '2023-05-01 00:00:00'), (2, 2, 'large', 100, 20, false, '2024-05-01 00:00:00'),
      (3, 1, 'medium', 400, 31, true, '2024-06-01 00:00:00'), (4, 3, 'small', 100, 40, true, '2025-01-15 00:00:00'),
      (5, 2, 'small', 700, 50, false, '2025-02-01 00:00:00'), (6, 1, 'large', 50, 61, true, '2025-03-01 00:00:00');
    insert into labels values (1, 'gift'), (2, 'rush');
    insert into sale_labels values (1, 1), (1, 2), (2, 2), (3, 1);
    insert into visits values
      (1, 'al'), (1, 'AL'), (1, 'al'), (2, 'bo'), (1, 'al'), (1, 'Al'), (1, 'al'), (1, 'al'), (2, null), (2, null), (null, null);
    insert into spots values (1, '(2,2)'), (1, '(1,1)'), (1, '(3,3)');
    insert into ticks values
      ('2024-01-01 00:00:00.000100', 1), ('2024-01-01 00:00:00.000200', 2), ('2024-01-01 00:00:00.000300', 3);`;
}

const CODECS = `
  export type Money = { dollars: number };
  export const cents = {
    decode: (stored: number): Money => ({ dollars: stored / 100 }),
    encode: ({ dollars }: Money) => dollars * 100,
  };
  export const bigCents = {
    decode: (stored: bigint): Money => cents.decode(Number(stored + 0n)),
    encode: (money: Money) => BigInt(cents.encode(money)),
  };`;

function money(name: string) {
  const from = "./codecs.ts";
  return { type: { type: "Money", from, codec: { name, from } } };
}

export interface Shop {
  db: Untyped;
  module: Untyped;
  database: TestDatabase;
}

/** Gives a suite the shop, which its tests must leave as they find it. */
export function useShop(dialect: DialectName): Shop {
  const shop = {} as Shop;
  let generated: Generated;
  beforeAll(async () => {
    shop.database = await createDatabase(dialect, scriptOf(dialect));
    generated = await generateModule(
      {
        db: shop.database.url,
        tables: {
          shops: { columns: { secret: { hidden: true } } },
          sales: {
            columns: { cents: money("cents"), total: money("bigCents") },
          },
        },
      },
      { "codecs.ts": CODECS },
    );
    shop.module = generated.module;
    shop.db = shop.module.connect(shop.database.url);
  });
  afterAll(async () => {
    await shop.db.$close();
    await shop.database.drop();
    generated.remove();
  });
  return shop;
}

export async function collect<T>(items: AsyncIterable<T>): Promise<T[]> {
  const all: T[] = [];
  for await (const item of items) all.push(item);
  return all;
}

/** The rows of every numbered page. */
export async function byPage(query: Untyped, size: number): Promise<Untyped[]> {
  const first = await query.page({ size });
  const rows = [...first.rows];
  for (let page = 2; page <= first.pages; page++)
    rows.push(...(await query.page({ page, size })).rows);
  expect(rows).toHaveLength(first.total);
  return rows;
}

/** The rows that cursors, batches and numbered pages give, which must all agree. */
export async function everyWay(
  query: Untyped,
  size: number,
): Promise<Untyped[]> {
  const pages = [await query.paginate({ size })];
  while (pages.at(-1).next && pages.length < 50)
    pages.push(await query.paginate({ size, after: pages.at(-1).next }));
  let page = pages.at(-1);
  for (const earlier of pages.slice(0, -1).reverse()) {
    const later = page;
    page = await query.paginate({ size, before: page.previous });
    expect(page.rows).toEqual(earlier.rows);
    expect((await query.paginate({ size, after: page.next })).rows).toEqual(
      later.rows,
    );
  }
  expect(page.previous).toBeNull();
  const rows = pages.flatMap((each) => each.rows);
  expect((await collect(query.batches(size))).flat()).toEqual(rows);
  expect(await byPage(query, size)).toEqual(rows);
  return rows;
}

/** Rows in an order of their own, for comparing results whose order is not the point. */
export function sorted(rows: readonly unknown[]): string[] {
  return rows.map((row) => JSON.stringify(row)).sort();
}
