/** The shared suite's database, with more tables for what SQLite's drivers do each in their own way. */
import { schemaOf } from "../suite/schema.js";

export const STATEMENTS = [
  ...schemaOf("sqlite"),
  `create table events (id integer primary key, at datetime, day date, done boolean, price decimal(10, 2), doc json,
    title text, code string, seen integer, local datetime, token uuid)`,
  "create index events_at on events (at)",
  "create index events_done on events (done)",
  "create table slots (at datetime primary key, label text)",
  "create table books (id integer primary key, title text not null unique, pages int constraint books_pages check (pages > 0), version int not null default 1)",
  "create table chapters (id integer primary key, book_id int references books (id) on delete cascade, name text)",
  "create table covers (id integer primary key, book_id int unique references books (id) on delete set null)",
  "create table tags (id bigint primary key)",
  `create table book_tags (book_id int not null references books (id) on delete cascade,
    tag_id bigint not null references tags (id) on delete cascade, primary key (book_id, tag_id))`,
  "create table changes (book_id int)",
  "create trigger books_changed after update on books begin insert into changes values (new.id), (new.id); end",
  "create table drafts (id integer primary key, name text unique, body text, copy text)",
  "create trigger draft_added after insert on drafts begin update drafts set copy = new.body where id = new.id; end",
  "create trigger draft_changed after update of body on drafts begin update drafts set copy = new.body where id = new.id; end",
  "create view long_books as select id as book, title from books where pages > 100",
  "create virtual table search using fts5 (body)",
];

export const FILES = {
  "queries.sql": `
-- name: twins :many
select b.*, c.* from books b join chapters c on c.book_id = b.id order by c.id;

-- name: latest :many
select e.id, e.at as moment, e.seen, l.title from events e left join long_books l on l.book = e.id where e.id in (sqlc.slice(ids)) order by e.id;

-- name: find :many
select * from search where search match :words;

-- name: addBook :one
insert into books (title) values (:title) on conflict (title) do update set pages = 1 returning *;

-- name: addBooks :batchexec
insert into books (id, title) values (:id, :title);`,
};

export const CONFIG = {
  queries: "queries.sql",
  importExtension: ".js",
  tables: {
    books: { conventions: { version: "version" } },
    events: {
      columns: {
        seen: { timestampFormat: "unix" },
        local: { timestampZone: "Europe/Berlin" },
        token: { uuidFormat: "blob" },
      },
    },
  },
} as const;
