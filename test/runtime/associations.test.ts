import {
  ForeignKeyViolationError,
  NotFoundError,
  UniqueViolationError,
} from "qsgen/runtime";
import { describe, expect, it } from "vitest";
import { useBlog, WRITE_TARGETS } from "../support/blog.js";

describe.each(WRITE_TARGETS)("associations on $name", (target) => {
  const blog = useBlog(target);

  it("change many-to-many links", async () => {
    const tags = blog.db.posts.tagsOf({ id: 1 });
    const linked = () =>
      blog.column("select tag_id from post_tags where post_id = 1 order by 1");
    await tags.add([3, { id: 2 }]);
    expect(await linked()).toEqual([1, 2, 3]);
    await tags.remove(2);
    expect(await linked()).toEqual([1, 3]);
    await tags.set([2, 3]);
    expect(await linked()).toEqual([2, 3]);
    await expect(tags.set([1, 99])).rejects.toThrow(NotFoundError);
    expect(await linked()).toEqual([2, 3]);
    const { id } = await tags.create({ name: "fresh" });
    await tags.nameNe("fresh").clear();
    expect(await linked()).toEqual([id]);
    expect([
      await blog.db.tags.count(),
      await blog.db.postTags.count(),
    ]).toEqual([4, 3]);
  });

  it("change has-many children", async () => {
    const edited = blog.db.users.postsByEditorOf({ id: 2 });
    const editors = () =>
      blog.column("select editor_id from posts order by id");
    await edited.add([2, 4]);
    await edited.remove([1, 5]);
    expect(await editors()).toEqual([null, 2, 2, 2, null, null]);
    await edited.set([3, 6]);
    expect(await editors()).toEqual([null, null, 2, null, null, 2]);
    await edited.clear();
    expect(await edited.count()).toBe(0);
    expect(
      await blog.db.users.postsOf({ id: 4 }).create({ title: "Mine" }),
    ).toMatchObject({ userId: 4 });
  });

  it("never delete a child whose key cannot be NULL", async () => {
    const posts = blog.db.users.postsOf({ id: 2 });
    await expect(posts.set([4, 6])).rejects.toThrow(
      "posts.userId cannot be NULL",
    );
    expect(await posts.count()).toBe(2);
    await posts.set([4, 5, 6]);
    expect(await posts.count()).toBe(3);
  });

  it("change has-one and belongs-to", async () => {
    const { users, posts, copies } = blog.db;
    await users.profileOf({ id: 1 }).set(3);
    expect(
      await blog.column("select user_id from profiles order by id"),
    ).toEqual([null, 3, 1]);
    const post = await posts.get(1);
    await posts.editorOf(post).set(await users.get(3));
    await posts.editorOf(post).remove(2);
    expect((await posts.reload(post)).editorId).toBe(3);
    await posts.editorOf(post).set(null);
    expect((await posts.reload(post)).editorId).toBeNull();
    await copies.editionOf(await copies.get(4)).set({ series: "a", number: 2 });
    expect(await copies.get(4)).toEqual({ id: 4, series: "a", number: 2 });
    await copies.editionOf(await copies.get(4)).clear();
    expect(await copies.get(4)).toEqual({ id: 4, series: null, number: null });
  });

  it("create parents, children and links together", async () => {
    const post = await blog.db.posts
      .preloadUser((user) => user.preloadProfile())
      .preloadEditor()
      .preloadComments()
      .preloadTags()
      .createNested({
        title: "Tree",
        user: { create: { name: "Gus", profile: { create: { bio: "New" } } } },
        editor: { connect: 1 },
        comments: { create: [{ body: "a" }, { body: "b" }] },
        tags: { create: [{ name: "plants" }], connect: [1] },
      });
    expect(post).toMatchObject({
      user: { name: "Gus", profile: { bio: "New" } },
      editor: { name: "Ada" },
      comments: [{ body: "a" }, { body: "b" }],
      tags: [{ name: "history" }, { name: "plants" }],
    });
  });

  it("create nothing when a part fails", async () => {
    const failing = blog.db.users.createNested({
      name: "Gus",
      posts: {
        create: [
          {
            title: "A",
            tags: { create: [{ name: "fresh" }, { name: "history" }] },
          },
        ],
      },
    });
    await expect(failing).rejects.toThrow(UniqueViolationError);
    expect([
      await blog.db.users.count(),
      await blog.db.posts.count(),
      await blog.db.tags.count(),
    ]).toEqual([5, 6, 3]);
  });

  it("delete with chosen relations, all or nothing", async () => {
    const { users, posts } = blog.db;
    await posts.commentsOf({ id: 1 }).hardDelete();
    await expect(
      users.idEq(1).deleteWith({ posts: { tags: true } }),
    ).rejects.toThrow(ForeignKeyViolationError);
    expect([await posts.count(), await blog.db.postTags.count()]).toEqual([
      6, 4,
    ]);
    expect(await posts.userIdEq(1).hasTags().deleteWith({ tags: true })).toBe(
      2,
    );
    expect(await users.idEq(3).deleteWith({ posts: true, profile: true })).toBe(
      1,
    );
    expect(await blog.column("select id from posts order by id")).toEqual([
      2, 4, 5,
    ]);
    expect(await blog.db.tags.count()).toBe(3);
  });
});
