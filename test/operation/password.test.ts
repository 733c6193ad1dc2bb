import { randomBytes } from "node:crypto";
import { inspect } from "node:util";
import pg from "pg";
import { describe, expect, it, onTestFinished } from "vitest";
import {
  ConnectionError,
  defineSchema,
  InvalidInputError,
  mysql,
  type PasswordRequest,
  postgres,
  sql,
  sqlite,
  TimeoutError,
} from "../../runtime/index.js";
import { createDatabase } from "../support/databases.js";
import { failureOf, SERVER_TARGETS } from "./sessions.js";

const DATABASES = { postgres, mysql, sqlite };
const ONE = sql`select '1' as one`;

function connect(
  dialect: keyof typeof DATABASES,
  target: unknown,
  options: object,
) {
  const spec = { format: 1, dialect: DATABASES[dialect], tables: {} };
  const db = defineSchema<object, object>(spec).connect(target, options);
  onTestFinished(() => db.$close());
  return db;
}

describe.each(SERVER_TARGETS)("a password function on $name", ({ dialect }) => {
  /** A user of the test's own, whose URL holds a password that is out of date. */
  async function createUser() {
    const database = await createDatabase(dialect);
    const user = `rotating_${randomBytes(4).toString("hex")}`;
    const isPostgres = dialect === "postgres";
    await database.run(`create user ${user}`);
    if (!isPostgres)
      await database.run(`grant select on ${database.name}.* to ${user}`);
    onTestFinished(async () => {
      await database.run(`drop user ${user}`);
      await database.drop();
    });
    const url = new URL(database.url);
    Object.assign(url, { username: user, password: "stale" });
    const rotate = (password: string) =>
      database.run(
        `alter user ${user} ${isPostgres ? "password" : "identified by"} '${password}'`,
      );
    const request = {
      host: url.hostname,
      port: Number(url.port),
      user,
      database: database.name,
    };
    return { url: url.href, rotate, request };
  }

  it("is asked once for each new connection, also one that cancels", async () => {
    const { url, rotate, request } = await createUser();
    const asked: PasswordRequest[] = [];
    let current = "secret-1";
    const password = async (server: PasswordRequest) => (
      asked.push(server),
      current
    );
    const db = connect(dialect, url, { password, poolSize: 2 });
    await rotate(current);
    await db.$execute(ONE);
    await db.$execute(ONE);
    expect(asked).toEqual([request]);
    await rotate((current = "secret-2"));
    await Promise.all(Array.from({ length: 6 }, () => db.$execute(ONE)));
    expect(asked).toHaveLength(2);
    await rotate((current = "secret-3"));
    await db.$transaction(async (tx) => {
      await tx.$savepoint("before");
      const sleep =
        dialect === "postgres"
          ? sql`select pg_sleep(30)`
          : sql`select 1 from (select 1 union select 2) t where sleep(30) = 0`;
      expect(
        await failureOf(tx.$execute(sleep, { timeout: 30 })),
      ).toBeInstanceOf(TimeoutError);
      await tx.$rollbackTo("before");
    });
    expect(inspect(db, { depth: 10, customInspect: false })).not.toContain(
      "secret",
    );
  });

  it("says what went wrong, and recovers", async () => {
    const { url, rotate } = await createUser();
    await rotate("secret");
    let answer: () => unknown;
    const db = connect(dialect, url, {
      password: () => answer(),
      poolSize: 1,
      connectTimeout: 500,
    });
    const faults: [() => unknown, string][] = [
      [
        () => Promise.reject(new Error("vault is sealed")),
        "failed: vault is sealed",
      ],
      [() => undefined, "gave undefined"],
      [() => ({ token: "secret" }), "gave an object"],
      [() => new Promise(() => {}), "no answer within 500 ms"],
    ];
    for (const [fault, message] of faults) {
      answer = fault;
      const error = await failureOf(db.$execute(ONE));
      expect(error).toBeInstanceOf(ConnectionError);
      expect((error as Error).message).toContain(message);
      expect(inspect(error)).not.toContain("secret");
    }
    answer = () => "secret";
    expect((await db.$execute(ONE)).rows).toEqual([{ one: "1" }]);
  });
});

it.each<[keyof typeof DATABASES, unknown, unknown]>([
  ["sqlite", ":memory:", () => "secret"],
  ["postgres", new pg.Pool(), () => "secret"],
  ["postgres", "postgres://127.0.0.1/none", "secret"],
])("refuses a password that cannot apply (%#)", (dialect, target, password) => {
  const attempt = () => connect(dialect, target, { password });
  expect(attempt).toThrow(InvalidInputError);
  expect(attempt).not.toThrow("secret");
});
