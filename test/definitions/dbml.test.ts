import { describe, expect, test } from "vitest";
import type { DialectName } from "../../runtime/spec/spec.js";
import { DIALECTS } from "../support/databases.js";
import { created, read } from "./support.js";

const LONG = "a_table_whose_name_leaves_no_room_for_its_constraints_names";

const SHOP = String.raw`
TablePartial stamped {
  id int [pk, increment]
  created_at datetime [not null, default: ${"`now()`"}]
}
TablePartial owned {
  owner_id int [ref: > customers.id]
  indexes { owner_id [name: 'by_owner'] }
}
Enum sales.state {
  open [note: 'Not paid']
  "won't ship"
}
Table customers as C [note: 'Who\'s buying; a \\ too'] {
  ~stamped
  email text [unique, not null]
  "odd \"${"`"}name" varchar [default: 'it\'s \\ fine', note: '''two
lines''']
  points bigint [not null, default: 9007199254740993]
  token uuid [not null, default: ${"`gen_random_uuid()`"}]
  vip bool [not null, default: 0]
  prefs jsonb [default: '{"a": 1}']
  bio text [default: 'none']
  since timestamptz [default: '2020-01-01T02:00:00+02:00']
  last_order_id int
  indexes { bio }
}
Table sales.orders {
  ~stamped
  ~owned
  state sales.state [not null, default: 'open']
  total "decimal(10, 2)" [check: ${"`total >= 0`"}]
}
Table items {
  shop varchar
  code string
  stock "smallint unsigned"
  indexes { (shop, code) [pk] }
}
Table ${LONG} {
  ~owned
  item_shop varchar
  item_code varchar
}
Ref: C.last_order_id > sales.orders.id [delete: set null]
Ref: ${LONG}.(item_shop, item_code) > items.(shop, code) [delete: cascade]
Table tags { label text [pk] }
Ref: customers.id <> tags.label
`;

test.each(DIALECTS)(
  "the DDL makes the same tables on %s, which work",
  async (dialect) => {
    const { db, files } = await created(
      dialect,
      { "s.dbml": SHOP },
      { dbml: "s.dbml" },
    );
    const customer = await db.customers.create({ email: "a@example.com" });
    expect(customer).toMatchObject({
      id: 1,
      oddName: "it's \\ fine",
      points: 9007199254740993n,
      token: expect.stringMatching(/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/),
      vip: false,
      prefs: { a: 1 },
      bio: "none",
      since: new Date("2020-01-01T00:00:00Z"),
      createdAt: expect.any(Date),
    });
    await expect(
      db.customers.create({ email: "a@example.com" }),
    ).rejects.toThrow(/email/);

    const order = await db.salesOrders.create({
      ownerId: 1,
      state: "won't ship",
    });
    await db.customers.updateByKey(1, { lastOrderId: order.id });
    await expect(db.salesOrders.create({ total: "-1" })).rejects.toThrow(
      /total_check/,
    );
    await expect(db.salesOrders.create({ ownerId: 9 })).rejects.toThrow();
    await expect(
      db.items.create({ shop: "a", code: "b", stock: -1 }),
    ).rejects.toThrow();
    await db.tags.create({ label: "007" });
    await db.customersTags.create({ customersId: 1, tagsLabel: "007" });
    expect(
      await db.customers.preloadTags().preloadLastOrder().all(),
    ).toMatchObject([
      { tags: [{ label: "007" }], lastOrder: { state: "won't ship" } },
    ]);
    // SQLite stores no comments.
    expect(files.get("customers.ts")!.includes("Who's buying; a \\ too")).toBe(
      dialect !== "sqlite",
    );
  },
);

const readDbml = (text: string | Buffer, dialect: DialectName = "sqlite") =>
  read({ "s.dbml": text }, { dbml: "s.dbml", dialect });

test("loose type names become the dialect's", async () => {
  const text = `Table t {
    a String\n b DateTime\n c nvarchar(max)\n d number(8,2)\n e decimal\n f "unsigned int"
    g bytea\n h enum('x', 'y')\n i int[]\n j timestamptz\n k varchar\n l tinyint(1)
  }`;
  const mysql = await readDbml(text, "mysql");
  expect(mysql.columns("t").join(" ")).toBe(
    "a text? b datetime? c text? d decimal(8,2)? e decimal(65,30)? f int unsigned? g longblob? h enum('x','y')? i json? j datetime(3)? k varchar(255)? l tinyint(1)?",
  );
  expect(mysql.warnings).toEqual([
    "s.dbml:10: MySQL has no arrays, so i is JSON.",
  ]);
  expect(
    (await readDbml(text))
      .table("t")
      .columns.map(({ type }) => type.kind)
      .join(" "),
  ).toBe(
    "text timestamp text decimal decimal integer binary enum json timestamp text boolean",
  );
});

test("a number's default keeps every digit, whatever stands beside it", async () => {
  const { table } = await readDbml(
    "Table t { a decimal(40,12) [note: 'default: 1', default: -12345678901234567890.123456789012] }",
    "mysql",
  );
  expect(table("t").columns[0]!.default).toBe(
    "-12345678901234567890.123456789012",
  );
});

test("MySQL's on update is taken from a default", async () => {
  const text = "Table t { at datetime(3) [default: `now() ON UPDATE now()`] }";
  expect((await readDbml(text, "mysql")).table("t").columns).toMatchObject([
    { onUpdate: true },
  ]);
  expect((await readDbml(text)).warnings).toEqual([
    expect.stringContaining('left out the "on update"'),
  ]);
});

test("a table's own field wins over a partial's, and a later partial over an earlier", async () => {
  const { columns } = await readDbml(`
    TablePartial a { x int\n y int\n z int }
    TablePartial b { y text\n z text }
    Table t { first int\n ~a\n ~b\n z date }`);
  expect(columns("t")).toEqual(["first INT?", "x INT?", "y TEXT?", "z date?"]);
});

test("the key of a one-to-one is found on either side, and is unique", async () => {
  const { references, table } = await readDbml(`
    Table users { id int [pk] }
    Table a { id int [pk]\n user_id int }
    Table b { id int [pk]\n user_id int }
    Table c { user_id int [pk, ref: - users.id] }
    Ref: users.id - a.user_id
    Ref: b.user_id - users.id`);
  expect(references).toEqual([
    "a(user_id) > users(id)",
    "b(user_id) > users(id)",
    "c(user_id) > users(id)",
  ]);
  expect(table("b").uniqueKeys).toMatchObject([{ columns: ["user_id"] }]);
});

test("a one-to-one between two keys points where their names or numbering say", async () => {
  const { references, warnings } = await readDbml(`Table users { id int [pk] }
    Table a { user_id int [pk] }
    Table b { userId int [pk] }
    Table c { id int [pk, increment] }
    Table d { id int [pk] }
    Table e { id int [pk, ref: - d.id] }
    Table f { id int [pk] }
    Ref: a.user_id - users.id
    Ref: users.id - b.userId
    Ref: d.id - c.id
    Ref: users.id - f.id`);
  expect(references).toEqual([
    "a(user_id) > users(id)",
    "b(userId) > users(id)",
    "d(id) > c(id)",
    "e(id) > d(id)",
    "f(id) > users(id)",
  ]);
  expect(warnings).toEqual([expect.stringMatching(/:11: .* on f, .*swap/)]);
});

test("a quoted call is a call on a uuid, and text with a warning on text", async () => {
  const { table, warnings } = await readDbml(
    "Table t { a uuid [default: 'gen_random_uuid()']\n b text [default: 'uuid()'] }",
  );
  expect(table("t").columns.map((column) => column.default)).toEqual([
    expect.stringContaining("randomblob"),
    "'uuid()'",
  ]);
  expect(warnings).toEqual([expect.stringMatching(/:2: .* is the text/)]);
});

test.each(["Project p { database_type: 'PostgreSQL' }", ""])(
  "SQL for another dialect gets a warning, after %j",
  async (project) => {
    const { warnings } = await readDbml(
      `${project}\nTable t { a datetime [default: \`now() + interval '15 minutes'\`]\n b int [check: \`b in (1, 2)\`] }`,
      "mysql",
    );
    expect(warnings).toEqual([expect.stringMatching(/:2: .*Check that MySQL/)]);
  },
);

test("whatever is left out or changed is reported at its line", async () => {
  const { warnings, columns } = await readDbml(
    `Table users { id bigint [pk]
      login varchar
      posts posts }
    Table blog.posts { id int [pk]
      user_id int [ref: > users.id]
      login varchar [ref: > users.login]
      indexes { ${"`lower(login)`"} [unique] } }
    Ref: blog.posts.id > users.id [inactive]
    Records users(id) { 1 }`,
    "mysql",
  );
  expect(
    warnings.map((text) => /^s\.dbml:(\d+): \S+ \S+ \S+/.exec(text)![0]),
  ).toEqual([
    "s.dbml:3: users.posts is not",
    "s.dbml:8: left out this",
    "s.dbml:9: left out the",
    "s.dbml:4: on MySQL, the",
    "s.dbml:7: left out this",
    "s.dbml:6: made users (login)",
    "s.dbml:5: user_id is bigint",
  ]);
  expect(columns("blog_posts")).toContain("user_id bigint?");
});

test("other files can be used, and the project names the dialect", async () => {
  const { schema, references } = await read(
    {
      "s.dbml":
        "Project p { database_type: 'MySQL' }\nuse * from './parts/users'\nTable posts { user_id int [ref: > users.id] }",
      "parts/users.dbml": "Table users { id int [pk] }",
    },
    { dbml: "s.dbml", dialect: undefined },
  );
  expect([schema.dialect, references]).toEqual([
    "mysql",
    ["posts(user_id) > users(id)"],
  ]);
});

describe("a mistake is reported with its line", () => {
  test.each<[string, DialectName, RegExp]>([
    ["b int [pk", "sqlite", /Expect/],
    ["b int [ref: > gone.id]", "sqlite", /gone/],
    ["b varchr", "sqlite", /no type "varchr". Did you mean "varchar"/],
    ["b varchr", "mysql", /a column type/],
    ["b varchr", "postgres", /type "varchr" does not exist/],
    ['b "int); drop table x; --"', "sqlite", /not the name of a type/],
    ["b int [check: `c > 0`]", "sqlite", /no such column: c/],
    [
      "b int [default: `1); drop table t; select (1`]",
      "sqlite",
      /not one SQL expression/,
    ],
    ["b int [default: 'many']", "mysql", /not a number/],
    ["b enum('x') [default: 'y']", "mysql", /not a label/],
    ["b uuid [default: 'cuid()']", "sqlite", /not a UUID/],
    ["b date [default: 'tomorrow']", "sqlite", /not a date/],
    ["b text [ref: > t.a]", "mysql", /cannot point at t.a/],
    ["A int", "mysql", /already a column "A"/],
    [`${"b".repeat(65)} int`, "mysql", /longer than the 64 bytes/],
  ])("%s on %s", async (line, dialect, cause) => {
    const reading = readDbml(
      `Table t {\n  a int [pk, note: 'x']\n  ${line}  }\n`,
      dialect,
    );
    await expect(reading).rejects.toThrow(/^s\.dbml:3: /);
    await expect(reading).rejects.toThrow(cause);
  });
});
