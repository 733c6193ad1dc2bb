/**
 * What a session's `search_path` must hold. PostgreSQL looks operators up by it, so with `citext`
 * in a schema outside it, `=` silently compares as text, and most other types have no `=` at all.
 */
import type { RunSql } from "../../dialect/dialect.js";
import { quoteIdentifier } from "../../dialect/quote-identifier.js";

const WITH_EXTENSIONS = `select n.oid, n.nspname from pg_catalog.pg_extension e
  join pg_catalog.pg_namespace n on n.oid = e.extnamespace`;

const IS_ON_PATH = "(n.nspname = any (pg_catalog.current_schemas(true)))";

/** The schemas that hold an extension and are outside the path. Most databases have none. */
export const OUTSIDE_PATH = `${WITH_EXTENSIONS} where not ${IS_ON_PATH}`;

/**
 * Those of some `schemas` whose types a column has. One that anyone can write to is not added to the
 * path, since a function planted there could be called.
 */
const needed = (
  schemas: string,
): string => `select distinct nspname from (${schemas}) n
  where pg_catalog.has_schema_privilege(n.oid, 'usage')
  and (${IS_ON_PATH} or not pg_catalog.has_schema_privilege('public', n.oid, 'create'))
  and exists (
    select from pg_catalog.pg_operator o
    join pg_catalog.pg_type t on o.oprleft in (t.oid, t.typbasetype, t.typelem)
    join pg_catalog.pg_attribute a on a.atttypid = t.oid
    where o.oprnamespace = n.oid and o.oprname = '=')
  order by 1`;

const CURRENT = "pg_catalog.current_setting('search_path')";

function literal(schemas: readonly string[]): string {
  const list = schemas.map((name) => quoteIdentifier("postgres", name));
  return `E'${list.join(", ").replace(/['\\]/g, "$&$&")}'`;
}

/**
 * SQL for a path of the `listed` schemas, the session's own, and those of the extensions in use.
 * Undefined if the session's serves. It reads the path afresh each time, since the caller may change it.
 */
export async function searchPath(
  run: RunSql,
  listed: readonly string[],
  hasOutside = true,
): Promise<string | undefined> {
  const missing = (hasOutside ? await run(needed(OUTSIDE_PATH), []) : [])
    .map(([name]) => name as string)
    .filter((name) => !listed.includes(name));
  const [first, last] = [listed, missing].map((each) =>
    each.length > 0 ? [literal(each)] : [],
  ) as [string[], string[]];
  if (first.length + last.length === 0) return undefined;
  const isDone = [...first, ...last].map(
    (each) => `pg_catalog.strpos(${CURRENT}, ${each}) > 0`,
  );
  const parts = [...first, `nullif(${CURRENT}, '')`, ...last];
  return `case when ${isDone.join(" and ")} then ${CURRENT} else pg_catalog.concat_ws(', ', ${parts.join(", ")}) end`;
}

/** The schemas of the extensions in use, quoted, which must follow any path that replaces the session's. */
export async function extensionSchemas(run: RunSql): Promise<string[]> {
  const schemas = `${WITH_EXTENSIONS} where n.nspname <> 'pg_catalog'`;
  const rows = await run(needed(schemas), []);
  return rows.map(([name]) => quoteIdentifier("postgres", name as string));
}
