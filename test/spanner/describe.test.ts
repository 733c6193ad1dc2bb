import { describe, expect, it } from "vitest";
import type { DescribedQuery } from "../../src/plugins/typed-sql/described.js";
import { useDescriber } from "../queries/support.js";
import { SHOP } from "./shop.js";

const ROWS = `
  insert Customers (CustomerId, Name, Code, Tags, Notes, ChangedAt) values
    (1, 'Ada', 'a', ['a', null], json '{}', '2024-01-01'), (2, 'Bob', null, null, null, '2024-01-01');
  insert Orders (CustomerId, OrderId, Total, Weight, Due, Receipt) values (1, 1, 5, 1, '2024-01-01', b'a');`;

const shop = useDescriber("spanner", "server", `${SHOP}${ROWS}`);

const shown = (each: {
  type?: { kind: string; dimensions?: number };
  nullable?: boolean;
}): string =>
  `${each.type?.kind}${each.type?.dimensions ? "[]" : ""}${each.nullable ? "?" : ""}`;
const columnsOf = ({ columns }: DescribedQuery): string =>
  columns.map(shown).join(" ");
const paramsOf = ({ params }: DescribedQuery): string =>
  params.map((each) => `${each.key} ${shown(each as never)}`).join(", ");

describe("columns", () => {
  it.each([
    [
      "select Name, Email, Tags, 1 + CustomerId as n from Customers",
      "text text? text[]? bigint",
    ],
    [
      "select * from Customers",
      "bigint text text? text? text[]? json? bigint? timestamptz",
    ],
    [
      "select count(*) as n, countif(Paid) as paid, sum(Total) as total from Orders",
      "integer bigint decimal?",
    ],
    [
      "select count(*) as n, max(Total) as total from Orders where false",
      "integer decimal?",
    ],
    [
      "@{use_additional_parallelism=true} select Name from Customers@{force_index=CustomersByName}",
      "text",
    ],
    [
      "select c.Name, o.Total from Customers c left hash join Orders o on c.CustomerId = o.CustomerId",
      "text decimal?",
    ],
    [
      "select c.Name, o.Total from Customers c left join@{join_method=hash_join} Orders o using (CustomerId)",
      "text decimal?",
    ],
    ["select c.Name, t from Customers c left join c.Tags as t", "text text?"],
    ["select Name from Customers, unnest(Tags) as Name", "text?"],
    ["select Name from Customers, unnest(Tags) as Name with offset", "text?"],
    ["select Notes.c.Name from Customers c", "json?"],
    [
      "select safe_cast(Name as int64) as a, safe.substr(Name, 0, -1) as b, safe_divide(1, 0) as c from Customers",
      "bigint? text? double?",
    ],
    [
      "select Name from (select * replace (Email as Name) from Customers)",
      "text?",
    ],
    [
      "select * except (Total) from (select Total, Ratio from Orders)",
      "double?",
    ],
    [
      "select array(select Total from Orders o where o.CustomerId = c.CustomerId) as totals from Customers c",
      "decimal[]",
    ],
    [
      `select "it's @a" as a, '''b ' :b''' as b, r'\\' -- c' as c # @d`,
      "text text text",
    ],
  ])("of %s", async (sql, expected) => {
    const query = await shop.describe(sql);
    expect([columnsOf(query), paramsOf(query), query.effect]).toEqual([
      expected,
      "",
      "reads",
    ]);
    const rows = await shop.query(sql);
    const required = query.columns.flatMap(({ nullable }, at) =>
      nullable ? [] : at,
    );
    expect(rows.length).toBeGreaterThan(0);
    for (const row of rows)
      expect(required.map((at) => Object.values(row)[at])).not.toContain(null);
  });

  it.each([
    ["insert Settings (Theme) values ('a') then return Theme", "text?"],
    [
      "update Customers set Name = 'Eve' where true then return Name, Email",
      "text text?",
    ],
    ["delete Orders where true then return Total", "decimal"],
  ])("of %s, which is not run", async (sql, expected) => {
    expect(columnsOf(await shop.describe(sql))).toBe(expected);
    expect(
      await shop.query(
        "select Name, (select count(*) from Settings) + (select count(*) from Orders) as n from Customers where CustomerId = 1",
      ),
    ).toEqual([{ Name: "Ada", n: 1 }]);
  });
});

it.each([
  [
    "select 1 as n from Orders where Total > @least and Due = :due limit @n",
    "least decimal, due date, n integer",
  ],
  [
    "select 1 as n from Customers where @email is null or Email = @email",
    "email text?",
  ],
  [
    "select 1 as n from Customers where Name in (:names) and CustomerId in unnest(@ids)",
    "names text, ids bigint[]",
  ],
  [
    "select 1 as n from Customers where starts_with(Name, @start)",
    "start text",
  ],
  [
    "-- param: tags ARRAY<STRING(MAX)>\n-- param: n integer\nselect @tags as tags, @n as n",
    "tags text[], n integer",
  ],
  [
    "update Customers set Notes = @notes {{where}} {{if id}} CustomerId = @id {{end}} {{end}} then return Name",
    "notes json?, id bigint",
  ],
])("the parameters of %s", async (sql, expected) => {
  expect(paramsOf(await shop.describe(sql))).toBe(expected);
});

it.each([
  ["select Name,\n  Nope from Customers", /:3: q: Unrecognized name: Nope/],
  ["select array(select as struct 1 as a) as list", /list holds a STRUCT/],
  [
    "select 1 as n from Customers where :a is null or starts_with(Name, :a)",
    /cannot tell the type of .a/,
  ],
  [
    "-- column: Ratio text\nselect Ratio from Orders",
    /declared as STRING, but is FLOAT64/,
  ],
])("refuses %s", async (sql, message) => {
  await expect(shop.describe(sql)).rejects.toThrow(message);
});
