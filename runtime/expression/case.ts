/** Expressions that give one of several others. */
import { isDate } from "node:util/types";
import { InvalidInputError } from "../errors.js";
import { allOf, booleanCall, call, isNullNode } from "../query/node.js";
import { findNode, nodeOf, standaloneNode } from "../query/operand.js";
import type { Node } from "../query/tree.js";
import { familyOf } from "../spec/method-names.js";
import type {
  Expr,
  family,
  FamilyExpr,
  FieldFor,
  FieldsByFamily,
  ValueOf,
} from "../typings/field-types.js";
import {
  commonType,
  isDecimal,
  isReadAsBigint,
} from "../values/mixed-numbers.js";
import { snapshot } from "../values/snapshot.js";
import { internType, isTimestamp, TEXT } from "../values/type.js";
import { alternativeTo } from "./arithmetic.js";
import { expression } from "./expression.js";

type Test = Expr<boolean | null>;

type Result = Expr | string | number | bigint | boolean | Date | null;

/** A result's value, or a `FamilyExpr` where that would not tell its family, as a decimal's string does not. */
type ResultValue<R> = R extends Expr
  ? R extends Expr<number | bigint | Date | null>
    ? ValueOf<R>
    : R[typeof family] extends "Number" | "Date" | "Json" | "Array"
      ? FamilyExpr<ValueOf<R>, R[typeof family]>
      : ValueOf<R>
  : R extends number
    ? number
    : R extends boolean
      ? boolean
      : R extends bigint
        ? bigint
        : R;

/** Beside a decimal, other numbers become decimals. */
type BranchValue<T, Family> = T extends Expr
  ? ValueOf<T>
  : [T, Family] extends [number | bigint, "Number"]
    ? never
    : T;

type ChosenField<T, B = Extract<T, Expr>> = [B] extends [never]
  ? FieldFor<T>
  : [B] extends [FamilyExpr<unknown, infer Family>]
    ? FieldsByFamily<BranchValue<T, Family>>[Family]
    : never;

/** A `case` expression that still takes branches. */
export interface Case<T> {
  /** Adds a branch, which applies to rows that no earlier branch matched. */
  when<const R extends Result>(
    condition: Test,
    result: R,
  ): Case<T | ResultValue<R>>;
  /** Ends the `case`, with the result for rows that no branch matched. */
  else<const R extends Result>(result: R): ChosenField<T | ResultValue<R>>;
}

function isDay({ type }: Node): boolean {
  return type.kind === "date" && !type.array;
}

/** Beside a timestamp, a day is its midnight in UTC, and is read as that timestamp is. */
function withDaysAsTimes(nodes: Node[]): Node[] {
  const time = nodes.find(({ type }) => isTimestamp(type));
  if (!time) return nodes;
  const type = internType({ kind: "timestamptz", codec: time.type.codec });
  return nodes.map((node) => (isDay(node) ? call("cast", type, [node]) : node));
}

/** Plain values take the type of an expression among the results, codec and all. */
function resultNodes(results: readonly unknown[], subject: string): Node[] {
  const typed = results
    .flatMap((result) => findNode(result) ?? [])
    .filter(
      (node) =>
        !isNullNode(node) && (node.type.kind !== "text" || node.type.array),
    );
  const model = typed.find(({ type }) => isDecimal(type)) ?? typed[0];
  const takesNoDate = model && isDay(model) && !model.type.codec;
  return withDaysAsTimes(
    results.map((result) =>
      model && result !== null && !(takesNoDate && isDate(result))
        ? alternativeTo(model, result)
        : standaloneNode(result, subject),
    ),
  );
}

/** There is one more result than there are conditions. */
function caseNode(conditions: readonly Node[], results: readonly Node[]): Node {
  const types = results
    .filter((node) => !isNullNode(node))
    .map((node) => node.type);
  const wide = types[0]?.codec ? undefined : types.find(isReadAsBigint);
  return call("case", types.length > 0 ? commonType(types, wide) : TEXT, [
    ...conditions.flatMap((condition, index) => [condition, results[index]!]),
    results.at(-1)!,
  ]);
}

function openCase<T>(
  conditions: readonly Node[],
  results: readonly unknown[],
): Case<T> {
  return {
    when: (condition, result) =>
      openCase(
        [...conditions, nodeOf(condition, "caseWhen")],
        [...results, snapshot(result)],
      ),
    else: (result) =>
      expression(
        caseNode(conditions, resultNodes([...results, result], "caseWhen")),
      ),
  };
}

/**
 * Starts a `case` expression. Add branches with `when`, and end it with `else`.
 *
 * @example
 * await db.users.pluck((u) => caseWhen(u.rating.gt(3), "good").else("poor"));
 * // select case when (users.rating > $1) then $2 else $3 end from users
 */
export function caseWhen<const R extends Result>(
  condition: Test,
  result: R,
): Case<ResultValue<R>> {
  return openCase<never>([], []).when(condition, result);
}

/** The databases' own functions disagree about NULL, and SQLite's would compare times as they are stored. */
function outermost(
  operator: "lte" | "gte",
  values: readonly unknown[],
  subject: string,
): Node {
  if (values.length < 2 || values.includes(null))
    throw new InvalidInputError(
      `${subject} takes two values or more, and none can be null.`,
    );
  const nodes = resultNodes(values, subject);
  const families = nodes
    .filter(({ is }) => is !== "sql")
    .map(({ type }) => familyOf(type))
    .filter((name) => /Number|Text|Date/.test(name));
  if (new Set(families).size > 1)
    throw new InvalidInputError(
      `${subject} takes numbers, texts or times, but no mix of them. Use cast.`,
    );
  const conditions = nodes.map((node, index) =>
    allOf(
      nodes
        .filter((_, at) => at !== index)
        .map((other) => booleanCall(operator, node, other)),
    ),
  );
  return caseNode(conditions, [...nodes, standaloneNode(null, subject)]);
}

type Ranked = Expr | string | number | bigint | Date;

type KindOf<R> = R extends Expr
  ? Extract<R[typeof family], "Number" | "Text" | "Date">
  : R extends number | bigint
    ? "Number"
    : never;

/** `never` for a mix of numbers, texts and times. */
type OfOneKind<R, Kind = KindOf<R>> = (
  Kind extends unknown ? Exclude<KindOf<R>, Kind> : never
) extends never
  ? unknown
  : never;

/** The lowest of some numbers, texts or times in one row, or NULL if any of them is. */
export function least<R extends [Ranked, Ranked, ...Ranked[]]>(
  ...values: R & OfOneKind<R[number]>
): ChosenField<ResultValue<R[number]>> {
  return expression(outermost("lte", values, "least"));
}

/** The highest of some numbers, texts or times in one row, or NULL if any of them is. */
export function greatest<R extends [Ranked, Ranked, ...Ranked[]]>(
  ...values: R & OfOneKind<R[number]>
): ChosenField<ResultValue<R[number]>> {
  return expression(outermost("gte", values, "greatest"));
}
