import { defineSchema, postgres } from "qsgen/runtime";
import { describe, expect, it, onTestFinished } from "vitest";
import { TARGETS, useBlog } from "../support/blog.js";
import { createDatabase, DIALECTS } from "../support/databases.js";
import { generateFor } from "../support/generated.js";
import { SERVER_TARGETS } from "./sessions.js";

const SHOP = `
  create table owners (id int primary key, name varchar(9));
  create table pets (id int primary key, owner_id int, foreign key (owner_id) references owners (id));`;

it.each(SERVER_TARGETS)(
  "keeps a tenant's schema apart on $name",
  async ({ dialect }) => {
    const { db, database } = await generateFor(dialect, SHOP);
    let name = 'Tenant "a"';
    if (dialect === "postgres") {
      await database.run(
        `create schema "Tenant ""a"""; set search_path = "Tenant ""a"""; ${SHOP}`,
      );
    } else {
      const other = await createDatabase(dialect, SHOP);
      onTestFinished(() => other.drop());
      name = other.name;
    }
    const tenant = db.$withSchema(name);
    await db.owners.createNested({
      id: 1,
      name: "main",
      pets: { create: [{ id: 1 }] },
    });
    await tenant.$transaction((tx: typeof db) =>
      tx.owners.createNested({
        id: 1,
        name: "tenant",
        pets: { create: [{ id: 2 }] },
      }),
    );
    for (let round = 0; round < 3; round++) {
      for (const [client, name, id] of [
        [db, "main", 1],
        [tenant, "tenant", 2],
      ]) {
        expect(
          await client.owners
            .hasPets((pets: typeof db) => pets.idEq(id))
            .preloadPets()
            .all(),
        ).toEqual([{ id: 1, name, pets: [{ id, ownerId: 1 }] }]);
        expect(
          await client.$kysely.selectFrom("owners").select("name").execute(),
        ).toEqual([{ name }]);
      }
    }
    expect(await tenant.$verify()).toEqual([]);
    expect(await db.$withSchema("nobody").$verify()).toMatchObject([
      { problem: "missingTable" },
      { problem: "missingTable" },
    ]);
  },
);

describe.each(TARGETS)("$verify on $name", (target) => {
  const blog = useBlog(target, { reads: true });

  it("finds nothing where the database fits", async () => {
    expect(await blog.db.$verify()).toEqual([]);
  });
});

it.each(DIALECTS)(
  "reports each kind of drift on %s, and no harmless change",
  async (dialect) => {
    const { db, database } = await generateFor(
      dialect,
      "create table gone (id int); create table t (dropped int, retyped int, loose int not null, strict_now int, plain int not null default 1)",
    );
    await database.run(`drop table gone; drop table t; create table extra (id int);
    create table t (retyped text, loose int, strict_now int not null, plain int not null, added int not null, harmless int)`);
    const found = (await db.$verify()).map(
      ({ problem, table, column }: Record<string, string>) =>
        `${problem} ${column ?? table}`,
    );
    expect(found).toEqual([
      "missingTable gone",
      "missingColumn dropped",
      "changedType retyped",
      "nowNullable loose",
      "nowRequired strict_now",
      "nowRequired plain",
      "newRequiredColumn added",
    ]);
  },
);

it.each(SERVER_TARGETS)(
  "reports a new enum label on $name",
  async ({ dialect }) => {
    const [schema, change] =
      dialect === "postgres"
        ? [
            "create type tone as enum ('low'); create table t (v tone)",
            "alter type tone add value 'it''s, high'",
          ]
        : [
            "create table t (v enum('low'))",
            "alter table t modify v enum('low', 'it''s, high')",
          ];
    const { db, database } = await generateFor(dialect, schema);
    await database.run(change);
    expect(await db.$verify()).toMatchObject([
      {
        problem: "changedLabels",
        message: "t.v now has the labels low, it's, high.",
      },
    ]);
  },
);

it.each([0, 2])("says to regenerate output of format %i", (format) => {
  expect(() => defineSchema({ format, dialect: postgres, tables: {} })).toThrow(
    "Regenerate",
  );
});
