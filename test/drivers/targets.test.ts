import { createClient } from "@libsql/client";
import postgresJs from "postgres";
import {
  ConflictError,
  defineSchema,
  InvalidInputError,
  mysql,
  postgres,
  sqlite,
  UniqueViolationError,
} from "qsgen/runtime";
import { defineDriver } from "qsgen/runtime/driver";
import { sql } from "kysely";
import { describe, expect, it, onTestFinished } from "vitest";
import { generateFor, type Untyped } from "../support/generated.js";

const DATABASES = { postgres, mysql, sqlite };

function connect(
  dialect: keyof typeof DATABASES,
  target: unknown,
  options?: Untyped,
): Untyped {
  return defineSchema({
    format: 1,
    dialect: DATABASES[dialect],
    tables: {},
  }).connect(target, options);
}

/** SQLite in memory, under another name and with errors of its own kind. */
const renamed = defineDriver({
  dialect: "sqlite",
  create: (settings) => ({
    ...sqlite.createDriver(":memory:", settings),
    name: "acme",
    classify: () => ({ errorClass: ConflictError, code: "ACME_1" }),
  }),
});

describe("a driver of one's own", () => {
  it("runs statements, and says what its errors mean", async () => {
    const db = connect("sqlite", renamed);
    onTestFinished(() => db.$close());
    const { rows } = await sql`select ${"a"} as v`.execute(db.$kysely);
    expect(rows).toEqual([{ v: "a" }]);
    await expect(sql`select nothing`.execute(db.$kysely)).rejects.toMatchObject(
      { name: "ConflictError", code: "ACME_1" },
    );
  });

  it("is named when it lacks a capability", async () => {
    const db = connect("sqlite", renamed, { timeout: 1000 });
    onTestFinished(() => db.$close());
    await expect(sql`select 1`.execute(db.$kysely)).rejects.toThrow(
      "acme cannot interrupt a statement",
    );
  });

  it("classifies only its own errors as a replica", async () => {
    const { module, database } = await generateFor(
      "sqlite",
      "create table notes (id integer primary key); insert into notes values (1)",
    );
    const db = module.connect(database.url, { replicas: [renamed] });
    onTestFinished(() => db.$close());
    // The replica has no tables.
    await expect(db.notes.all()).rejects.toThrow(ConflictError);
    await expect(db.notes.create({ id: 1 })).rejects.toThrow(
      UniqueViolationError,
    );
  });

  it("is refused by code for another dialect", () => {
    const message =
      "This code was generated for PostgreSQL, but the driver is for SQLite.";
    expect(() => connect("postgres", renamed)).toThrow(message);
    expect(() =>
      connect("postgres", "postgres://127.0.0.1/unused", {
        replicas: [renamed],
      }),
    ).toThrow(message);
  });
});

describe.each(["postgres", "mysql", "sqlite"] as const)(
  "code generated for %s",
  (dialect) => {
    it("names the adapter of a bare postgres.js or libSQL object", () => {
      const client = createClient({ url: ":memory:" });
      onTestFinished(() => client.close());
      const bare = [
        [postgresJs(), "postgresJs", "postgres-js", "postgres"],
        [client, "libsql", "libsql", "sqlite"],
      ] as const;
      for (const [target, adapter, entry, needs] of bare) {
        const attempt = () => connect(dialect, target);
        expect(attempt).toThrow(InvalidInputError);
        expect(attempt).toThrow(
          `import { ${adapter} } from "qsgen/runtime/drivers/${entry}"`,
        );
        expect(attempt).toThrow(
          needs === dialect ? /\)\)\.$/ : /also needs code generated for/,
        );
      }
    });
  },
);
