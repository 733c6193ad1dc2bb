/** Two copies of the runtime in one process: the sources, and a minified bundle of them with its own kysely. */
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { runInNewContext } from "node:vm";
import Sqlite from "better-sqlite3";
import { build } from "esbuild";
import {
  afterAll,
  beforeAll,
  beforeEach,
  describe,
  expect,
  it,
  onTestFinished,
  vi,
} from "vitest";
import { SHARED } from "../../runtime/copies.js";
import * as runtime from "../../runtime/index.js";
import { FactoryError } from "../../runtime/plugins/factories/index.js";
import { BLOG_CONFIG, BLOG_ROWS, blogSchema } from "../fixtures/blog.js";
import {
  createDatabase,
  DIALECTS,
  type TestDatabase,
} from "../support/databases.js";
import {
  type Generated,
  generateModule,
  type Untyped,
} from "../support/generated.js";
import {
  leaveOutOnSpanner,
  ON_SPANNER,
  spellingOf,
} from "../support/spanner.js";

const ROOT = join(import.meta.dirname, "../..");

const ENTRY = `
  export * from "./db/index.js";
  export { createFactories } from "./db/factories/index.js";
  export { json } from "./db/json/index.js";
  export * as runtime from "qsgen/runtime";
  export { withQueries } from "qsgen/runtime/queries";
  export { FactoryError } from "qsgen/runtime/factories";`;

async function bundle(folder: string): Promise<Untyped> {
  const outfile = join(folder, "bundle.cjs");
  await build({
    stdin: { contents: ENTRY, resolveDir: folder },
    outfile,
    bundle: true,
    minify: true,
    platform: "node",
    tsconfig: join(ROOT, "tsconfig.json"),
    external: ["pg", "mysql2", "better-sqlite3", "@google-cloud/spanner"],
  });
  return createRequire(import.meta.url)(outfile);
}

it("shares internals only between copies of this version", () => {
  const { version } = JSON.parse(
    readFileSync(join(ROOT, "package.json"), "utf8"),
  );
  expect(SHARED).toBe(`qsgen@${version}`);
});

describe.each(DIALECTS)("two copies on %s", (dialect) => {
  let database: TestDatabase;
  let generated: Generated;
  let other: Untyped;
  let root: Untyped;
  /** A transaction of the first copy's client, which is rolled back after each test. */
  let db: Untyped;
  const failure = (work: Promise<unknown>): Promise<unknown> =>
    work.catch((error) => error);

  beforeAll(async () => {
    database = await createDatabase(
      dialect,
      blogSchema(spellingOf(dialect)) + BLOG_ROWS,
    );
    // Each copy of the generated code then has a codec object of its own.
    const codec = { name: "same", from: "./codecs.ts" };
    const name = { type: { type: "string", codec } };
    generated = await generateModule(
      {
        db: database.url,
        tables: { ...BLOG_CONFIG.tables, users: { columns: { name } } },
        factories: true,
        json: true,
      },
      {
        "codecs.ts": "export const same = { encode: String, decode: String };",
      },
    );
    other = await bundle(generated.folder);
    root = generated.module.connect(database.url);
  });
  beforeEach(async () => {
    db = await root.$begin();
    return () => db.$rollback();
  });
  afterAll(async () => {
    await root.$close();
    await database.drop();
    generated.remove();
  });

  it("runs the other copy's expressions", async () => {
    expect(other.sql).not.toBe(runtime.sql);
    const text = '{"kept": 1}';
    await db.users.idEq(1).update({
      settings: (dialect === "postgres"
        ? other.sql`${text}::jsonb`
        : ON_SPANNER
          ? other.sql`parse_json(${text})`
          : other.sql`${text}`
      ).as("json"),
      rating: other.DEFAULT,
    });
    expect(await db.users.get(1)).toMatchObject({
      settings: { kept: 1 },
      rating: 0,
    });
    expect(
      await db.users
        .where((u: Untyped) =>
          other.or(
            u.id.eq(4),
            other.exists(db.posts.where((p: Untyped) => p.editorId.eq(u.id))),
          ),
        )
        .orderBy((u: Untyped) => other.sql`${u.id}`.as("number").desc())
        .pluck("id"),
    ).toEqual([4, 2, 1]);
    await db.posts.idEq(1).update((p: Untyped) => ({
      status: other.caseWhen(p.id.eq(1), "archived").else("draft"),
    }));
    expect((await db.posts.get(1)).status).toBe("archived");
  });

  it("keeps the types of the two copies apart in its cache", async () => {
    const read = (copy: Untyped, type: string) =>
      db.users.idEq(1).pluck((u: Untyped) => copy.sql`${u.rating}`.as(type));
    expect(await read(runtime, "number")).toEqual([5]);
    expect(await read(other, "bigint")).toEqual([5n]);
    expect(await read(other, "decimal")).toEqual(["5"]);
  });

  it("does not take the other copy's empty condition for a filter", async () => {
    for (const always of [other.and(), other.not(other.or())])
      await expect(db.audits.where(always).delete()).rejects.toThrow(/allRows/);
  });

  it("takes fields and orderings from the other copy of the generated code", async () => {
    const { fields } = other.connect(database.url).users;
    expect(
      await db.users
        .where(fields.rating.gte(4))
        .orderBy(fields.id.desc())
        .pluck("id"),
    ).toEqual([5, 1]);
  });

  it("takes the other copy's QuerySets as subqueries, joins and unions", async () => {
    const { users, posts } = other.connect(database.url);
    const ids = (query: Untyped) => query.orderById().pluck("id");
    expect(
      await ids(db.users.idIn(posts.statusEq("draft").select("userId"))),
    ).toEqual([1, 3]);
    expect(await ids(db.users.idEq(1).union(users.idEq(4)))).toEqual([1, 4]);
    const names = db.users
      .idEq(1)
      .select("name")
      .union(users.idEq(2).select("name"));
    expect(await names.orderBy("name").pluck("name")).toEqual(["Ada", "Bob"]);
    expect(
      await db.posts.preloadUser(() => users.select("name")).get(4),
    ).toMatchObject({ user: { name: "Bob" } });
    expect(
      await ids(
        db.users.join("post", posts.titleEq("Cats"), (u: Untyped) =>
          u.post.userId.eq(u.id),
        ),
      ),
    ).toEqual([3]);
  });

  // A call site is warned of once, so one dialect serves.
  it.runIf(dialect === "sqlite")(
    "warns of a dropped condition of the other copy, and not of one that it uses",
    async () => {
      const emit = vi
        .spyOn(process, "emitWarning")
        .mockImplementation(() => {});
      onTestFinished(() => emit.mockRestore());
      await db.users.where((u: Untyped) => other.not(u.id.eq(1))).count();
      expect(emit).not.toHaveBeenCalled();
      await db.users.where((u: Untyped) => other.and() && u.id.eq(1)).count();
      expect(emit).toHaveBeenCalledOnce();
    },
  );

  it("recognises errors, and keeps subclasses exact", async () => {
    const classes = Object.entries(runtime).filter(([name]) =>
      name.endsWith("Error"),
    ) as [string, Untyped][];
    for (const [name, Made] of classes) {
      const error = new Made("message");
      for (const [tested, Class] of classes) {
        expect(
          error instanceof other.runtime[tested],
          `${name} as ${tested}`,
        ).toBe(
          Class === Made || Object.prototype.isPrototypeOf.call(Class, Made),
        );
      }
    }
    expect(new FactoryError([], "why")).toBeInstanceOf(other.FactoryError);

    class Missing extends other.NotFoundError {}
    const missing = await failure(db.users.get(99));
    expect(missing instanceof other.NotFoundError).toBe(true);
    expect(missing instanceof Missing).toBe(false);
    expect(new Missing() instanceof Missing).toBe(true);
    expect(new Missing() instanceof runtime.NotFoundError).toBe(true);
    for (const value of [null, "text", { name: "NotFoundError" }, new Error()])
      expect((value as object) instanceof runtime.NotFoundError).toBe(false);

    const taken = await failure(db.tags.create({ name: "history" }));
    expect(other.isViolation(taken, "tags")).toBe(true);
    expect(other.isViolation(taken, "users")).toBe(false);
  });

  it("recognises the QuerySet classes", () => {
    expect(db.comments instanceof other.runtime.SoftDeleteQuerySet).toBe(true);
    expect(db.users instanceof other.runtime.SoftDeleteQuerySet).toBe(false);
    expect(db.users instanceof other.runtime.QuerySet).toBe(true);
    expect(db.users instanceof other.PostQuerySet).toBe(false);
  });

  it("serves the other copy's factories and JSON helpers", async () => {
    const factories = other.createFactories(db);
    const comments = await factories.comments.createMany(2);
    expect(await db.comments.get(comments[1].id)).toEqual(comments[1]);
    leaveOutOnSpanner("Spanner lacks it");
    // The same seed makes the same names, so the unique key is met and others are tried.
    await factories.tags.create();
    await other.createFactories(db).tags.create();
    expect(await db.tags.count()).toBe(5);

    const post = await db.posts.get(3);
    expect(other.json.posts.fromJson(other.json.posts.toJson(post))).toEqual(
      post,
    );
    expect(() => other.json.posts.fromJson({ views: "many" })).toThrow(
      runtime.InvalidInputError,
    );
  });

  it("serves the other copy's typed SQL", async () => {
    const query = {
      sql: ["select count(*) from tags"],
      result: "one",
      effect: "reads",
      columns: { total: { kind: "integer" } },
    };
    other.withQueries(db, () => ({
      client: { total: query },
      tables: { tags: { total: query } },
    }));
    expect(await db.$queries.total()).toEqual({ total: 3 });
    expect(await db.tags.total()).toEqual({ total: 3 });
  });

  it("binds a Date of another realm as a time", async () => {
    const day = runInNewContext("new Date('2024-02-01T00:00:00Z')");
    expect(
      await db.users
        .where((u: Untyped) => other.sql`${u.joinedAt} > ${day}`)
        .pluck("id"),
    ).toEqual([2]);
  });

  it("refuses what JSON would store as an empty object", async () => {
    class Secret {
      #value = 1;
      get value() {
        return this.#value;
      }
    }
    const ofAnotherVersion = { [Symbol("node")]: {} };
    const before = await db.users.get(1);
    for (const settings of [
      ofAnotherVersion,
      new Map([[1, 2]]),
      new Secret(),
      Promise.resolve(1),
      { within: [other.sql`1`] },
      { within: db.users },
      { within: other.DEFAULT },
      other.caseWhen(other.and(), 1),
    ]) {
      await expect(db.users.idEq(1).update({ settings })).rejects.toThrow(
        /would become \{\}/,
      );
    }
    await expect(
      db.users.create({ name: "Fay", settings: ofAnotherVersion }),
    ).rejects.toThrow(runtime.InvalidInputError);
    expect(await db.users.get(1)).toEqual(before);

    class Empty {}
    const settings = [{}, { unset: undefined }, new Empty(), "{}"];
    expect((await db.users.updateByKey(1, { settings })).settings).toEqual([
      {},
      {},
      {},
      "{}",
    ]);
  });

  it.runIf(dialect === "sqlite")(
    "never interleaves transactions on a connection that both were given",
    async () => {
      const connection = new Sqlite(":memory:").exec(blogSchema(dialect));
      const [first, second] = [generated.module, other].map((copy) =>
        copy.connect(connection),
      );
      let beside: Promise<unknown> | undefined;
      await failure(
        first.$transaction(async (tx: Untyped) => {
          beside = second.tags.create({ name: "kept" });
          await tx.tags.create({ name: "undone" });
          throw new Error("undo");
        }),
      );
      await beside;
      expect(await first.tags.pluck("name")).toEqual(["kept"]);
      connection.close();
    },
  );
});
