/** When rows that will be served stand in the way of a change to a table, keeps as many as it can, and warns of the others. */
import type { PGlite } from "@electric-sql/pglite";
import { quoteIdentifier } from "../../../../runtime/dialect/quote-identifier.js";
import { endOf, type Token, tokenize } from "../../../sql-text/lexer.js";
import { headOf } from "../../sql-files/statements.js";
import { attempt, type Failure, type Warn } from "./failure.js";
import { EMPTY_ALL, tableIn, WITHOUT_TRIGGERS } from "./rows.js";

const NOT_NULL_VIOLATION = "23502";

/** The table of an ALTER TABLE as it is written, and the tokens of each action. */
function readAlterTable(
  sql: string,
): { table: string; actions: Token[][] } | undefined {
  const tokens = tokenize(sql, "postgres");
  const prefix = /^alter table (?:if exists )?(?:only )?/.exec(headOf(tokens));
  if (!prefix) return undefined;
  const start = prefix[0].split(" ").length - 1;
  let end = start + 1;
  while (tokens[end]?.key === ".") end += 2;
  const actions: Token[][] = [[]];
  let depth = 0;
  for (const token of tokens.slice(end)) {
    if (token.key === "(") depth++;
    if (token.key === ")") depth--;
    if (token.key === "," && depth === 0) actions.push([]);
    else if (token.key !== ";") actions.at(-1)!.push(token);
  }
  const table = sql.slice(tokens[start]!.start, endOf(tokens[end - 1]!));
  return { table, actions };
}

/** Runs an ALTER TABLE so that its foreign keys and checks hold for new rows only. Returns whether that worked. */
export async function alterWithoutValidating(
  database: PGlite,
  sql: string,
  { message }: Failure,
  warn: Warn,
): Promise<boolean> {
  const actions = readAlterTable(sql)?.actions ?? [];
  const unchecked = actions
    .filter((action) =>
      /^add (?:constraint \S+ )?(?:foreign key|check) /.test(headOf(action)),
    )
    .map((action) => endOf(action.at(-1)!))
    .reduceRight(
      (text, end) => `${text.slice(0, end)} not valid${text.slice(end)}`,
      sql,
    );
  const onlyValidates =
    actions.length > 0 && actions.every(([verb]) => verb?.key === "validate");
  const isDone =
    onlyValidates ||
    (unchecked !== sql && !(await attempt(database, unchecked)));
  if (isDone) warn(`kept the rows that break this constraint: ${message}.`);
  return isDone;
}

/** Deletes the fewest rows that have not been `tried`, and returns whether there was such a step. */
export async function deleteRowsInTheWay(
  database: PGlite,
  sql: string,
  failure: Failure,
  tried: Set<string>,
  warn: Warn,
): Promise<boolean> {
  const { code, column, message } = failure;
  const table = tableIn(failure) ?? readAlterTable(sql)?.table;
  const steps = new Map<string, string>();
  if (table && column && code === NOT_NULL_VIOLATION) {
    const name = quoteIdentifier("postgres", column);
    steps.set(
      `delete from ${table} where ${name} is null`,
      `the rows of ${table} without a ${name}`,
    );
  }
  if (table) steps.set(`delete from ${table}`, `all rows of ${table}`);
  steps.set(EMPTY_ALL, "the rows of all tables");
  for (const [step, rows] of steps) {
    if (tried.has(step)) continue;
    tried.add(step);
    if (await attempt(database, WITHOUT_TRIGGERS + step)) continue;
    warn(`left out ${rows}, so that this statement can run: ${message}.`);
    return true;
  }
  return false;
}
