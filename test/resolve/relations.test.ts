import { describe, expect, test } from "vitest";
import { modelOf, resolved, schemaOf } from "./helpers.js";

const users = "create table users (id integer primary key);";

test("relations are named after their own key", async () => {
  const { relations, table, warnings } = await modelOf(`${users}
    create table posts (id integer primary key, user_id int not null references users, editor_id int references users);
    create table profiles (id int primary key references users);`);
  expect(relations("posts")).toEqual({
    editor: "belongsTo",
    user: "belongsTo",
  });
  expect(relations("profiles")).toEqual({ user: "belongsTo" });
  expect(relations("users")).toEqual({
    posts: "hasMany",
    postsByEditor: "hasMany",
    profile: "hasOne",
  });
  expect(table("posts").relations.map((r) => r.required)).toEqual([
    false,
    true,
  ]);
  expect(warnings).toEqual([]);
});

test.each([
  ["Authors", "ID", "AuthorID", "author", "books"],
  ["authors", "authorid", "authorid", "author", "books"],
  ["authors", "id", "id_author", "author", "books"],
  ["authors", "uuid", "editor_uuid", "editor", "booksByEditor"],
  ["employees", "emp_no", "emp_no", "employee", "books"],
  ["countries", "code", "country_code", "country", "books"],
  ["shippers", "id", "ship_via", "shipViaShipper", "booksByShipVia"],
  ["person", "id", "person", "personRef", "books"],
  ["entries", "id", "value_id", "valueEntry", "booksByValue"],
])(
  "%s.%s from %s is %s, and back %s",
  async (parent, key, column, name, back) => {
    const { relations } = await modelOf(`
    create table ${parent} (${key} int primary key);
    create table books (${column} int references ${parent})`);
    expect(relations("books")).toEqual({ [name]: "belongsTo" });
    expect(relations(parent)).toEqual({ [back]: "hasMany" });
  },
);

test("a composite key pairs its columns, and duplicates fold", async () => {
  const { table } = await modelOf(`
    create table p (a int, b int, primary key (b, a));
    create table c (x int, y int, foreign key (y, x) references p (b, a), foreign key (x, y) references p (a, b))`);
  const [relation, ...others] = table("c").relations;
  const pairs = relation!.from.map(
    (c, i) => c.property + relation!.to[i]!.property,
  );
  expect([relation!.name, pairs.sort(), others]).toEqual([
    "p",
    ["xa", "yb"],
    [],
  ]);
});

test("a shared tenant column is no part of a name", async () => {
  const { relations } = await modelOf(`
    create table users (org_id int, id int, primary key (org_id, id));
    create table docs (org_id int, owner_id int, foreign key (org_id, owner_id) references users)`);
  expect(relations("docs")).toEqual({ owner: "belongsTo" });
  expect(relations("users")).toEqual({ docsByOwner: "hasMany" });
});

test("a table may refer to itself", async () => {
  const { relations } = await modelOf(
    "create table categories (id int primary key, parent_id int references categories)",
  );
  expect(relations("categories")).toEqual({
    categoriesByParent: "hasMany",
    parent: "belongsTo",
  });
});

test("a column that holds a count leaves the relation its name", async () => {
  const { table, columns } = await modelOf(`
    create table users (id int primary key, posts_count int);
    create table posts (user_id int references users)`);
  expect(columns("users")).toEqual(["id", "postsCount"]);
  expect(table("users").relations).toMatchObject([
    { name: "posts", count: "postsTotal" },
  ]);
});

test.each([
  ["", ", posts_count int", "postsCount"],
  [", posts_count int", "", "postsTotal"],
])(
  "a count keeps its name as a column comes or goes",
  async (before, after, count) => {
    const sql = (column: string) =>
      `create table users (id int primary key ${column}); create table posts (user_id int references users)`;
    const { run } = await modelOf(sql(before));
    const { table } = await modelOf(sql(after), { earlier: run });
    expect(table("users").relations).toMatchObject([{ name: "posts", count }]);
  },
);

test("a key into a schema that is not read gives a warning and no relation", async () => {
  const { columns, relations, warnings } = resolved(
    await schemaOf(
      `create schema b; create table b.owner (id int primary key);
       create table car (owner_id int references b.owner)`,
      "postgres",
    ),
  );
  expect([columns("car"), relations("car")]).toEqual([["ownerId"], {}]);
  expect(warnings).toEqual([expect.stringContaining("b.owner")]);
});

describe("many-to-many", () => {
  const joined = (rest: string) => `${users}
    create table teams (id integer primary key);
    create table members (user_id int not null references users, team_id int not null references teams, ${rest})`;

  test.each([
    ["primary key (user_id, team_id)", true],
    ["id integer primary key, unique (team_id, user_id)", true],
    ["since text not null default '', unique (user_id, team_id)", true],
    ["added_by int references users, unique (user_id, team_id)", true],
    ["role text not null, primary key (user_id, team_id)", false],
    ["id integer primary key", false],
  ])("with %s: %s", async (rest, isJoinTable) => {
    const { relations } = await modelOf(joined(rest));
    expect(relations("teams")).toEqual({
      members: "hasMany",
      ...(isJoinTable && { users: "manyToMany" }),
    });
  });

  test("the config can name one through any table of two keys", async () => {
    const { table } = await modelOf(joined("role text not null"), {
      tables: { members: { relations: { team_id: { manyToMany: "squads" } } } },
    });
    expect(table("users").relations[1]).toMatchObject({
      name: "squads",
      through: { from: [{ property: "userId" }], to: [{ property: "teamId" }] },
    });
  });

  test("from a table to itself, roles name the directions", async () => {
    const { table } = await modelOf(`${users}
      create table follows (follower_id int references users, followee_id int references users,
        primary key (follower_id, followee_id))`);
    const through = table("users").relations.flatMap((r) =>
      r.through ? [[r.name, r.through.to[0]!.property]] : [],
    );
    expect(through).toEqual([
      ["followees", "followeeId"],
      ["followers", "followerId"],
    ]);
  });

  test("Prisma's join tables need no primary key", async () => {
    const { relations, warnings } = await modelOf(`
      create table Post (id int primary key); create table Tag (id int primary key);
      create table _PostToTag (A int not null references Post, B int not null references Tag);
      create unique index ab on _PostToTag (A, B)`);
    expect(relations("Post")).toEqual({
      postToTags: "hasMany",
      tags: "manyToMany",
    });
    expect(Object.keys(relations("_PostToTag"))).toEqual(["post", "tag"]);
    expect(warnings).toEqual([]);
  });
});

test("relations are renamed, dropped and declared by config", async () => {
  const { table, relations } = await modelOf(
    `${users} create table posts (a_id int references users, b_id int references users, c_id int)`,
    {
      tables: {
        posts: {
          relations: {
            a_id: { name: "author", inverse: "articles" },
            b_id: false,
            c_id: { references: "users", inverse: false },
          },
        },
      },
    },
  );
  expect(table("posts").relations.map((r) => [r.name, r.origin])).toEqual([
    ["author", "enforced"],
    ["c", "declared"],
  ]);
  expect(relations("users")).toEqual({ articles: "hasMany" });
});

test("relations are inferred from names only on request", async () => {
  const schema = await schemaOf(`
    create table books (book_id int primary key);
    create table notes (book_id int, source_book_id int, old_book_id text, any_book_id int, any_book_type text, shelf_id int)`);
  expect(resolved(schema).relations("notes")).toEqual({});
  const { table, relations } = resolved(schema, { inferRelations: true });
  expect(table("notes").relations.map((r) => [r.name, r.origin])).toEqual([
    ["book", "inferred"],
    ["sourceBook", "inferred"],
  ]);
  expect(Object.keys(relations("books"))).toEqual([
    "notes",
    "notesBySourceBook",
  ]);
});

test("preserved casing carries over to relations", async () => {
  const { relations } = await modelOf(
    `${users} create table blog_posts (last_editor_id int references users);
     create table InvoiceLine (UserId int references users)`,
    { casing: "preserve" },
  );
  expect(Object.keys(relations("blog_posts"))).toEqual(["last_editor"]);
  expect(Object.keys(relations("users"))).toEqual([
    "InvoiceLines",
    "blog_posts_by_last_editor",
  ]);
});
