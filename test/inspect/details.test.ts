import { randomBytes } from "node:crypto";
import { expect, onTestFinished, test } from "vitest";
import type { DialectName } from "../../runtime/spec/spec.js";
import { tablesNamedIn } from "../../src/introspect/view-tables.js";
import { tokenize } from "../../src/sql-text/lexer.js";
import { qsgen } from "../cli/run-cli.js";
import { createProject } from "../output/project.js";
import { DIALECTS } from "../support/databases.js";
import type { Untyped } from "../support/generated.js";

const COLLATIONS = { postgres: '"C"', mysql: "utf8mb4_bin", sqlite: "nocase" };

const schemaFor = (dialect: DialectName) => `
  create table shops (id int primary key, code varchar(9) collate ${COLLATIONS[dialect]}, opened date);
  create table sales (id int primary key, shop_id int, refund_of int, net int,
    gross int generated always as (net * 2) stored,
    constraint sold_at foreign key (shop_id) references shops (id) ${dialect === "mysql" ? "" : "deferrable initially deferred"},
    constraint undoes foreign key (refund_of) references sales (id));
  create table spare (id int);
  create view takings as select spare.code, s.net from shops spare join sales s on s.shop_id = spare.id;
  create view best as select code from takings where net > (select min(id) from spare);`;

async function inspect(root: string, ...args: string[]) {
  const { stdout, stderr } = await qsgen(root, "inspect", "--json", ...args);
  expect(stdout, stderr).not.toBe("");
  const named = (list: Untyped[]) =>
    Object.fromEntries(list.map((each) => [each.name, each]));
  const tables = JSON.parse(stdout).tables.map((table) => ({
    ...table,
    columns: named(table.columns),
    foreignKeys: named(table.foreignKeys),
  }));
  return { ...named(tables), stderr } as Untyped;
}

const grantsOn = ({ privileges }: Untyped, grantee: string) =>
  privileges
    .filter((each) => each.grantee.includes(grantee))
    .map(({ privilege, on, column, grantable }) =>
      [privilege, column ?? on, grantable ? "+" : ""].join(" ").trim(),
    );

test.each(DIALECTS)(
  "tells more than a snapshot holds, on %s",
  async (dialect) => {
    const project = await createProject(schemaFor(dialect), dialect);
    const { shops, sales, takings, best } = await inspect(
      project.root,
      "--db",
      project.database.url,
    );
    expect(takings.definition).toMatch(/^select [^;]*shop_id[^;]*$/i);
    expect(
      [takings, best].map(({ uses }) => uses.map(({ name }) => name)),
    ).toEqual([
      ["sales", "shops"],
      ["spare", "takings"],
    ]);
    expect(takings.uses[0].schema).toBe(sales.schema);
    expect([shops.definition, shops.uses]).toEqual([null, null]);
    expect(shops.columns.code.collation).toBe(
      COLLATIONS[dialect].replaceAll('"', ""),
    );
    expect(sales.columns.gross.generationExpression).toMatch(
      /^\(?`?net`? \* 2\)?$/,
    );
    expect(sales.columns.gross.generationStorage).toBe("stored");
    expect(sales.columns.net).toMatchObject({
      collation: null,
      generationExpression: null,
    });
    const defers = dialect !== "mysql";
    expect(sales.foreignKeys).toMatchObject({
      sold_at: { deferrable: defers, initiallyDeferred: defers },
      undoes: { deferrable: false, initiallyDeferred: false },
    });
    expect(sales.privileges === null).toBe(dialect === "sqlite");

    await project.generate({ modelsOnly: true });
    const stored = await inspect(
      project.root,
      "--from",
      "src/db/qsgen.schema.json",
    );
    expect(stored.takings).toMatchObject({
      definition: null,
      uses: null,
      privileges: null,
    });
    expect(stored.sales.primaryKey.deferrable).toBe(false);
    expect(stored.sales.foreignKeys.sold_at.deferrable).toBe(
      defers ? null : false,
    );
  },
);

test.each(DIALECTS.filter((dialect) => dialect !== "sqlite"))(
  "a role with few privileges sees its own, and they change no output, on %s",
  async (dialect) => {
    const user = `clerk_${randomBytes(4).toString("hex")}`;
    const project = await createProject(schemaFor(dialect), dialect);
    const { database } = project;
    await project.generate({ modelsOnly: true });
    await database.run(
      `create user ${user} ${dialect === "mysql" ? "identified by" : "password"} 'pw'`,
    );
    onTestFinished(() =>
      database.run(
        `${dialect === "mysql" ? "" : `drop owned by ${user};`} drop user ${user}`,
      ),
    );
    await database.run(`grant select on takings to ${user};
      grant select on sales to ${user}; grant update (net) on sales to ${user}`);
    expect((await project.generate({ modelsOnly: true })).written).toEqual([]);

    const url = Object.assign(new URL(database.url), {
      username: user,
      password: "pw",
    });
    const { sales, takings, stderr } = await inspect(
      project.root,
      "--db",
      url.href,
    );
    expect(grantsOn(sales, user)).toEqual(["SELECT table", "UPDATE net"]);
    expect(takings.definition === null).toBe(dialect === "mysql");
    expect(stderr.includes("Grant it SHOW VIEW")).toBe(dialect === "mysql");
  },
);

test("PostgreSQL files give the grants that they leave", async () => {
  const project = await createProject("");
  project.write(
    "schema.sql",
    `create table old (a int unique deferrable, b int);
     grant select, delete, update (b) on all tables in schema public to app, other;
     alter table old rename to t; revoke delete on t from app; grant usage on schema gone to app;
     alter default privileges grant insert on tables to app with grant option;
     create view v as select a from t;`,
  );
  const { t, v } = await inspect(project.root, "--sql", "schema.sql");
  expect(grantsOn(t, "app")).toEqual(["SELECT table", "UPDATE b"]);
  expect(grantsOn(v, "")).toEqual(["INSERT table +"]);
  expect(v.uses).toEqual([{ schema: "public", name: "t" }]);
  expect(t.uniqueKeys).toMatchObject([
    { deferrable: true, initiallyDeferred: false },
  ]);
});

test("MySQL files give what they state", async () => {
  const project = await createProject("");
  project.write(
    "schema.sql",
    `create table t (a varchar(9), b varchar(9) character set latin1, n int, d int as (n + 1)) collate utf8mb4_bin;
     alter table t rename column n to m, add c text binary character set latin1, add e text;
     grant select, insert, update (A) on t to 'app'@'%', gone@localhost;
     grant delete on * to app; grant show view on *.* to app;
     revoke insert on t from app; drop user gone@localhost;
     grant select on t to boss identified by 'secret' with grant option;`,
  );
  const { t } = await inspect(
    project.root,
    "--sql",
    "schema.sql",
    "--dialect",
    "mysql",
  );
  expect(
    Object.values<Untyped>(t.columns).map((each) => each.collation),
  ).toEqual(["utf8mb4_bin", null, null, null, "latin1_bin", "utf8mb4_bin"]);
  expect(t.columns.d).toMatchObject({
    generationExpression: "`m` + 1",
    generationStorage: "virtual",
  });
  expect(grantsOn(t, "'app'@'%'")).toEqual([
    "DELETE database",
    "SELECT table",
    "UPDATE a",
  ]);
  expect(grantsOn(t, "boss")).toEqual(["SELECT table +"]);
  expect(grantsOn(t, "gone")).toEqual([]);
});

test.each([
  [
    "select a, b from t, (u left join main.v on f(x, y)), w order by a, b",
    "t u v w",
  ],
  [
    "with recursive c (n) as (select 1 from t), d as (select * from c) select * from d, u",
    "t u",
  ],
  [
    "select extract(year from born), a is distinct from b from (select * from t) u",
    "t",
  ],
  [
    'select t."from", t.window from t where a in u union select 1 from "v w"',
    "t u v w",
  ],
])("finds the tables of %s", (sql, names) => {
  const tables = tablesNamedIn(tokenize(sql, "sqlite"));
  expect(tables.map(({ name }) => name).join(" ")).toBe(names);
});
