/** The differences between databases that matter when a query is typed. */
import {
  numberedList,
  numberedValue,
} from "../../../runtime/plugins/typed-sql/placeholders.js";
import type { DialectName } from "../../../runtime/spec/spec.js";
import type { ColumnType } from "../../schema/schema.js";

/** How one database reads SQL, and what it reports about a prepared statement. */
export interface DialectTraits {
  /** Matches a parameter that has a number, or takes the next one. */
  readonly numberedParameter: RegExp;
  /** Matches a symbol that is not part of a parameter, but the driver would take for the start of one. */
  readonly strayPlaceholder: RegExp;
  /** A parameter needs no type, so one whose type is unknown can take any string, number or bytes. */
  readonly bindsAnyValue: boolean;
  /** A limit or offset of NULL stands for none. */
  readonly takesNullLimit: boolean;
  /** The statements that a query may be, beside those that read and write rows. */
  readonly commands: readonly string[];
  /**
   * Where the id of an inserted row comes from. SQLite's driver reports one too, but
   * an earlier row's after an upsert. In PostgreSQL, RETURNING needs the right to read
   * the row, so it is added only if the id is all that the query returns.
   */
  readonly insertIdSource: "driver" | "returning" | "returningOnRequest";
  /** What makes a write return columns. */
  readonly returning: "returning" | "then return";
  /** How values are written for the database to describe, with an optional cast, and a list as one array. Otherwise each is `?`. */
  readonly numberedPlaceholders:
    | {
        value(position: number, cast?: string): string;
        list(position: number, not: boolean, cast?: string): string;
      }
    | undefined;
  /** It takes a parameter that is tested for NULL for an integer, unless that has a cast. */
  readonly guessesTestedParameters: boolean;
  /** Every value arrives as text, so any column can be declared as text. */
  readonly sendsText: boolean;
  /** The only functions that write or lock. If absent, any that is not well known may. */
  readonly writingFunctions: readonly string[] | undefined;
  /** A table's alias is also a value, which hides a column of that name, and `a.b.c` is a field of a column. */
  readonly aliasesAreValues: boolean;
  /** A colon directly after an operand belongs to a cast (`a::int`) or a slice (`a[1:n]`). */
  readonly colonIsOperator: boolean;
  /** What `@name` is to the database: an operator on a column, a user variable, or a parameter. */
  readonly atSign: "operator" | "variable" | "parameter";
  /** Adjacent symbols form one operator, and a type name before a string makes a literal. */
  readonly hasCustomOperators: boolean;
  /** `a is b` compares any two values. */
  readonly isCompares: boolean;
  /** The built-in functions of a condition and two results. */
  readonly conditionalFunctions: readonly string[];
  /** `||` joins text. Otherwise it means OR. */
  readonly pipesConcatenate: boolean;
  /** Names are compared without regard to case, even when they are quoted. */
  readonly ignoresNameCase: boolean;
  /** A common table expression can refer to itself without the word RECURSIVE. */
  readonly recursesImplicitly: boolean;
  /** A name that a common table expression does not define is looked up where that expression is used. */
  readonly resolvesCtesWhereUsed: boolean;
  /** The first table of an UPDATE or DELETE may be a common table expression, in a join. */
  readonly updatesCtes: boolean;
  /** A call without an alias is named after its function, and a cast after its operand. Otherwise both are named by their text. */
  readonly namesExpressions: boolean;
  /** A reference to one of two columns of a subquery with the same name is not an error. */
  readonly allowsTwinColumns: boolean;
  /** A plain column may be selected beside an aggregate without GROUP BY. It is NULL if no row matches. */
  readonly allowsUngroupedColumns: boolean;
  /** The type reported for a result column is always present, and is the type of the values that arrive. */
  readonly reportsExactTypes: boolean;
  /** For a column of a UNION, the reported table and column are those of one side only. */
  readonly reportsOneSideOfUnionOrigin: boolean;
  /** For a column of a UNION, the reported type is that of one side only. */
  readonly reportsOneSideOfUnionType: boolean;
  /** It reports the connection's own database by name, while `Schema` calls that database `""`. */
  readonly reportsOwnDatabaseName: boolean;
  /** It reports no type for an expression, so the result types of common functions are looked up by name. */
  readonly needsFunctionTypes: boolean;
  /** The type of a result column that nothing gives a type. If absent, the query must declare one. */
  readonly fallbackColumnType: ColumnType | undefined;
}

function spannerValue(position: number, cast?: string): string {
  return cast ? `cast(@p${position} as ${cast})` : `@p${position}`;
}

export const DIALECT_TRAITS: Record<DialectName, DialectTraits> = {
  postgres: {
    numberedParameter: /^\$\d+$/,
    strayPlaceholder: /^\$$/,
    bindsAnyValue: false,
    takesNullLimit: true,
    commands: ["call", "do", "truncate", "refresh", "lock", "notify"],
    insertIdSource: "returningOnRequest",
    returning: "returning",
    numberedPlaceholders: { value: numberedValue, list: numberedList },
    guessesTestedParameters: false,
    sendsText: true,
    writingFunctions: undefined,
    aliasesAreValues: false,
    colonIsOperator: true,
    atSign: "operator",
    hasCustomOperators: true,
    isCompares: false,
    conditionalFunctions: [],
    pipesConcatenate: true,
    ignoresNameCase: false,
    recursesImplicitly: false,
    resolvesCtesWhereUsed: false,
    updatesCtes: false,
    namesExpressions: true,
    allowsTwinColumns: false,
    allowsUngroupedColumns: false,
    reportsExactTypes: true,
    reportsOneSideOfUnionOrigin: false,
    reportsOneSideOfUnionType: false,
    reportsOwnDatabaseName: false,
    needsFunctionTypes: false,
    fallbackColumnType: undefined,
  },
  mysql: {
    numberedParameter: /^\?\d*$/,
    strayPlaceholder: /^\?$/,
    bindsAnyValue: true,
    takesNullLimit: false,
    commands: ["call", "do", "truncate"],
    insertIdSource: "driver",
    returning: "returning",
    numberedPlaceholders: undefined,
    guessesTestedParameters: false,
    sendsText: false,
    writingFunctions: undefined,
    aliasesAreValues: false,
    colonIsOperator: false,
    atSign: "variable",
    hasCustomOperators: false,
    isCompares: false,
    conditionalFunctions: ["if"],
    pipesConcatenate: false,
    ignoresNameCase: true,
    recursesImplicitly: false,
    resolvesCtesWhereUsed: false,
    updatesCtes: true,
    namesExpressions: false,
    allowsTwinColumns: false,
    allowsUngroupedColumns: true,
    reportsExactTypes: false,
    reportsOneSideOfUnionOrigin: true,
    reportsOneSideOfUnionType: false,
    reportsOwnDatabaseName: true,
    needsFunctionTypes: false,
    fallbackColumnType: undefined,
  },
  sqlite: {
    numberedParameter: /^(?:\?\d*|\$\d+)$/,
    strayPlaceholder: /^[?@#:$]$/,
    bindsAnyValue: true,
    takesNullLimit: false,
    commands: [],
    insertIdSource: "returning",
    returning: "returning",
    numberedPlaceholders: undefined,
    guessesTestedParameters: false,
    sendsText: false,
    writingFunctions: undefined,
    aliasesAreValues: false,
    colonIsOperator: false,
    atSign: "parameter",
    hasCustomOperators: false,
    isCompares: true,
    conditionalFunctions: ["if", "iif"],
    pipesConcatenate: true,
    ignoresNameCase: true,
    recursesImplicitly: true,
    resolvesCtesWhereUsed: true,
    updatesCtes: false,
    namesExpressions: false,
    allowsTwinColumns: true,
    allowsUngroupedColumns: true,
    reportsExactTypes: false,
    reportsOneSideOfUnionOrigin: true,
    reportsOneSideOfUnionType: true,
    reportsOwnDatabaseName: false,
    needsFunctionTypes: true,
    fallbackColumnType: { sql: "", name: "", kind: "any" },
  },
  spanner: {
    numberedParameter: /^(?:\?\d*|\$\d+)$/,
    strayPlaceholder: /^[?$]$/,
    bindsAnyValue: false,
    takesNullLimit: false,
    commands: [],
    insertIdSource: "returning",
    returning: "then return",
    numberedPlaceholders: {
      value: spannerValue,
      list: (position, not, cast) =>
        `${not ? "not in" : "in"} unnest(${spannerValue(position, cast && `array<${cast}>`)})`,
    },
    guessesTestedParameters: true,
    sendsText: false,
    writingFunctions: ["get_next_sequence_value"],
    aliasesAreValues: true,
    colonIsOperator: false,
    atSign: "parameter",
    hasCustomOperators: false,
    isCompares: false,
    conditionalFunctions: ["if"],
    pipesConcatenate: true,
    ignoresNameCase: true,
    recursesImplicitly: false,
    resolvesCtesWhereUsed: false,
    updatesCtes: false,
    namesExpressions: false,
    allowsTwinColumns: false,
    allowsUngroupedColumns: false,
    reportsExactTypes: true,
    reportsOneSideOfUnionOrigin: false,
    reportsOneSideOfUnionType: false,
    reportsOwnDatabaseName: false,
    needsFunctionTypes: false,
    fallbackColumnType: undefined,
  },
};
