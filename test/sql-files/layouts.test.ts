import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { read } from "../introspect/read.js";
import { folderOf, readSql } from "./files.js";

const CREATE = "create table t(a int);";
const DROP = "drop table t;";
const add = (column) => `alter table t add column ${column} int;`;

const readFolder = (files, settings = {}, below = "") =>
  read({ sql: join(folderOf(files), below), dialect: "sqlite", ...settings });

const LAYOUTS: [string, Record<string, string>, string?][] = [
  [
    "sqitch, with a reworked change",
    {
      "sqitch.plan":
        "%project=x\n\n# note\ntables/t 2024-01-01T00:00:00Z A <a@b> # first\nmore [tables/t] 2024\n@v1 2024\n@v2 2024\nmore [more@v1] 2024\n",
      "deploy/tables/t.sql": `begin; ${CREATE} commit;`,
      "deploy/more@v2.sql": add("b"),
      "deploy/more.sql": add("c"),
      "revert/tables/t.sql": DROP,
      "verify/more.sql": "select nothing from nowhere;",
    },
  ],
  [
    "graphile-migrate",
    {
      ".gmrc": `{ // settings\n "placeholders": { ":LAST": "c" }, "afterReset": ["!start.sql"] }`,
      "migrations/start.sql": CREATE,
      "migrations/committed/000001-first.sql":
        "--! Previous: -\ncreate table u(a int);",
      "migrations/current/1-now.sql": `--!include parts/b.sql\n${add(":LAST")}`,
      "migrations/fixtures/parts/b.sql": add("b"),
      "migrations/fixtures/unused.sql": DROP,
    },
    "migrations",
  ],
  [
    "Liquibase",
    {
      "master.xml": `<databaseChangeLog><include file="db/changelog/z.sql"/><!-- <include file="gone.sql"/> -->
        <include relativeToChangelogFile="true" file="next.yaml"/></databaseChangeLog>`,
      "next.yaml": "databaseChangeLog:\n  - includeAll:\n      path: later/\n",
      "z.sql": `--liquibase formatted sql\n--property name:second value:b\n--changeset me:1\ncreate table t(a int)\n--rollback ${DROP}
--changeset me:2 dbms:oracle,postgresql\n${add("x")}\n--changeset me:3 endDelimiter:/\nalter table t add \${second} int\n/\ncreate index i on t(b)\n/`,
      "later/a.sql": add("c"),
    },
  ],
  [
    "Flyway, with its settings",
    {
      "flyway.conf": "flyway.placeholders.last=c\n",
      "V1__t.sql": CREATE + add("b"),
      "V2__c.sql": add("${last}"),
    },
  ],
  [
    "tern, with a shared template",
    {
      "001_t.sql": `${CREATE}\n{{ template "shared/b.sql" . }}\n${add("c")}\n---- create above / drop below ----\n${DROP}`,
      "shared/b.sql": add("b"),
    },
  ],
  [
    "Hasura",
    {
      "default/1700000000000_t/up.sql": CREATE + add("b"),
      "default/1700000000000_t/down.sql": DROP,
      "default/1700000000001_c/up.sql": add("c"),
    },
  ],
  [
    "db-migrate",
    {
      "20240101-t.js": "",
      "sqls/20240101-t-up.sql": CREATE + add("b") + add("c"),
      "sqls/20240101-t-down.sql": DROP,
    },
  ],
  [
    "node-pg-migrate, Play and MyBatis",
    {
      "1.sql": `-- Up Migration\n${CREATE}\n-- Down Migration\n${DROP}`,
      "2.sql": `# --- !Ups\n${add("b")}\n# --- !Downs\n${DROP}`,
      "3.sql": `${add("c")}\n-- //@UNDO\n${DROP}`,
    },
  ],
  [
    "timestamps of two lengths",
    {
      "20240101120000_t.sql": CREATE,
      "20240102_b.sql": add("b"),
      "20240102090000_c.sql": add("c"),
    },
  ],
  [
    "a copy for each database",
    {
      "1.up.sql": CREATE,
      "2.sqlite3.up.sql": add("b") + add("c"),
      "2.postgres.up.sql": add("b"),
      "mysql/3.up.sql": DROP,
    },
  ],
];

test.each(LAYOUTS.map(([name, files, below]) => ({ name, files, below })))(
  "a folder of $name is applied as its tool would",
  async ({ files, below }) => {
    const { columns, warnings } = await readFolder(files, {}, below);
    expect(Object.keys(columns("t"))).toEqual(["a", "b", "c"]);
    expect(warnings).toEqual([]);
  },
);

test("of a Supabase project, only the migrations are applied", async () => {
  const { names, warnings } = await readFolder(
    {
      "supabase/migrations/1_t.sql": CREATE,
      "supabase/migrations/old/1_t.sql": CREATE,
      "supabase/seed.sql": DROP,
    },
    {},
    "supabase",
  );
  expect(names).toEqual(["t"]);
  expect(warnings).toEqual([expect.stringMatching(/^Skipped.*old.*seed/)]);
});

test.each([
  [
    { "sqitch.plan": "\nlost 2024" },
    /sqitch.plan:2: the change lost has no script/,
  ],
  [
    {
      "committed/000001.sql": "\n--!include a.sql",
      "fixtures/a.sql": "--!include a.sql",
    },
    /a.sql:1: .* includes itself/,
  ],
  [
    { "committed/000001.sql": "\n--!include ../../x.sql" },
    /000001.sql:2: .* is outside/,
  ],
  [
    {
      "committed/000001.sql": "--!include a.sql\nnonsense;",
      "fixtures/a.sql": "\n\n\n",
    },
    /000001.sql:2: /,
  ],
  [
    {
      "1.sql":
        "version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 1\n",
    },
    /1.sql is a Git LFS pointer/,
  ],
])("a broken folder is reported with its place: %j", async (files, message) => {
  await expect(readFolder(files)).rejects.toThrow(message);
});

describe.each(["mysql", "sqlite"])("on %s", (dialect) => {
  test("a changeset that may fail is skipped with a warning", async () => {
    const { columns, warnings } = await readSql(
      dialect,
      `--liquibase formatted sql\n--changeset me:1\n${CREATE}\n--changeset me:2 failOnError:false\n${add("a")}\n--changeset me:3\n${add("b")}`,
    );
    expect(columns("t")).toEqual({
      a: expect.anything(),
      b: expect.anything(),
    });
    expect(warnings).toEqual([
      expect.stringContaining("schema.sql:5: skipped a change that may fail"),
    ]);
  });

  test("a change to a tool's own table is passed over", async () => {
    const { names } = await readSql(
      dialect,
      `${CREATE} alter table __diesel_schema_migrations add note text;`,
    );
    expect(names).toEqual(["t"]);
  });

  test("placeholders take their values from the config", async () => {
    const files = {
      "V1__t.sql":
        "create table ${prefix}t({{ .first }} int, b text default :'word', c int default :n);",
    };
    const placeholders = {
      prefix: "shop_",
      first: "a",
      word: "it's",
      ":n": "7",
    };
    const { columns } = await readFolder(files, { dialect, placeholders });
    expect(columns("shop_t")).toMatchObject({
      a: {},
      b: { default: "'it''s'" },
      c: { default: "7" },
    });
    await expect(readFolder(files, { dialect })).rejects.toThrow(
      /V1__t.sql:1: .*\$\{prefix\} is a placeholder: give its value under `placeholders`/,
    );
  });
});

test("a write to SQLite's catalog is skipped with a warning", async () => {
  const { warnings } = await readSql(
    "sqlite",
    `${CREATE} update sqlite_master set sql = 'create table t(b)'`,
  );
  expect(warnings).toEqual([expect.stringContaining("SQLite's catalog")]);
});

test("a placeholder in quotes that has no value is pointed out", async () => {
  const { warnings } = await readFolder({
    "V1__t.sql": '\ncreate table "${prefix}t"(a int)',
  });
  expect(warnings).toEqual([
    expect.stringContaining("V1__t.sql:2: kept ${prefix} as it is"),
  ]);
});

describe("the dialect", () => {
  const prisma = (provider) => ({
    "migration_lock.toml": `# note\nprovider = "${provider}"`,
    "0_init/migration.sql": CREATE,
  });

  test.each([
    ["sqlite", prisma("sqlite")],
    ["mysql", prisma("mysql")],
    [
      "sqlite",
      {
        "0_t.sql": CREATE,
        "meta/_journal.json":
          '{"dialect": "turso", "entries": [{"tag": "0_t"}]}',
      },
    ],
    [
      "mysql",
      {
        "sqitch.conf": "[core]\n\tengine = mysql",
        "sqitch.plan": "t 2024",
        "deploy/t.sql": CREATE,
      },
    ],
    ["mysql", { "1.sql": "create table t(a int primary key auto_increment)" }],
    [
      "sqlite",
      {
        "1.sql":
          "-- not int auto_increment\ncreate table t(a integer primary key autoincrement)",
      },
    ],
  ])("is %s for %j", async (dialect, files) => {
    const { schema } = await readFolder(files, { dialect: undefined });
    expect(schema.dialect).toBe(dialect);
  });

  test("that is given wins, with a warning", async () => {
    const { schema, warnings } = await readFolder(prisma("mysql"));
    expect(schema.dialect).toBe("sqlite");
    expect(warnings).toEqual([
      expect.stringMatching(/migration_lock.toml says .* mysql/),
    ]);
  });

  test("of another database is refused", async () => {
    await expect(
      readFolder(prisma("sqlserver"), { dialect: undefined }),
    ).rejects.toThrow("for sqlserver, which qsgen does not read");
  });
});

describe("migrations in code", () => {
  const FILES = {
    "001_t.sql": CREATE,
    "002_b.go": "",
    "003_c/migration.ts": "",
    "002_b_test.go": "",
    "embed.go": "",
  };
  const NAMED = "not SQL files: 002_b.go, 003_c/migration.ts. ";

  test("are named in a warning", async () => {
    expect((await readFolder(FILES)).warnings).toEqual([
      expect.stringContaining(NAMED),
    ]);
  });

  test("are named in an error", async () => {
    await expect(
      readFolder({ ...FILES, "004_d.sql": "create index i on t(b)" }),
    ).rejects.toThrow(new RegExp(`004_d.sql:1: .*\n.*${NAMED}`));
    await expect(readFolder({ "V1__Start.java": "" })).rejects.toThrow(
      /no .sql files.*\n.*V1__Start.java/,
    );
  });

  test("include a Liquibase changelog with changes of its own", async () => {
    const { warnings } = await readFolder({
      "log.xml":
        '<databaseChangeLog><include file="t.sql"/><changeSet><addColumn tableName="t"/></changeSet></databaseChangeLog>',
      "t.sql": CREATE,
    });
    expect(warnings).toEqual([expect.stringContaining("files: log.xml.")]);
  });
});
