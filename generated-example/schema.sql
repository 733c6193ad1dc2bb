create type post_status as enum ('draft', 'published', 'archived');

create table users (
  id serial primary key,
  name text not null,
  email text unique,
  rating int not null default 0 check (rating between 0 and 10),
  active boolean not null default true,
  settings jsonb,
  created_at timestamptz not null default now()
);
comment on table users is 'Someone who writes or comments.';
comment on column users.rating is 'From 0 to 10, given by readers.';

create table profiles (
  user_id int primary key references users on delete cascade,
  bio text not null
);

create table posts (
  id serial primary key,
  user_id int not null references users,
  editor_id int references users,
  title text not null,
  status post_status not null default 'draft',
  views int not null default 0,
  slug text not null generated always as (lower(replace(title, ' ', '-'))) stored,
  created_at timestamptz not null default now(),
  updated_at timestamptz not null
);
create index posts_user_id_index on posts (user_id);

create table comments (
  id bigserial primary key,
  post_id int not null references posts,
  user_id int references users,
  body text not null,
  deleted_at timestamptz
);
create index comments_post_id_index on comments (post_id);

create table tags (
  id serial primary key,
  name text not null unique
);

create table post_tags (
  post_id int not null references posts on delete cascade,
  tag_id int not null references tags on delete cascade,
  primary key (post_id, tag_id)
);

create table categories (
  id serial primary key,
  parent_id int references categories on delete cascade,
  name text not null
);
create index categories_parent_id_index on categories (parent_id);

create view published_posts as
  select id, title, views from posts where status = 'published';
