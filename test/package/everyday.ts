// The parts of the runtime that lean on the host: timers, sockets, hashes and asynchronous context.
import { type Db, sql, TimeoutError } from "./db/index.js";

/** Gives `ALL_WORK` from support/app.ts, whatever the tables hold, and leaves them as they are. */
export async function tryEverything(db: Db, name: string): Promise<string> {
  // A statement is prepared from its second run on.
  for (let run = 0; run < 3; run++) await db.users.nameEq(name).count();

  const tx = await db.$begin();
  const { id } = await tx.users.create({ name });
  await tx.$transaction((inner) =>
    inner.posts.createMany([1, 2, 3].map((views) => ({ userId: id, views }))),
  );
  const posts = tx.posts.userIdEq(id).orderByViews();
  const streamed = [];
  for await (const post of posts.stream()) streamed.push(post.views);
  const { next } = await posts.paginate({ size: 2 });
  const { rows } = await posts.paginate({ size: 2, after: next });
  await tx.$rollback();

  const cancelled = await db.users
    .where(sql`pg_sleep(30) is null`)
    .timeout(100)
    .count()
    .catch((error) => error instanceof TimeoutError);
  const paged = rows.map((post) => post.views);
  return JSON.stringify({ streamed, paged, cancelled });
}
