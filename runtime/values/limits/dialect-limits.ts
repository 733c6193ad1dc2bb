/** What each database can store. Where MySQL and MariaDB differ, the stricter limit applies. */
import type { DialectName } from "../../spec/spec.js";

/** The limits of one database. */
export interface DialectLimits {
  /** It keeps stored values within their declared sizes and formats. */
  readonly enforcesTypes: boolean;
  readonly textHoldsNul: boolean;
  /** The most bytes of a `like` pattern. */
  readonly patternBytes?: number;
  /** The width of the widest column that is read as a `number`. */
  readonly integerBits: number;
  readonly hasUnsigned: boolean;
  /** The non-finite floats that it can store. */
  readonly floats: readonly number[];
  /** The non-finite decimals that it can store. */
  readonly decimals: readonly string[];
  /** The digits before and after the point of a decimal that declares none. */
  readonly decimalDigits: readonly [whole: number, fraction: number];
  /** The significant digits of a decimal, where it is stored as a float. */
  readonly floatDigits?: number;
  /** Days may be BC, past the year 9999, or infinite. */
  readonly wideCalendar: boolean;
  /** The first and last instant of each kind of timestamp. */
  readonly timestamp: Span;
  readonly timestamptz: Span;
  readonly time: RegExp;
  /** A time of day may have an offset from UTC. */
  readonly zonedTimes: boolean;
  readonly jsonDepth: number;
}

export type Span = readonly [first: string, last: string];

const FOUR_DIGIT_YEARS: Span = [
  "0000-01-01T00:00:00.000Z",
  "9999-12-31T23:59:59.999Z",
];
const YEARS_FROM_ONE: Span = [
  "0001-01-01T00:00:00.000Z",
  "9999-12-31T23:59:59.999Z",
];
const POSTGRES_YEARS: Span = [
  "-004713-11-24T00:00:00.000Z",
  "+275760-09-13T00:00:00.000Z",
];

const TIME_OF_DAY =
  /^(?:(?:[01]\d|2[0-3]):[0-5]\d(?::[0-5]\d(?:\.\d{1,6})?)?|24:00(?::00(?:\.0{1,6})?)?)$/;

/** A time of day with an optional offset from UTC. */
export const ZONED_TIME = new RegExp(
  `${TIME_OF_DAY.source.slice(0, -1)}(?:Z|[+-](?:0\\d|1[0-5])(?::[0-5]\\d){0,2})?$`,
);

/** Deeper JSON risks the stack, here or in `JSON.stringify`. */
export const MAX_JSON_DEPTH = 1000;

/** The limits of each dialect. */
export const DIALECT_LIMITS: Record<DialectName, DialectLimits> = {
  postgres: {
    enforcesTypes: true,
    textHoldsNul: false,
    integerBits: 32,
    hasUnsigned: false,
    floats: [NaN, Infinity, -Infinity],
    decimals: ["NaN", "Infinity", "-Infinity"],
    decimalDigits: [131_072, 16_383],
    wideCalendar: true,
    timestamp: POSTGRES_YEARS,
    timestamptz: POSTGRES_YEARS,
    time: TIME_OF_DAY,
    zonedTimes: true,
    jsonDepth: MAX_JSON_DEPTH,
  },
  mysql: {
    enforcesTypes: true,
    textHoldsNul: true,
    integerBits: 32,
    hasUnsigned: true,
    floats: [],
    decimals: [],
    decimalDigits: [65, 38],
    wideCalendar: false,
    timestamp: FOUR_DIGIT_YEARS,
    timestamptz: ["1970-01-01T00:00:01.000Z", "2038-01-19T03:14:07.999Z"],
    time: /^-?(?!838:59:59\.0*[1-9])(?:[0-7]?\d\d|8[0-2]\d|83[0-8]):[0-5]\d(?::[0-5]\d(?:\.\d{1,6})?)?$/,
    zonedTimes: false,
    jsonDepth: 31,
  },
  sqlite: {
    enforcesTypes: false,
    textHoldsNul: true,
    patternBytes: 50_000,
    integerBits: 64,
    hasUnsigned: false,
    floats: [Infinity, -Infinity],
    decimals: [],
    decimalDigits: [308, 307],
    floatDigits: 15,
    wideCalendar: false,
    timestamp: FOUR_DIGIT_YEARS,
    timestamptz: FOUR_DIGIT_YEARS,
    time: TIME_OF_DAY,
    zonedTimes: false,
    jsonDepth: MAX_JSON_DEPTH,
  },
  spanner: {
    enforcesTypes: true,
    textHoldsNul: true,
    integerBits: 64,
    hasUnsigned: false,
    floats: [NaN, Infinity, -Infinity],
    decimals: [],
    decimalDigits: [29, 9],
    wideCalendar: false,
    timestamp: YEARS_FROM_ONE,
    timestamptz: YEARS_FROM_ONE,
    time: TIME_OF_DAY,
    zonedTimes: false,
    jsonDepth: 80,
  },
};
