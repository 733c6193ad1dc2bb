import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { tryTable } from "../../runtime/plugins/factories/index.js";
import { createDatabase, type TestDatabase } from "../support/databases.js";
import {
  type Generated,
  generateModule,
  type Untyped,
} from "../support/generated.js";
import {
  BOTH,
  importValidators,
  issuesOf,
  sent,
} from "../validators/support.js";
import { SHOP } from "./shop.js";

const NOTES = `create table Remarks (
  RemarkId int64 not null, OwnerType string(20) not null, OwnerId string(36) not null
) primary key (RemarkId)`;

const QUERIES = `
-- name: addCustomer :execlastid
insert Customers (Name, Code, Tags, Notes, ChangedAt) values (@name, @name, @tags, @notes, pending_commit_timestamp());

-- name: addOrders :copyfrom
insert into Orders (CustomerId, Total, Weight, Due, Receipt) values (@customerId, @total, @weight, @due, @receipt);

-- name: customersNamed :many
select Name, Tags, Notes from Customers@{force_index=CustomersByName}
where Name in (:names) and (@email is null or Email = @email) and Name != '@p9' order by Name limit @count;

-- name: totals :one
@{use_additional_parallelism=true} select count(*) as orders, sum(Total) as total, max(Weight) as weight, array_agg(Due) as days
from Orders where CustomerId in unnest(@ids);

-- name: setPaid :many
update Orders set Paid = @paid
{{where}} {{if least}} Total >= @least {{end}} and CustomerId = @id {{end}} then return Total, Paid, Receipt;`;

let database: TestDatabase;
let generated: Generated;
let db: Untyped;
let schemas: Untyped;
let json: Untyped;
let createFactories: Untyped;

beforeAll(async () => {
  database = await createDatabase("spanner", SHOP + NOTES);
  generated = await generateModule(
    {
      db: database.url,
      schemas: "*",
      queries: "queries.sql",
      factories: true,
      ...BOTH,
      tables: {
        Lines: { columns: { Position: { int8: "number" } } },
        Remarks: {
          polymorphic: {
            owner: {
              typeColumn: "OwnerType",
              idColumn: "OwnerId",
              references: { Customers: "customer" },
            },
          },
        },
      },
    },
    { "queries.sql": QUERIES },
  );
  db = generated.module.connect(database.url);
  ({ schemas, json } = await importValidators(generated));
  ({ createFactories } = await import(
    join(generated.folder, "db/factories/index.ts")
  ));
});

afterAll(async () => {
  await db.$close();
  await database.drop();
  generated.remove();
});

it("runs typed SQL", async () => {
  const { $queries } = db;
  const id = await $queries.addCustomer({
    name: "Ada",
    tags: ["a"],
    notes: { b: [1] },
  });
  await $queries.addCustomer({ name: "Bob", tags: null, notes: null });
  const order = {
    customerId: id,
    weight: 0.1,
    due: "2024-02-29",
    receipt: Buffer.from("ok"),
  };
  expect(
    await $queries.addOrders([
      { ...order, total: "0.000000001" },
      { ...order, total: "7" },
    ]),
  ).toBe(2);

  expect(
    await $queries.customersNamed({
      names: ["Bob", "Ada"],
      email: null,
      count: 1,
    }),
  ).toEqual([{ name: "Ada", tags: ["a"], notes: { b: [1] } }]);
  expect(
    await $queries.customersNamed({ names: [], email: "a", count: 1 }),
  ).toEqual([]);
  expect(await $queries.totals({ ids: [id] })).toEqual({
    orders: 2,
    total: "7.000000001",
    weight: 0.1,
    days: [order.due, order.due],
  });
  expect(await $queries.setPaid({ id, paid: true, least: "1" })).toEqual([
    { total: "7", paid: true, receipt: order.receipt },
  ]);
});

describe("factories", () => {
  it("make the parents of an interleaved row, which go together", async () => {
    const line = await createFactories(db).lines.create();
    const { order } = await db.lines
      .customerIdEq(line.customerId)
      .preloadOrder((orders: Untyped) => orders.preloadCustomer())
      .one();
    expect(order.customer.customerId).toBe(line.customerId);
    expect(line.position).toBeTypeOf("number");
    await db.customers.customerIdEq(line.customerId).delete();
    expect(await db.lines.customerIdEq(line.customerId).count()).toBe(0);
  });

  it("avoid an earlier factory's values, since a transaction cannot try again", async () => {
    const before = await db.remarks.count();
    await createFactories(db).remarks.createMany(2);
    await createFactories(db).remarks.createMany(2);
    expect(await db.remarks.count()).toBe(before + 4);
  });

  it.each(["customers", "orders", "lines", "settings", "billingPayments"])(
    "pass the generated test of %s",
    async (table) => {
      const row = await createFactories(db, { seed: 2 })[table].create();
      expect(schemas[table].row.parse(row)).toEqual(row);
      expect(json[table].fromJson(sent(json[table].toJson(row)))).toEqual(row);
      expect(await tryTable(db, table, row)).toEqual({
        read: 1,
        updated: 1,
        deleted: 1,
        left: 0,
      });
    },
  );
});

it("joins a polymorphic key that holds an integer as text", async () => {
  const { customerId } = await createFactories(db, {
    seed: 3,
  }).customers.create();
  await db.remarks.create({
    remarkId: -1,
    ownerType: "customer",
    ownerId: String(customerId),
  });
  expect(
    await db.customers
      .hasRemarks((remarks: Untyped) => remarks.remarkIdEq(-1))
      .pluck("customerId"),
  ).toEqual([customerId]);
});

it("has Zod refuse what Spanner would", () => {
  const refused = (table: string, changes: object): string[] =>
    issuesOf(schemas[table].update, changes).map(
      (issue) => issue.split(":")[0]!,
    );
  const { COMMIT_TIMESTAMP } = generated.module;
  expect(
    refused("customers", {
      name: "😀😀😀😀😀",
      tags: ["abc"],
      changedAt: COMMIT_TIMESTAMP,
    }),
  ).toEqual([]);
  expect(
    schemas.customers.update.parse({ changedAt: COMMIT_TIMESTAMP }).changedAt,
  ).toBe(COMMIT_TIMESTAMP);
  expect(
    refused("customers", {
      name: "Adelaide",
      tags: ["abcd"],
      changedAt: new Date("0000-12-31"),
    }),
  ).toEqual(["name", "tags.0", "changedAt"]);
  expect(
    refused("orders", { total: `${"9".repeat(29)}.123456789`, weight: NaN }),
  ).toEqual([]);
  expect(
    refused("orders", {
      total: "0.0000000001",
      weight: 1e39,
      due: "0000-01-01",
      receipt: Buffer.alloc(5),
      slot: 2n ** 63n,
    }),
  ).toEqual(["total", "weight", "due", "receipt", "slot"]);
});
