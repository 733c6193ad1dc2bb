import { or } from "qsgen/runtime";
import { describe, expect, it } from "vitest";
import { ids, TARGETS, useBlog } from "../support/blog.js";

describe.each(TARGETS)("conventions on $name", (target) => {
  const blog = useBlog(target);

  it("leave deleted rows out, whatever the caller's conditions", async () => {
    const { comments } = blog.db;
    expect(
      await comments
        .where((c) => or(c.body.eq("two"), c.body.eq("one")))
        .pluck("id"),
    ).toEqual([1]);
    expect(await comments.find(2)).toBeNull();
    expect([
      await comments.count(),
      await comments.withDeleted().count(),
      await comments.onlyDeleted().count(),
    ]).toEqual([3, 5, 2]);
  });

  it("leave them out of preloads, relation filters, joins and counts", async () => {
    const posts = blog.db.posts.idIn([1, 4]).orderById();
    expect(
      (await posts.preloadComments().all()).map(({ comments }) =>
        ids(comments),
      ),
    ).toEqual([[1, 3], []]);
    expect(
      (
        await posts.preloadComments((comments) => comments.onlyDeleted()).all()
      ).map(({ comments }) => ids(comments)),
    ).toEqual([[2], [4]]);
    expect(await posts.hasNoComments().pluck("id")).toEqual([4]);
    expect(
      (await posts.withCommentsCount().all()).map(
        ({ commentsCount }) => commentsCount,
      ),
    ).toEqual([2, 0]);
    expect(
      await posts
        .leftJoinComments()
        .orderBy((p) => p.comments.id)
        .pluck((p) => p.comments.id),
    ).toEqual([1, 3, null]);
    expect(await posts.commentsOf({ id: 4 }).exists()).toBe(false);
  });

  it("mark rows on delete, restore them and remove them for good", async () => {
    const first = blog.db.comments.postIdEq(1);
    expect(await first.withDeleted().delete()).toBe(2);
    expect((await first.withDeleted().get(2)).deletedAt).toEqual(
      new Date("2024-03-05T00:00:00Z"),
    );
    expect(await first.update({ body: "unseen" })).toBe(0);
    expect(await first.idLte(2).restore()).toBe(2);
    expect(await blog.db.comments.onlyDeleted().hardDelete()).toBe(2);
    expect(await first.hardDelete()).toBe(2);
    expect(await blog.column("select id from comments")).toEqual([5]);
    await expect(blog.db.comments.restore()).rejects.toThrow("no filter");
  });

  it("keep timestamps that the database does not", async () => {
    const { comments } = blog.db;
    const start = Date.now();
    const created = await comments.create({ postId: 1, body: "new" });
    expect(created.createdAt.getTime()).toBeGreaterThanOrEqual(start);
    expect(created.updatedAt).toEqual(created.createdAt);
    const old = await comments.get(1);
    for (const changed of [
      await comments.save({ ...old, body: "saved" }),
      await comments.upsert({ id: 3, postId: 1, body: "upserted" }),
    ]) {
      expect(changed.createdAt.getTime()).toBeLessThan(start);
      expect(changed.updatedAt.getTime()).toBeGreaterThanOrEqual(start);
    }
    expect(
      (await comments.updateByKey(1, { updatedAt: old.updatedAt })).updatedAt,
    ).toEqual(old.updatedAt);
  });
});
