import { rmSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { qsgen } from "../cli/run-cli.js";
import { createProject } from "../output/project.js";
import { DIALECTS } from "../support/databases.js";
import { generateFor } from "../support/generated.js";
import { modelOf, resolved, schemaOf } from "./helpers.js";

const inferring = { inferRelations: true };
const cars = "create table cars (id int primary key);";

describe("inferring", () => {
  test.each(
    ["car", "cars"].flatMap((name) =>
      ["id", "_key", "_ref", "Key"].map((end) => name + end),
    ),
  )("%s is a key to cars", async (column) => {
    const { relations, warnings } = await modelOf(
      `${cars} create table trips (${column} bigint, spare_${column} int)`,
      inferring,
    );
    expect(Object.keys(relations("trips"))).toEqual(["car", "spareCar"]);
    expect(Object.keys(relations("cars"))).toEqual([
      "trips",
      "tripsBySpareCar",
    ]);
    expect(warnings).toEqual([]);
  });

  test.each([
    ["another type", "car_key text", ""],
    ["a polymorphic key", "car_ref int, car_type text", ""],
    ["two tables", "car_key int", "create table car (id int primary key)"],
    ["the row's own key", "id int primary key, trip_key int", ""],
    ["a plain word", "valid int", "create table vals (id int primary key)"],
    [
      "a namesake that is not unique",
      "van_ref int",
      "create table vans (id int primary key, ref int)",
    ],
    [
      "two keys of one name",
      "t_custkey int",
      "create table customer (c_custkey int primary key); create table custodian (c_custkey int primary key)",
    ],
  ])("passes over %s", async (_, columns, more) => {
    const sql = `${cars} create table trips (${columns}); ${more}`;
    expect((await modelOf(sql, inferring)).relations("trips")).toEqual({});
  });

  test("prefers a unique column of the key's name to the primary key", async () => {
    const { table } = await modelOf(
      "create table vans (id int primary key, ref int unique); create table trips (van_ref int)",
      inferring,
    );
    expect(table("trips").relations[0]!.to[0]!.property).toBe("ref");
  });

  test("keeps a relation that a new table would make ambiguous", async () => {
    const sql = `${cars} create table trips (car_key int);`;
    const { run } = await modelOf(sql, inferring);
    const { table } = await modelOf(
      `${sql} create table car (id int primary key)`,
      { ...inferring, earlier: run },
    );
    expect(table("trips").relations[0]!.target.source.name).toBe("cars");
  });

  test("takes no name and no many-to-many from another relation", async () => {
    const { table } = await modelOf(
      `${cars} create table users (id int primary key);
       create table depots (id int primary key, car_key int);
       create table stays (car_id int, depot_id int, primary key (car_id, depot_id));
       create table trips (car_id int, carid int, depot_id int, user_ref int)`,
      {
        ...inferring,
        tables: { trips: { relations: { depot_id: { manyToMany: "stops" } } } },
      },
    );
    const firm = table("cars").relations.filter((r) => !r.tentative);
    expect(firm.map((r) => [r.name, r.kind])).toEqual([
      ["depots", "manyToMany"],
      ["stays", "hasMany"],
      ["stops", "manyToMany"],
      ["trips", "hasMany"],
    ]);
    expect(table("trips").relations[0]).toMatchObject({
      name: "car",
      from: [{ property: "carId" }],
    });
  });

  test("leaves the user's methods their names", async () => {
    const project = await createProject(
      `${cars} create table trips (car_key int)`,
    );
    project.write(
      "src/db/custom/cars.ts",
      "export class Cars extends CarQuerySet { hasTrips() {} }",
    );
    const { files } = await project.generate(inferring);
    expect(files.get("cars.ts")).toContain("hasTripsByCar:");
    expect(files.get("cars.ts")).not.toContain("hasTrips:");
  });

  test.each(DIALECTS)(
    "loads rows, and asks nothing of writes, on %s",
    async (dialect) => {
      const { db, folder } = await generateFor(
        dialect,
        `create table hens (id int primary key, egg_key int not null);
       create table eggs (id int primary key, henid bigint not null)`,
        { ...inferring, factories: true },
      );
      const { createFactories } = await import(
        join(folder, "db/factories/index.ts")
      );
      const hen = await createFactories(db).hens.create();
      expect(await db.eggs.count()).toBe(0);
      await db.eggs.createMany([
        { id: 1, henid: hen.id },
        { id: 2, henid: hen.id + 1 },
      ]);
      const eggs = await db.eggs.orderById().preloadHen().all();
      expect(eggs.map((egg) => egg.hen)).toEqual([hen, null]);
    },
  );
});

describe("prefixed keys", () => {
  const trade = (enforced: boolean) => {
    const to = (table: string) => (enforced ? `references ${table}` : "");
    return `create table nation (n_nationkey int primary key);
      create table customer (c_custkey int primary key, c_nationkey int ${to("nation")});
      create table supplier (s_suppkey int primary key);
      create table part (p_partkey int primary key);
      create table partsupp (ps_partkey int ${to("part")}, ps_suppkey int ${to("supplier")}, ps_cost int not null,
        primary key (ps_partkey, ps_suppkey));
      create table orders (o_orderkey int primary key, o_custkey int ${to("customer")});
      create table lineitem (l_orderkey int ${to("orders")}, l_partkey int ${to("part")}, l_suppkey int ${to("supplier")}
        ${enforced ? ", foreign key (l_partkey, l_suppkey) references partsupp" : ""});`;
  };

  test.each([true, false])(
    "are named after their tables, enforced: %s",
    async (enforced) => {
      const schema = await schemaOf(trade(enforced));
      for (const tables of [{}, { orders: { stripColumnPrefix: "o_" } }]) {
        const { relations, warnings } = resolved(schema, {
          inferRelations: !enforced,
          tables,
        });
        const names = (table: string) =>
          Object.keys(relations(table)).join(" ");
        expect(
          ["nation", "customer", "partsupp", "orders", "lineitem"].map(names),
        ).toEqual([
          "customers",
          "nation orders",
          `${enforced ? "lineitems " : ""}part supplier`,
          "customer lineitems",
          `order part ${enforced ? "partsupp " : ""}supplier`,
        ]);
        expect(warnings).toEqual([]);
      }
    },
  );

  test.each([
    ["transactions", "to_id", "a_id", "to"],
    ["orders", "o_account_id", "id", "oAccount"],
    ["orders", "account_key", "id", "accountKeyAccount"],
    ["orders", "o_payerkey", "a_acctkey", "payer"],
    ["orders", "o_a_id", "a_id", "account"],
  ])("%s.%s to accounts.%s is %s", async (table, column, key, name) => {
    const { relations } =
      await modelOf(`create table accounts (${key} int primary key);
      create table ${table} (${column} int references accounts)`);
    expect(Object.keys(relations(table))).toEqual([name]);
  });

  test("keep the names that release 0.1.0 gave, with or without its snapshot", async () => {
    const project = await createProject(trade(true));
    await project.generate();
    project.edit("src/db/customer.ts", (text) =>
      text.replace("preloadNation", "preloadC"),
    );
    rmSync(project.at("src/db/qsgen.schema.json"));
    for (const _ of ["from the code", "from the snapshot"]) {
      const { files } = await project.generate();
      expect(files.get("customer.ts"), _).toContain("preloadC:");
      expect(files.get("nation.ts"), _).toContain("preloadCustomersByC:");
    }
  });
});

test("a description shows as text in JSDoc, inspect and diagrams", async () => {
  const project = await createProject(
    `${cars} create table trips (driven int)`,
  );
  const description = 'The "main" car */\n@deprecated <b>';
  const tables = {
    trips: { relations: { driven: { references: "cars", description } } },
  };
  const { files } = await project.generate({ tables });
  for (const file of ["cars.ts", "trips.ts"])
    expect(files.get(file)).toContain("car *\\/\n   * &#64;deprecated <b>");
  const shown = async (...args: string[]) =>
    (await qsgen(project.root, ...args, "--from", "src/db/qsgen.schema.json"))
      .stdout;
  const [table] = JSON.parse(await shown("inspect", "--json")).tables;
  expect(table.relations[0].description).toBe(description);
  expect(await shown("inspect")).toContain(
    '-- The "main" car */\\n@deprecated',
  );
  expect(await shown("diagram", "--format", "dbml")).toContain(
    '// declared: The "main" car */ @deprecated <b>\n',
  );
  expect(await shown("diagram", "--format", "mermaid")).toContain(
    "The #34;main#34; car",
  );
  expect(await shown("diagram", "--format", "dot")).toContain(
    "deprecated &#60;b&#62;",
  );
});
