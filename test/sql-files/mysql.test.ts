import { describe, expect, test } from "vitest";
import { readAfter } from "../introspect/read.js";
import { DIALECTS } from "../support/databases.js";
import { readSql } from "./files.js";
import { MYSQL_SCRIPTS } from "./mysql-scripts.js";

describe.each(DIALECTS.filter((dialect) => dialect === "mysql"))(
  "the parser agrees with a %s server",
  (dialect) => {
    test.each(Object.entries(MYSQL_SCRIPTS))("on %s", async (_, sql) => {
      const { schema } = await readSql(dialect, sql);
      expect(schema.tables.length).toBeGreaterThan(1);
      expect(schema).toEqual((await readAfter(dialect, sql)).schema);
    });
  },
);

test("reads a dump: its database, conditional comments, delimiters and views", async () => {
  const { schema, names, columns, tables, warnings } = await readSql(
    "mysql",
    `/*M!999999\\- enable the sandbox mode */
/*!40101 SET @OLD_CHARACTER_SET_CLIENT=@@CHARACTER_SET_CLIENT */;
CREATE DATABASE /*!32312 IF NOT EXISTS*/ shop /*!40100 DEFAULT CHARACTER SET utf8mb4 */ /*!80016 DEFAULT ENCRYPTION='N' */;
USE shop
CREATE TABLE item (
  id int NOT NULL /*!80023 INVISIBLE */,
  j longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_bin DEFAULT NULL CHECK (json_valid(j)),
  /*!50705 place GEOMETRY,*/
  UNIQUE KEY by_half (((id / 2))),
  CONSTRAINT later FOREIGN KEY (id) REFERENCES shop.maker (ID)
) ENGINE=InnoDB AUTO_INCREMENT=5 /*!50100 PARTITION BY HASH (id) */;
LOCK TABLES item WRITE;
/*!40000 ALTER TABLE item DISABLE KEYS */;
INSERT INTO item VALUES (1,'a\\';b');
DELIMITER ;;
/*!50003 CREATE*/ /*!50017 DEFINER=\`root\`@\`%\`*/ /*!50003 TRIGGER t BEFORE INSERT ON item FOR EACH ROW BEGIN SET NEW.id = 1; END */;;
DELIMITER $$
CREATE FUNCTION f() RETURNS int BEGIN RETURN 1; END$$
DELIMITER ;
CREATE TABLE maker (id int PRIMARY KEY);
/*!50001 CREATE TABLE v (id tinyint NOT NULL) ENGINE=MyISAM */;
/*!50001 DROP TABLE IF EXISTS v*/;
/*!50001 CREATE ALGORITHM=UNDEFINED */ /*!50013 DEFINER=root@localhost SQL SECURITY DEFINER */ /*!50001 VIEW v AS select 1 */;
CREATE TABLE snapshot AS SELECT * FROM item; ALTER TABLE snapshot ADD b int;`,
  );
  expect(schema).toMatchObject({ defaultSchema: "", schemas: [""] });
  expect(names).toEqual(["item", "maker"]);
  expect(columns("item")).toEqual({
    id: expect.objectContaining({ keptOnInsert: true }),
    j: expect.objectContaining({
      type: { sql: "json", name: "json", kind: "json" },
    }),
  });
  expect(tables.item).toMatchObject({
    uniqueKeys: [],
    foreignKeys: [
      { target: { schema: "", name: "maker" }, targetColumns: ["id"] },
    ],
  });
  expect(warnings).toEqual([
    expect.stringContaining("MySQL 5.7 and later"),
    expect.stringContaining("Skipped v, snapshot"),
  ]);
});

test("reads several databases on request", async () => {
  const sql =
    "create database a; create database b; create table a.x(id int key); create table b.y(x int references a.x(id))";
  expect((await readSql("mysql", sql)).names).toEqual(["x"]);
  expect((await readSql("mysql", sql, ["a", "b"])).tables.y).toMatchObject({
    schema: "b",
    foreignKeys: [{ target: { schema: "", name: "x" } }],
  });
});

test.each([
  [
    "create table t(\n  a int\n  b int\n)",
    ':3: expected a comma or an attribute of column a but found "b"',
  ],
  [
    "create table t(\n  a varchr(3))",
    ':2: expected a column type but found "varchr"',
  ],
  ["create table t(a int,\n)", ":2: expected a name but found nothing"],
  [
    "create table t(a int, key(a)\n b int)",
    ':2: expected a comma or the end of the statement but found "b"',
  ],
  [
    "create table t(a int)\ncreate table u(a int)",
    ':2: expected a table option or the end of the statement but found "create"',
  ],
  ["create table t(a int, key(b))", ":1: table t has no column b"],
  ["create table t(a int, A int)", ":1: table t already has the column A"],
  [
    "create table t(a int);\ncreate table t(a int)",
    ":2: table t already exists",
  ],
  [
    "create table t(a int);\nalter table t\n drop b",
    ":3: table t has no column b",
  ],
  ["create table t(a timestamptz)", "try --dialect postgres"],
])("refuses %j", async (sql, message) => {
  await expect(readSql("mysql", sql)).rejects.toThrow(message);
});
