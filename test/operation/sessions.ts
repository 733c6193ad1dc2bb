/** Looks at and disturbs the sessions that a client has on a test's database. */
import { expect } from "vitest";
import { type Blog, type Target, TARGETS } from "../support/blog.js";

export const SERVER_TARGETS = TARGETS.filter(
  ({ dialect }) => dialect !== "sqlite",
);

const POSTGRES =
  "from pg_stat_activity where datname = current_database() and pid <> pg_backend_pid() and backend_type = 'client backend'";
const MYSQL =
  "from information_schema.processlist where db = database() and id <> connection_id()";

export function sessionsOf(
  blog: Pick<Blog, "database">,
  { dialect }: Pick<Target, "dialect">,
) {
  async function list(busy = false): Promise<unknown[]> {
    const { database } = blog;
    if (dialect === "postgres")
      await database.query("select pg_stat_clear_snapshot()");
    const rows = await database.query(
      dialect === "postgres"
        ? `select pid as id ${POSTGRES} ${busy ? "and wait_event_type = 'Lock'" : ""}`
        : `select id ${MYSQL} ${busy ? "and command <> 'Sleep'" : ""}`,
    );
    return rows.map(({ id }) => id);
  }
  const until = (count: number, busy: boolean) =>
    expect.poll(() => list(busy), { timeout: 30_000 }).toHaveLength(count);
  return {
    untilOpen: (count: number) => until(count, false),
    /** Waits until so many statements are held up. */
    untilWaiting: (count: number) => until(count, true),
    /** Locks a user's row from the test's own connection, until the function that it gives is called. */
    async lockUser(id: number) {
      await blog.database.run(
        `begin; update users set rating = rating where id = ${id}`,
      );
      return () => blog.database.run("rollback");
    },
    async killAll() {
      for (const id of await list())
        await blog.database.query(
          dialect === "postgres" ? "select pg_terminate_backend(?)" : "kill ?",
          [id],
        );
      await until(0, false);
    },
  };
}

/** What a promise rejects with. Asking at once keeps a rejection from going unheard while the test waits for something else. */
export function failureOf(promise: Promise<unknown>): Promise<unknown> {
  return promise.then(
    () => "no failure",
    (error) => error,
  );
}
