/** Files as sqlc and Prisma's TypedSQL have them, and conditions that compare. */
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import {
  InvalidInputError,
  NotFoundError,
  UniqueViolationError,
} from "../../runtime/index.js";
import type { DialectName } from "../../runtime/spec/spec.js";
import { generate } from "../../src/index.js";
import { ids, TARGETS, useBlog } from "../support/blog.js";
import {
  type Generated,
  generateModule,
  type Untyped,
} from "../support/generated.js";
import { useDescriber } from "./support.js";

/** `$1` stands for the dialect's own placeholder. */
const SQLC = `
create table ignored (id int);

/* name: Rated :many */
select id from users where rating between $1 and $2 and manager_id <> $3 order by id limit $4 offset $5;

-- name: Rename :execrows
update users set name = $1 where name = $2;

-- name: Forget :exec
delete from audits where level = sqlc.arg(level);

-- name: Touch :exec
select 1, 1;

-- name: Patch :exec
update users set name = coalesce(sqlc.narg('name'), name), score = sqlc.narg(score) where id = sqlc.arg('id');

-- name: Filtered :many
select id from users
where (sqlc.narg(email) is null or email = sqlc.narg(email))
  and (sqlc.arg(everyone) = true or active)
  and lower(name) like lower(sqlc.arg(pattern))
  and id not in (sqlc.slice(skipped)) and rating in (sqlc.arg(rating))
order by id;

-- name: AddTag :execlastid
insert into tags (name) values ($1);

-- name: TryTag :execlastid
insert IGNORE into tags (name) values ($1) SKIP;

-- name: AddTagResult :execresult
insert into tags (name) values ($1);

-- name: ClearBios :execresult
update profiles set bio = null where id < 3;

-- name: AddTags :copyfrom
insert into tags (name) values ($1);

-- name: RenameTags :batchexec
update tags set name = $1 where id = $2;

-- name: TagNames :batchone
select name from tags where id = $1;

-- name: PostsOf :batchmany
select id from posts where user_id = $1 order by id;

-- name: Credits :many
select sqlc.embed(p), sqlc.embed(author), sqlc.embed(editor), p.id
from posts p join users author on author.id = p.user_id left join users editor on editor.id = p.editor_id
where p.id <= 2 order by p.id;

-- name: Everything :one
select t.id + $1, t.*, sqlc.embed(t), e.*, t.name is null from tags t, tags e where t.id = 1 and e.id = 2;

-- name: Unnamed :one
select cast(u.id as TEXT), u.id + 1, u.name, p.title, m.name, (select count(*) from tags)
from posts p join users u on u.id = p.user_id join users m on m.id = p.editor_id where p.id = 1;

-- name: banded :many
select id from users {{where}}
  {{if age > 60}} rating >= 5 {{else if age >= 18}} rating = 3 {{else}} rating < 0 {{end}}
{{end}}
{{if sort = 'name'}} order by name desc {{end}} {{if sort != "name"}} order by id {{end}};

-- name: compared :many
select id from users {{where}}
  {{if low < high}} rating between :low and :high {{end}}
  {{if balance > 0.25}} and balance >= :balance {{end}}
  {{if since >= '2024-02-01'}} and joined_at >= :since {{end}}
  {{if email = null}} and email is null {{else if email}} and email = :email {{end}}
{{end}} order by id;
`;

function filesFor(dialect: DialectName): Record<string, string> {
  const isMysql = dialect === "mysql";
  const own = (sql: string) =>
    (dialect === "postgres" ? sql : sql.replace(/(?<!@param.*)\$\d/g, "?"))
      .replace("IGNORE", isMysql ? "ignore" : "")
      .replace("SKIP", isMysql ? "" : "on conflict do nothing")
      .replace("TEXT", isMysql ? "char" : "text");
  const only = {
    postgres: `-- name: Purge :execrows\ndelete from audits where level=@level;
      -- name: Empty :exec\ntruncate table audits;
      -- name: Some :many\nselect id::text from users where id = any($1::int[]) and (@n::text is null or name = @n) order by 1 limit sqlc.narg(most);`,
    mysql: `# name: Purge :execrows\ndelete from audits where level = ?;
      -- name: Empty :exec\ntruncate table audits;
      -- name: Report :exec\ncall report();
      -- name: Numbered :many\nselect @n := coalesce(@n, 0) + 1 as n, @@max_connections > 0 as ok, @unset is null as unset from tags;`,
    sqlite: `-- name: Purge :execrows\ndelete from audits where level = @level;
      -- name: Empty :exec\ndelete from audits;`,
  };
  return {
    "sql/queries.sql": own(SQLC) + only[dialect],
    "sql/usersRated.sql": own(`-- @description Users of a rating.
      -- @param {Int} $1:least The lowest rating.
      -- @param {String} $2:mail?
      select id as \`id?\` from users where rating >= $1 and coalesce(email, '') <> coalesce($2, '-') order by id`).replaceAll(
      "`",
      isMysql ? "`" : '"',
    ),
    "sql/dropTag.sql": own("delete from tags where name = $1;\n"),
  };
}

describe.each(TARGETS)("$name", (target) => {
  const { dialect } = target;
  const blog = useBlog(target);
  const config = {
    queries: "sql",
    tables: { users: { columns: { email: { hidden: true } } } },
  };
  let generated: Generated;
  let db: Untyped;
  let queries: Untyped;
  beforeAll(async () => {
    if (dialect === "mysql")
      await blog.database.query(
        "create procedure report() begin delete from tags where id = 3; select 1; end",
      );
    generated = await generateModule(
      { db: blog.database.url, ...config },
      filesFor(dialect),
    );
    db = generated.module.connect(blog.database.url);
    queries = db.$queries;
  });
  afterAll(async () => {
    await db.$close();
    generated.remove();
  });

  test("names numbered parameters after what they meet", async () => {
    const params = {
      ratingFrom: -9,
      ratingTo: 3,
      managerId: 5,
      limit: 2,
      offset: 1,
    };
    expect(ids(await queries.Rated(params))).toEqual([3, 4]);
    expect(await queries.Rename({ name: "Robert", name2: "Bob" })).toBe(1);
    expect((await db.users.get(2)).name).toBe("Robert");
  });

  test("deletes only the rows that a parameter matches", async () => {
    await blog.database.run(
      "insert into audits values ('a', 1), ('b', 2), ('c', 3)",
    );
    expect(await queries.Purge({ level: 1 })).toBe(1);
    expect(await queries.Forget({ level: 2 })).toBeUndefined();
    expect(await db.audits.pluck("level")).toEqual([3]);
    expect(await queries.Touch()).toBeUndefined();
    await queries.Empty();
    expect(await db.audits.count()).toBe(0);
  });

  test("takes null for narg, and a list for slice", async () => {
    await queries.Patch({ id: 1, name: null, score: null });
    expect(await db.users.get(1)).toMatchObject({ name: "Ada", score: null });
    const found = async (more: object) =>
      ids(
        await queries.Filtered({
          email: null,
          everyone: true,
          pattern: "%",
          skipped: [],
          rating: 3,
          ...more,
        }),
      );
    expect(await found({})).toEqual([2, 3]);
    expect(await found({ everyone: false })).toEqual([2]);
    expect(await found({ email: "cy@example.com" })).toEqual([3]);
    expect(await found({ skipped: [1, 2], pattern: "C%" })).toEqual([3]);
  });

  test("gives the id of the row that it inserted, and of no other", async () => {
    const id = await queries.AddTag({ name: "first" });
    expect((await db.tags.get(id)).name).toBe("first");
    expect(await queries.AddTagResult({ name: "second" })).toEqual({
      rowsAffected: 1,
      lastInsertId: dialect === "postgres" ? null : id + 1,
    });
    expect(await queries.TryTag({ name: "first" })).toBeNull();
    expect(await queries.ClearBios()).toEqual({
      rowsAffected: 2,
      lastInsertId: null,
    });
  });

  test("inserts many rows in few statements, all or none", async () => {
    const rows = Array.from({ length: 2500 }, (_, n) => ({ name: `t${n}` }));
    await expect(queries.AddTags([...rows, rows[0]])).rejects.toThrow(
      UniqueViolationError,
    );
    await expect(queries.AddTags([rows[0], { name: 1 }])).rejects.toThrow(
      "name of AddTags[1] takes a string",
    );
    expect(await queries.AddTags([])).toBe(0);
    expect(await db.tags.count()).toBe(3);
    expect(await queries.AddTags(rows)).toBe(2500);
    expect((await db.tags.orderById().pluck("name")).slice(3)).toEqual(
      rows.map(({ name }) => name),
    );
  });

  test("runs a batch once for each item, all or none", async () => {
    await queries.RenameTags([
      { id: 1, name: "a" },
      { id: 2, name: "b" },
    ]);
    await expect(
      queries.RenameTags([
        { id: 1, name: "c" },
        { id: 2, name: "c" },
      ]),
    ).rejects.toThrow(UniqueViolationError);
    expect(await queries.TagNames([{ id: 2 }, { id: 1 }])).toEqual([
      { name: "b" },
      { name: "a" },
    ]);
    await expect(queries.TagNames([{ id: 0 }])).rejects.toThrow(NotFoundError);
    await expect(queries.TagNames({ id: 1 })).rejects.toThrow(
      InvalidInputError,
    );
    expect(await queries.PostsOf([{ userId: 2 }, { userId: 5 }])).toEqual([
      [{ id: 4 }, { id: 5 }],
      [],
    ]);
  });

  test("embeds rows as their QuerySets give them, and null for a missing one", async () => {
    const [ada, bob] = [await db.users.get(1), await db.users.get(2)];
    expect(await queries.Credits()).toStrictEqual([
      { post: await db.posts.get(1), author: ada, editor: bob, id: 1 },
      { post: await db.posts.get(2), author: ada, editor: null, id: 2 },
    ]);
  });

  test("names unnamed and twin columns", async () => {
    expect(await queries.Unnamed()).toMatchObject({
      id: "1",
      name: "Ada",
      title: "Engines",
      name2: "Bob",
      count: 3,
    });
    expect(Number((await queries.Unnamed()).column2)).toBe(2);
    const { column1, column8, ...rest } = await queries.Everything({ id: 5 });
    expect([column1, column8].map(Number)).toEqual([6, 0]);
    expect(rest).toEqual({
      id: 1,
      name: "history",
      tag: { id: 1, name: "history" },
      id2: 2,
      name2: "machines",
    });
  });

  test("takes a Prisma file for a method of its name", async () => {
    expect(ids(await queries.usersRated({ least: 4, mail: null }))).toEqual([
      1, 5,
    ]);
    expect(
      ids(await queries.usersRated({ least: 4, mail: "ada@example.com" })),
    ).toEqual([5]);
    expect(await queries.dropTag({ name: "unused" })).toBe(1);
  });

  test("compares in conditions", async () => {
    expect(ids(await queries.banded({ age: 60.5 }))).toEqual([1]);
    expect(ids(await queries.banded({ age: 60, sort: "name" }))).toEqual([
      3, 2,
    ]);
    expect(ids(await queries.banded({ age: 18, sort: "" }))).toEqual([2, 3]);
    expect(ids(await queries.banded())).toEqual([4]);
    await expect(queries.banded({ age: "61" })).rejects.toThrow(
      InvalidInputError,
    );
    const found = async (params: object) =>
      ids(await queries.compared(params)).join("");
    expect(await found({ low: 4, high: 10 })).toBe("15");
    expect(await found({ low: 10, high: 4 })).toBe("12345");
    expect(await found({ low: 4 })).toBe("12345");
    expect(await found({ balance: "0.250" })).toBe("12345");
    expect(await found({ balance: "10" })).toBe("135");
    expect(await found({ since: new Date("2024-01-31T23:59:59Z") })).toBe(
      "12345",
    );
    expect(await found({ since: new Date("2024-02-01T00:00:00Z") })).toBe("2");
    expect(await found({ email: null })).toBe("24");
    expect(await found({ email: "cy@example.com" })).toBe("3");
  });

  test("gives the same output from the snapshot", async () => {
    const { folder: cwd } = generated;
    const from = "db/qsgen.schema.json";
    const { files, differences } = await generate({
      cwd,
      from,
      out: "db",
      ...config,
      check: true,
    });
    expect(differences).toEqual([]);
    expect(files.get("queries.ts")).toMatch(
      /The lowest rating\. \*\/\s+least: number;/,
    );
    expect(files.get("queries.ts")).toMatch(
      /UsersRatedRow \{\s+id: number \| null;/,
    );
  });

  if (dialect === "postgres") {
    test("takes null through a cast, and for a limit", async () => {
      expect(await queries.Some({ ids: [2, 1], n: null, most: null })).toEqual([
        { id: "1" },
        { id: "2" },
      ]);
      expect(await queries.Some({ ids: [2, 1], n: "Bob", most: 1 })).toEqual([
        { id: "2" },
      ]);
    });

    test("truncates the table of the client's schema", async () => {
      await blog.database
        .run(`create schema tenant; create table tenant.audits (like audits);
        insert into audits values ('a', 1); insert into tenant.audits values ('b', 2)`);
      await db.$withSchema("tenant").$queries.Empty();
      expect(await db.$withSchema("tenant").audits.count()).toBe(0);
      expect(await db.audits.count()).toBe(1);
      await blog.database.run("drop schema tenant cascade");
    });
  }

  if (dialect === "mysql") {
    test("calls a procedure, even one that selects", async () => {
      expect(await queries.Report()).toBeUndefined();
      expect(await db.tags.count()).toBe(2);
    });

    test("leaves variables alone, and warns of one that nothing sets", async () => {
      expect(
        (await queries.Numbered()).map(({ n }: Untyped) => Number(n)),
      ).toEqual([1, 2, 3]);
      const { warnings } = await generate({
        cwd: generated.folder,
        db: blog.database.url,
        out: "db",
        ...config,
        write: false,
      });
      expect(warnings.filter((each) => each.includes("user variable"))).toEqual(
        [
          expect.stringContaining(
            "Numbered: on MySQL @unset is a user variable",
          ),
        ],
      );
    });
  }
});

describe("an interval on PostgreSQL", () => {
  const describer = useDescriber("postgres");

  test("is not named after the time that it is added to", async () => {
    const { params } = await describer.describe(
      "select id from users where joined_at < now() - $1::interval",
    );
    expect(params.map(({ key }) => key)).toEqual(["interval"]);
  });
});
