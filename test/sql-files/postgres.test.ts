import { existsSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { generate } from "../../src/index.js";
import { read, readAfter } from "../introspect/read.js";
import { folderOf, readSql } from "./files.js";
import { shareOnePglite } from "./shared-pglite.js";

shareOnePglite();

const readPostgres = (sql, schemas?) => readSql("postgres", sql, schemas);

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

test("a type of another database comes with a hint", async () => {
  await expect(readPostgres("create table t (a blob)")).rejects.toThrow(
    /"blob" does not exist.*--dialect sqlite/,
  );
});

test.each([
  ["mysql", "create table `t` (a tinyint(1)) default charset=utf8mb4"],
  ["mysql", "create table t (a enum('x'))"],
  ["sqlite", "create table t (a datetime default (datetime('now')))"],
  ["sqlite", "create table t (a text) strict;"],
  ["postgres", "create type e as enum ('x'); create table t (a e)"],
  [
    "postgres",
    "create table t (a int); create function f() returns char(1) strict return 'x'",
  ],
])("the dialect is %s for %s", async (dialect, sql) => {
  expect((await readSql(undefined, sql)).schema.dialect).toBe(dialect);
});

describe("SQL for an older PostgreSQL", () => {
  const TABLE =
    "create table u (status text not null check (status in ('a', 'b')));";
  const loop = (query) =>
    `$$ declare n text; begin for n in ${query} loop
      execute format('alter table u drop constraint if exists %I', n); end loop; end $$`;
  const found = (catalog) =>
    `select conname from ${catalog} where conrelid = 'u'::regclass and pg_get_constraintdef(oid) ilike '%status%'`;

  test.each([
    `do ${loop(found("pg_constraint"))}`,
    `create function f() returns void language plpgsql as ${loop(found("pg_catalog.pg_constraint"))}; select f()`,
    `do ${loop("select constraint_name from information_schema.constraint_column_usage where column_name = 'status'")}`,
    `do ${loop("select constraint_name from information_schema.table_constraints where table_name = 'u'")}`,
    "alter table u drop constraint u_status_check, drop constraint if exists u_status_not_null",
  ])("drops a check and keeps NOT NULL: %s", async (sql) => {
    const { columns, tables, warnings } = await readPostgres(TABLE + sql);
    expect(columns("u").status.nullable).toBe(false);
    expect(tables.u.checks).toEqual([]);
    expect(warnings).toEqual([expect.stringContaining("PostgreSQL 18")]);
  });

  test("is not assumed of a block that asks for NOT NULL constraints", async () => {
    const { columns, warnings } = await readPostgres(
      `${TABLE} do ${loop(`${found("pg_constraint")} and contype = 'n'`)}`,
    );
    expect([columns("u").status.nullable, warnings]).toEqual([true, []]);
  });

  test("may build aggregates on the array functions of version 13", async () => {
    const { columns } = await readPostgres(`
      create aggregate joined(anyarray) (sfunc = array_cat, stype = anyarray);
      create aggregate listed(anyelement) (sfunc = array_append, stype = anyarray, initcond = '{}');
      comment on aggregate joined(anyarray) is 'x';
      create materialized view v as select joined(array['a']), listed(1)`);
    expect(Object.values(columns("v")).map(({ type }) => type.sql)).toEqual([
      "text[]",
      "integer[]",
    ]);
  });
});

describe("Supabase", () => {
  const PROJECT = {
    "20240101000000_remote_schema.sql": `
      SELECT pg_catalog.set_config('search_path', '', false);
      CREATE EXTENSION IF NOT EXISTS "pg_graphql" WITH SCHEMA "graphql";
      CREATE EXTENSION IF NOT EXISTS "pgcrypto" WITH SCHEMA "extensions";
      CREATE TABLE "public"."member" (
        "id" "uuid" PRIMARY KEY DEFAULT "auth"."uid"() REFERENCES "auth"."users"("id"),
        "photo" "uuid" REFERENCES "storage"."objects"("id"));
      ALTER PUBLICATION "supabase_realtime" ADD TABLE ONLY "public"."member";
      RESET ALL;`,
    "20240102_invites.sql": `
      create extension if not exists "uuid-ossp";
      create table invite (id uuid default extensions.uuid_generate_v4(), code bytea default gen_random_bytes(4), taste extensions.vector(3));
      create index on invite using hnsw (taste vector_cosine_ops);
      create view directory as select m.id, u.email, u.raw_user_meta_data as details from member m join auth.users u using (id);
      create trigger hook after insert on invite for each row execute function supabase_functions.http_request('x', 'POST');
      create trigger keep before delete on storage.buckets execute function storage.protect_delete();
      drop extension if exists pg_net;
      create policy mine on invite using (true);
      select cron.schedule('tidy', '0 0 * * *', $$delete from invite$$);`,
    "20240102090000_blocks.sql": `
      do $$ begin
        insert into storage.buckets (id, name, kind) values ('a', 'a', 'b');
        drop policy mine on invite;
        alter publication supabase_realtime drop table invite;
        if exists (select from cron.job) then perform cron.unschedule('tidy'); end if;
        perform net.http_post(url := 'nowhere', body := '{}'::jsonb);
        alter table invite add sent boolean;
      end $$;
      do $$ begin
        alter table invite add session uuid references auth.sessions;
      exception when others then null; end $$;
      do $$ begin
        if not exists (select from pg_policies) then raise exception 'no policy'; end if;
      end $$;`,
  };

  test("its objects are supplied, and stay out of the output", async () => {
    const { schema, names, columns, tables, warnings } = await read(
      { sql: folderOf(PROJECT) },
      "*",
    );
    expect(names).toEqual(["directory", "invite", "member"]);
    expect(schema).toMatchObject({ schemas: ["public"], enums: [] });
    expect(columns("member").id.default).toBe("auth.uid()");
    expect(tables.member.foreignKeys.map((key) => key.target.name)).toEqual([
      "users",
      "objects",
    ]);
    expect(columns("directory").email.type.sql).toBe("character varying(255)");
    expect(columns("invite")).toMatchObject({
      id: { default: "extensions.uuid_generate_v4()" },
      taste: { type: { sql: "vector(3)" } },
      sent: {},
      session: {},
    });
    expect(warnings.map((text) => text.replace(/^.*?\.sql:\d+: /, ""))).toEqual(
      [
        'skipped the extension "pg_graphql"',
        'assumed that the database has the extension "vector"',
        "skipped a change to storage.buckets",
        'skipped the extension "pg_cron"',
        'skipped the extension "pg_net"',
        "skipped a check",
      ].map((start) => expect.stringContaining(start)),
    );
  });

  test("its tables are read when their schema is named", async () => {
    const { names, warnings } = await readPostgres(
      "create table member (id uuid references auth.users)",
      ["public", "auth"],
    );
    expect(names).toEqual(
      expect.arrayContaining(["member", "users", "identities"]),
    );
    expect(warnings).toEqual([expect.stringContaining("stand-ins")]);
  });

  test("a table that is created only if Supabase lacks it is Supabase's", async () => {
    const shim = (columns) => `create schema if not exists auth;
      create table if not exists auth.users (id uuid primary key, ${columns});
      create table p (id uuid references auth.users default auth.uid());`;
    const { names, columns } = await readPostgres(
      `${shim("email text")} create view v as select raw_user_meta_data as meta from auth.users`,
      "*",
    );
    expect(names).toEqual(["p", "v"]);
    expect(columns("v").meta.type.sql).toBe("jsonb");
    const own = await readPostgres(shim("pass text"), "*");
    expect(Object.keys(own.columns("users"))).toEqual(["id", "pass"]);
  });

  test("a column that a stand-in lacks is put down to it", async () => {
    await expect(
      readPostgres("\ncreate view v as select newer from auth.sessions"),
    ).rejects.toThrow(/sql:2: .*"newer".*stand-in for auth.sessions.*--db/);
  });

  test("a schema of the files' own is left as they make it", async () => {
    const own =
      "create schema auth; create table auth.users (n int primary key);";
    const { columns, names } = await readPostgres(
      `${own} do $$ begin create table member (n int references auth.users); end $$`,
      "*",
    );
    expect(names.toSorted()).toEqual(["member", "users"]);
    expect(Object.keys(columns("users"))).toEqual(["n"]);
    await expect(
      readPostgres(`${own} create table t (id uuid references auth.sessions)`),
    ).rejects.toThrow(/relation "auth.sessions" does not exist$/);
  });
});

test("a migration tool's own table is supplied, and stays out of the output", async () => {
  const { names, columns } = await readPostgres(`
    create table note (id int, updated_at timestamp);
    select diesel_manage_updated_at('note');
    comment on table __diesel_schema_migrations is 'x';
    alter table public._prisma_migrations enable row level security;`);
  expect(names).toEqual(["note"]);
  expect(columns("note").updated_at.keptOnUpdate).toBe(true);
});

test("PostGIS columns are described as a server describes them", async () => {
  const { names, columns, tables, warnings } = await readPostgres(`
    create extension postgis version '3.4';
    create table place (
      id int primary key, srid int references spatial_ref_sys,
      spot geometry(pointz, 4326), area geography(multipolygon), anything geometry default 'POINT(0 1)', many geometry[],
      centre geography generated always as (st_centroid(anything)::geography) stored, exclude using gist (area with &&));
    do $$ begin insert into place (id, spot) values (1, 'POINT(1 2 3)'); end $$;
    create index on place using gist (spot);
    create index on place using spgist (spot);
    create index on place using brin (spot);
    select AddGeometryColumn('public', 'place', 'road', 3857, 'LINESTRING', 2);
    select UpdateGeometrySRID('place', 'road', 4326);
    create view reach as select st_x(spot) as x, st_asgeojson(area)::json as shape, st_extent(spot) over () as box from place;`);
  const typesOf = (table) => tables[table].columns.map(({ type }) => type.sql);
  expect(names).toEqual(["place", "reach"]);
  expect(typesOf("place").slice(2)).toEqual([
    "geometry(PointZ,4326)",
    "geography(MultiPolygon,4326)",
    "geometry",
    "geometry[]",
    "geography",
    "geometry(LineString,4326)",
  ]);
  expect(typesOf("reach")).toEqual(["double precision", "json", "box2d"]);
  expect(columns("place").anything).toMatchObject({
    type: { name: "geometry", kind: "other", delimiter: ":" },
    default: "'01010000000000000000000000000000000000F03F'::public.geometry",
  });
  expect(warnings).toEqual([]);
});

describe("an extension that PGlite lacks", () => {
  test("is skipped with the calls into it, while the DDL around them runs", async () => {
    const { names, columns, warnings } = await readPostgres(`
      create extension if not exists timescaledb cascade;
      create schema partman;
      create extension pg_partman schema partman;
      create table reading (at timestamptz, value real);
      create table beat (at timestamptz);
      select create_hypertable('reading', 'at', chunk_time_interval => interval '1 day', if_not_exists => true);
      select create_hypertable('beat', by_range('at'));
      drop index reading_at_idx;
      alter table reading set (timescaledb.compress, timescaledb.compress_orderby = 'at');
      select add_compression_policy('reading', interval '7 days');
      create materialized view hourly with (timescaledb.continuous) as
        select time_bucket('1 hour', at) as hour, last(value, at) from reading group by 1 with no data;
      create function make_log() returns void language plpgsql as $$ begin
        create table log (at date) partition by range (at);
        perform partman.create_parent(p_parent_table => 'public.log', p_premake => 4);
      end $$;
      select make_log();
      alter table partman.template_public_log add primary key (at);
      update partman.part_config set retention = '1 year';`);
    expect(names).toEqual(["beat", "hourly", "log", "reading"]);
    expect(columns("reading").at.nullable).toBe(false);
    expect(columns("beat").at.nullable).toBe(false);
    expect(columns("hourly").last.type.sql).toBe("real");
    expect(warnings).toEqual([
      expect.stringContaining(':2: skipped the extension "timescaledb"'),
      expect.stringContaining(':4: skipped the extension "pg_partman"'),
      expect.stringContaining(
        "partman.template_public_log, which pg_partman manages",
      ),
    ]);
  });

  test("takes with it only indexes and functions", async () => {
    const { names, columns, warnings } = await readPostgres(`
      create extension seeker;
      create table page (body text);
      create index by_body on page using seeker (body);
      drop index by_body;
      create function words(body text) returns int language plv8 as 'return 1';
      create view size as select words(body) from page;
      create server far foreign data wrapper seeker_fdw;
      create foreign table remote (id int) server far;`);
    expect(names).toEqual(["page", "remote", "size"]);
    expect(columns("size").words.type.sql).toBe("integer");
    expect(warnings).toHaveLength(3);
  });

  test.each([
    "create table t (a seeker_type)",
    "create view v as select seek('a')",
    "create table t (a text); create unique index on t (seek(a))",
    "do $$ begin create view v as select seek('a'); end $$",
  ])("is an error where it shapes a table: %s", async (sql) => {
    await expect(
      readPostgres(`create extension seeker;\n${sql}`),
    ).rejects.toThrow(/schema.sql:2: .*lacks the extension "seeker".*--db/);
  });
});

describe("rows", () => {
  test("never stop a change to a table", async () => {
    const { columns, names } = await readPostgres(`
      create table team (id int primary key);
      insert into team values (1);
      create table player (name text, team int references team);
      do $$ begin insert into player (name) values ('a'), ('a'); end $$;
      create unique index on player (name);
      do $$ begin insert into player (name) values ('b'); end $$;
      alter table player alter name type int using name::int;
      do $$ begin insert into player values (1, 1); end $$;
      do $$ begin insert into player values (2, 1); alter table player add nick text; end $$;
      do $$ begin insert into player values (3); alter table player alter nick set not null; end $$;
      alter table player add constraint player_nick_not_null check (nick is not null);
      create materialized view ratio as select 1 / count(*) as share from team;
      create materialized view doubled as select 2 * share as share from ratio;`);
    expect(names).toEqual(["doubled", "player", "ratio", "team"]);
    expect(columns("player")).toMatchObject({
      name: { type: { sql: "integer" } },
      nick: { nullable: false },
    });
  });

  test("are inserted where a block builds tables from them", async () => {
    const { names } = await readPostgres(`
      create table region (name text);
      insert into region values ('east'), ('west');
      do $$ declare r record; begin
        for r in select name from region loop execute format('create table %I (id int)', r.name); end loop;
      end $$;`);
    expect(names).toEqual(["east", "region", "west"]);
  });
});

test.each([
  ["select add_colums('t')", "function add_colums(unknown) does not exist"],
  ["create table t (a int default 'x')", "invalid input syntax"],
  ["create table pubic.t (a int)", 'schema "pubic" does not exist'],
  ["create index on nope (a)", 'relation "nope" does not exist'],
  ["do $$ begin raise exception 'stop'; end $$", "stop"],
  ["do $$ begin alter table nope add a int; end $$", 'relation "nope"'],
  [
    "do $$ begin perform from pg_roles; alter table nope add a int; exception when others then raise 'failed'; end $$",
    "failed",
  ],
  ["create table ${owner}.t (a int)", "${owner} is a placeholder"],
])("a mistake is still an error: %s", async (sql, message) => {
  await expect(readPostgres(sql)).rejects.toThrow(message);
});

test("SET LOCAL ends with its file, and an empty default schema names the others", async () => {
  const shop =
    "create table shop.item (id int); comment on table shop.item is 'x';";
  const { schema } = await read(
    {
      sql: folderOf({
        "1.sql": `${shop} set local search_path = shop; create table cart (id int);`,
        "2.sql": "create table visit (id int);",
      }),
    },
    "*",
  );
  expect(
    schema.tables.map((table) => `${table.schema}.${table.name}`).sort(),
  ).toEqual(["public.visit", "shop.cart", "shop.item"]);
  expect((await readPostgres(shop)).warnings).toEqual([
    expect.stringContaining('assumed that the database has the schema "shop"'),
    expect.stringContaining("no tables in public, but there are in shop"),
  ]);
  const cwd = folderOf({ "shop.sql": shop });
  await expect(
    generate({ sql: "shop.sql", cwd, write: false }),
  ).rejects.toThrow("Found no tables in schema public. There are some in shop");
});

test("psql's variables are filled in, and a role needs no value", async () => {
  const { columns } = await readPostgres(String.raw`\set name t
    create schema extra authorization :owner;
    create table :"name" (a int[] default (array[1])[1:1], b text default 'x'::text || :'name');
    alter table t owner to ${"${owner}"};
    do $$ begin grant select on t to :READER, :WRITER; end $$;`);
  expect(columns("t").b.default).toBe("('x'::text || 't'::text)");
});

// Last, since it leaves the shared PGlite broken.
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
