/** `filter` takes the relations that it is allowed, and no others. This file is compiled and never run. */
import type { FilterWith } from "qsgen/runtime";
import { connect, type UserQuerySet } from "../golden/blog/index.js";

const db = connect("postgres://localhost/blog");

db.users.filter(
  {
    name: "Ada",
    $or: [{ profile: null }, { posts: { tags: { name: { ne: "x" } } } }],
  },
  { relations: { profile: true, posts: ["tags"] } },
);
const filter: FilterWith<UserQuerySet, ["posts"]> = { posts: { title: "a" } };
db.users.filter(filter, { relations: ["posts"] }).orderByName();
db.users.filter(JSON.parse("{}"), { relations: ["posts"] });

// @ts-expect-error: no relation is allowed
db.users.filter({ posts: {} });
// @ts-expect-error: another one is allowed
db.users.filter({ posts: {} }, { relations: ["profile"] });
// @ts-expect-error: nothing is allowed beneath posts
db.users.filter({ posts: { tags: {} } }, { relations: { posts: true } });
// @ts-expect-error: a title is text
db.users.filter({ posts: { title: 1 } }, { relations: ["posts"] });
// @ts-expect-error: there is no such relation
db.users.filter({}, { relations: ["post"] });
