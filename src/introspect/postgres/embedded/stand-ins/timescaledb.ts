import { nullAggregate, nullFunctions } from "./null-functions.js";

const HYPERTABLE_OPTIONS = `create_default_indexes boolean default true, if_not_exists boolean default false`;

const CREATE_HYPERTABLE = `returns table (hypertable_id integer, schema_name name, table_name name, created boolean) language plpgsql`;

/** Makes the time column NOT NULL and indexes it, which is all that a hypertable changes in its table. */
const hypertableBody = (column: string): string => `$$
  begin
    execute format('alter table %s alter column %I set not null', relation, ${column});
    if create_default_indexes and not exists (
      select from pg_index join pg_attribute on attrelid = indrelid and attnum = indkey[0]
      where indrelid = relation and attname = ${column} and indnatts = 1
    ) then
      execute format('create index on %s (%I desc)', relation, ${column});
    end if;
    return next;
  end $$`;

/** The part of TimescaleDB that shapes tables and views. */
export function timescaleScript(): string {
  const buckets = ["timestamptz", "timestamp", "date"].map((type) => [
    type,
    `time_bucket (interval, ${type})
    time_bucket (interval, ${type}, origin ${type})
    time_bucket (interval, ${type}, "offset" interval)
    time_bucket_gapfill (interval, ${type}, start ${type}?, finish ${type}?)`,
  ]);
  const counts = ["smallint", "integer", "bigint"].map((type) => [
    type,
    `time_bucket (${type}, ${type}, "offset" ${type}?)`,
  ]);
  return `${nullFunctions(Object.fromEntries([...buckets, ...counts]) as Record<string, string>)}
    ${nullFunctions({ timestamptz: `time_bucket (interval, timestamptz, timezone text, origin timestamptz?, "offset" interval?)` })}
    ${nullAggregate("first", "anyelement, anycompatible", "anyelement")}
    ${nullAggregate("last", "anyelement, anycompatible", "anyelement")}
    create type dimension_info as (column_name name);
    create function by_range(column_name name, partition_interval anyelement default null::bigint, partition_func regproc default null)
      returns dimension_info language sql as 'select $1';
    create function create_hypertable(relation regclass, dimension dimension_info, ${HYPERTABLE_OPTIONS}, migrate_data boolean default false)
      ${CREATE_HYPERTABLE} as ${hypertableBody("dimension.column_name")};
    create function create_hypertable(relation regclass, time_column_name name, partitioning_column name default null,
      number_partitions integer default null, associated_schema_name name default null, associated_table_prefix name default null,
      chunk_time_interval anyelement default null::bigint, ${HYPERTABLE_OPTIONS}, partitioning_func regproc default null,
      migrate_data boolean default false, chunk_target_size text default null, chunk_sizing_func regproc default null,
      time_partitioning_func regproc default null)
      ${CREATE_HYPERTABLE} as ${hypertableBody("time_column_name")};
    create schema timescaledb_information;
    create table timescaledb_information.hypertables (hypertable_schema name, hypertable_name name, compression_enabled boolean);
    create table timescaledb_information.continuous_aggregates (hypertable_name name, view_schema name, view_name name);
    create table timescaledb_information.jobs (job_id integer, proc_name name, hypertable_schema name, hypertable_name name);`;
}
