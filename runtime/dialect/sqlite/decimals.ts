/** SQLite calculates with decimals as floats. This takes the floats' noise away again, so that 0.1 + 0.2 equals 0.3. */
import { sql } from "kysely";
import { isWhole } from "../../values/type.js";
import type { Argument, Call, Spelling, Sql } from "../dialect.js";

/** SQLite lets a column hold more digits than it declares, so this many more are kept. */
const SPARE_DIGITS = 4;

/** The operators whose result has no more digits after the point than one of their arguments. */
const KEEPS_SCALE =
  /^(?:canonical|cast|coalesce|case|abs|sum|min|max|extreme)$/;

/** The most digits that a number has after its point, or NaN if that is not known. */
export function digitsOf(number: Argument): number {
  const { type, is, column, operator = "", detail, args = [] } = number;
  if (isWhole(type) || type.kind === "boolean" || detail === "null") return 0;
  if (type.kind !== "decimal") return NaN;
  // The scale of a subquery's column says only how it is padded.
  if (is === "value" || column?.table?.id || /round|floor|ceil/.test(operator))
    return operator === "round"
      ? Math.max(0, Number(detail))
      : (type.scale ?? NaN);
  const digits = args.map(digitsOf);
  if (detail === "*") return digits[0]! + digits[1]!;
  return operator === "arithmetic" || KEEPS_SCALE.test(operator)
    ? Math.max(...digits)
    : NaN;
}

/** What `withoutNoise` was given for each of its results. Within more arithmetic, one rounding at the end will do. */
const unrounded = new WeakMap<Sql, Sql>();

/** Rounds the result of a call, if it is a decimal whose digits are known. An integer stays one, since a float may not hold it. */
export function withoutNoise(value: Sql, call: Call): Sql {
  const digits = digitsOf(call);
  if (!(digits > 0)) return value;
  const rounded = sql`iif(typeof(${value}) = 'real', round(${value}, ${sql.lit(digits + SPARE_DIGITS)}), ${value})`;
  unrounded.set(rounded, value);
  return rounded;
}

export const arithmetic: Spelling = (operands, call) => {
  const [a, b] =
    digitsOf(call) > 0
      ? operands.map((operand) => unrounded.get(operand) ?? operand)
      : operands;
  return withoutNoise(sql`(${a} ${sql.raw(call.detail)} ${b})`, call);
};

/** SQLite's `round` takes no negative digits, and makes a float of an integer that may not fit one. */
export const round: Spelling = ([a], { type, detail }) => {
  const digits = Number(detail);
  if (digits > 0 || (digits === 0 && type.kind !== "decimal"))
    return sql`round(${a}, ${sql.lit(digits)})`;
  const unit = sql.lit(10 ** -digits);
  return sql`iif(typeof(${a}) = 'integer', (${a} + sign(${a}) * (${unit} / 2)) / ${unit} * ${unit}, round(${a} / ${unit}) * ${unit})`;
};

/** The sides of a division in units of their last digit, if that is known, so that 0.3 holds 0.1 three times. */
export function inWholeUnits(
  [a, b]: readonly [Sql, Sql, ...Sql[]],
  { args }: Call,
): [dividend: Sql, divisor: Sql, unitsInOne?: Sql] {
  const digits = Math.max(...args.map(digitsOf));
  if (!(digits > 0)) return [a, b];
  const units = sql.raw(`1e${digits + SPARE_DIGITS}`);
  return [sql`round(${a} * ${units})`, sql`round(${b} * ${units})`, units];
}
