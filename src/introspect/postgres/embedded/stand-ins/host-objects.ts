/** What a host or a migration tool creates before the first migration runs. */
import { TOOL_TABLES } from "../../../sql-files/tool-tables.js";
import { nullFunctions } from "./null-functions.js";

/** The schemas that Supabase, Hasura and Graphile Worker manage, by who does. */
export const HOST_SCHEMAS: ReadonlyMap<string, string> = new Map([
  ...[
    "auth",
    "storage",
    "realtime",
    "extensions",
    "graphql_public",
    "supabase_functions",
    "supabase_migrations",
  ].map((schema) => [schema, "Supabase"] as const),
  ["hdb_catalog", "Hasura"],
  ["graphile_worker", "Graphile Worker"],
]);

const TIMES = "created_at timestamptz, updated_at timestamptz";
const TIMES_NOW =
  "created_at timestamptz default now(), updated_at timestamptz default now()";
const USER = "user_id uuid not null references auth.users on delete cascade";
const SECRET = `id uuid primary key default gen_random_uuid(), name text, description text not null default '',
  secret text not null, key_id uuid, nonce bytea, ${TIMES_NOW}`;

/** The columns of each table. A migration tool's own table has no schema here, since it may be in any. */
export const HOST_TABLES: ReadonlyMap<string, string> = new Map(
  Object.entries({
    "auth.users": `instance_id uuid, id uuid primary key, aud varchar(255), role varchar(255), email varchar(255),
      encrypted_password varchar(255), email_confirmed_at timestamptz, invited_at timestamptz,
      confirmation_token varchar(255), confirmation_sent_at timestamptz, recovery_token varchar(255), recovery_sent_at timestamptz,
      email_change_token_new varchar(255), email_change varchar(255), email_change_sent_at timestamptz,
      last_sign_in_at timestamptz, raw_app_meta_data jsonb, raw_user_meta_data jsonb, is_super_admin boolean, ${TIMES},
      phone text unique, phone_confirmed_at timestamptz, phone_change text default '', phone_change_token varchar(255) default '',
      phone_change_sent_at timestamptz,
      confirmed_at timestamptz generated always as (least(email_confirmed_at, phone_confirmed_at)) stored,
      email_change_token_current varchar(255) default '', email_change_confirm_status smallint default 0, banned_until timestamptz,
      reauthentication_token varchar(255) default '', reauthentication_sent_at timestamptz,
      is_sso_user boolean not null default false, deleted_at timestamptz, is_anonymous boolean not null default false`,
    "auth.identities": `provider_id text not null, ${USER}, identity_data jsonb not null, provider text not null,
      last_sign_in_at timestamptz, ${TIMES}, email text generated always as (lower(identity_data ->> 'email')) stored,
      id uuid primary key default gen_random_uuid(), unique (provider_id, provider)`,
    "auth.sessions": `id uuid primary key, ${USER}, ${TIMES}, factor_id uuid, aal auth.aal_level, not_after timestamptz,
      refreshed_at timestamp, user_agent text, ip inet, tag text, oauth_client_id uuid`,
    "auth.refresh_tokens": `instance_id uuid, id bigserial primary key, token varchar(255) unique, user_id varchar(255),
      revoked boolean, ${TIMES}, parent varchar(255), session_id uuid references auth.sessions on delete cascade`,
    "auth.mfa_factors": `id uuid primary key, ${USER}, friendly_name text, factor_type auth.factor_type not null,
      status auth.factor_status not null, created_at timestamptz not null, updated_at timestamptz not null, secret text,
      phone text, last_challenged_at timestamptz`,
    "auth.sso_providers": `id uuid primary key, resource_id text, ${TIMES}`,
    "auth.audit_log_entries": `instance_id uuid, id uuid primary key, payload json, created_at timestamptz,
      ip_address varchar(64) not null default ''`,
    "storage.buckets": `id text primary key, name text not null, owner uuid, ${TIMES_NOW}, public boolean default false,
      avif_autodetection boolean default false, file_size_limit bigint, allowed_mime_types text[], owner_id text`,
    "storage.objects": `id uuid primary key default gen_random_uuid(), bucket_id text references storage.buckets, name text,
      owner uuid, ${TIMES_NOW}, last_accessed_at timestamptz default now(), metadata jsonb,
      path_tokens text[] generated always as (string_to_array(name, '/')) stored, version text, owner_id text,
      user_metadata jsonb, unique (bucket_id, name)`,
    "realtime.messages": `topic text not null, extension text not null, payload jsonb, event text, private boolean default false,
      updated_at timestamp not null default now(), inserted_at timestamp not null default now(),
      id uuid default gen_random_uuid(), primary key (id, inserted_at)`,
    "supabase_migrations.schema_migrations":
      "version text primary key, statements text[], name text",
    "vault.secrets": SECRET,
    "vault.decrypted_secrets": `${SECRET}, decrypted_secret text`,
    "pgsodium.key":
      "id uuid primary key default gen_random_uuid(), name text unique, created timestamptz, expires timestamptz",
    "cron.job": `jobid bigint primary key, schedule text not null, command text not null, nodename text not null,
      nodeport integer not null, database text not null, username text not null, active boolean not null, jobname text`,
    "cron.job_run_details": `jobid bigint, runid bigint primary key, job_pid integer, database text, username text,
      command text, status text, return_message text, start_time timestamptz, end_time timestamptz`,
    "net._http_response": `id bigint, status_code integer, content_type text, headers jsonb, content text,
      timed_out boolean, error_msg text, created timestamptz not null default now()`,
    ...TOOL_TABLES,
  }),
);

const returning = (
  result: string,
  name: string,
  args = "",
): [string, string] => [name, nullFunctions({ [result]: `${name} (${args})` })];

const enumOf = (name: string, labels: string): [string, string] => [
  name,
  `create type ${name} as enum (${labels})`,
];

/** The SQL that creates each function and type. */
export function hostDefinitions(): ReadonlyMap<string, string> {
  return new Map([
    returning("uuid", "auth.uid"),
    returning("text", "auth.role"),
    returning("text", "auth.email"),
    returning("jsonb", "auth.jwt"),
    returning("text[]", "storage.foldername", "name text"),
    returning("text", "storage.filename", "name text"),
    returning("text", "storage.extension", "name text"),
    returning("text", "realtime.topic"),
    returning("trigger", "supabase_functions.http_request"),
    enumOf("auth.aal_level", "'aal1', 'aal2', 'aal3'"),
    enumOf("auth.factor_type", "'totp', 'webauthn', 'phone'"),
    enumOf("auth.factor_status", "'unverified', 'verified'"),
    [
      "diesel_manage_updated_at",
      `create or replace function diesel_set_updated_at() returns trigger language plpgsql
        as 'begin new.updated_at := now(); return new; end';
      create function diesel_manage_updated_at(target regclass) returns void language plpgsql as $$ begin
        execute format('create trigger set_updated_at before update on %s for each row execute function diesel_set_updated_at()', target);
      end $$`,
    ],
  ]);
}
