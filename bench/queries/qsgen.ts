import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import type { DialectName } from "../../runtime/spec/spec.js";
import { QSGEN, ROOT, runNode, SCRATCH } from "../measure.js";
import { openPostgresJs } from "./drivers.js";
import type { DriverName } from "./entrants.js";
import { type Contender, schemaOf, type Store } from "./workloads.js";

/** What the benchmark calls on the generated QuerySets, which do not exist until it runs. */
interface Scope {
  orderById(direction: string): Scope;
  limit(count: number): Scope;
  preloadComments(scope: (comments: Scope) => Scope): Scope;
}

/** What `connect` is given. */
interface Target {
  readonly target: unknown;
  readonly store?: Store;
  close?(): unknown;
}

/** An entry point of the build, which the type checker cannot see before it exists. */
function adapter(
  name: string,
): Promise<Record<string, (driver: unknown) => unknown>> {
  return import(join(ROOT, `dist/esm/runtime/driver/adapters/${name}.js`));
}

async function targetOn(driver: DriverName, url: string): Promise<Target> {
  const file = url.slice("sqlite:".length);
  switch (driver) {
    case "postgres.js": {
      const sql = openPostgresJs(url);
      const { postgresJs } = await adapter("postgres-js");
      return { target: postgresJs!(sql), close: () => sql.end() };
    }
    case "PGlite": {
      const pglite = new (await import("@electric-sql/pglite")).PGlite();
      await pglite.exec(schemaOf("postgres"));
      const store: Store = {
        run: (sql) => pglite.exec(sql),
        query: async (sql) => (await pglite.query<never>(sql)).rows,
      };
      return { target: pglite, store, close: () => pglite.close() };
    }
    case "libSQL": {
      const { createClient } = await import("@libsql/client");
      const client = createClient({ url: `file:${file}` });
      const { libsql } = await adapter("libsql");
      return { target: libsql!(client), close: () => client.close() };
    }
    case "node:sqlite": {
      const { DatabaseSync } = process.getBuiltinModule("node:sqlite") as {
        DatabaseSync: new (file: string) => {
          exec(sql: string): void;
          close(): void;
        };
      };
      const database = new DatabaseSync(file);
      // better-sqlite3 does this itself for a database in WAL mode.
      database.exec("pragma synchronous = normal");
      const { nodeSqlite } = await adapter("node-sqlite");
      return { target: nodeSqlite!(database), close: () => database.close() };
    }
    default:
      return { target: url };
  }
}

/** With default options. */
export async function qsgen(
  dialect: DialectName,
  driver: DriverName,
  url: string,
): Promise<Contender> {
  return await generated(
    QSGEN,
    join(SCRATCH, dialect),
    url,
    await targetOn(driver, url),
  );
}

/** The same on another build of the package, in a project of its own. */
export function otherQsgen(
  build: string,
  dialect: DialectName,
  url: string,
): Promise<Contender> {
  const project = join(SCRATCH, `baseline-${dialect}`);
  mkdirSync(join(project, "node_modules"), { recursive: true });
  writeFileSync(join(project, "package.json"), '{ "type": "module" }');
  symlinkSync(build, join(project, "node_modules/qsgen"));
  const cli = join(build, relative(ROOT, QSGEN));
  return generated(cli, join(project, "db"), url, { target: url });
}

async function generated(
  cli: string,
  out: string,
  url: string,
  { target, store, close }: Target,
): Promise<Contender> {
  runNode([cli, "--db", url, "--out", out]);
  const db = (await import(join(out, "index.ts"))).connect(target);
  return {
    lookup: (id) => db.users.find(id),
    filter: (rating) => db.users.ratingGte(rating).orderById().limit(20).all(),
    since: (time) => db.users.createdAtGte(time).orderById().limit(20).all(),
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
    close: () => db.$close().then(close),
    ...(store && { store }),
  };
}
