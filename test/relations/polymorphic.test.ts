import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { InvalidInputError, ScopeError } from "../../runtime/index.js";
import {
  createDatabase,
  DIALECTS,
  type TestDatabase,
} from "../support/databases.js";
import {
  type Generated,
  generateModule,
  type Untyped,
} from "../support/generated.js";
import { needsMysql8 } from "../support/mysql57.js";
import { leaveOutOnSpanner } from "../support/spanner.js";
import {
  PHOTO,
  rowsFor,
  schemaFor,
  TABLES,
  VIDEO_CLASS,
} from "./polymorphic-schema.js";

const ids = (rows: Untyped[]) => rows.map((row) => row.id);
const idsOf = (query: Untyped) => query.orderById().pluck("id");

describe.each(DIALECTS)("%s", (dialect) => {
  let database: TestDatabase;
  let generated: Generated;
  let db: Untyped;
  beforeAll(async () => {
    database = await createDatabase(
      dialect,
      schemaFor(dialect) + rowsFor(dialect),
    );
    generated = await generateModule({
      db: database.url,
      tables: TABLES,
      factories: true,
      int8: "number",
    });
    db = generated.module.connect(database.url);
  }, 120_000);
  afterAll(async () => {
    await db.$close();
    generated.remove();
    await database.drop();
  });

  /** A test whose writes are undone. */
  const writing = (name: string, run: (tx: Untyped) => Promise<void>) =>
    test(name, async () => {
      const tx = await db.$begin();
      await run(tx).finally(() => tx.$rollback());
    });
  const keyOf = async (tx: Untyped, id: number) => {
    const comment = await tx.comments.get(id);
    return [comment.commentableType, comment.commentableId];
  };

  test("preloads each row's parent from its own table", async () => {
    const comments = await db.comments.orderById().preloadCommentable().all();
    const parents = ["one", "v1", "v1", "two", null, null, null, null];
    const shown = (rows: Untyped[]) =>
      rows.map(({ commentable: c }) => c && (c.title ?? c.url));
    expect(shown(comments)).toEqual(parents);
    expect(
      shown(
        await db.comments.orderById().select("body").preloadCommentable().all(),
      ),
    ).toEqual(parents);
    const stale = comments.map((row: Untyped) => ({ ...row, commentable: {} }));
    expect(shown(await db.comments.preloadCommentable().load(stale))).toEqual(
      parents,
    );
    const [first, second] = await db.comments
      .preloadCommentableVideo()
      .load(comments);
    expect([first.commentableVideo, second.commentableVideo.url]).toEqual([
      null,
      "v1",
    ]);
  });

  test("takes a scope for each table", async () => {
    const query = db.comments
      .idIn([1, 2, 8])
      .orderById()
      .preloadCommentable({
        posts: (posts: Untyped) =>
          posts.withDeleted().select("title").withCommentsCount(),
      });
    expect((await query.all()).map((row: Untyped) => row.commentable)).toEqual([
      { title: "one", commentsCount: 1 },
      { id: 1, url: "v1" },
      { title: "gone", commentsCount: 1 },
    ]);
    expect(() => query.preloadCommentable()).toThrow(/preloaded already/);
    expect(() => db.comments.preloadCommentable({ tags: true })).toThrow(
      /any of: posts, videos/,
    );
  });

  test("preloads children, with a limit for each parent", async () => {
    const videos = await db.videos
      .orderById()
      .preloadComments()
      .preloadPoster()
      .preloadTags()
      .all();
    expect(
      videos.map((v: Untyped) => [ids(v.comments), v.poster?.id, ids(v.tags)]),
    ).toEqual([
      [[2, 3], 2, [2]],
      [[], undefined, [1]],
    ]);
    await needsMysql8(async () => {
      const post = await db.posts
        .preloadComments((c: Untyped) => c.orderById("desc").limit(1))
        .get(1);
      expect(ids(post.comments)).toEqual([1]);
    });
    const tag = await db.tags.preloadPosts().preloadVideos().get(1);
    expect([ids(tag.posts), ids(tag.videos)]).toEqual([[1], [2]]);
  });

  test("filters, counts and joins as SQL written by hand does", async () => {
    const byHand = await database.query(`
      select c.id, p.title from comments c
      left join posts p on c.commentable_type = 'Blog::Post' and p.id = c.commentable_id and p.deleted_at is null
      order by c.id`);
    expect(
      await db.comments
        .leftJoinCommentablePost()
        .orderById()
        .select((c: Untyped) => ({ id: c.id, title: c.commentablePost.title }))
        .all(),
    ).toEqual(byHand);
    const onPosts = ids(byHand.filter((row) => row.title));
    expect(await idsOf(db.comments.hasCommentablePost())).toEqual(onPosts);
    expect(await idsOf(db.comments.hasCommentable({ posts: true }))).toEqual(
      onPosts,
    );
    expect(await idsOf(db.comments.hasCommentable())).toEqual([1, 2, 3, 4]);
    expect(await idsOf(db.comments.hasNoCommentable())).toEqual([5, 6, 7, 8]);
    expect(
      await idsOf(
        db.comments.hasCommentable({
          posts: (p: Untyped) => p.titleEq("two"),
          videos: true,
        }),
      ),
    ).toEqual([2, 3, 4]);
    expect(await idsOf(db.videos.hasNoComments())).toEqual([2]);
    expect(await idsOf(db.posts.joinComments())).toEqual([1, 2]);
    expect(
      await db.posts
        .leftJoinTags()
        .orderById()
        .pluck((p: Untyped) => p.tags.name),
    ).toEqual(["red", null]);
    expect(
      await db.videos.withCommentsCount().withTagsCount().get(1),
    ).toMatchObject({ commentsCount: 2, tagsCount: 1 });
    expect(
      await idsOf(
        db.comments.filter(
          { commentableVideo: { url: "v1" } },
          { relations: ["commentableVideo"] },
        ),
      ),
    ).toEqual([2, 3]);
  });

  test("matches a text id with an integer or a uuid only as that is written", async () => {
    const events = await db.events.orderById().preloadSubject().all();
    expect(events.map((event: Untyped) => event.subject?.id ?? null)).toEqual([
      1,
      PHOTO,
      null,
      null,
      null,
      null,
      2,
    ]);
    expect(await idsOf(db.events.hasSubject())).toEqual([1, 2, 7]);
    expect(await idsOf(db.events.joinSubjectPost())).toEqual([1, 7]);
    expect(
      await db.posts.preloadEvents().withEventsCount().get(1),
    ).toMatchObject({ events: [{ id: 1 }], eventsCount: 1 });
    expect(ids((await db.photos.preloadEvents().one()).events)).toEqual([2]);
    expect(await idsOf(db.posts.eventsOf({ id: 1 }))).toEqual([1]);
    const counts = events.map((event: Untyped) =>
      db.events.subjectPostOf(event).count(),
    );
    expect(await Promise.all(counts)).toEqual([1, 0, 0, 0, 0, 0, 1]);
  });

  test("follows only its own type through a tree", () =>
    needsMysql8(async () => {
      leaveOutOnSpanner("Spanner lacks it");
      expect(await idsOf(db.notes.idEq(3).ancestors("parentNote"))).toEqual([
        1, 2,
      ]);
      expect(await idsOf(db.notes.idEq(1).descendants("notes"))).toEqual([
        2, 3,
      ]);
    }));

  test("reads the rows related to one row", async () => {
    expect(await idsOf(db.videos.commentsOf({ id: 1 }))).toEqual([2, 3]);
    expect(await idsOf(db.posts.tagsOf({ id: 1 }))).toEqual([1]);
    expect(await idsOf(db.tags.videosOf({ id: 1 }))).toEqual([2]);
    const onPost = { commentableType: "Blog::Post", commentableId: 1 };
    expect(await idsOf(db.comments.commentableVideoOf(onPost))).toEqual([]);
    expect(
      await idsOf(db.comments.bodyEq("b").commentablePostOf(onPost)),
    ).toEqual([]);
    expect(() => db.comments.commentablePostOf({ commentableId: 1 })).toThrow(
      /commentableType is needed/,
    );
  });

  writing("changes only the children of its own type", async (tx) => {
    const comments = tx.videos.commentsOf({ id: 1 });
    expect(await comments.create({ body: "new" })).toMatchObject({
      commentableType: "video",
      commentableId: 1,
    });
    await comments.remove(1);
    await comments.set([3, 7]);
    expect(await idsOf(comments)).toEqual([3, 7]);
    expect(await keyOf(tx, 2)).toEqual([null, null]);
    expect(await comments.delete()).toBe(2);
    expect([await keyOf(tx, 1), await keyOf(tx, 5)]).toEqual([
      ["Blog::Post", 1],
      ["Podcast", 1],
    ]);
    expect(await tx.posts.eventsOf({ id: 2 }).create({})).toMatchObject({
      subjectType: "Post",
      subjectId: "2",
    });
    await expect(tx.posts.coverOf({ id: 1 }).clear()).rejects.toThrow(
      /cannot be NULL/,
    );
    await tx.posts.coverOf({ id: 2 }).set(2);
    expect(await tx.covers.get(2)).toEqual({ id: 2, kind: 7, item: 2 });
  });

  writing("changes a row's parent", async (tx) => {
    const comment = await tx.comments.preloadCommentable().get(1);
    await tx.comments.save(comment);
    const video = tx.comments.commentableVideoOf(comment);
    await video.clear();
    await video.remove(1);
    await video.urlEq("v1").clear();
    expect(await keyOf(tx, 1)).toEqual(["Blog::Post", 1]);
    await video.set(2);
    expect(await keyOf(tx, 1)).toEqual(["video", 2]);
    await video.remove(2);
    expect(await keyOf(tx, 1)).toEqual([null, null]);
  });

  writing("changes only the links of its own type", async (tx) => {
    await tx.posts.tagsOf({ id: 1 }).set([2]);
    await tx.tags.postsOf({ id: 1 }).add([2]);
    await tx.tags.postsOf({ id: 1 }).add([2]);
    await tx.tags.videosOf({ id: 2 }).clear();
    const links = await tx.taggings.orderByTagId().orderByTaggableType().all();
    expect(links.map(Object.values)).toEqual([
      [1, "Post", 2],
      [1, "Video", 2],
      [2, "Post", 1],
    ]);
  });

  writing("creates and deletes with relations", async (tx) => {
    const post = await tx.posts
      .preloadComments()
      .createNested({ title: "new", comments: { create: [{ body: "x" }] } });
    expect(post.comments).toMatchObject([
      { commentableType: "Blog::Post", commentableId: post.id },
    ]);
    const onVideo = { body: "y", commentableVideo: { connect: 2 } };
    expect(
      await tx.comments.createNested({
        ...onVideo,
        commentableType: VIDEO_CLASS,
      }),
    ).toMatchObject({
      commentableType: VIDEO_CLASS,
      commentableId: 2,
    });
    await expect(
      tx.comments.createNested({ ...onVideo, commentablePost: { connect: 2 } }),
    ).rejects.toThrow(InvalidInputError);
    await tx.videos
      .idEq(1)
      .deleteWith({ comments: true, tags: true, poster: true });
    expect(await idsOf(tx.comments.idLt(6))).toEqual([1, 4, 5]);
    expect([await tx.taggings.count(), await idsOf(tx.covers)]).toEqual([
      2,
      [1],
    ]);
    await tx.posts.idEq(1).deleteWith({ events: true });
    expect(await idsOf(tx.events)).toEqual([2, 3, 4, 5, 6, 7]);
  });

  writing(
    "keeps a scoped client from pointing outside its scope",
    async (tx) => {
      const mine = tx.$scoped({ posts: (posts: Untyped) => posts.orgIdEq(1) });
      const refused = (write: Promise<unknown>) =>
        expect(write).rejects.toThrow(ScopeError);
      const create = (commentableType: string, commentableId: number) =>
        mine.comments.create({ body: "x", commentableType, commentableId });
      await refused(create("Blog::Post", 2));
      const onVideo = await create("video", 2);
      await create("Blog::Post", 1);
      await create("Podcast", 2);
      await refused(
        mine.comments
          .idEq(onVideo.id)
          .update({ commentableType: "Blog::Post" }),
      );
      await refused(mine.comments.idEq(1).update({ commentableId: 2 }));
      await refused(
        mine.comments.upsert(
          {
            id: onVideo.id,
            body: "x",
            commentableType: "Blog::Post",
            commentableId: 1,
          },
          { update: ["commentableType"] },
        ),
      );
      await refused(
        mine.events.create({ subjectType: "Post", subjectId: "2" }),
      );
      await refused(mine.events.idEq(1).update({ subjectId: "2x" }));
      await refused(
        mine.taggings.create({ tagId: 2, taggableType: "Post", taggableId: 2 }),
      );
      if (dialect === "mysql") {
        // The column's collation ignores case.
        await refused(create("blog::post", 2));
        await refused(
          mine.comments
            .idEq(1)
            .update({ commentableType: "blog::post", commentableId: 2 }),
        );
      }
      expect(await mine.comments.idEq(2).update({ commentableId: 2 })).toBe(1);
      await mine.events.create({ subjectType: "Post", subjectId: "1" });
      await mine.videos.tagsOf({ id: 2 }).add(2);
      expect(
        (await mine.comments.preloadCommentable().get(4)).commentable,
      ).toBeNull();
      expect(await mine.comments.idEq(4).hasCommentable().exists()).toBe(false);
    },
  );

  writing(
    "makes one parent in a factory, of the type that is given",
    async (tx) => {
      const { createFactories } = await import(
        join(generated.folder, "db/factories/index.ts")
      );
      const factories = createFactories(tx);
      const cover = await factories.covers.create();
      const event = await factories.events.create({ subjectType: "Post" });
      expect(await tx.covers.ownerPostOf(cover).count()).toBe(1);
      expect(await tx.events.subjectPostOf(event).count()).toBe(1);
      expect([await tx.videos.count(), await tx.photos.count()]).toEqual([
        2, 1,
      ]);
      expect(await factories.comments.create()).toMatchObject({
        commentableType: null,
        commentableId: null,
      });
    },
  );
});
