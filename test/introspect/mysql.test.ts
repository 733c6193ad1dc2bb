import { describe, expect, test } from "vitest";
import { toColumnType } from "../../src/introspect/mysql/column-type.js";
import {
  printDefault,
  printExpression,
} from "../../src/introspect/mysql/expressions.js";
import { flavorOf } from "../../src/introspect/mysql/flavors.js";
import { DIALECTS } from "../support/databases.js";
import { read, readAfter, testDatabase, urlWith } from "./read.js";

describe.each(DIALECTS.filter((dialect) => dialect === "mysql"))(
  "the %s catalog",
  (dialect) => {
    test("describes types", async () => {
      const { tables, columns } = await readAfter(
        dialect,
        String.raw`create table t(
       id bigint(20) unsigned auto_increment primary key, a tinyint(1), b tinyint(4), c bit(1), d bit(9), e year, f json,
       g longtext, h enum('it''s', 'a,b', 'x\\y'), i set('r', 'w'), j point, k decimal(5, 2), l varbinary(4),
       m timestamp(3) null on update current_timestamp(3) comment 'When') comment 'All sorts'`,
      );
      expect(
        tables.t.columns.map(({ type }) => `${type.sql}: ${type.kind}`),
      ).toEqual([
        "bigint unsigned: bigint",
        "tinyint(1): boolean",
        "tinyint: integer",
        "bit(1): boolean",
        "bit(9): bits",
        "year: integer",
        "json: json",
        "longtext: text",
        String.raw`enum('it''s','a,b','x\\y'): enum`,
        "set('r','w'): set",
        "point: geometry",
        "decimal(5,2): decimal",
        "varbinary(4): binary",
        "timestamp(3): timestamptz",
      ]);
      expect(columns("t")).toMatchObject({
        id: { identity: "byDefault", type: { unsigned: true, bits: 64 } },
        h: { type: { labels: ["it's", "a,b", "x\\y"] } },
        m: { keptOnUpdate: true, comment: "When" },
      });
      expect(tables.t).toMatchObject({
        schema: "",
        comment: "All sorts",
        checks: [],
      });
    });

    test("a unique index over a prefix is no unique key", async () => {
      const { tables } = await readAfter(
        dialect,
        "create table t(a varchar(20), unique key start(a(5)))",
      );
      expect(tables.t).toMatchObject({
        uniqueKeys: [],
        indexes: [{ name: "start", partial: true }],
      });
    });

    test("follows keys across databases, and names only the other one", async () => {
      const other = await testDatabase(
        dialect,
        "create table owner(id int primary key)",
      );
      const own = await testDatabase(
        dialect,
        `create table car(o int, foreign key(o) references ${other.name}.owner(id))`,
      );
      const alone = await read({ db: own.url });
      expect(alone.names).toEqual(["car"]);
      expect(alone.tables.car.foreignKeys[0].target).toEqual({
        schema: other.name,
        name: "owner",
      });
      expect(
        (await read({ db: own.url }, [own.name, other.name])).schema,
      ).toMatchObject({ defaultSchema: "", schemas: ["", other.name] });
      await expect(
        read({ db: urlWith(own.url, { pathname: "" }) }),
      ).rejects.toThrow("No database is selected");
    });

    test("is complete for an account with SELECT on single tables", async () => {
      const database = await testDatabase(
        dialect,
        `create table p(id int primary key);
       create table c(p int, j json, foreign key(p) references p(id) on delete cascade, constraint positive check (p > 0))`,
      );
      const user = database.name;
      await database.run(
        `create user ${user} identified by 'x'; grant select on p to ${user}; grant select on c to ${user}`,
      );
      const limited = await read({
        db: urlWith(database.url, { username: user, password: "x" }),
      });
      await database.run(`drop user ${user}`);
      expect(limited.schema).toEqual((await read({ db: database.url })).schema);
      expect(limited.columns("c").j.type.kind).toBe("json");
    });

    test("skips a view whose table is gone", async () => {
      const { names, warnings } = await readAfter(
        dialect,
        "create table t(a int); create table gone(a int); create view v as select * from gone; drop table gone",
      );
      expect(names).toEqual(["t"]);
      expect(warnings).toEqual([expect.stringContaining("Skipped the view v")]);
    });
  },
);

describe("what MySQL 8 prints means the same as what MariaDB does", () => {
  const mysql = flavorOf("8.4.0");
  const mariadb = flavorOf("10.11.6-MariaDB");

  test.each([
    ["varchar(9)", "it's", "", "'it''s'"],
    ["varchar(9)", "NULL", "", "'NULL'"],
    ["varchar(9)", "", "", "''"],
    ["decimal(5,2)", "1.50", "", "1.50"],
    ["bit(1)", "b'1'", "", "b'1'"],
    [
      "datetime(3)",
      "CURRENT_TIMESTAMP(3)",
      "DEFAULT_GENERATED",
      "current_timestamp(3)",
    ],
    [
      "varchar(9)",
      String.raw`concat(_utf8mb4\'a\',_utf8mb4\'b\')`,
      "DEFAULT_GENERATED",
      "concat('a','b')",
    ],
  ])("%s default %j", (type, inMysql, extra, inMariadb) => {
    const printed = (flavor, text) =>
      printDefault(
        flavor.defaultOf({ type, extra, default: text }),
        toColumnType(type),
      );
    expect(printed(mysql, inMysql)).toBeDefined();
    expect(printed(mysql, inMysql)).toBe(printed(mariadb, inMariadb));
  });

  test("checks", () => {
    const tokens = mysql.expressionOf(
      "(`s` in (_utf8mb4\\'a\\',_utf8mb4\\'b\\'))",
    );
    expect(printExpression(tokens, [{ name: "s" }])).toBe("`s` in ('a','b')");
  });

  test.each([
    ["int unsigned", "int(10) unsigned"],
    ["tinyint unsigned", "tinyint(1) unsigned"],
    ["year", "year(4)"],
    ["geomcollection", "geometrycollection"],
  ])("the type %s", (inMysql, inMariadb) => {
    expect(toColumnType(inMysql)).toEqual(toColumnType(inMariadb));
  });
});
