/** Warns of the source's own SQL where it is passed on to a dialect that it was not written for. */
import type { FileDialect } from "../../../runtime/spec/spec.js";
import type { TableDefinition } from "../definition.js";
import type { Warn } from "../place.js";
import { DDL_DIALECTS, type DdlDialect } from "./dialects.js";

/** Operators, and calls of all but the functions that every dialect has. */
const UNPORTABLE =
  /::|\|\||[~[`"]|->|\b(?:interval|ilike|regexp|glob)\b|\b(?!(?:in|and|or|not|abs|coalesce|nullif|lower|upper|trim|round|length)\b)[a-z_]\w*\s*\(/i;

/** MySQL refuses these, or reads them as something else: `||` as OR, and a quoted name as text. */
const NOT_MYSQL =
  /::|\|\||\binterval\s*''(?!\s*(?:second|minute|hour|day|week|month|year))|\bilike\b|\barray\s*\[|\w\s*!?~|"\w+"\s*(?:[<>]|!?=|is\b|in\b)/i;

export function warnOfForeignSql(
  { columns, checks, indexes }: TableDefinition,
  declared: FileDialect | undefined,
  dialect: DdlDialect,
  warn: Warn,
): void {
  if (declared === dialect.name) return;
  // The other dialects run the DDL, which finds most mistakes.
  if (!declared && !dialect.isInnoDb) return;
  const expressions = [
    ...columns.flatMap(({ default: value, place }) =>
      value?.kind === "sql" ? { sql: value.value, place } : [],
    ),
    ...checks,
    ...indexes.flatMap(({ parts, place }) =>
      parts.flatMap(({ of }) =>
        typeof of === "string" ? { sql: of, place } : [],
      ),
    ),
  ];
  const origin = declared
    ? `the source is for ${DDL_DIALECTS[declared].title}`
    : "it looks like another database's SQL";
  for (const { sql, place } of expressions) {
    if ((declared ? UNPORTABLE : NOT_MYSQL).test(sql.replace(/'[^']*'/g, "''")))
      warn(
        place,
        `\`${sql}\` is passed on as written, but ${origin}. Check that ${dialect.title} accepts it.`,
      );
  }
}
