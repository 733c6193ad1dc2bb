import { Decimal } from "decimal.js";
import { describe, expect, test } from "vitest";
import * as z from "zod";
import { BLOG_ROWS, blogSchema } from "../fixtures/blog.js";
import { createDatabase, DIALECTS } from "../support/databases.js";
import { generateModule } from "../support/generated.js";
import { CUSTOM_CONFIG, CUSTOM_FILES } from "./custom-types.js";
import {
  BOTH,
  importValidators,
  issuesOf,
  sent,
  validatorsFor,
} from "./support.js";

describe.each(DIALECTS)("%s", (dialect) => {
  const sql = blogSchema(dialect) + BLOG_ROWS;

  test("requires what the database would, and refuses what cannot be written", async () => {
    const { db, schemas } = await validatorsFor(dialect, sql);
    const { insert, update, row } = schemas.posts;
    const paths = (schema: z.ZodType, value: unknown) =>
      issuesOf(schema, value).map((issue) => issue.split(":")[0]);
    expect(paths(insert, {})).toEqual(["userId", "title"]);
    expect(paths(update, { views: null, editorId: null })).toEqual(["views"]);
    expect(paths(schemas.comments.insert, {})).toEqual(["postId", "body"]);
    for (const key of ["titleLength", "user_id", "user"]) {
      for (const schema of [insert, update, schemas.posts.json.insert]) {
        expect(issuesOf(schema, { userId: 1, title: "a", [key]: 1 })).toEqual([
          `: Unrecognized key: "${key}"`,
        ]);
      }
    }

    const given = { userId: 1, title: "New" };
    expect(insert.parse(given)).toStrictEqual(given);
    const post = await db.posts.create(insert.parse(given));
    expect(row.parse(post)).toMatchObject({ status: "draft", titleLength: 3 });
    expect(paths(row, { ...post, editorId: undefined })).toEqual(["editorId"]);
    const changes = schemas.posts.json.update.parse({ views: "12" });
    await db.posts.idEq(post.id).update(changes);
    expect(await db.posts.get(post.id)).toEqual({ ...post, views: 12n });
  });

  test("gives a view a row and a filter only", async () => {
    const { db, schemas } = await validatorsFor(dialect, sql);
    const view = schemas.activeUsers;
    expect(Object.keys(view)).toEqual(["row", "filter", "json"]);
    const found = db.activeUsers.filter(view.filter.parse({ name: "Bob" }));
    expect(view.row.parse(await found.one())).toEqual({ id: 2, name: "Bob" });
  });

  test("follows codecs, brands and hidden columns", async () => {
    const { db, schemas, json } = await validatorsFor(
      dialect,
      sql,
      CUSTOM_CONFIG,
      CUSTOM_FILES,
    );
    const { insert, row, filter, json: body } = schemas.users;
    const given = { name: "Eve", email: "e@example.com", balance: "12.50" };
    const parsed = body.insert.parse(given);
    expect(parsed.balance).toEqual(new Decimal("12.5"));
    const user = await db.users.create(insert.parse(parsed));
    expect(row.parse(user).balance).toEqual(parsed.balance);
    expect(issuesOf(row, { ...user, email: "a" })).toHaveLength(1);

    const wire = sent(json.users.toJson(user));
    expect(wire.balance).toBe("12.5");
    expect(wire).not.toHaveProperty("email");
    expect(json.users.parse(wire)).toEqual(user);
    const secret = await db.users.select("email").get(user.id);
    expect(json.users.toJson(secret)).toEqual({ email: given.email });

    for (const each of [
      filter.parse({ balance: parsed.balance }),
      body.filter.parse({ balance: { in: ["12.5"] } }),
    ]) {
      expect(await db.users.filter(each).pluck("name")).toEqual(["Eve"]);
    }
    for (const balance of [
      new Decimal("1e10"),
      new Decimal("0.001"),
      null,
      {},
    ]) {
      expect(issuesOf(insert, { name: "a", balance })).toEqual([
        expect.stringMatching(/^balance: /),
      ]);
    }
    expect(issuesOf(body.update, { balance: "1e10" })).toEqual([
      "balance: Too big: expected at most 10 digits before the point",
    ]);
    expect(() => json.users.fromJson({ balance: "much" })).toThrow(
      "The codec of users.balance refused its value.",
    );
  });

  test.each([
    ["number", 2 ** 53 - 1, [2 ** 53, 1n, "1"]],
    ["string", "9223372036854775807", ["9223372036854775808", "1.5", "", 1]],
  ] as const)("follows int8: %s", async (int8, largest, refused) => {
    const { db, schemas, json } = await validatorsFor(
      dialect,
      "create table t (n bigint not null)",
      { int8 },
    );
    const row = await db.t.create(schemas.t.json.insert.parse({ n: largest }));
    expect(schemas.t.row.parse(row)).toEqual({ n: largest });
    expect(json.t.parse(sent(json.t.toJson(row)))).toEqual({ n: largest });
    expect(await db.t.filter(schemas.t.filter.parse(row)).count()).toBe(1);
    for (const n of refused) {
      expect(issuesOf(schemas.t.insert, { n })).toHaveLength(1);
    }
  });
});

test("columns may be named as the members of every object are", async () => {
  const { db, schemas, json } = await validatorsFor(
    "sqlite",
    `create table class (id integer primary key, "constructor" text, "toString" int, "__proto__" text)`,
  );
  for (const { insert, update, filter } of [
    schemas.class,
    schemas.class.json,
  ]) {
    const row = await db.class.create(insert.parse({ toString: 1 }));
    expect(row).toMatchObject({ constructor: null, toString: 1 });
    await db.class.idEq(row.id).update(update.parse({ constructor: "a" }));
    const found = await db.class.filter(filter.parse({ id: row.id })).one();
    expect(found).toMatchObject({ constructor: "a", toString: 1 });
    expect(json.class.parse(sent(json.class.toJson(found)))).toEqual(found);
    expect(issuesOf(insert, { constructor: 1 })).toHaveLength(1);
  }
});

test("a required JSON column takes JSON's null, but cannot be left out", async () => {
  const { db, schemas, json } = await validatorsFor(
    "postgres",
    "create table t (v jsonb not null)",
  );
  const row = await db.t.create(schemas.t.insert.parse({ v: null }));
  expect(schemas.t.row.parse(row)).toEqual({ v: null });
  expect(json.t.parse(json.t.toJson(row))).toEqual({ v: null });
  expect(issuesOf(schemas.t.insert, {})).toHaveLength(1);
  expect(issuesOf(schemas.t.filter, { v: { eq: null } })).toHaveLength(1);
});

test("schemas can be narrowed, extended and turned into JSON Schema", async () => {
  const { schemas } = await validatorsFor("postgres", blogSchema("postgres"));
  const signUp = schemas.users.json.insert
    .pick({ name: true, joinedAt: true })
    .extend({ email: z.email() });
  const body = { name: "Ada", email: "ada@example.com" };
  expect(signUp.parse(body)).toEqual(body);
  expect(issuesOf(signUp, { ...body, rating: 9 })).toHaveLength(1);
  expect(z.toJSONSchema(signUp, { io: "input" })).toMatchObject({
    required: ["name", "email"],
    additionalProperties: false,
    properties: {
      name: { type: "string", maxLength: 100 },
      joinedAt: { anyOf: [{ format: "date-time" }, { type: "null" }] },
    },
  });
  for (const name of ["row", "insert", "update", "filter"]) {
    const described = z.toJSONSchema(schemas.users.json[name], { io: "input" });
    expect(JSON.stringify(described), name).toContain('"joinedAt"');
  }
});

test("modelsOnly has everything but filters", async () => {
  const database = await createDatabase("sqlite", blogSchema("sqlite"));
  const generated = await generateModule({
    ...BOTH,
    db: database.url,
    modelsOnly: true,
  }).finally(database.drop);
  const { schemas, json } = await importValidators(generated).finally(
    generated.remove,
  );
  expect(Object.keys(schemas.tags)).toEqual([
    "row",
    "insert",
    "update",
    "json",
  ]);
  expect(schemas.tags.update.parse({})).toStrictEqual({});
  expect(issuesOf(schemas.tags.update, { name: undefined })).toHaveLength(1);
  expect(json.posts.fromJson({ views: "1" })).toEqual({ views: 1n });
});
