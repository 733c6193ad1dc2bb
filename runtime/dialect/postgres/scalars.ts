/** PostgreSQL's casts, and its functions of text and time. */
import { sql } from "kysely";
import { isTimestamp } from "../../values/type.js";
import { fn } from "../common-operators.js";
import type { Spelling } from "../dialect.js";
import { NUMBER_PATTERN, type ScalarOperator, SECONDS } from "../operator.js";
import { inUtc } from "./zones.js";

const TYPE_NAMES: Partial<Record<string, string>> = {
  integer: "bigint",
  double: "float8",
  decimal: "numeric",
};

export const scalars: Record<ScalarOperator, Spelling> = {
  cast([a], { type, args }) {
    const from = args[0]!.type;
    if (isTimestamp(type)) return sql`(${inUtc(a, from)} at time zone 'UTC')`;
    if (!isTimestamp(from) && from.kind !== "date")
      return sql`cast(${a} as ${sql.raw(TYPE_NAMES[type.kind] ?? type.kind)})`;
    const time = isTimestamp(from) ? '"T"HH24:MI:SS.MS"Z"' : "";
    return sql`to_char(${inUtc(a, from)}, ${sql.lit(`YYYY-MM-DD${time}`)})`;
  },
  parse([a], { type }) {
    if (type.kind !== "date")
      return sql`(case when ${a} ~ ${sql.lit(NUMBER_PATTERN)} then ${a}::numeric end)`;
    // A cast would fail for 30 February, where this runs on into March.
    const day = sql`((left(${a}, 8) || '01')::date + (substr(${a}, 9, 2)::int - 1))`;
    return sql`(case when ${a} ~ '^(?!0000)[0-9]{4}-(0[1-9]|1[0-2])-[0-9]{2}' then case when to_char(${day}, 'DD') = substr(${a}, 9, 2) and substr(${a}, 9, 2) < '32' then ${day} end end)`;
  },
  pad: ([a, length, fill], { detail }) =>
    sql`${sql.raw(detail)}(${a}, greatest(${length}, char_length(${a})), ${fill})`,
  position: fn("strpos"),
  textIndex: ([a]) => sql`${a}::int`,
  calendarPart: ([a], { detail, args }) =>
    sql`extract(${sql.raw(detail)} from ${inUtc(a, args[0]!.type)})::int`,
  truncateTime([a], { type, detail, args }) {
    const start = sql`date_trunc(${sql.lit(detail)}, ${inUtc(a, args[0]!.type)})`;
    if (type.kind === "date") return sql`${start}::date`;
    return type.kind === "timestamptz"
      ? sql`(${start} at time zone 'UTC')`
      : start;
  },
  timeDiff([a, b], { detail, args }) {
    const [end, start] = [inUtc(a, args[0]!.type), inUtc(b, args[1]!.type)];
    const seconds = SECONDS[detail];
    if (seconds)
      return sql`trunc(extract(epoch from ${end} - ${start}) / ${sql.lit(seconds)})::bigint`;
    const age = sql`age(${end}, ${start})`;
    return detail === "years"
      ? sql`extract(year from ${age})::int`
      : sql`(extract(year from ${age}) * 12 + extract(month from ${age}))::int`;
  },
  ordering: ([a], { detail }) => sql`${a} ${sql.raw(detail)}`,
  emptyList: (_, { detail }) =>
    sql.raw(detail === "in" ? "= any('{}')" : "<> all('{}')"),
};
