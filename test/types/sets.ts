/** The types of trees, set operations and outer joins. This file is compiled and never run. */
import { expectTypeOf } from "vitest";
import {
  connect,
  type Post,
  type Tag,
  type User,
  UserQuerySet,
} from "../golden/blog/index.js";

const db = connect("postgres://localhost/blog");

const above = db.users.idEq(4).ancestors("manager");
const [boss] = await above.ratingGt(1).orderBy("depth").preloadPosts().all();
expectTypeOf(boss!.depth).toEqualTypeOf<number>();
expectTypeOf(boss!.posts).toEqualTypeOf<Post[]>();
expectTypeOf(await above.select("name", "depth").one()).toEqualTypeOf<{
  name: string;
  depth: number;
}>();
expectTypeOf(await above.select("id").one()).toEqualTypeOf<{ id: number }>();
expectTypeOf(await above.omit("depth").one()).not.toHaveProperty("depth");
expectTypeOf(
  await above.where((u) => u.depth.lt(3)).pluck("depth"),
).toEqualTypeOf<number[]>();
expectTypeOf(await above.asTable().pluck((u) => u.depth)).toEqualTypeOf<
  number[]
>();
expectTypeOf(await above.union(above).pluck("depth")).toEqualTypeOf<number[]>();
expectTypeOf(
  await db.users
    .descendants("manager", { maxDepth: 2, as: "level" })
    .pluck("level"),
).toEqualTypeOf<number[]>();
db.posts.where((p) => p.userId.in(above.select("id")));
await above.update((u) => ({ rating: u.depth }));
// @ts-expect-error -- it leads to another table
db.users.ancestors("posts");
// @ts-expect-error -- there is no such option
db.users.ancestors("manager", { depth: 2 });
// @ts-expect-error -- there is no such option
db.users.ancestors("manager", { as: "level", depth: 2 });

const editors = db.posts.select((p) => ({ id: p.editorId }));
expectTypeOf(await db.users.select("id").except(editors).one()).toEqualTypeOf<{
  id: number;
}>();
expectTypeOf(
  await db.users.intersect(db.users.idGt(1)).nameEq("a").one(),
).toEqualTypeOf<User>();
expectTypeOf(
  (await db.posts.preloadUser((users) => users.except(db.users)).one()).user,
).toEqualTypeOf<User | null>();
// @ts-expect-error -- the names differ
db.users.select("name").except(editors);

const right = db.tags.rightJoin("post", db.posts, (t) => t.post.id.eq(t.id));
const row = await right.orderBy("name").one();
expectTypeOf(row.id).toEqualTypeOf<number | null>();
expectTypeOf(row.post).toEqualTypeOf<Post>();
const full = db.posts
  .joinUser()
  .fullJoin("tag", db.tags, (p) => p.tag.name.eq(p.user.name));
expectTypeOf((await full.one()).user).toEqualTypeOf<User | null>();
expectTypeOf((await full.one()).tag).toEqualTypeOf<Tag | null>();
expectTypeOf(
  await full.select((p) => ({ a: p.id, b: p.user.id, c: p.tag.id })).one(),
).toEqualTypeOf<{ a: number | null; b: number | null; c: number | null }>();
expectTypeOf(
  (await db.users.crossJoin("tag", db.tags).nameEq("a").one()).tag,
).toEqualTypeOf<Tag>();
// @ts-expect-error -- its rows are not a table's
await right.delete();

/** An extension class may have had methods of these names before QuerySets did. */
export class Extended extends UserQuerySet {
  override ancestors(id: number): Promise<User[]> {
    return this.idLt(id).all();
  }
  override descendants(): this {
    return this.managerIdIsNotNull();
  }
  override except(id: number): this {
    return this.idNe(id);
  }
}

export class WithReports extends UserQuerySet {
  reports() {
    return this.activeEq(true).descendants("manager").orderBy("depth");
  }
}
