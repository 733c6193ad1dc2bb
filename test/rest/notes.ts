/** Two tenants' notes, and a table with a column of each kind. */
import type { Config } from "../../src/index.js";

const TYPES = {
  postgres: {
    id: "serial primary key",
    time: "timestamptz",
    setUp: "set time zone 'UTC'; create type mood as enum ('sad', 'glad');",
    kinds: `mood mood, bytes bytea, doc jsonb, uid uuid, span interval, words text[], grid int[][],
      address inet, spot point, period int4range, lexemes tsvector, flags bit(3), cash money, page xml`,
  },
  mysql: {
    id: "int auto_increment primary key",
    time: "datetime(3)",
    setUp: "",
    kinds: `mood enum('sad', 'glad'), bytes varbinary(4), doc json, era year, tiny tinyint unsigned, stamp timestamp null,
      colors set('red', 'blue'), flags bit(3), spot point, latin varchar(5) character set latin1`,
  },
  sqlite: {
    id: "integer primary key",
    time: "datetime",
    setUp: "",
    kinds: "bytes blob, doc json, uid uuid, anything",
  },
  spanner: {
    id: "integer primary key",
    time: "datetime",
    setUp: "",
    kinds:
      "bytes blob, doc json, words array<string(3)>, amounts array<numeric>",
  },
};

export type NotesDialect = keyof typeof TYPES;

export function notesSql(dialect: NotesDialect): string {
  const { id, time, setUp, kinds } = TYPES[dialect];
  return `${setUp}
    create table orgs (id int primary key, name varchar(20) not null);
    create table folders (
      id ${id}, org_id int not null, name varchar(20) not null, secret varchar(20),
      unique (org_id, name), foreign key (org_id) references orgs (id));
    create table authors (id ${id}, handle varchar(20) not null unique, bio varchar(20), pin varchar(20));
    create table notes (
      id ${id}, org_id int not null, folder_id int not null, author_id int,
      slug varchar(20) not null unique, views int not null default 0 check (views >= 0), body text,
      twice int generated always as (views % 1000 * 2) stored,
      version int not null default 1, created_at ${time} not null, deleted_at ${time},
      foreign key (folder_id) references folders (id), foreign key (author_id) references authors (id));
    create table tags (id ${id}, name varchar(20) not null);
    create table note_tags (
      note_id int not null, tag_id int not null, primary key (note_id, tag_id),
      foreign key (note_id) references notes (id), foreign key (tag_id) references tags (id));
    create table sessions (token varchar(20) primary key, device varchar(20) not null);
    create view popular as select org_id, slug, views from notes where views > 0;
    create table kinds (
      id ${id}, flag boolean, small smallint, big bigint, ratio double precision, single float4, price decimal(6, 2),
      name varchar(5), day date, clock time, moment ${time}, ${kinds});`;
}

const AT = "'2024-03-10 12:30:00'";

/** Note 4 is deleted, and note 6 of the first tenant is in the second tenant's folder. */
export const NOTES_ROWS = `
  insert into orgs values (1, 'one'), (2, 'two');
  insert into folders (org_id, name, secret) values (1, 'work', 'classified'), (1, 'home', 'classified'), (2, 'theirs', 'classified');
  insert into authors (handle, bio, pin) values ('zoe', 'z', 'classified'), ('a/b c', 'a', 'classified'), ('max', null, null);
  insert into notes (org_id, folder_id, author_id, slug, views, body, created_at, deleted_at) values
    (1, 1, 1, 'a', 5, 'first', ${AT}, null), (1, 1, null, 'b', 9, null, ${AT}, null), (1, 2, null, 'c', 5, 'x,y', ${AT}, null),
    (1, 1, null, 'gone', 0, null, ${AT}, ${AT}), (2, 1, null, 'theirs', 7, null, ${AT}, null), (1, 3, null, 'stray', 0, null, ${AT}, null);
  insert into tags (name) values ('red'), ('blue');
  insert into note_tags values (1, 1), (1, 2), (5, 1);
  insert into sessions values ('classified1', 'tablet'), ('classified2', 'laptop'), ('classified3', 'phone');`;

export const NOTES_CONFIG = {
  rest: true,
  tables: {
    notes: { conventions: { version: "version" } },
    folders: {
      columns: { secret: { hidden: true }, org_id: { hidden: true } },
    },
  },
  api: {
    tables: {
      notes: "all",
      folders: ["list", "get", "create", "delete"],
      authors: {
        operations: "all",
        readable: ["handle", "bio"],
        writable: ["handle", "bio", "pin"],
      },
      tags: "read",
      note_tags: "all",
      sessions: { operations: "read", readable: ["device"] },
      popular: "all",
      kinds: "all",
    },
  },
} satisfies Config;
