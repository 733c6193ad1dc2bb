/** A schema whose policies show each role the notes of the organisation in its settings. */

/** Roles belong to the whole server, so each run names its own. */
export const rowSecuritySchema = (role: string): string => `
create role ${role} nologin;
create schema ext;
create extension citext schema ext;
create schema other;
create table folders (id int primary key, name ext.citext not null);
create table notes (
  id int primary key,
  org int not null default nullif(current_setting('app.org', true), '')::int,
  folder_id int not null default 1 references folders,
  at timestamp not null default now()
);
create table other.notes (like notes including all);
create table commits (note int primary key, who text not null);
create function note_commit() returns trigger language plpgsql as $$ begin
  insert into public.commits values (new.id, current_user || ':' || coalesce(current_setting('app.org', true), ''));
  return null;
end $$;
create constraint trigger at_commit after insert on notes deferrable initially deferred
  for each row execute function note_commit();
create procedure commit_and_delete() language plpgsql as $$ begin commit; delete from notes; end $$;
alter table notes enable row level security;
alter table other.notes enable row level security;
create policy own on notes using (org = nullif(current_setting('app.org', true), '')::int);
create policy own on other.notes using (org = nullif(current_setting('app.org', true), '')::int);
grant usage on schema ext, other to ${role};
grant all on all tables in schema public, other to ${role};
`;

export const ROWS = `
delete from notes; delete from other.notes; delete from folders;
insert into folders values (1, 'Inbox');
insert into notes (id, org) values (1, 1), (2, 1), (3, 2);
insert into other.notes (id, org) values (8, 1), (9, 2);`;
