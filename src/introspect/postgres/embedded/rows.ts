/** Gets rows out of the way of a change to a table. Blocks and functions insert some, while the updates that would mend them are skipped. */
import type { PGlite } from "@electric-sql/pglite";
import { quoteIdentifier } from "../../../../runtime/dialect/quote-identifier.js";
import { attempt, type Failure } from "./failure.js";

/** Triggers and foreign keys do nothing in a replica's transaction. */
export const WITHOUT_TRIGGERS = "set local session_replication_role = replica;";

/** SQL that empties the table which an error names, and SQL that empties all. The first keeps rows that later blocks may read. */
function emptyingSteps({ schema, table }: Failure): string[] {
  const all = `do $$ declare found record; begin
    for found in select c.oid::regclass as name, relkind from pg_catalog.pg_class c
      where relkind in ('r', 'm') and c.oid >= 16384 and pg_catalog.pg_relation_size(c.oid) > 0
    loop
      execute pg_catalog.format(
        case found.relkind when 'r' then 'delete from only %s' else 'refresh materialized view %s with no data' end, found.name);
    end loop;
  end $$`;
  if (!schema || !table) return [all];
  const name = [schema, table].map((part) => quoteIdentifier("postgres", part));
  return [`delete from ${name.join(".")}`, all];
}

/** Runs the first step that has not been `tried`, and returns whether there was one. */
export async function emptyTables(
  database: PGlite,
  failure: Failure,
  tried: Set<string>,
): Promise<boolean> {
  const step = emptyingSteps(failure).find((sql) => !tried.has(sql));
  if (step === undefined) return false;
  tried.add(step);
  await attempt(database, WITHOUT_TRIGGERS + step);
  return true;
}
