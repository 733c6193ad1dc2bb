// A user's program, which the package tests copy into projects outside the checkout.
import { connect, or, UniqueViolationError } from "./db/index.js";

async function main(): Promise<void> {
  const db = connect(process.env.DATABASE_URL!);
  await db.$transaction(async (tx) => {
    await tx.posts.allRows().delete();
    await tx.users.allRows().delete();
  });
  const ada = await db.users.create({ name: "Ada" });
  await db.posts.createMany(
    [1, 2, 3].map((views) => ({ userId: ada.id, views })),
  );
  const rows = await db.users
    .where((u) => or(u.name.like("A%"), u.id.lt(0)))
    .preloadPosts((posts) => posts.orderByViews("desc").limit(2))
    .all();
  const views: number[] = rows.flatMap((user) =>
    user.posts.map((post) => post.views),
  );
  const refused = await db.users
    .create({ name: "Ada" })
    .catch((error) => error instanceof UniqueViolationError);
  // @ts-expect-error the types arrived too
  void (() => db.users.nameEq(1));
  const { count } = await db.$kysely
    .selectFrom("posts")
    .select((eb) => eb.fn.countAll().as("count"))
    .executeTakeFirstOrThrow();
  console.log(JSON.stringify({ views, refused, count: Number(count) }));
  await db.$close();
}

void main();
