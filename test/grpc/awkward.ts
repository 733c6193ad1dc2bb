/** A PostgreSQL schema whose names and comments are hard on protobuf. */
export const AWKWARD_SCHEMA = String.raw`
  create schema other;
  create type "a_b" as enum ('c', 'C', 'unspecified', 'x 1', 'x1', '', '<', '>', 'größe', e'line\nbreak', '*/');
  create type a as enum ('b_c', 'b_unspecified');
  create type "HTTP2 x" as enum ('1');
  create table messages (
    id int primary key, message text, "option" text, reserved text, optional text, google timestamptz,
    "fooBar" text, foo_bar text, foobar text, "2fa" text, line_1 text, "_x_" text, "名前" text, "é" text, e text,
    "constructor" text, "__proto__" text, to_json text, has_own_property text,
    tags text[], tags_shape text, one a_b, two a, three "HTTP2 x"
  );
  comment on table messages is e'One.\r\n} message Evil { /* */ ends in \\\nbuf:lint:ignore X\u2028"quoted" \x01';
  comment on column messages.id is e'\n';
  comment on type a is ' ';
  create table other.messages (id int primary key);
  create table message_services (id int primary key);
  create table get_message_requests (id int primary key);
  create table update_masks (id int primary key);
  create table total_size (id int primary key);
  create table array_shapes (id int primary key);
  create table constructors (id int primary key);
  create table timestamps (id int primary key, at timestamptz);
  create table "2024" (id int primary key);
  create table "顧客" (id int primary key);`;

export const AWKWARD_CONFIG = {
  schemas: ["public", "other"],
  grpcPackage: "shop.orders.v2",
  api: {
    tables: Object.fromEntries(
      [...AWKWARD_SCHEMA.matchAll(/create table "?([^" ]+)/g)].map(
        ([, name]) => [name!, "all" as const],
      ),
    ),
  },
};
