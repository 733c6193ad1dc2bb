create table authors (id integer primary key, name varchar(20) not null unique);
create table books (
  id integer primary key,
  author_id integer not null references authors,
  pages bigint not null check (pages > 0),
  isbn text,
  deleted_at datetime
);
