/**
 * The commonest method types, each by a name of its own: type arguments on so
 * many generated lines would add a tenth to the time of `tsc`.
 */
import type { Compare, InList, InRange, Setter } from "./column-types.js";

export type CompareNumber = Compare<number>;
export type InListNumber = InList<number>;
export type InRangeNumber = InRange<number>;
export type SetterNumber = Setter<number>;
export type SetterNumberOrNull = Setter<number | null>;

export type CompareBigint = Compare<bigint>;
export type InListBigint = InList<bigint>;
export type InRangeBigint = InRange<bigint>;
export type SetterBigint = Setter<bigint>;
export type SetterBigintOrNull = Setter<bigint | null>;

export type CompareDecimal = Compare<string | number>;
export type InListDecimal = InList<string | number>;
export type InRangeDecimal = InRange<string | number>;
export type SetterDecimal = Setter<string | number>;
export type SetterDecimalOrNull = Setter<string | number | null>;

export type CompareString = Compare<string>;
export type InListString = InList<string>;
export type InRangeString = InRange<string>;
export type SetterString = Setter<string>;
export type SetterStringOrNull = Setter<string | null>;

export type CompareDate = Compare<Date>;
export type InListDate = InList<Date>;
export type InRangeDate = InRange<Date>;
export type SetterDate = Setter<Date>;
export type SetterDateOrNull = Setter<Date | null>;

export type CompareBoolean = Compare<boolean>;
export type InListBoolean = InList<boolean>;
export type SetterBoolean = Setter<boolean>;
export type SetterBooleanOrNull = Setter<boolean | null>;
