/** Lets SQL that was written for an older PostgreSQL do what it did there. */
import type { PGlite } from "@electric-sql/pglite";
import { attempt, type Failure, missingObject, type Warn } from "./failure.js";
import { withCalledCode } from "./procedural-code.js";

const STANDARD_VIEWS = [
  "table_constraints",
  "check_constraints",
  "constraint_column_usage",
];

/** The relations that list each NOT NULL since version 18, as a pattern. */
export const CONSTRAINT_LISTS = ["pg_constraint", ...STANDARD_VIEWS].join("|");

const READS_CONSTRAINTS = new RegExp(`\\b(?:${CONSTRAINT_LISTS})\\b`, "i");

const HIDE_IN_STANDARD_VIEWS = `do $$ declare name text; listing text; begin
  foreach name in array array['${STANDARD_VIEWS.join("', '")}'] loop
    listing := pg_catalog.pg_get_viewdef(('information_schema.' || name)::regclass);
    continue when listing like '%unfiltered%';
    execute pg_catalog.format('create or replace view information_schema.%I as select * from (%s) unfiltered
      where not exists (select from pg_catalog.pg_constraint c join pg_catalog.pg_namespace n on n.oid = c.connamespace
        where contype = ''n'' and conname = constraint_name and nspname = constraint_schema)', name, pg_catalog.rtrim(listing, ';'));
  end loop;
end $$`;

/** A temporary relation is found before the catalog's of the same name. */
const HIDE_IN_CATALOG =
  "create temporary view pg_constraint as select * from pg_catalog.pg_constraint where contype <> 'n'";

/** Code that names the kind `n` was written for version 18. */
const KNOWS_NOT_NULL = /\bcontype\b[^;\n]*'n'/i;

/** Such a view would be temporary if it were built on ours. */
const VIEWS_CONSTRAINTS = /\bview\b[^;]*\bpg_constraint\b/i;

const DROPS_FOUND_CONSTRAINT =
  /\bdrop\s+constraint\s+(?:if\s+exists\s+)?"?[%'$]/i;
const CHOOSES_KIND = /\bcontype\b|'(?:foreign key|primary key|unique)'/i;

/** Makes code name `pg_constraint` so that `withoutNotNulls` can stand in for its rows, but not for its OID. */
export function unqualifyConstraints(sql: string): string {
  return sql
    .replace(/(?<!')"?\bpg_catalog"?\.(?="?pg_constraint\b)/gi, (schema) =>
      " ".repeat(schema.length),
    )
    .replace(/'(pg_constraint'::regclass)/gi, "'pg_catalog.$1");
}

/** Runs code where no NOT NULL is listed as a constraint, since a loop over a column's constraints would drop it too. */
export async function withoutNotNulls<Result>(
  database: PGlite,
  sql: string,
  warn: Warn,
  run: () => Promise<Result>,
): Promise<Result> {
  const code = await withCalledCode(database, sql);
  if (!READS_CONSTRAINTS.test(code) || KNOWS_NOT_NULL.test(code)) return run();
  const isHidden = !VIEWS_CONSTRAINTS.test(code);
  if (DROPS_FOUND_CONSTRAINT.test(code) && !CHOOSES_KIND.test(code)) {
    warn(
      "this drops constraints without choosing their kind. Since PostgreSQL 18 that may drop a NOT NULL too; " +
        `qsgen does as ${isHidden ? "17" : "18"} does. For another version, filter on pg_constraint.contype or use --db.`,
    );
  }
  if (!isHidden) return run();
  await database.exec(`${HIDE_IN_STANDARD_VIEWS}; ${HIDE_IN_CATALOG}`);
  const result = await run();
  await attempt(database, "drop view pg_temp.pg_constraint");
  return result;
}

/** Frees a name that version 18 gave to a NOT NULL, and returns whether one had it. */
async function renameNotNull(database: PGlite, name: string): Promise<boolean> {
  const { rows } = await database.query<{ sql: string }>(
    `select format('alter table %s rename constraint %I to %I', conrelid::regclass, conname, 'not_null_' || oid) as sql
      from pg_catalog.pg_constraint where conname = $1 and contype = 'n'`,
    [name],
  );
  return rows.length > 0 && !(await attempt(database, rows[0]!.sql));
}

/** Keeps a DROP CONSTRAINT IF EXISTS that is meant for a check from dropping a NOT NULL of the same name. */
export async function keepNotNulls(
  database: PGlite,
  sql: string,
  warn: Warn,
): Promise<void> {
  for (const [, quoted, bare = ""] of sql.matchAll(
    /\bdrop\s+constraint\s+if\s+exists\s+(?:"([^"]+_not_null)"|(\w+_not_null)\b)/gi,
  )) {
    const name = quoted ?? bare.toLowerCase();
    if (await renameNotNull(database, name))
      warn(
        `kept the NOT NULL that PostgreSQL 18 calls "${name}", as 17 does. To drop it on every version, use DROP NOT NULL.`,
      );
  }
}

/** Frees the name of a NOT NULL that a statement failed to give to a check, and returns whether it did. */
export async function freeNotNullName(
  database: PGlite,
  { message }: Failure,
): Promise<boolean> {
  const name = /^constraint "(.*_not_null)" for relation .* exists$/.exec(
    message,
  )?.[1];
  return name !== undefined && renameNotNull(database, name);
}

/**
 * Version 14 changed the argument types of some array functions. If an aggregate or an
 * operator failed for that reason, this returns its SQL with a copy that has the old types.
 */
export async function withOldArrayFunction(
  database: PGlite,
  sql: string,
  failure: Failure,
): Promise<string> {
  const { name = "", args = "" } = missingObject(failure) ?? {};
  const [, bare, verb] =
    /^(?:pg_catalog\.)?(array_(append|prepend|cat|remove|position|positions))$/.exec(
      name,
    ) ?? [];
  if (!bare || !/^any(?:array|element), any(?:array|element)$/.test(args))
    return sql;
  const copy = `pg_catalog.${bare}_before_14`;
  const result = { position: "int", positions: "int[]" }[verb!] ?? "anyarray";
  await attempt(
    database,
    `create function ${copy}(${args}) returns ${result} immutable language internal as '${bare}'`,
  );
  return sql.replace(
    new RegExp(
      `(=\\s*)(?:"?pg_catalog"?\\.)?["']?${bare}\\b["']?(?!\\()`,
      "gi",
    ),
    `$1${copy}`,
  );
}
