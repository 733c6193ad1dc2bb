import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { SHOP } from "../emit/helpers.js";
import { createProject } from "../output/project.js";

const fromRoot = (path: string) =>
  fileURLToPath(new URL(`../../${path}`, import.meta.url));

const TSCONFIG = JSON.stringify({
  compilerOptions: {
    strict: true,
    module: "preserve",
    target: "es2023",
    lib: ["es2023"],
    types: [],
    paths: { "qsgen/runtime": [fromRoot("runtime/index.ts")] },
  },
});

const PRELUDE = `import * as gen from "./db/index";
declare const db: gen.Db, user: gen.User, product: gen.Product, order: gen.Order;
declare function pick<T, K extends keyof T>(row: T, key: K): T[K];
`;

/** The uses of what each migration breaks are the lines that end in `// !`. */
const CASES = [
  {
    title: "a dropped column, and not its namesake in another table",
    migration: "alter table users drop name",
    message: /users\.name was dropped/,
    code: `user.name; // !
    user["name"]; // !
    const { name } = user; // !
    const { name: renamed } = user; // !
    let assigned; ({ name: assigned } = user); // !
    const greet = <U extends gen.User>(u?: U) => u?.name; // !
    type Name = gen.User["name"]; // !
    type Brief = Pick<gen.User, "id" | "name">; // !
    declare const brief: Brief;
    brief.name; // !
    const keys: (keyof gen.User)[] = ["name"]; // !
    pick(user, "name"); // !
    db.users.nameEq("Ada"); // !
    db.users.orderByName(); // !
    db.users.orderBy("name"); // !
    db.users.where((u) => u.name.lower().eq("ada")); // !
    db.users.filter({ name: { like: "A%" } }); // !
    db.users.omit("name"); // !
    db.users.pluck("name"); // !
    const chosen = await db.users.select("id", "name").one(); // !
    chosen.name; // !
    const columns = ["id", "name"] as const;
    db.users.select(...columns); // !
    db.orders.preloadUser((users) => users.select("name")); // !
    (await db.orders.preloadUser().one()).user?.name; // !
    db.orders.joinUser().where((o) => o.user.name.eq("Ada")); // !
    db.users.create({ email: "a", name }); // !
    const values = { email: "a", name: "Ada" };
    db.users.create(values); // !
    db.users.createMany([{ ...values }]); // !
    db.users.upsert([], { update: ["name"] }); // !
    db.users.idEq(1).update({ name: "Ada" }); // !
    db.users.idEq(1).update((u) => ({ name: u.email })); // !
    db.users.firstOrCreate({ email: "a", name: "Ada" }); // !
    db.users.createNested({ email: "a", name: "Ada" }); // !
    db.users.updater().setName("Ada"); // !
    const changes: gen.UserChanges = { name: "Ada" }; // !
    class Mine extends gen.UserQuerySet {
      brief() { return this.select("name"); } // !
    }
    db.$kysely.selectFrom("users").select("name"); // !
    db.$kysely.selectFrom("users as u").select("u.name as n"); // !

    product.name;
    const { name: other } = product;
    type Other = gen.Product["name"];
    pick(product, "name");
    db.products.nameEq("name").select("name").filter({ name: { eq: "name" } });
    db.products.create({ name: "Tea", price: "1" });
    db.users.preloadProducts((products) => products.select("name"));
    db.users.productsOf(user).select("name");
    db.users.emailEq("name").filter({ email: { eq: "name" } });
    db.users.select((u) => ({ name: u.email }));
    db.$kysely.selectFrom("products").select("name");
    db.$kysely.selectFrom("users").where("email", "=", "name");
    ({ name: "plain" }).name;
    new Error("name").name;`,
  },
  {
    title: "a column that became nullable, where it is read",
    migration: "alter table users alter email drop not null",
    message: /users\.email is now nullable/,
    code: `user.email.length; // !
    db.users.pluck("email"); // !
    db.users.emailEq("a");
    db.users.create({ email: "a", name: "Ada" });`,
  },
  {
    title: "inserts that lack a new required column",
    migration: "alter table orders add total int not null",
    message: /orders\.total was added/,
    code: `db.orders.create({ productId: 1, placedOn: "" }); // !
    db.orders.createMany([
      { productId: 1, placedOn: "" }, // !
      { productId: 1, placedOn: "", total: 1 },
    ]);
    const row: gen.NewOrder = { productId: 1, placedOn: "" }; // !
    db.orders.upsert(row); // !
    db.orders.deferred.create(row); // !
    db.users.ordersOf(user).create({ productId: 1, placedOn: "" }); // !
    const changes: gen.OrderChanges = { productId: 1 };
    db.orders.idEq(1).update({ productId: 1 });
    db.products.create({ name: "Tea", price: "1" });`,
  },
  {
    title: "a removed label, and not the same label of another enum",
    migration: "alter type role rename value 'guest' to 'visitor'",
    message: /lost the label/,
    code: `declare const team: gen.Team;
    db.users.roleEq("guest"); // !
    db.users.roleIn(["admin", "guest"]); // !
    db.users.where((u) => u.role.ne("guest")); // !
    db.teams.where((t) => t.kind.in(["guest"])); // !
    db.users.filter({ role: { in: ["guest"] } }); // !
    db.users.update({ role: "guest" }); // !
    db.teams.updater().setKind("guest"); // !
    const role: gen.Role | undefined = "guest"; // !
    if (user.role !== "admin" && user.role === "guest") {} // !
    switch (team.kind) { case "guest": } // !
    const titles: Record<gen.Role, string> = { admin: "", member: "", guest: "" }; // !
    db.users.roleEq("admin").nameEq("guest");
    db.teams.planEq("guest").where((t) => t.plan.eq("guest")).filter({ plan: { eq: "guest" } });
    if (team.plan === "guest" || user.name === "guest") {}`,
  },
  {
    title: "what a new label stops from compiling, and not what handles it",
    migration:
      "alter type size add value 'large'; alter type plan add value 'trial'; alter type mood add value 'sad'",
    message: /size gained the label/,
    code: `declare const team: gen.Team, size: gen.Size;
    const widths: Record<gen.Size, number> = { small: 1, medium: 2 }; // !
    const narrow: "small" | "medium" | null = team.size; // !
    const listed: readonly ("small" | "medium")[] = gen.sizeValues; // !
    ({ small: 1, medium: 2 })[size]; // !
    function width(): number { // !
      switch (size) { case "small": return 1; case "medium": return 2; }
    }
    switch (size) {
      case "small": case "medium": break;
      default: size satisfies never; // !
    }
    switch (size) { case "small": break; default: }
    const some: Partial<Record<gen.Size, number>> = { small: 1 };
    const ready: Record<gen.Size, number> = { small: 1, medium: 2, large: 3 };
    const wrongAlready: number = size;
    const plans: Record<gen.Plan, number> = { admin: 1, member: 2, guest: 3 };`,
  },
  {
    title: "the upserts that a new key redirects",
    migration: "create unique index a_code on teams (code)",
    message: /teams \(code\) is now a unique key/,
    code: `db.teams.upsert({ slug: "a", code: 1 }); // !
    db.teams.replace([{ slug: "a", code: 1 }], {}); // !
    db.teams.deferred.upsert({ slug: "a", code: 1 }); // !
    db.teams.upsert({ slug: "a", code: 1 }, { on: ["slug"] });
    db.products.upsert({ id: 1, name: "Tea", price: "1" });`,
  },
  {
    title: "a removed relation",
    migration: "alter table orders drop constraint orders_user_id_fkey",
    message: /users\.orders was removed/,
    code: `const loaded = await db.users.preloadOrders().one(); // !
    loaded.orders; // !
    db.users.hasNoOrders(); // !
    db.users.ordersOf(user); // !
    const counted = await db.users.withOrdersCount().one(); // !
    counted.ordersCount; // !
    db.users.deleteWith({ orders: true }); // !
    db.orders.all();
    (await db.products.preloadOrders().one()).orders;`,
  },
  {
    title: "a dropped table",
    migration: "drop table profiles",
    message: /Table profiles was dropped/,
    code: `import type { NewProfile } from "./db/profiles"; // !
    let profile: gen.Profile; // !
    db.profiles.all(); // !
    db.$transaction(async ({ profiles }) => 1); // !
    db.$kysely.selectFrom("profiles"); // !
    gen.isViolation(null, "profiles"); // !
    ({ profiles: [] }).profiles;`,
  },
  {
    title: "a renamed constraint",
    migration:
      "alter table users rename constraint users_email_key to one_email",
    message: /is now called one_email/,
    code: `gen.isViolation(null, "users", "users_email_key"); // !
    console.log("users_email_key");`,
  },
  {
    title: "a changed primary key",
    migration:
      "alter table orders drop constraint orders_pkey, add primary key (id, placed_on)",
    message: /primary key of orders/,
    code: `db.orders.get(1); // !
    db.products.get(1);
    [order].find((each) => each.id === 1);`,
  },
];

test("finds the lines that use what a migration breaks, and no others", async () => {
  const project = await createProject(
    `${SHOP} create type plan as enum ('admin', 'member', 'guest');
     create type mood as enum ('glad'); create type size as enum ('small', 'medium');
     create table teams (plan plan, kind role, size size, slug text unique, code int)`,
    "postgres",
  );
  project.write("tsconfig.json", TSCONFIG);
  await project.generate();
  for (const [n, { migration, code }] of CASES.entries()) {
    project.write(`src/case-${n}.ts`, PRELUDE + code);
    await project.database.run(migration);
  }
  const { changes } = await project.generate({ check: true });

  for (const [n, { title, message, code }] of CASES.entries()) {
    const { usages } = changes.find((change) => message.test(change.message))!;
    const lines = (PRELUDE + code).split("\n").map((line) => line.trim());
    const found = usages!
      .filter(({ file }) => file.endsWith(`/src/case-${n}.ts`))
      .map(({ line }) => lines[line - 1]);
    expect
      .soft(found, title)
      .toEqual(lines.filter((line) => line.endsWith("// !")));
    expect(usages!.filter(({ file }) => file.includes("/src/db/"))).toEqual([]);
  }
  const labels = changes.filter(({ kind }) => kind === "label-added");
  expect(labels.map(({ name, breaking }) => [name, breaking])).toEqual([
    ["plan", true],
    ["role", true],
    ["size", true],
    ["mood", false],
  ]);
});

test("lists no uses, rather than none found, where there is no tsconfig", async () => {
  const project = await createProject();
  await project.generate();
  await project.database.run("alter table users drop column email");
  const { changes } = await project.generate({ check: true });
  expect(changes).toMatchObject([{ kind: "column-dropped" }]);
  expect(changes[0]!.usages).toBeUndefined();
});

test("reports nothing against a snapshot that does not say which keys are deferrable", async () => {
  const project = await createProject(
    "create table t (id int primary key deferrable, a int unique deferrable)",
    "postgres",
  );
  await project.generate();
  project.edit("src/db/qsgen.schema.json", (text) =>
    JSON.stringify(JSON.parse(text), (key, value) =>
      /deferrable/i.test(key) ? undefined : value,
    ),
  );
  expect(await project.generate({ check: true })).toMatchObject({
    changes: [],
    differences: [],
  });
});

test("sees the types of a package that can only be imported", async () => {
  const project = await createProject(
    "create type size as enum ('small'); create table t (size size)",
    "postgres",
  );
  const files = {
    "package.json": { type: "module" },
    "tsconfig.json": {
      compilerOptions: { module: "nodenext", lib: ["es5"], types: [] },
    },
    "node_modules/shelf/package.json": { exports: { import: "./index.mjs" } },
  };
  for (const [file, json] of Object.entries(files))
    project.write(file, JSON.stringify(json));
  project.write(
    "node_modules/shelf/index.d.mts",
    `export function stock(sizes: "small"[]): void;`,
  );
  project.write(
    "src/use.ts",
    `import { stock } from "shelf";
    import type { Size } from "./db/enums.js";
    export const fill = (sizes: Size[]) => stock(sizes);`,
  );
  await project.generate();
  await project.database.run("alter type size add value 'large'");
  const { changes } = await project.generate({ check: true });
  expect(changes).toMatchObject([{ breaking: true, usages: [{ line: 3 }] }]);
});
