/** MySQL's casts, and its functions of text and time. */
import { sql } from "kysely";
import { isFloat, isTimestamp, isWhole } from "../../values/type.js";
import { fn } from "../common-operators.js";
import type { Spelling, Sql } from "../dialect.js";
import { NUMBER_PATTERN, type ScalarOperator } from "../operator.js";
import { toUtc } from "./zones.js";

const PARTS: Partial<Record<string, string>> = {
  week: "weekofyear",
  doy: "dayofyear",
};

const STARTS: Partial<Record<string, string>> = {
  year: "%Y-01-01",
  month: "%Y-%m-01",
  day: "%Y-%m-%d",
  hour: "%Y-%m-%d %H:00:00",
  minute: "%Y-%m-%d %H:%i:00",
  second: "%Y-%m-%d %H:%i:%s",
};

function startOf(time: Sql, unit: string): Sql {
  const format = STARTS[unit];
  if (format) return sql`date_format(${time}, ${sql.lit(format)})`;
  return unit === "week"
    ? sql`date_sub(date(${time}), interval weekday(${time}) day)`
    : sql`date_add(makedate(year(${time}), 1), interval quarter(${time}) - 1 quarter)`;
}

export const scalars: Record<ScalarOperator, Spelling> = {
  cast([a], { type, args }) {
    const from = args[0]!.type;
    if (isTimestamp(type)) return sql`cast(${toUtc(a, from)} as datetime(6))`;
    if (isTimestamp(from))
      return sql`concat(left(date_format(${toUtc(a, from)}, '%Y-%m-%dT%H:%i:%s.%f'), 23), 'Z')`;
    // A cast to `char` would have a collation of its own, which a column's may not meet.
    if (type.kind === "text") return sql`concat(${a})`;
    if (isFloat(type)) return sql`(${a} + 0e0)`;
    if (type.kind === "integer") return sql`cast(${a} as signed)`;
    if (from.kind === "decimal") return a;
    return sql`cast(${a} as decimal(65, ${sql.lit(isWhole(from) || isWhole(type) ? 0 : 30)}))`;
  },
  parse([a], { type }) {
    if (type.kind !== "date")
      return sql`(case when ${a} rlike ${sql.lit(NUMBER_PATTERN)} then cast(trim(${a}) as decimal(65, 30)) end)`;
    return sql`(case when ${a} rlike '^[0-9]{4}-[0-9]{2}-[0-9]{2}' then cast(date_add(left(${a}, 10), interval 0 day) as date) end)`;
  },
  pad: ([a, length, fill], { detail }) =>
    sql`${sql.raw(detail)}(${a}, greatest(cast(${length} as signed), char_length(${a})), ${fill})`,
  position: fn("instr"),
  textIndex: ([a]) => a,
  calendarPart: ([a], { detail, args }) =>
    sql`${sql.raw(PARTS[detail] ?? detail)}(${toUtc(a, args[0]!.type)})`,
  truncateTime: ([a], { type, detail, args }) =>
    sql`cast(${startOf(toUtc(a, args[0]!.type), detail)} as ${sql.raw(type.kind === "date" ? "date" : "datetime")})`,
  timeDiff: ([a, b], { detail, args }) =>
    sql`timestampdiff(${sql.raw(detail.slice(0, -1))}, ${toUtc(b, args[1]!.type)}, ${toUtc(a, args[0]!.type)})`,
  ordering([a], { detail }) {
    const [direction, , nulls] = detail.split(" ");
    const term = sql`${a} ${sql.raw(direction!)}`;
    return nulls
      ? sql`(${a} is null) ${sql.raw(nulls === "first" ? "desc" : "asc")}, ${term}`
      : term;
  },
  emptyList: (_, { detail }) =>
    sql`${sql.raw(detail)} (select null from dual where false)`,
};
