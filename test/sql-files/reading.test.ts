import { existsSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { read } from "../introspect/read.js";
import { folderOf, readSql } from "./files.js";

const CREATE = "create table t(a int)";
const add = (column) => `alter table t add column ${column} int`;

describe.each(["mysql", "sqlite"])("a %s folder", (dialect) => {
  test.each(
    Object.entries({
      Prisma: {
        "20240102000000_b/migration.sql": add("b"),
        "20240102000000_b/down.sql": "drop table t",
        "0_init/migration.sql": CREATE,
        "20240103_c/migration.sql": add("c"),
        "migration_lock.toml": "",
      },
      Drizzle: {
        "0000_x.sql": `-- Current sql file was generated after introspecting the database\n/*\n${CREATE};\n*/`,
        "0001_z.sql": `${add("b")};--> statement-breakpoint\n${add("c")}\n--> statement-breakpoint\ncreate index i on t(c);`,
        "0001_abandoned.sql": add("x"),
        "meta/_journal.json": JSON.stringify({
          entries: [{ tag: "0000_x" }, { tag: "0001_z" }],
        }),
      },
      Flyway: {
        "V1__t.sql": CREATE,
        "later/V1_2__b.sql": add("b"),
        "U1_2__b.sql": "drop table t",
        "V10__c.sql": "alter table t rename column x to c",
        "V2__x.sql": add("x"),
        "R__i.sql": "create index i on t(c)",
      },
      "Flyway with a baseline": {
        "V1__t.sql": CREATE,
        "B2__all.sql": "create table t(a int, b int)",
        "V2__b.sql": add("b"),
        "V3__c.sql": add("c"),
      },
      dbmate: {
        "1_t.sql": `-- migrate:up\n${CREATE};\n-- migrate:down\ndrop table t;`,
        "2_b.sql": `-- migrate:down\nnot sql '\n-- migrate:up transaction:false\n${add("b")}; ${add("c")}`,
      },
      goose: {
        "00001_t.sql": `-- +goose Up\n-- +goose StatementBegin\n${CREATE}\n-- +goose StatementEnd\n${add("b")};\n-- +goose Down\ndrop table t;`,
        "00002_c.sql": `-- +goose NO TRANSACTION\r\n-- +goose Up\r\n${add("c")};\r\n-- +goose Down\r\ndrop table t;`,
      },
      "golang-migrate": {
        "1_t.up.sql": CREATE,
        "1_t.down.sql": "drop table t",
        "10_c.up.sql": add("c"),
        "2_b.up.sql": add("b"),
      },
    }),
  )("of %s is applied upwards and in order", async (_, files) => {
    const { columns } = await read({ sql: folderOf(files), dialect });
    expect(Object.keys(columns("t"))).toEqual(["a", "b", "c"]);
  });

  test("reports a bad statement by file and line", async () => {
    const folder = folderOf({
      "1.sql": CREATE,
      "2.sql":
        "-- migrate:down\ndrop table t;\n-- migrate:up\nalter table nope add b int;",
    });
    await expect(read({ sql: folder, dialect })).rejects.toThrow(
      /2\.sql:4: .*table:? nope/,
    );
  });

  test.each([
    [
      "select 1;\nselect 'open;",
      "schema.sql:2: this quoted string is never closed",
    ],
    ["", "There is no SQL in"],
    [
      "create table t(\na\xa0int)",
      "schema.sql:2: this line has a no-break space",
    ],
    ["\n\n/* open", "schema.sql:3: this comment is never closed"],
    ["\ncreat table t(a int);", /schema.sql:2: .*"creat"/],
    [
      "insert into t values (1)\ncreate table u(a int);",
      "schema.sql:2: the statement before this lacks its semicolon",
    ],
    [
      `${CREATE};\ncreate trigger x before insert on t for each row begin select 1;\ncreate table u(a int);`,
      "schema.sql:2: this statement's body",
    ],
  ])("refuses %j", async (sql, message) => {
    await expect(readSql(dialect, sql)).rejects.toThrow(message);
  });
});

describe("encodings", () => {
  const SQL = "-- größe\ncreate table t(\n  a int comment 'größe\n€'\n);\n";
  const utf16 = (text) => Buffer.from(text, "utf16le");
  const windows1252 = (text) =>
    Buffer.from(text.replace("€", "\x80"), "latin1");

  test.each(
    Object.entries({
      "a byte-order mark": `\ufeff${SQL}`,
      "joined files with marks": `\ufeffselect 1;\n\ufeff${SQL}`,
      CRLF: SQL.replaceAll("\n", "\r\n"),
      "UTF-16 from PowerShell": utf16(`\ufeff${SQL.replaceAll("\n", "\r\n")}`),
      "big-endian UTF-16": utf16(`\ufeff${SQL}`).swap16(),
      "UTF-16 without a mark": utf16(SQL),
      "a declared code page": windows1252(
        `/*!40101 SET NAMES latin1 */;\n${SQL}`,
      ),
      "binary data in rows": Buffer.concat([
        Buffer.from(SQL),
        Buffer.from("insert into t values ('\xff\0');", "latin1"),
      ]),
      gzip: gzipSync(SQL),
    }),
  )("%s changes nothing", async (_, content) => {
    expect((await readSql("mysql", content)).columns("t").a.comment).toBe(
      "größe\n€",
    );
  });

  test("a code page is not guessed", async () => {
    await expect(readSql("mysql", windows1252(SQL))).rejects.toThrow(
      "schema.sql:3: this line is not valid UTF-8",
    );
  });
});

test("what is not SQL is named", async () => {
  await expect(readSql("postgres", "PGDMP\x01")).rejects.toThrow("pg_restore");
  await expect(readSql("sqlite", "SQLite format 3\0")).rejects.toThrow("--db");
  await expect(read({ sql: folderOf({ "a.txt": "" }) })).rejects.toThrow(
    "There are no .sql files",
  );
  await expect(read({ sql: join(folderOf({}), "nope") })).rejects.toThrow(
    "There is no file or folder",
  );
});

test("a file past the size limit is refused", async () => {
  const path = join(folderOf({ "big.sql": "" }), "big.sql");
  truncateSync(path, 256 * 2 ** 20 + 1);
  await expect(read({ sql: path })).rejects.toThrow("limit of 256 MB");
});

describe("SQLite files", () => {
  test("cannot reach the disk", async () => {
    const folder = folderOf({ "other.sql": "create table other(a);" });
    const { names, warnings } = await readSql(
      "sqlite",
      `${CREATE};
      attach '${folder}/attached.db' as x;
      vacuum into '${folder}/copy.db';
      .read ${folder}/other.sql
      .output ${folder}/out.txt`,
    );
    expect(names).toEqual(["t"]);
    expect(warnings).toEqual([
      expect.stringContaining(":2: skipped ATTACH"),
      expect.stringContaining(":4: skipped .read"),
    ]);
    expect(
      ["attached.db", "copy.db", "out.txt"].filter((name) =>
        existsSync(join(folder, name)),
      ),
    ).toEqual([]);
  });

  test("are read as the sqlite3 program writes and takes them", async () => {
    const { names, tables } = await readSql(
      "sqlite",
      `PRAGMA foreign_keys=OFF;
      BEGIN TRANSACTION;
      CREATE TABLE t(id integer primary key autoincrement, s text collate app_order check (s in ("on", "off")));
      CREATE TABLE sqlite_sequence(name,seq);
      PRAGMA writable_schema=ON;
      INSERT INTO sqlite_schema(type,name,tbl_name,rootpage,sql)VALUES('table','f','f',0,'CREATE VIRTUAL TABLE f USING fts5(body)');
      CREATE TABLE IF NOT EXISTS 'f_data'(id INTEGER PRIMARY KEY, block BLOB);
      CREATE TRIGGER x AFTER INSERT ON t BEGIN SELECT CASE WHEN 1 THEN 2 END; SELECT 1; END;
      SAVEPOINT s; CREATE TABLE undone(a); ROLLBACK TO s;
      COMMIT;
      BEGIN; DROP TABLE t; ROLLBACK;`,
    );
    expect(names).toEqual(["f", "t"]);
    expect(tables.t.checks[0].expression).toBe("s in ('on', 'off')");
  });
});
