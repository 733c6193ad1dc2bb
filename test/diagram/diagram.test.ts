import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { drawDiagram } from "../../src/diagram/index.js";
import type { DiagramOptions } from "../../src/diagram/options.js";
import { resolve } from "../../src/resolve/index.js";
import type { Model } from "../../src/resolve/model.js";
import { qsgen } from "../cli/run-cli.js";
import { awkwardSchema } from "../emit/awkward-schemas.js";
import { SHOP } from "../emit/helpers.js";
import { createProject } from "../output/project.js";
import { schemaOf } from "../resolve/helpers.js";

let model: Model;
beforeAll(async () => {
  const sql = `${SHOP}
    create table visits (user_id bigint, day date not null) partition by range (day);
    create table visits_2024 partition of visits for values from ('2024-01-01') to ('2025-01-01')`;
  model = resolve(await schemaOf(sql, "postgres"), {
    inferRelations: true,
  }).model;
});

const draw = (options: Partial<DiagramOptions>) =>
  drawDiagram(model, { format: "svg", ...options });
const tooltips = (svg: string) =>
  [...svg.matchAll(/<title>(.*?)<\/title>/g)].map(([, text]) =>
    text!.replace(/&#(\d+);/g, (_, code) => String.fromCodePoint(code)),
  );
const tablesIn = (svg: string) =>
  tooltips(svg)
    .flatMap(
      (text) => /^(?:[a-z ]*table|view) (.*)\ndb\./.exec(text)?.[1] ?? [],
    )
    .sort();

describe("SVG", () => {
  test("has tooltips with types, nullability, keys and comments", async () => {
    expect(tooltips(await draw({}))).toEqual(
      expect.arrayContaining([
        "table users\ndb.users: User\nPeople who can sign in.",
        "email character varying(80)\nnot null, unique\nWhere receipts go.",
        "orders (user_id) → users (id)\nmany-to-one, enforced\norders_user_id_fkey, on delete set null",
      ]),
    );
  });

  test("dashes the inferred relation alone, and folds partitions", async () => {
    const svg = await draw({});
    const dashed = svg
      .split('class="edge"')
      .filter((edge) => edge.includes("dasharray"));
    expect(dashed.map((edge) => tooltips(edge)[0])).toEqual([
      "visits (user_id) → users (id)\nmany-to-one, inferred",
    ]);
    expect(tablesIn(svg).join(" ")).toBe(
      "orders prices products profiles users visits wishes",
    );
  });

  test.each([
    [0, "profiles"],
    [1, "profiles users"],
    [2, "orders profiles users visits wishes"],
    [9, "orders products profiles users visits wishes"],
  ])("around a table to depth %i", async (depth, tables) => {
    expect(tablesIn(await draw({ around: "profiles", depth })).join(" ")).toBe(
      tables,
    );
  });

  test("stays well formed whatever the names", async () => {
    for (const schema of fc.sample(awkwardSchema, { seed: 1, numRuns: 20 })) {
      schema.tables[0]!.comment = "<script>&nbsp;&x;&#0;]]>\\N\\";
      schema.tables[0]!.columns[0]!.type.sql = "&x;\\G<i>";
      const svg = await drawDiagram(resolve(schema).model, { format: "svg" });
      expect(svg.match(/class="node"/g)).toHaveLength(schema.tables.length);
      const tags = new Set(
        [...svg.matchAll(/<\/?([^\s>]*)/g)].map(([, tag]) => tag),
      );
      const known = "?xml !-- svg g title text polygon polyline path ellipse";
      expect(known.split(" ")).toEqual(expect.arrayContaining([...tags]));
      expect(svg).not.toMatch(/&(?!(amp|lt|gt|quot|#[1-9]\d+);)|[^\P{Cc}\n]/u);
      expect(svg.replaceAll("\u200b", "")).toContain("&gt;\\N\\</title>");
      expect(svg).toContain("&amp;x;\\G&lt;i&gt;");
    }
  });
});

test("Mermaid", async () => {
  expect(await draw({ format: "mermaid", around: "users", columns: "keys" }))
    .toMatchInlineSnapshot(`
    "erDiagram
      "orders" {
        integer id PK
        bigint user_id FK "nullable"
      }
      "profiles" {
        bigint user_id PK, FK
      }
      "users" {
        bigint id PK
      }
      "visits" {
        bigint user_id FK "nullable"
      }
      "wishes" {
        bigint user_id PK, FK
        integer product_id PK, FK
      }
      "users" |o--o{ "orders" : "user_id"
      "users" ||--o| "profiles" : "user_id"
      "users" |o..o{ "visits" : "user_id (inferred)"
      "users" ||--o{ "wishes" : "user_id"
    "
  `);
});

test("DBML", async () => {
  expect(await draw({ format: "dbml", around: "users" }))
    .toMatchInlineSnapshot(`
    "Enum "role" {
      "admin"
      "member"
      "guest"
    }

    Table "orders" {
      "id" "integer" [pk, increment, not null]
      "user_id" "bigint"
      "product_id" "integer" [not null]
      "placed_on" "date" [not null]
      indexes {
        ("user_id", "placed_on") [unique]
      }
    }

    Table "profiles" {
      "user_id" "bigint" [pk, not null]
      "photo" "bytea"
    }

    Table "users" {
      "id" "bigint" [pk, increment, not null]
      "email" "character varying(80)" [unique, not null, note: 'Where receipts go.']
      "name" "text" [not null]
      "role" "role" [not null, default: \`'member'::public.role\`]
      "tags" "text[]" [not null, default: \`'{}'::text[]\`]
      "settings" "jsonb"
      "created_at" "timestamp with time zone" [not null, default: \`now()\`]
      "updated_at" "timestamp with time zone" [not null]
      "deleted_at" "timestamp with time zone"
      Note: 'People who can sign in.'
    }

    Table "visits" {
      "user_id" "bigint"
      "day" "date" [not null]
      Note: '(partitioned table)'
    }

    Table "wishes" {
      "user_id" "bigint" [not null]
      "product_id" "integer" [not null]
      indexes {
        ("user_id", "product_id") [pk]
      }
    }

    Ref: "users"."id" < "orders"."user_id" [delete: set null]
    Ref: "users"."id" - "profiles"."user_id"
    Ref: "users"."id" < "visits"."user_id" // inferred
    Ref: "users"."id" < "wishes"."user_id"
    "
  `);
});

describe("qsgen diagram", () => {
  test("takes the format from the file's name, or prints", async () => {
    const { root, database, read } = await createProject();
    const diagram = (...args: string[]) =>
      qsgen(root, "diagram", "--db", database.url, ...args);
    await diagram("docs/erd.mmd");
    await diagram("--out", "erd.dot");
    expect(read("docs/erd.mmd")).toMatch(/^erDiagram/);
    expect(read("erd.dot")).toMatch(/^digraph/);
    expect(tablesIn((await diagram()).stdout)).toEqual([
      "posts",
      "tags",
      "users",
    ]);

    for (const [args, error] of [
      [["erd.png"], "Cannot tell the format of erd.png"],
      [["--depth", "2"], "--depth goes with --around"],
      [["--around", "post"], 'Did you mean "posts"?'],
      [["--per-schema"], "--per-schema needs a file"],
      [["erd.dot/a.svg"], "Cannot write erd.dot/a.svg"],
    ] as const) {
      expect(await diagram(...args)).toMatchObject({
        status: 2,
        stderr: expect.stringContaining(error),
      });
    }
  });

  test("writes a file per schema, with the tables that its keys point at", async () => {
    const { root, database, read, list } = await createProject(
      `create table users (id int primary key); create table tags (id int);
       create schema "../a"; create table "../a".notes (user_id int references users)`,
      "postgres",
    );
    await qsgen(
      root,
      "diagram",
      "erd/x.svg",
      "--db",
      database.url,
      "--schema",
      "*",
      "--per-schema",
    );
    expect(list("erd")).toEqual(["x.___a.svg", "x.public.svg"]);
    expect(tablesIn(read("erd/x.___a.svg"))).toEqual(["../a.notes", "users"]);
    expect(tablesIn(read("erd/x.public.svg"))).toEqual(["tags", "users"]);
  });
});
