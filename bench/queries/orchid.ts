import { createBaseTable } from "orchid-orm";
import type { DriverName } from "./entrants.js";
import { type Contender, POOL_SIZE } from "./workloads.js";

const BaseTable = createBaseTable();

class Comments extends BaseTable {
  override readonly table = "comments";
  override columns = this.setColumns((t) => ({
    id: t.serial().primaryKey(),
    post_id: t.integer(),
    body: t.text(),
  }));
}

class Posts extends BaseTable {
  override readonly table = "posts";
  override columns = this.setColumns((t) => ({
    id: t.serial().primaryKey(),
    user_id: t.integer(),
    title: t.text(),
    views: t.integer(),
    created_at: t.timestamp().asDate(),
  }));
  relations = {
    comments: this.hasMany(() => Comments, {
      columns: ["id"],
      references: ["post_id"],
    }),
  };
}

class Users extends BaseTable {
  override readonly table = "users";
  override columns = this.setColumns((t) => ({
    id: t.serial().primaryKey(),
    name: t.text(),
    email: t.text().nullable(),
    rating: t.integer(),
    score: t.integer(),
    created_at: t.timestamp().asDate(),
  }));
  relations = {
    posts: this.hasMany(() => Posts, {
      columns: ["id"],
      references: ["user_id"],
    }),
  };
}

class Events extends BaseTable {
  override readonly table = "events";
  override columns = this.setColumns((t) => ({
    id: t.serial().primaryKey(),
    name: t.text(),
    amount: t.integer(),
    created_at: t
      .timestamp()
      .asDate()
      .default(t.sql`now()`),
  }));
}

export async function orchid(
  driver: DriverName,
  url: string,
): Promise<Contender> {
  const { orchidORM } = (await import(
    driver === "pg" ? "orchid-orm/node-postgres" : "orchid-orm/postgres-js"
  )) as typeof import("orchid-orm/node-postgres");
  const db = orchidORM(
    { databaseURL: url, max: POOL_SIZE, autoPreparedStatements: true },
    { users: Users, posts: Posts, comments: Comments, events: Events },
  );
  const users = (from: number, limit: number) =>
    db.users
      .where({ id: { gte: from } })
      .order("id")
      .limit(limit);
  return {
    lookup: async (id) => await db.users.find(id),
    filter: async (rating) =>
      await db.users
        .where({ rating: { gte: rating } })
        .order("id")
        .limit(20),
    since: async (time) =>
      await db.users
        .where({ created_at: { gte: time } })
        .order("id")
        .limit(20),
    scan: async () => await db.posts.all(),
    preload: async (from) =>
      await users(from, 50).select("*", { posts: (q) => q.posts.order("id") }),
    nested: async (from) =>
      await users(from, 20).select("*", {
        posts: (user) =>
          user.posts
            .order({ id: "DESC" })
            .limit(3)
            .select("*", {
              comments: (post) => post.comments.order({ id: "DESC" }).limit(2),
            }),
      }),
    insert: async (event) => await db.events.create(event),
    update: async (id, score) => await db.users.where({ id }).update({ score }),
    bulk: async (events) => await db.events.insertMany(events),
    close: () => db.$close(),
  };
}
