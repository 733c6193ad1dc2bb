/** How `:execlastid` and `:execresult` learn the id of the row that they inserted. */
import { quoteIdentifier } from "../../../runtime/dialect/quote-identifier.js";
import type { DialectName } from "../../../runtime/spec/spec.js";
import { SqlError } from "../../sql-text/lexer.js";
import type { InsertInfo } from "./analyze/analysis.js";
import { plainType } from "./analyze/value-types.js";
import type { DescribedQuery } from "./described.js";
import { DIALECT_TRAITS } from "./dialect-traits.js";
import { typed } from "./merge-description.js";

export interface InsertIdPlan {
  insertId?: NonNullable<DescribedQuery["insertId"]>;
  /** SQL to put at the end of the statement. */
  suffix?: string;
}

/** `inserts` describes each variant of the query, and is undefined for one that is not an insert. */
export function planInsertId(
  result: "id" | "summary",
  inserts: readonly (InsertInfo | undefined)[],
  dialect: DialectName,
  at: number,
): InsertIdPlan {
  const { insertIdSource: source, returning } = DIALECT_TRAITS[dialect];
  if (result === "summary" && source === "returningOnRequest") return {};
  const [first] = inserts;
  const { table, hasReturning } = first ?? {};
  const isUniform = inserts.every(
    (each) => each?.table === table && each?.hasReturning === hasReturning,
  );
  const fromDriver = source === "driver" && !hasReturning;
  const [key, ...more] = table?.primaryKey?.columns ?? [];
  const column =
    table?.columns.find(({ identity }) => identity) ??
    table?.columns.find(
      ({ name }) => !fromDriver && name === key && more.length === 0,
    );
  if (table && column && isUniform) {
    const nullable = !inserts.every((each) => each!.alwaysInserts);
    const name = quoteIdentifier(dialect, column.name);
    return {
      insertId: { ...typed(column.type, { table, column }), nullable },
      ...(!fromDriver && {
        suffix: `${hasReturning ? "," : ` ${returning}`} ${name}`,
      }),
    };
  }
  // MySQL also reports what an update passes to `last_insert_id(…)`.
  if (fromDriver && isUniform)
    return { insertId: { type: plainType("bigint"), nullable: true } };
  if (result === "summary") return {};
  throw new SqlError(
    ":execlastid is for an insert into a table whose primary key is one column",
    at,
  );
}
