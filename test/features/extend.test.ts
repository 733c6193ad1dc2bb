import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { qsgen } from "../cli/run-cli.js";
import { BLOG_ROWS, blogSchema } from "../fixtures/blog.js";
import { compile } from "../support/compile.js";
import { DIALECTS } from "../support/databases.js";
import { generateFor } from "../support/generated.js";

const METHODS = {
  users: `trusted(): this { return this.activeEq(true).ratingGte(3); }
    withHits() { return this.preloadPosts((posts) => posts.popular().orderById()); }`,
  posts: `popular(): this { return this.viewsGte(50); }`,
};

const APP = `
  import { connect } from "./db/index.js";
  export async function main(url: string) {
    const db = connect(url);
    const { users } = db;
    const titles = (user: { posts: { title: string }[] }) => user.posts.map((post) => post.title);
    try {
      return {
        before: (await users.trusted().preloadProfile().orderById().all()).map((user) => user.profile?.bio),
        after: (await users.withHits().trusted().orderById().top(2).all()).map(titles),
        selected: await users.select("name").trusted().orderById().top(1).one() satisfies { name: string },
        scoped: (await db.posts.preloadUser((user) => user.trusted()).orderById().all()).map((post) => post.user?.name),
        related: await users.postsOf({ id: 2 }).popular().pluck("title"),
        inTransaction: await db.$transaction(async (tx) => {
          await tx.users.trusted().updater().addRating(-1).update();
          return tx.users.trusted().hasPosts((posts) => posts.popular()).pluck("nickname");
        }),
      };
    } finally {
      await db.$close();
    }
  }`;

test.each(DIALECTS)(
  "%s: a subclass's methods chain everywhere, and outlive a migration",
  async (dialect) => {
    const { folder, database } = await generateFor(
      dialect,
      blogSchema(dialect) + BLOG_ROWS,
      { importExtension: ".js" },
    );
    for (const [table, methods] of Object.entries(METHODS)) {
      const { status } = await qsgen(folder, "extend", table, "--out", "db");
      expect(status).toBe(0);
      const file = join(folder, `db/custom/${table}.ts`);
      const text = readFileSync(file, "utf8");
      writeFileSync(file, text.replace(/\}\n$/, `${methods}\n}\n`));
    }
    await database.run(
      "alter table users add nickname varchar(9); update users set nickname = lower(name) where id = 1",
    );
    const again = await qsgen(folder, "--db", database.url, "--out", "db");
    expect(again.status).toBe(0);

    // A copy, since the modules of the first run are cached.
    const app = join(folder, "app");
    cpSync(join(folder, "db"), join(app, "db"), { recursive: true });
    writeFileSync(join(app, "main.ts"), APP);
    const sources = readdirSync(app, { recursive: true, encoding: "utf8" })
      .filter((path) => path.endsWith(".ts"))
      .map((path) => [path, readFileSync(join(app, path), "utf8")] as const);
    expect(compile(sources)).toEqual([]);

    const { main } = await import(join(app, "main.ts"));
    expect(await main(database.url)).toEqual({
      before: ["First", undefined],
      after: [["Engines", "Looms"], ["Boats"]],
      selected: { name: "Ada" },
      scoped: ["Ada", "Ada", "Ada", "Bob", "Bob", undefined],
      related: ["Boats"],
      inTransaction: ["ada"],
    });
  },
);
