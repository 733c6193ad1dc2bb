/** A scoped client has the type of the one that it came from. This file is compiled and never run. */
import type { Scopes } from "qsgen/runtime";
import { expectTypeOf } from "vitest";
import { connect, type Db, type Tx } from "../golden/blog/index.js";

const db = connect("postgres://localhost/blog");
declare const tx: Tx;

const scopes: Scopes<Db> = { posts: (posts) => posts.userIdEq(1) };
expectTypeOf(db.$scoped(scopes)).toEqualTypeOf<Db>();
expectTypeOf(
  tx.$scoped({ users: (users) => users.hasPosts() }),
).toEqualTypeOf<Tx>();

// @ts-expect-error: there is no such table
db.$scoped({ post: () => db.posts });
// @ts-expect-error: a scope returns its own table's QuerySet
db.$scoped({ posts: () => db.users });
// @ts-expect-error: the tenant's id is required
db.$scoped({ posts: (posts) => posts.userIdEq(undefined) });
