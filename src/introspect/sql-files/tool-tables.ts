import type { Statement } from "./statements.js";

/** The tables in which migration tools record their work, with their columns on PostgreSQL. A tool makes its own before the first migration. */
export const TOOL_TABLES = {
  __diesel_schema_migrations:
    "version varchar(50) primary key, run_on timestamp not null default current_timestamp",
  _prisma_migrations: `id varchar(36) primary key, checksum varchar(64) not null, finished_at timestamptz,
      migration_name varchar(255) not null, logs text, rolled_back_at timestamptz,
      started_at timestamptz not null default now(), applied_steps_count integer not null default 0`,
  _sqlx_migrations: `version bigint primary key, description text not null, installed_on timestamptz not null default now(),
      success boolean not null, checksum bytea not null, execution_time bigint not null`,
  databasechangelog:
    "id varchar(255) not null, author varchar(255) not null, filename varchar(255) not null, dateexecuted timestamp not null",
  databasechangeloglock: "id integer primary key, locked boolean not null",
  flyway_schema_history: `installed_rank integer primary key, version varchar(50), description varchar(200) not null,
      type varchar(20) not null, script varchar(1000) not null, checksum integer, installed_by varchar(100) not null,
      installed_on timestamp not null default now(), execution_time integer not null, success boolean not null`,
  goose_db_version:
    "id serial primary key, version_id bigint not null, is_applied boolean not null, tstamp timestamp default now()",
  schema_migrations: "version varchar primary key, dirty boolean",
};

/** Whether a statement failed only for want of a tool's table, which is all that it changes. */
export function changesToolTable(
  { head }: Statement,
  message: string,
): boolean {
  const table = /^(?:there is no table|no such table:) (?:\w+\.)?(\w+)$/.exec(
    message,
  )?.[1];
  return (
    Object.hasOwn(TOOL_TABLES, table?.toLowerCase() ?? "") &&
    /^(?:alter|drop|create (?:unique )?index) /.test(head)
  );
}
