import { afterAll, beforeAll, beforeEach, onTestFinished } from "vitest";
import type { DialectName } from "../../runtime/spec/spec.js";
import { BLOG_CONFIG, BLOG_ROWS, blogSchema } from "../fixtures/blog.js";
import { RESTART_SEQUENCES } from "../fixtures/spanner-blog.js";
import type * as Golden from "../golden/blog/index.js";
import { createDatabase, DIALECTS, type TestDatabase } from "./databases.js";
import { type Generated, generateModule } from "./generated.js";

const TABLES = [
  "audits",
  "copies",
  "editions",
  "post_tags",
  "tags",
  "comments",
  "posts",
  "profiles",
  "users",
];

const EMPTY = {
  postgres: `set time zone 'UTC'; truncate ${TABLES} restart identity;`,
  mysql: `set foreign_key_checks = 0; ${TABLES.map((table) => `truncate ${table};`).join("")} set foreign_key_checks = 1;`,
  sqlite: TABLES.map((table) => `delete from ${table};`).join(""),
  spanner:
    TABLES.map((table) => `delete from ${table} where true;`).join("") +
    RESTART_SEQUENCES,
};

/** A dialect, and how a client reaches it. */
export interface Target {
  name: string;
  dialect: DialectName;
  options?: Golden.ConnectOptions;
}

export const TARGETS: Target[] = DIALECTS.map((dialect) => ({
  name: dialect,
  dialect,
}));

/** For writes, MariaDB runs a second time the way that MySQL does, without RETURNING. */
export const WRITE_TARGETS: Target[] = TARGETS.flatMap((target) =>
  target.dialect === "mysql"
    ? [
        target,
        {
          name: "mysql without returning",
          dialect: "mysql",
          options: { emulateReturning: true },
        },
      ]
    : target,
);

/** The blog, typed by PostgreSQL's output whatever the dialect, so that one suite is type-checked and serves all. */
export interface Blog {
  db: Golden.Db;
  module: typeof Golden;
  database: TestDatabase;
  /** Another client, closed when the test ends. */
  connect(options?: Golden.ConnectOptions): Golden.Db;
  /** A client that records its statements. */
  logged(): { db: Golden.Db; statements: string[] };
  /** The first column of a query written by hand, with whole numbers as numbers. */
  column(sql: string): Promise<unknown[]>;
}

/** Gives a suite the blog, with its rows restored before each test unless it only `reads`. */
export function useBlog(
  { dialect, options }: Target,
  { reads = false } = {},
): Blog {
  let generated: Generated;
  const blog = {
    connect(more) {
      const db = blog.module.connect(blog.database.url, {
        ...options,
        ...more,
      });
      onTestFinished(() => db.$close());
      return db;
    },
    logged() {
      const statements: string[] = [];
      return {
        db: blog.connect({ onQuery: ({ sql }) => statements.push(sql) }),
        statements,
      };
    },
    async column(sql) {
      const values = (await blog.database.query(sql)).map(
        (row) => Object.values(row)[0],
      );
      return values.map((value) =>
        typeof value === "string" && /^-?\d+$/.test(value)
          ? Number(value)
          : value,
      );
    },
  } as Blog;
  beforeAll(async () => {
    blog.database = await createDatabase(dialect, blogSchema(dialect));
    generated = await generateModule({ db: blog.database.url, ...BLOG_CONFIG });
    blog.module = generated.module;
    blog.db = blog.module.connect(blog.database.url, options);
  });
  (reads ? beforeAll : beforeEach)(() =>
    blog.database.run(EMPTY[dialect] + BLOG_ROWS),
  );
  afterAll(async () => {
    await blog.db.$close();
    await blog.database.drop();
    generated.remove();
  });
  return blog;
}

/** The ids of some rows. */
export function ids(rows: readonly { id: number }[]): number[] {
  return rows.map(({ id }) => id);
}
