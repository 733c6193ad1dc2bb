import {
  CheckViolationError,
  ConnectionError,
  ForeignKeyViolationError,
  NotNullViolationError,
  UniqueViolationError,
} from "qsgen/runtime";
import { describe, expect, it } from "vitest";
import { useBlog, WRITE_TARGETS } from "../support/blog.js";
import { ON_MYSQL_57 } from "../support/databases.js";
import { ON_SPANNER } from "../support/spanner.js";

const caught = (promise: Promise<unknown>) =>
  promise.then(
    () => expect.unreachable(),
    (error: Error) => error,
  );

describe.each(WRITE_TARGETS)("errors on $name", (target) => {
  const blog = useBlog(target);

  it("name a violated unique key and its columns", async () => {
    const error = await caught(
      blog.db.posts.create({ userId: 1, title: "Notes" }),
    );
    expect(error).toBeInstanceOf(UniqueViolationError);
    expect(error).toMatchObject({
      table: "posts",
      constraint: "posts_title_key",
      columns: ["user_id", "title"],
      cause: expect.any(Error),
    });
    expect(blog.module.isViolation(error, "posts", "posts_title_key")).toBe(
      true,
    );
    expect(blog.module.isViolation(error, "posts", "posts_user_fk")).toBe(
      false,
    );
    expect([
      blog.module.isViolation(error, "posts"),
      blog.module.isViolation(error, "users"),
    ]).toEqual([true, false]);
    expect(
      await caught(blog.db.tags.create({ id: 1, name: "x" })),
    ).toMatchObject({ name: "UniqueViolationError", columns: ["id"] });
  });

  it("name a violated foreign key, where the database tells", async () => {
    for (const write of [
      blog.db.comments.create({ postId: 99, body: "x" }),
      blog.db.posts.idEq(5).delete(),
    ].map(caught)) {
      const error = await write;
      expect(error).toBeInstanceOf(ForeignKeyViolationError);
      if (target.dialect !== "sqlite")
        expect(error).toMatchObject({
          table: "comments",
          constraint: "comments_post_fk",
          columns: ["post_id"],
        });
    }
  });

  it("name a missing value and a failed check", async () => {
    for (const row of [{ name: null }, {}]) {
      const error = await caught(blog.db.users.create(row as never));
      expect(error).toBeInstanceOf(NotNullViolationError);
      expect(error).toMatchObject({ table: "users", columns: ["name"] });
    }
    // MySQL 5.7 ignores checks.
    if (ON_MYSQL_57) return;
    const error = await caught(blog.db.users.idEq(1).update({ rating: 101 }));
    expect(error).toBeInstanceOf(CheckViolationError);
    expect(error).toMatchObject({
      table: "users",
      constraint: "users_rating_check",
      columns: ["rating"],
    });
  });

  it("have a stack that reaches the caller", async () => {
    const { db } = blog;
    const writes = [
      () => db.tags.create({ name: "history" }),
      () => db.tags.get(99),
      () =>
        db.$transaction((tx) =>
          tx.posts.createNested({
            userId: 1,
            title: "x",
            tags: { create: [{ name: "history" }] },
          }),
        ),
      () => db.tags.updateByKey(3, { name: "history" }),
    ];
    async function theCaller(write: () => Promise<unknown>) {
      await write();
    }
    for (const write of writes)
      expect((await caught(theCaller(write))).stack).toMatch(
        /theCaller .*errors\.test\.ts/,
      );
  });

  it("report a database that cannot be reached, without its password", async () => {
    const url =
      target.dialect === "sqlite"
        ? `${blog.database.url}.missing`
        : ON_SPANNER
          ? `${blog.database.url}x`
          : Object.assign(new URL(blog.database.url), { password: "hunter2" })
              .href;
    const db = blog.module.connect(url);
    const error = await caught(db.users.all());
    expect(error).toBeInstanceOf(ConnectionError);
    expect(error.stack).not.toContain("hunter2");
    await db.$close();
    await expect(db.users.all()).rejects.toThrow("was closed");
  });

  it("refuse what connect cannot use", () => {
    const { connect } = blog.module;
    expect(() => connect(undefined as never)).toThrow("Is DATABASE_URL set?");
    expect(() =>
      connect(
        target.dialect === "postgres"
          ? "mysql://localhost/db"
          : "postgres://localhost/db",
      ),
    ).toThrow("generated for");
    expect(() => connect(blog.database.url, { poolsize: 1 } as never)).toThrow(
      "no option poolsize",
    );
  });
});
