/** What queries are inferred to give. This file is compiled and never run. */
import { expectTypeOf } from "vitest";
import {
  caseWhen,
  connect,
  countAll,
  type Db,
  isViolation,
  type JsonValue,
  type Post,
  type PostStatus,
  type Profile,
  type RowOf,
  sql,
  type Tag,
  type User,
  UserQuerySet,
} from "../golden/blog/index.js";

const db = connect("postgres://localhost/blog");

expectTypeOf(await db.users.all()).toEqualTypeOf<User[]>();
expectTypeOf(await db.users.first()).toEqualTypeOf<User | null>();
expectTypeOf(await db.users.getByEmail("a")).toEqualTypeOf<User>();
expectTypeOf(await db.users.select("id").select("email").one()).toEqualTypeOf<{
  id: number;
  email: string | null;
}>();
expectTypeOf(await db.tags.omit("id").one()).toEqualTypeOf<{ name: string }>();
expectTypeOf(await db.posts.pluck("status")).toEqualTypeOf<PostStatus[]>();
expectTypeOf(
  await db.users.createMany([], { returning: false }),
).toEqualTypeOf<number>();
expectTypeOf(await db.tags.upsert([{ name: "a" }])).toEqualTypeOf<Tag[]>();
expectTypeOf(
  await db.$batch([
    db.tags.deferred.create({ name: "a" }),
    db.tags.idEq(1).deferred.delete(),
  ]),
).toEqualTypeOf<[Tag, number]>();

// Relations
const user = await db.users
  .preloadPosts((posts) => posts.limit(1).preloadTags())
  .preloadProfile()
  .withPostsCount()
  .ratingGt(1)
  .one();
expectTypeOf(user.posts[0]!.tags).toEqualTypeOf<Tag[]>();
expectTypeOf(user.profile).toEqualTypeOf<Profile | null>();
expectTypeOf(user.postsCount).toEqualTypeOf<number>();
expectTypeOf((await db.posts.preloadUser().one()).user).toEqualTypeOf<User>();
expectTypeOf(
  (await db.posts.preloadEditor().one()).editor,
).toEqualTypeOf<User | null>();
expectTypeOf((await db.posts.preloadAll().one()).tags).toEqualTypeOf<Tag[]>();
expectTypeOf(
  (await db.users.preloadPosts().load({ id: 1 })).posts,
).toEqualTypeOf<Post[]>();

// A parent that always exists can be missing once a scope filters it.
expectTypeOf(
  (await db.posts.preloadUser((author) => author.select("name")).one()).user,
).toEqualTypeOf<{ name: string }>();
expectTypeOf(
  (await db.posts.preloadUser((author) => author.preloadProfile()).one()).user
    .profile,
).toEqualTypeOf<Profile | null>();
expectTypeOf(
  (await db.posts.preloadUser((author) => author.activeEq(true)).one()).user,
).toEqualTypeOf<User | null>();
expectTypeOf(
  (
    await db.posts
      .preloadUser((author) => author.select("name").where((u) => u.active))
      .one()
  ).user,
).toEqualTypeOf<{ name: string } | null>();
expectTypeOf(
  (
    await db.posts
      .preloadUser((author) =>
        author.hasProfile((profiles) => profiles.idEq(1)),
      )
      .one()
  ).user,
).toEqualTypeOf<User | null>();

// Joins
expectTypeOf((await db.posts.joinEditor().one()).editor).toEqualTypeOf<User>();
expectTypeOf(
  (await db.posts.leftJoinUser().one()).user,
).toEqualTypeOf<User | null>();
expectTypeOf(
  await db.posts.leftJoinUser().pluck((p) => p.user.name.length()),
).toEqualTypeOf<(number | null)[]>();
expectTypeOf(
  (
    await db.users
      .leftJoin("tag", db.tags.select("name"), (u) => u.tag.name.eq(u.name))
      .one()
  ).tag,
).toEqualTypeOf<{ name: string } | null>();

// Expressions
expectTypeOf(
  await db.users
    .select((u) => ({
      sum: u.rating.add(1),
      maybe: u.rating.add(u.managerId),
      ratio: u.rating.div(2),
      address: u.email.coalesce("none"),
      either: u.name.concat(u.email),
      band: caseWhen(u.active, "on").else("off"),
      part: u.settings.get("a"),
      raw: sql`1`.as("number"),
    }))
    .one(),
).toEqualTypeOf<{
  sum: number;
  maybe: number | null;
  ratio: number | null;
  address: string;
  either: string | null;
  band: "on" | "off";
  part: JsonValue;
  raw: number | null;
}>();
expectTypeOf(
  await db.posts.aggregate((p) => ({
    rows: countAll(),
    sum: p.views.sum(),
    mean: p.views.avg(),
    top: p.title.max(),
  })),
).toEqualTypeOf<{
  rows: number;
  sum: bigint | null;
  mean: string | null;
  top: string | null;
}>();
expectTypeOf(
  await db.users.select("name").union(db.tags.select("name")).all(),
).toEqualTypeOf<{ name: string }[]>();
expectTypeOf(
  await db.$kysely.selectFrom("posts").select(["views", "editor_id"]).execute(),
).toEqualTypeOf<{ views: bigint; editor_id: number | null }[]>();

// A subclass's methods chain before and after the generated ones, and see their own rows.
class Users extends UserQuerySet {
  popular() {
    return this.ratingGte(4).where((u) => u.email.isNotNull());
  }

  withDrafts() {
    return this.preloadPosts((posts) => posts.statusEq("draft")).orderById();
  }

  async names() {
    const rows = await this.select("name").popular().all();
    // @ts-expect-error a column that was not selected
    return rows.map(({ name, id }) => name + id);
  }

  async titles(): Promise<string[]> {
    return (await this.withDrafts().all()).flatMap(({ name, posts }) =>
      posts.map(({ title }) => name + title),
    );
  }
}
declare const users: Users;
const query = users.popular().select("name").withDrafts().popular().idGt(1);
expectTypeOf<RowOf<typeof query>>().toEqualTypeOf<
  { name: string } & { posts: Post[] }
>();
expectTypeOf(await query.popular().one()).toHaveProperty("posts");

// A transaction stands in for the client, and a guard narrows to the constraint.
await db.$transaction((tx) => expectTypeOf(tx).toExtend<Db>());
declare const error: unknown;
if (isViolation(error, "users", "users_email_key"))
  expectTypeOf(error.constraint).toEqualTypeOf<"users_email_key">();
