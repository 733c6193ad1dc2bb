import { expect, test } from "vitest";
import { blogSchema } from "../fixtures/blog.js";
import { createProject } from "../output/project.js";
import { compile } from "../support/compile.js";
import { DIALECTS } from "../support/databases.js";
import { blogQueries } from "./blog-queries.js";

const MORE = `
-- name: byStatus :many
select status from posts where status in (:statuses);

-- name: nested :many
select id from users {{where}}
  {{for team in teams}} or (id in (:team.ids) {{for name in team.names}} or name = :name {{end}}) {{end}}
{{end}};

-- name: userTally :one
select count(*) from users;

-- name: WithEditor :one
select sqlc.embed(t), sqlc.embed(e), t.id from tags t left join editions e on e.number = t.id where t.id = sqlc.arg(tag);

-- name: Forget :exec
delete from tags where name = sqlc.narg(name);

-- name: AddTag :execlastid
insert into tags (name) values (sqlc.arg(name));

-- name: AddPost :execresult
insert into posts (user_id, title) values (1, 'a');

-- name: AddTags :copyfrom
insert into tags (name) values (sqlc.arg(name));

-- name: TagNames :batchone
select name from tags where id = sqlc.arg(id);

-- name: older :many
select id from users {{if age > 60}} where active {{end}};
`;

const app = (status: string) => `
import type { Db, SortedParams, Tx, User, UserByIdRow } from "./index.js";
import { connect } from "./index.js";

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
type Plain<T> = { [K in keyof T]: T[K] };
const is = <Expected>() => <Actual>(_: Actual, ...same: Same<Plain<Actual>, Plain<Expected>> extends true ? [] : [never]) => same;

export async function main(db: Db, tx: Tx, signal: AbortSignal) {
  const q = db.$queries;
  is<User>()(await q.userById({ id: 1 }));
  is<UserByIdRow>()(await tx.$queries.userById({ id: 1 }, { primary: true, signal }));
  is<{ id: number; name: string } | null>()(await q.userByEmail({ email: "a" }));
  is<{ id: number; views: bigint; status: ${status}; editorName: string | null }>()((await q.postsByViews({ views: 1 }))[0]!);
  is<number>()(await q.edit({ id: 1, email: null, name: undefined, settings: { a: [1] } }));
  is<{ total: number }>()(await db.users.tally({ after: 1 }));
  is<{ total: number }>()(await tx.posts.tally({ after: 1 }));
  is<{ count: number }>()(await q.userTally());
  is<"rating" | "managerId" | "name">()(null as unknown as SortedParams["by"]);
  const embedded = await q.WithEditor({ tag: 1 });
  is<{ id: number; name: string }>()(embedded.tag);
  is<{ series: string; number: number; label: string | null; version: number } | null>()(embedded.edition);
  is<void>()(await q.Forget({ name: null }));
  is<number>()(await q.AddTag({ name: "a" }));
  is<number>()((await q.AddPost()).rowsAffected);
  is<number>()(await q.AddTags([{ name: "a" }]));
  is<{ name: string }[]>()(await q.TagNames([{ id: 1 }]));
  await q.older({ age: 61 });
  await q.byValues({ low: 0.25, high: "10.50", active: true, born: "1990-02-01", since: new Date() });
  await q.search();
  await q.totals({ timeout: 5 });
  await q.log({ entries: [{ message: null }, { message: "a", level: 1 }] as const });
  await q.nested({ teams: [{ ids: [1], names: ["a"] }] });
  await db.$transaction((inner) => inner.$withSchema("a").$queries.usersIn({ ids: [1] }));
  connect("", { hooks: { users: { afterCreate: async (_, { db: inner }) => void (await inner.$queries.totals()) } } });

  // @ts-expect-error a parameter is missing
  await q.userById({});
  // @ts-expect-error so are all of them
  await q.userById();
  // @ts-expect-error of another type
  await q.userById({ id: "1" });
  // @ts-expect-error nothing equals null
  await q.userByEmail({ email: null });
  // @ts-expect-error the column is NOT NULL
  await q.edit({ id: 1, name: null });
  // @ts-expect-error a misspelled filter
  await q.search({ nmae: "a" });
  // @ts-expect-error a list is an array
  await q.usersIn({ ids: 1 });
  // @ts-expect-error not a column to choose from
  await q.sorted({ by: "email", order: "asc", limit: 1, offset: 0 });
  // @ts-expect-error it is compared with a number
  await q.older({ age: "61" });
  // @ts-expect-error a batch is an array
  await q.AddTags({ name: "a" });
  // @ts-expect-error not a direction
  await q.sorted({ by: "name", order: "up", limit: 1, offset: 0 });
  // @ts-expect-error an item lacks a property
  await q.log({ entries: [{ level: 1 }] });
  // @ts-expect-error there may be no row
  (await q.userByEmail({ email: "a" })).id;
  // @ts-expect-error it was not selected
  (await q.rated({ rating: 1 })).name;
  // @ts-expect-error not one of the query's tables
  await db.comments.tally({ after: 1 });
  // @ts-expect-error a table's method is not the client's
  await q.tally({ after: 1 });
  ${status === "string" ? "" : "// @ts-expect-error not a label"}
  await q.byStatus({ statuses: ["gone"] });
}
`;

test.each(DIALECTS)(
  "%s output compiles, and accepts only what fits",
  async (dialect) => {
    // The table's row type is the name that the client's methods would have.
    const project = await createProject(
      `${blogSchema(dialect)} create table extras (id int);`,
      dialect,
    );
    project.write("queries.sql", blogQueries(dialect) + MORE);
    const { files } = await project.generate({
      queries: "queries.sql",
      tables: { extras: { typeName: "Queries" } },
      write: false,
    });
    const status =
      dialect === "sqlite" ? "string" : '"draft" | "published" | "archived"';
    expect(compile([...files, ["app.ts", app(status)]])).toEqual([]);
  },
);

test("compiles with no queries, with types from the config, and with an enum that no column has", async () => {
  const project = await createProject(
    "create type mood as enum ('low', 'high'); create table prices (amount numeric not null)",
    "postgres",
  );
  const codec = { name: "codec", from: "./src/db/codec.ts" };
  const types = { numeric: { type: "Decimal", from: "decimal.js", codec } };
  const codecFile = `import { Decimal } from "decimal.js";
    export const codec = { decode: (text: string) => new Decimal(text), encode: String };`;
  const use = `import type { Decimal } from "decimal.js";
    import type { TotalRow } from "./index.js";
    export const row = (found: TotalRow): { total: Decimal | null; moods: ("low" | "high")[] | null } => found;`;
  for (const [sql, app] of [
    ["-- Nothing yet.", ""],
    [
      "-- name: total :one\nselect sum(amount) as total, enum_range(null::mood) as moods from prices",
      use,
    ],
  ] as const) {
    project.write("queries.sql", sql);
    const { files } = await project.generate({
      queries: "queries.sql",
      types,
      write: false,
    });
    expect(
      compile([...files, ["codec.ts", codecFile], ["app.ts", app]]),
    ).toEqual([]);
  }
});
