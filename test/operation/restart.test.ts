import { ConnectionError } from "qsgen/runtime";
import { describe, expect, it, onTestFinished } from "vitest";
import { BLOG_ROWS, blogSchema } from "../fixtures/blog.js";
import { createDatabase } from "../support/databases.js";
import { generateModule } from "../support/generated.js";
import { hasMariadb, startMariadb } from "../support/mariadb-server.js";
import { startPostgres } from "../support/postgres-server.js";
import { failureOf, sessionsOf } from "./sessions.js";

const SERVERS = [
  { dialect: "postgres", start: startPostgres } as const,
  ...(hasMariadb() ? [{ dialect: "mysql", start: startMariadb } as const] : []),
];

describe.each(SERVERS)(
  "a $dialect server that crashes",
  ({ dialect, start }) => {
    it("fails a read, a stream, a bulk insert and a commit, and serves again once it is back", async () => {
      const server = await start();
      onTestFinished(() => server.stop());
      const database = await createDatabase(
        dialect,
        blogSchema(dialect) + BLOG_ROWS,
        server.url,
      );
      const { module, remove } = await generateModule({ db: database.url });
      onTestFinished(remove);
      const db = module.connect(database.url, { poolSize: 4 });
      onTestFinished(() => db.$close());
      const sessions = sessionsOf({ database }, { dialect });

      await db.audits.createMany(Array(400).fill({ message: "x".repeat(100) }));
      const transaction = await db.$begin();
      await transaction.tags.create({ name: "uncommitted" });
      await sessions.lockUser(1);
      await database.run("insert into tags (name) values ('tag 2500')");
      const tags = Array.from({ length: 3000 }, (_, n) => ({
        name: `tag ${n}`,
      }));
      const failures = [
        failureOf(db.users.forUpdate().all()),
        failureOf(db.tags.createMany(tags)),
      ];
      await sessions.untilWaiting(2);
      const stream = db.audits
        .join("other", db.audits, () => module.and())
        .stream();
      await stream.next();

      await server.kill();
      const drain = async () => {
        while (!(await stream.next()).done);
      };
      failures.push(failureOf(drain()), failureOf(transaction.$commit()));
      expect(await Promise.all(failures)).toEqual(
        Array(4).fill(expect.any(ConnectionError)),
      );
      await expect(db.users.count()).rejects.toBeInstanceOf(ConnectionError);

      await server.restart();
      const all = await Promise.all([1, 2, 3, 4].map(() => db.$begin()));
      expect(await Promise.all(all.map((tx) => tx.tags.count()))).toEqual([
        3, 3, 3, 3,
      ]);
      await Promise.all(all.map((tx) => tx.$commit()));
    });
  },
);
