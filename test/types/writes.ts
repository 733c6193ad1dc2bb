/** What inserts and upserts take. This file is compiled and never run. */
import { type Got, lit, sql } from "qsgen/runtime";
import { expectTypeOf } from "vitest";
import {
  connect,
  type NewUser,
  type Tag,
  type User,
  UserQuerySet,
} from "../golden/blog/index.js";

const db = connect("postgres://localhost/blog");
const ada = db.users.nameEq("Ada");
const names = db.users.select("name");

void db.posts.create({ title: sql`upper('a')`, userId: ada.scalar("id") });
void db.posts.createMany([
  { title: "a", userId: ada.select("id"), status: "draft" },
  { title: lit("b"), userId: 1, views: sql`1 + 1` },
]);
void db.posts.deferred.create({ title: "a", userId: ada.scalar("id") });
// @ts-expect-error: the subquery gives text
void db.posts.create({ title: "a", userId: ada.scalar("name") });
// @ts-expect-error: the title is required
void db.posts.create({ userId: ada.scalar("id") });
// @ts-expect-error: there is no such column
void db.tags.createMany([{ name: lit("a"), colour: 1 }]);

expectTypeOf(db.tags.createMany(names)).resolves.toEqualTypeOf<Tag[]>();
expectTypeOf(
  db.tags.createMany(names, { returning: false, batchSize: 5 }),
).resolves.toEqualTypeOf<number>();
void db.tags.deferred.createMany(names);
void db.users.createMany(db.users.omit("id"));
void db.posts.createMany(
  db.users.select((u) => ({
    userId: u.id,
    title: u.name,
    status: lit<"draft">("draft"),
  })),
);
// @ts-expect-error: the title is required
void db.posts.createMany(db.users.select((u) => ({ userId: u.id })));
// @ts-expect-error: an email may be null
void db.tags.createMany(db.users.select((u) => ({ name: u.email })));
// @ts-expect-error: tags have no rating
void db.tags.createMany(db.users.select("name", "rating"));

void db.users.upsert(
  { name: "Ada", email: "ada@example.com" },
  {
    update: (old, proposed) => ({ rating: old.rating.add(proposed.rating) }),
    where: (old, proposed) => proposed.rating.gt(old.rating),
  },
);
// @ts-expect-error: a rating is no text
void db.users.upsert([{ name: "Ada" }], {
  update: (old) => ({ rating: old.name }),
});

void ada.update((u) => ({
  settings: u.settings
    .set("a", 1)
    .set(["b", 0], u.name)
    .set("c", "d", { e: null }),
}));

// @ts-expect-error: a fragment must state its type
void ada.update((u) => ({ settings: u.settings.set("a", sql`2 + 3`) }));
void ada.update((u) => ({
  settings: u.settings.set("a", sql`2 + 3`.as("number")),
}));

const own = db.users.postsOf({ id: 1 });
void own.create({ title: lit("a") });
void own.createMany([{ title: lit("a") }, { title: "b" }]);
void own.createMany(db.tags.select((t) => ({ title: t.name })));
// @ts-expect-error: the title is required
void own.create({ views: lit(1) });
// @ts-expect-error: a title is no number
void own.createMany(db.tags.select((t) => ({ title: t.id })));

const allNames = names.union(db.tags.select("name"));
void db.posts.where((p) => p.title.in(allNames));
// @ts-expect-error: the union gives text
void db.posts.where((p) => p.id.notIn(allNames));
// @ts-expect-error: a table has many columns
void db.posts.where((p) => p.title.in(db.tags));

const renamed = db.posts.select((p) => ({
  next: p.userId.add(1),
  title: p.userId,
}));
expectTypeOf(renamed.pluck("next")).resolves.toEqualTypeOf<number[]>();
expectTypeOf(renamed.pluck("title")).resolves.toEqualTypeOf<number[]>();
void db.posts.create({ title: "a", userId: renamed.scalar("next") });

expectTypeOf(db.users.reload([{ id: 1 }])).resolves.toEqualTypeOf<User[]>();
expectTypeOf(names.reload([{ id: 1 }])).resolves.toEqualTypeOf<
  { name: string }[]
>();

// Code that names the plain signatures, or overrides them, is not affected by the others.
expectTypeOf<Parameters<UserQuerySet["create"]>[0]>().toEqualTypeOf<NewUser>();
expectTypeOf<Parameters<UserQuerySet["createMany"]>[0]>().toEqualTypeOf<
  readonly NewUser[]
>();
export class Audited extends UserQuerySet {
  override create(row: NewUser): Promise<User> {
    return super.create(row);
  }

  override reload(row: { id: number }): Got<this> {
    return super.reload(row);
  }
}
