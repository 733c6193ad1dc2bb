import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { read, readAfter } from "../introspect/read.js";
import { folderOf, readSql } from "./files.js";

const TABLES = String.raw`
CREATE EXTENSION IF NOT EXISTS citext WITH SCHEMA public;
CREATE TYPE public.tone AS ENUM ('low', 'semi;colon');
CREATE TABLE public.person (id serial PRIMARY KEY, mail public.citext NOT NULL UNIQUE, owner text DEFAULT E'it\'s', t public.tone[]);
COMMENT ON TABLE public.person IS $c$ -- not; a comment $c$; /* nested /* ; */ ; */
CREATE FUNCTION public.sign_of(n int) RETURNS int LANGUAGE sql BEGIN ATOMIC SELECT 1; SELECT CASE WHEN n > 0 THEN 1 END; END;
CREATE RULE quiet AS ON DELETE TO public.person DO INSTEAD (NOTIFY a; NOTIFY b);
`;

const CHANGES = `ALTER TABLE person RENAME COLUMN owner TO keeper;
CREATE TABLE pet (id int, person_id int REFERENCES person);`;

test("a dump and later migrations give what a server would hold, and leave the disk alone", async () => {
  const outside = folderOf({ "other.sql": "create table public.other();" });
  const folder = folderOf({
    "1_dump.sql": String.raw`\restrict abc
SET transaction_timeout = 0;
SET escape_string_warning = off;
SELECT pg_catalog.set_config('search_path', '', false);
CREATE DATABASE app WITH LOCALE = 'xx_YY';
\connect app
${TABLES}
ALTER TABLE public.person OWNER TO app;
ALTER FUNCTION public.sign_of(n int) OWNER TO app;
GRANT ALL ON public.person TO app;
CREATE POLICY own ON public.person TO authenticated USING (auth.uid() = id);
DO $$ BEGIN GRANT SELECT ON public.person TO reporting; END $$;
COPY public.person (id, mail) FROM stdin;
1	it's; not SQL
\.
COPY public.person TO '${outside}/copy.txt';
\! touch ${outside}/touched
\i ${outside}/other.sql
\unrestrict abc`,
    "2_more.sql": `BEGIN; LOCK person; ${CHANGES.replace(/;$/, " TABLESPACE fast;")} COMMIT;
CREATE INDEX CONCURRENTLY by_keeper ON person (keeper COLLATE "sv-SE-x-icu");
BEGIN; DROP TABLE pet; ROLLBACK;`,
  });
  const fromFiles = await read({ sql: folder });
  const fromServer = await readAfter(
    "postgres",
    `${TABLES} ${CHANGES} CREATE INDEX by_keeper ON person (keeper)`,
  );
  expect(fromFiles.names).toEqual(["person", "pet"]);
  expect(fromFiles.schema).toEqual(fromServer.schema);
  expect(fromFiles.warnings).toEqual([
    expect.stringContaining("skipped \\!"),
    expect.stringContaining("skipped \\i"),
  ]);
  expect(
    ["copy.txt", "touched"].filter((name) => existsSync(join(outside, name))),
  ).toEqual([]);
});

test("an error gives the line inside its statement, and the dialect that the file looks like", async () => {
  await expect(
    readSql(
      "postgres",
      "select 1;\ncreate table t(\n  a text default '😀😀😀😀😀😀',\nb int auto_increment);",
    ),
  ).rejects.toThrow(
    'schema.sql:4: syntax error at or near "auto_increment". The file looks like mysql: try --dialect mysql',
  );
});

test("a missing extension points to --db", async () => {
  await expect(
    readSql(
      "postgres",
      "create extension earthdistance cascade;\ncreate extension postgis;",
    ),
  ).rejects.toThrow(/schema.sql:2: .*lacks the extension "postgis".*--db/);
});

test("a block cannot start a program", async () => {
  const marker = join(folderOf({}), "touched");
  await expect(
    readSql(
      "postgres",
      `do $$ begin copy (select 1) to program 'touch ${marker}'; end $$;`,
    ),
  ).rejects.toThrow("needs a real server");
  expect(existsSync(marker)).toBe(false);
});
