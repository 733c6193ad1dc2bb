// A tour of the generated client, on PostgreSQL running inside this process.
import { readFileSync } from "node:fs";
import { PGlite } from "@electric-sql/pglite";
import { connect, countAll, isViolation, or } from "./db/index.js";
import { createFactories } from "./db/factories/index.js";
import { json } from "./db/json/index.js";
import { schemas } from "./db/zod/index.js";

const database = new PGlite();
await database.exec(
  readFileSync(new URL("schema.sql", import.meta.url), "utf8"),
);
const db = connect(database);

const ada = await db.users.createNested({
  name: "Ada",
  email: "ada@example.com",
  rating: 5,
  posts: {
    create: [
      {
        title: "On engines",
        status: "published",
        views: 120,
        tags: { create: [{ name: "history" }] },
      },
      { title: "On looms", status: "published", views: 40 },
      { title: "Loose notes" },
    ],
  },
});

await db.$transaction(async (tx) => {
  const bob = await tx.users.create({ name: "Bob", rating: 2 });
  const post = await tx.users.postsOf(ada).titleContains("engines").one();
  await tx.comments.create({
    postId: post.id,
    userId: bob.id,
    body: "Splendid.",
  });
  await tx.posts.idEq(post.id).updater().addViews(1).update();
});

// `popular` is this project's own method, in db/custom/users.ts.
const authors = await db.users
  .popular()
  .where((u) => or(u.name.like("A%"), u.email.isNull()))
  .preloadPosts((posts) =>
    posts
      .statusEq("published")
      .orderByViews("desc")
      .limit(2)
      .withCommentsCount(),
  )
  .all();
for (const author of authors) {
  for (const post of author.posts) {
    console.log(
      `${author.name}: ${post.slug}, ${post.views} views, comments: ${post.commentsCount}`,
    );
  }
}

const statuses = await db.posts
  .select("status")
  .select(() => ({ posts: countAll() }))
  .groupBy("status")
  .orderByStatus()
  .all();
console.log(
  statuses.map(({ status, posts }) => `${posts} ${status}`).join(", "),
);

try {
  await db.users.create({ name: "Eve", email: "ada@example.com" });
} catch (error) {
  if (!isViolation(error, "users", "users_email_key")) throw error;
  console.log("That email address is taken.");
}

// Typed SQL, from queries.sql.
for (const { name, views } of await db.$queries.topAuthors({
  minRating: 3,
  limit: 5,
}))
  console.log(`Top author: ${name}, ${views} views`);

// A factory makes up the post's author.
const post = await createFactories(db).posts.create({ title: "Made up" });

// A request's body is checked, and the row goes back as JSON, its bigint id included.
const body: unknown = { postId: post.id, body: "From the web." };
const comment = await db.comments.create(
  schemas.comments.json.insert.parse(body),
);
console.log(JSON.stringify(json.comments.toJson(comment)));

// `npm run demo -- --serve` goes on to serve these rows, until Ctrl-C.
if (process.argv.includes("--serve")) {
  const { serve } = await import("./server.js");
  await serve(
    db,
    Number(process.env.PORT ?? 3000),
    Number(process.env.GRPC_PORT ?? 50051),
  );
} else {
  await database.close();
}
