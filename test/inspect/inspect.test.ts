import { expect, test } from "vitest";
import { qsgen } from "../cli/run-cli.js";
import { SHOP } from "../emit/helpers.js";
import { createProject } from "../output/project.js";

async function inspect(sql: string, ...args: string[]) {
  const { root, database } = await createProject(sql, "postgres");
  return qsgen(root, "inspect", "--db", database.url, ...args);
}

test("prints the named tables with their columns, constraints and relations", async () => {
  const { stdout } = await inspect(SHOP, "users", "orders");
  expect(stdout).toMatchInlineSnapshot(`
    "table users (db.users, User)
      -- People who can sign in.
      columns
        id          bigint                    not null, identity always
        email       character varying(80)     not null  -- Where receipts go.
        name        text                      not null
        role        role                      not null, default 'member'::public.role
        tags        text[]                    not null, default '{}'::text[]
        settings    jsonb                     null
        created_at  timestamp with time zone  not null, default now()
        updated_at  timestamp with time zone  not null
        deleted_at  timestamp with time zone  null
      constraints
        users_pkey        primary key (id)
        users_email_key   unique (email)
        users_name_check  check (name <> ''::text)
      relations
        orders    one-to-many   enforced  (id) -> orders (user_id)
        products  many-to-many  enforced  (id) -> products (id) through wishes
        profile   one-to-one    enforced  (id) -> profiles (user_id)
        wishes    one-to-many   enforced  (id) -> wishes (user_id)
      conventions
        soft delete  deleted_at
        updated at   updated_at

    table orders (db.orders, Order)
      columns
        id          integer  not null, identity by default
        user_id     bigint   null
        product_id  integer  not null
        placed_on   date     not null
      constraints
        orders_pkey                   primary key (id)
        orders_user_id_placed_on_key  unique (user_id, placed_on)
        orders_product_id_fkey        foreign key (product_id) references products (id)
        orders_user_id_fkey           foreign key (user_id) references users (id) on delete set null
      indexes
        orders_by_product  (product_id)
      relations
        product  many-to-one  enforced  (product_id) -> products (id)
        user     many-to-one  enforced  (user_id) -> users (id)

    enum role ('admin', 'member', 'guest')
    "
  `);
});

test("prints JSON with every field present", async () => {
  const sql = `${SHOP} create table reviews (product_id int)`;
  const { stdout } = await inspect(sql, "--json", "--infer-relations");
  const { tables, ...rest } = JSON.parse(stdout);
  const table = (name: string) => tables.find((each) => each.name === name);
  expect(rest).toEqual({
    version: 1,
    dialect: "postgres",
    defaultSchema: "public",
    enums: [
      {
        schema: "public",
        name: "role",
        labels: ["admin", "member", "guest"],
        comment: "What a user may do.",
      },
    ],
  });
  expect(table("reviews")).toMatchInlineSnapshot(`
    {
      "checks": [],
      "columns": [
        {
          "collation": null,
          "comment": null,
          "default": null,
          "dimensions": 0,
          "generated": false,
          "generationExpression": null,
          "generationStorage": null,
          "hidden": false,
          "identity": null,
          "kind": "integer",
          "labels": null,
          "name": "product_id",
          "nullable": true,
          "optional": true,
          "property": "productId",
          "type": "integer",
        },
      ],
      "comment": null,
      "conventions": {
        "createdAt": null,
        "softDelete": null,
        "updatedAt": null,
        "version": null,
      },
      "definition": null,
      "foreignKeys": [],
      "indexes": [],
      "kind": "table",
      "name": "reviews",
      "primaryKey": null,
      "privileges": [
        {
          "column": null,
          "grantable": false,
          "grantee": "postgres",
          "on": "table",
          "privilege": "DELETE",
        },
        {
          "column": null,
          "grantable": false,
          "grantee": "postgres",
          "on": "table",
          "privilege": "INSERT",
        },
        {
          "column": null,
          "grantable": false,
          "grantee": "postgres",
          "on": "table",
          "privilege": "MAINTAIN",
        },
        {
          "column": null,
          "grantable": false,
          "grantee": "postgres",
          "on": "table",
          "privilege": "REFERENCES",
        },
        {
          "column": null,
          "grantable": false,
          "grantee": "postgres",
          "on": "table",
          "privilege": "SELECT",
        },
        {
          "column": null,
          "grantable": false,
          "grantee": "postgres",
          "on": "table",
          "privilege": "TRIGGER",
        },
        {
          "column": null,
          "grantable": false,
          "grantee": "postgres",
          "on": "table",
          "privilege": "TRUNCATE",
        },
        {
          "column": null,
          "grantable": false,
          "grantee": "postgres",
          "on": "table",
          "privilege": "UPDATE",
        },
      ],
      "property": "reviews",
      "relations": [
        {
          "cardinality": "many-to-one",
          "columns": [
            "product_id",
          ],
          "constraint": null,
          "description": null,
          "kind": "belongsTo",
          "name": "product",
          "origin": "inferred",
          "required": false,
          "target": {
            "name": "products",
            "schema": "public",
          },
          "targetColumns": [
            "id",
          ],
          "through": null,
        },
      ],
      "schema": "public",
      "typeName": "Review",
      "uniqueKeys": [],
      "uses": null,
    }
  `);
  expect(table("profiles").relations[0].cardinality).toBe("one-to-one");
  expect(table("users").relations.find((each) => each.through)).toMatchObject({
    cardinality: "many-to-many",
    through: {
      name: "wishes",
      columns: ["user_id"],
      targetColumns: ["product_id"],
    },
  });
});

test("keeps a name from steering the terminal", async () => {
  const { stdout } = await inspect('create table t ("a\u001b[2J\nb" int)');
  expect(stdout).toContain("a\\u001b[2J\\nb  integer");
});

test("suggests the nearest table for an unknown one", async () => {
  expect(await inspect(SHOP, "user")).toMatchObject({
    status: 2,
    stdout: "",
    stderr: expect.stringContaining(
      'Unknown table "user". Did you mean "users"?',
    ),
  });
});
