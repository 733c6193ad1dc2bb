/**
 * Which operators, casts and functions never make a NULL out of operands that are
 * not NULL. Each database has its own exceptions, and what is not listed here may
 * give NULL.
 */
import type { DialectName, Kind } from "../../../../runtime/spec/spec.js";
import { COMPARISONS } from "./operators.js";
import { keywordSet } from "./tree.js";
import { isNumber } from "./value-types.js";

/** What the rules need to know of an operand. */
export interface Operand {
  kind: Kind | undefined;
  /** Its value, if it is a numeric literal. */
  number: number | undefined;
}

export interface NullRules {
  operatorIsTotal(operator: string, operands: readonly Operand[]): boolean;
  castIsTotal(from: Kind | undefined, to: Kind): boolean;
  /** Whether the branches of a CASE, COALESCE or UNION can be converted to one type without loss. */
  mergeIsTotal(kinds: readonly (Kind | undefined)[]): boolean;
  /** Functions that are never NULL, even if an argument is. */
  neverNull: ReadonlySet<string>;
}

const LOGIC = keywordSet("and or xor not collate");

const isTest = (operator: string): boolean =>
  COMPARISONS.has(operator) ||
  /^(?:in|between|like|ilike|glob)$/.test(operator);

const isDivision = (operator: string): boolean =>
  /^(?:[/%]|div)$/.test(operator);

/** SQLite takes the remainder by a whole number, so less than one counts as zero. */
const isSafeFactor = ({ number }: Operand): boolean =>
  number !== undefined && number >= 1 && Number.isFinite(number);

const isNumeric = ({ kind }: Operand): boolean =>
  isNumber(kind) || kind === "boolean";

const isFinite = ({ kind, number }: Operand): boolean =>
  number === undefined
    ? /^(?:boolean|integer|bigint|decimal)$/.test(kind ?? "")
    : Number.isFinite(number);

/** MariaDB turns a malformed uuid or address into NULL. */
const isParsed = (kind: Kind | undefined): boolean =>
  kind === "uuid" || kind === "other";

const CLOCK = "current_timestamp current_date current_time";

export const NULL_RULES: Record<DialectName, NullRules> = {
  postgres: {
    // Division by zero and overflow are errors. Geometric and extension types have their own rules.
    operatorIsTotal: (operator, operands) =>
      LOGIC.has(operator) ||
      ((isTest(operator) || /^(?:[-+*/%^]|\|\||sign)$/.test(operator)) &&
        operands.every(({ kind }) => kind !== "other" && kind !== "geometry")),
    // An infinite timestamp has no time of day, and PostgreSQL 18 casts a JSON null to NULL.
    castIsTotal: (from, to) =>
      to === "text" ||
      (to === "time"
        ? from === "text" || from === "time"
        : from !== "json" || to === "json"),
    mergeIsTotal: () => true,
    neverNull: keywordSet(`${CLOCK} now localtimestamp gen_random_uuid grouping
      json_build_object jsonb_build_object json_build_array jsonb_build_array`),
  },
  mysql: {
    // Division by zero gives NULL, and so does any use of a malformed date.
    operatorIsTotal(operator, operands) {
      if (LOGIC.has(operator)) return true;
      if (isTest(operator)) {
        return operands.every(
          (each) => isNumeric(each) || /^(?:text|enum)$/.test(each.kind ?? ""),
        );
      }
      return (
        operands.every(isNumeric) &&
        (isDivision(operator)
          ? isSafeFactor(operands[1]!)
          : /^(?:[-+*]|sign)$/.test(operator))
      );
    },
    // Bytes that are not valid text give NULL.
    castIsTotal: (from, to) =>
      (isNumber(to) || to === "text") &&
      (isNumber(from) ||
        /^(?:boolean|text|enum|date|time|timestamp|timestamptz)$/.test(
          from ?? "",
        )),
    mergeIsTotal: (kinds) =>
      !kinds.some(isParsed) || kinds.every((kind) => kind === kinds[0]),
    neverNull: keywordSet(`${CLOCK} now curdate utc_timestamp isnull grouping`),
  },
  sqlite: {
    // Division by zero gives NULL, and so does NaN, as in infinity minus infinity.
    operatorIsTotal(operator, operands) {
      if (isDivision(operator)) return isSafeFactor(operands[1]!);
      if (operator === "*")
        return operands.every(isFinite) || operands.some(isSafeFactor);
      if (operator === "+" || operator === "-")
        return operands.filter((each) => !isFinite(each)).length <= 1;
      return (
        LOGIC.has(operator) ||
        isTest(operator) ||
        /^(?:\|\||sign)$/.test(operator)
      );
    },
    castIsTotal: () => true,
    mergeIsTotal: () => true,
    neverNull: keywordSet(`${CLOCK} typeof`),
  },
  spanner: {
    // Division by zero and overflow are errors. The functions that give NULL instead start with SAFE.
    operatorIsTotal: (operator) =>
      LOGIC.has(operator) ||
      isTest(operator) ||
      /^(?:[-+*/]|\|\||sign)$/.test(operator),
    castIsTotal: () => true,
    mergeIsTotal: () => true,
    neverNull: keywordSet("current_timestamp generate_uuid array countif"),
  },
};

/**
 * Whether a function is not NULL if no argument is. The kinds matter: in PostgreSQL,
 * `lower` of a range can be NULL.
 */
export function functionIsTotal(
  name: string,
  args: readonly Operand[],
): boolean {
  if (/^(?:lower|upper|[lr]?trim|length|char_length)$/.test(name))
    return args.every(({ kind }) => kind === "text");
  return /^(?:abs|round|greatest|least)$/.test(name) && args.every(isNumeric);
}
