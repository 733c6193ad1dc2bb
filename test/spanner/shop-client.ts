/** A small database on the emulator, and its generated client, for the tests of one file. */
import { afterAll, beforeAll, beforeEach } from "vitest";
import { createDatabase, type TestDatabase } from "../support/databases.js";
import {
  type Generated,
  generateModule,
  type Untyped,
} from "../support/generated.js";

const SCHEMA = `
create table shops (
  id int64 not null, name string(20) not null, code string(9), rank int64 not null default (1),
  info json, tags array<string(9)>, constraint rank_positive check (rank > 0)
) primary key (id);
create unique index shops_name on shops (name);
create unique null_filtered index shops_code on shops (code);
create table items (
  id int64 not null, line int64 not null, title string(20), price numeric, weight float32, sold bool,
  seller_id int64, constraint items_seller foreign key (seller_id) references shops (id)
) primary key (id, line), interleave in parent shops on delete cascade;
create index items_title on items (title);
create table samples (
  id string(36) not null default (generate_uuid()), big int64, exact numeric, single float32, wide float64,
  bytes bytes(max), day date, time timestamp, doc json,
  bigs array<int64>, times array<timestamp>, docs array<json>, blobs array<bytes(9)>
) primary key (id);
create table events (
  id int64 not null, note string(9), time timestamp options (allow_commit_timestamp = true)
) primary key (id);
`;

export interface Shop {
  db: Untyped;
  module: Untyped;
  database: TestDatabase;
}

/** Before each test, shops 1 and 2 have three items and one, and shop 3 has none. */
export function useShop(): Shop {
  const shop = {} as Shop;
  let generated: Generated;
  beforeAll(async () => {
    shop.database = await createDatabase("spanner", SCHEMA);
    generated = await generateModule({ db: shop.database.url });
    shop.module = generated.module;
    shop.db = shop.module.connect(shop.database.url);
  });
  beforeEach(() =>
    shop.database.run(`
      delete from items where true; delete from shops where true;
      delete from samples where true; delete from events where true;
      insert into shops (id, name, rank, info, tags) values
        (1, 'Ash', 2, json '{"a":{"b":1},"list":[1,2]}', ['x', 'y']), (2, 'Birch', 2, null, ['x']), (3, 'Cedar%', 5, null, null);
      insert into items (id, line, title, price, weight, sold) values
        (1, 1, 'axe', 10.5, 1.5, true), (1, 2, 'bow', 20, 0.1, false), (1, 3, null, 5, null, false), (2, 1, 'cap', 7, 2, true)`),
  );
  afterAll(async () => {
    await shop.db.$close();
    generated.remove();
    await shop.database.drop();
  });
  return shop;
}
