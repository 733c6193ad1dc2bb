import { format } from "prettier";
import { expect } from "vitest";
import { planFiles, renderFiles } from "../../src/emit/index.js";
import type { Model } from "../../src/resolve/model.js";

/** The generated files of a model, by path. */
export function emit(model: Model): Promise<Map<string, string>> {
  return renderFiles(planFiles(model));
}

/** Expects prettier's defaults to leave every source file as it is. */
export async function expectPrettierClean(
  files: Iterable<readonly [path: string, text: string]>,
): Promise<void> {
  for (const [path, text] of files) {
    if (!path.endsWith(".ts")) continue;
    expect(text, path).toBe(await format(text, { parser: "typescript" }));
  }
}

/** A PostgreSQL schema with each kind of column, key, relation and convention. */
export const SHOP = `
  create type role as enum ('admin', 'member', 'guest');
  comment on type role is 'What a user may do.';
  create table users (
    id bigint generated always as identity primary key,
    email varchar(80) not null unique,
    name text not null check (name <> ''),
    role role not null default 'member',
    tags text[] not null default '{}',
    settings jsonb,
    created_at timestamptz not null default now(),
    updated_at timestamptz not null,
    deleted_at timestamptz
  );
  comment on table users is 'People who can sign in.';
  comment on column users.email is 'Where receipts go.';
  create table profiles (user_id bigint primary key references users, photo bytea);
  create table products (id serial primary key, name text not null, price numeric(8, 2) not null);
  create table orders (
    id serial primary key,
    user_id bigint references users on delete set null,
    product_id int not null references products,
    placed_on date not null,
    unique (user_id, placed_on)
  );
  create index orders_by_product on orders (product_id);
  create table wishes (
    user_id bigint references users, product_id int references products,
    primary key (user_id, product_id)
  );
  create view prices as select name, price from products;`;
