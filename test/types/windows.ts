/** What windows, collecting aggregates and rollups are inferred to give. This file is compiled and never run. */
import {
  firstValue,
  grouping,
  lag,
  lead,
  rank,
  rowNumber,
} from "qsgen/runtime";
import { expectTypeOf } from "vitest";
import {
  connect,
  countAll,
  type Post,
  type PostStatus,
} from "../golden/blog/index.js";

const db = connect("postgres://localhost/blog");

expectTypeOf(
  await db.posts
    .select((p) => ({
      n: rowNumber().over(),
      place: rank().over({ partitionBy: p.userId, orderBy: p.views.desc() }),
      running: p.views.sum().over({ orderBy: p.id, frame: { rows: [-1, 0] } }),
      drafts: countAll().filter(p.status.eq("draft")).over(),
      before: lag(p.status).over({ orderBy: p.id }),
      after: lead(p.userId, 1, 0).over({ orderBy: [p.id] }),
      editor: lead(p.userId, 1, p.editorId).over({ orderBy: p.id }),
      first: firstValue(p.title).over({ orderBy: p.id }),
      framed: firstValue(p.title).over({
        orderBy: p.id,
        frame: { rows: [1, 2] },
      }),
    }))
    .one(),
).branded.toEqualTypeOf<{
  n: number;
  place: number;
  running: bigint | null;
  drafts: number;
  before: PostStatus | null;
  after: number;
  editor: number | null;
  first: string;
  framed: string | null;
}>();

expectTypeOf(
  await db.posts.aggregate((p) => ({
    editors: p.editorId.arrayAgg({ distinct: true }),
    titles: p.title.stringAgg(", ", { orderBy: p.id }),
  })),
).toEqualTypeOf<{ editors: (number | null)[]; titles: string | null }>();

expectTypeOf(
  await db.users
    .select((u) => ({
      zero: lag(u.balance, 1, 0).over({ orderBy: u.id }),
      mixed: lead(u.rating, 1, u.balance).over({ orderBy: u.id }),
      nullable: lag(u.score, 1, u.balance).over({ orderBy: u.id }),
    }))
    .one(),
).toEqualTypeOf<{ zero: string; mixed: string; nullable: string | null }>();

const totals = db.posts.select((p) => ({
  status: p.status,
  isTotal: grouping(p.status),
  posts: countAll(),
}));
expectTypeOf(await totals.rollup("status").one()).toEqualTypeOf<{
  status: PostStatus | null;
  isTotal: boolean;
  posts: number;
}>();
expectTypeOf(
  await totals.groupBy("status").rollup().pluck("status"),
).toEqualTypeOf<(PostStatus | null)[]>();
expectTypeOf(
  await db.posts.distinctOn("userId").orderByViews().all(),
).toEqualTypeOf<Post[]>();

// @ts-expect-error -- a rank is no field without its window
await db.posts.pluck(() => rank());
// @ts-expect-error -- a rank needs an order
await db.posts.pluck((p) => rank().over({ partitionBy: p.userId }));
// @ts-expect-error -- the fallback has another type
await db.posts.pluck((p) => lag(p.views, 1, "none").over({ orderBy: p.id }));
// @ts-expect-error -- a key must be selected
totals.rollup("title");
