import { join } from "node:path";
import { QSGEN, runNode, SCRATCH } from "../measure.js";
import type { Contender } from "./workloads.js";

/** What the benchmark calls on the generated QuerySets, which do not exist until it runs. */
interface Scope {
  orderById(direction: string): Scope;
  limit(count: number): Scope;
  preloadComments(scope: (comments: Scope) => Scope): Scope;
}

/** With default options. */
export async function qsgen(dialect: string, url: string): Promise<Contender> {
  const out = join(SCRATCH, dialect);
  runNode([QSGEN, "--db", url, "--out", out]);
  const db = (await import(join(out, "index.ts"))).connect(url);
  return {
    lookup: (id) => db.users.find(id),
    filter: (rating) => db.users.ratingGte(rating).orderById().limit(20).all(),
    scan: () => db.posts.all(),
    preload: (from) =>
      db.users.idGte(from).orderById().limit(50).preloadPosts().all(),
    nested: (from) =>
      db.users
        .idGte(from)
        .orderById()
        .limit(20)
        .preloadPosts((posts: Scope) =>
          posts
            .orderById("desc")
            .limit(3)
            .preloadComments((comments) => comments.orderById("desc").limit(2)),
        )
        .all(),
    insert: (event) => db.events.create(event),
    update: (id, score) => db.users.idEq(id).update({ score }),
    bulk: (events) => db.events.createMany(events, { returning: false }),
    close: () => db.$close(),
  };
}
