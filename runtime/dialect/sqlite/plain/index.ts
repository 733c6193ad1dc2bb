/** SQLite for a driver that cannot call JavaScript functions. What SQL can say is said in SQL, and the rest is refused. */
import { sql } from "kysely";
import type { Dialect } from "../../dialect.js";
import { createSqliteDialect } from "../index.js";
import type { SqlFunctions } from "../sql-functions.js";
import { json, jsonContains } from "./json.js";
import { like, patternVariant } from "./like.js";
import { needsFunctions } from "../raise.js";
import { repeating } from "./repeating.js";
import {
  addTime,
  julianDay,
  nanoseconds,
  spellings,
  storedTime,
} from "./times.js";
import { read, storable } from "./values.js";

const PLAIN_FUNCTIONS: SqlFunctions = {
  read,
  julianDay,
  nanoseconds,
  storedTime,
  spellings,
  addTime,
  storable,
  json,
  jsonContains,
  like,
  // libSQL has no `trunc`. A larger float has no fraction.
  trunc: (float) =>
    repeating(
      [float],
      (value) =>
        sql`iif(abs(${value}) < 9e15, cast(${value} as integer) * 1.0, ${value})`,
    ),
  // D1 takes five selects in a union, and any number of rows in `values`.
  rowsOf: (values) => [
    sql`select * from (values ${sql.join(values.map((value) => sql`(${value})`))})`,
  ],
  lower: (text) => sql`lower(${text})`,
  upper: (text) => sql`upper(${text})`,
  regexp(_, __, flags) {
    throw needsFunctions(flags === "s" ? "regexp" : "iregexp");
  },
};

export function plainSqliteDialect(): Dialect {
  return {
    ...createSqliteDialect(PLAIN_FUNCTIONS),
    variant: patternVariant,
  };
}
