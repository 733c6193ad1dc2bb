/** Gets rows out of the way of a change to a table. Blocks and functions insert some, while the updates that would mend them are skipped. */
import type { PGlite } from "@electric-sql/pglite";
import { quoteIdentifier } from "../../../../runtime/dialect/quote-identifier.js";
import { attempt, type Failure } from "./failure.js";

/** Triggers and foreign keys do nothing in a replica's transaction. */
export const WITHOUT_TRIGGERS = "set local session_replication_role = replica;";

/** SQL that empties all tables. */
export const EMPTY_ALL = `do $$ declare found record; begin
    for found in select c.oid::regclass as name, relkind from pg_catalog.pg_class c
      where relkind in ('r', 'm') and c.oid >= 16384 and pg_catalog.pg_relation_size(c.oid) > 0
    loop
      execute pg_catalog.format(
        case found.relkind when 'r' then 'delete from only %s' else 'refresh materialized view %s with no data' end, found.name);
    end loop;
  end $$`;

/** The quoted name of the table that an error names, if it does. */
export function tableIn({ schema, table }: Failure): string | undefined {
  if (!schema || !table) return undefined;
  return [schema, table]
    .map((part) => quoteIdentifier("postgres", part))
    .join(".");
}

/** Empties the table which an error names, since later blocks may read the others, and next time all. Returns whether a step was left that had not been `tried`. */
export async function emptyTables(
  database: PGlite,
  failure: Failure,
  tried: Set<string>,
): Promise<boolean> {
  const table = tableIn(failure);
  const steps = table ? [`delete from ${table}`, EMPTY_ALL] : [EMPTY_ALL];
  const step = steps.find((sql) => !tried.has(sql));
  if (step === undefined) return false;
  tried.add(step);
  await attempt(database, WITHOUT_TRIGGERS + step);
  return true;
}
