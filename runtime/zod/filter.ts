/** The schema of what `filter` takes. */
import * as z from "zod";
import { FILTER_LIMITS, isPlainObject } from "../expression/filter-limits.js";
import { type Predicate, predicatesOf } from "../schema/method-names.js";
import { type Source, valueSchema } from "./column.js";
import { LIMITS } from "./dialects.js";
import type { TableRules } from "./rules.js";
import type { Subject } from "./subject.js";
import { textSchema } from "./texts.js";

const LISTS = ["in", "notIn", "between", "notBetween"];

/**
 * Why a filter is too large or no plain data, if it is. It counts as `filter`
 * does, and runs first, so that no work is spent on an outsize request.
 */
function sizeFault(root: unknown): string | undefined {
  const used = { conditions: 0, values: 0 };
  const pending: [filter: unknown, depth: number][] = [[root, 1]];
  for (const [filter, depth] of pending) {
    if (depth > FILTER_LIMITS.depth) {
      return `Too deep: a filter may nest ${FILTER_LIMITS.depth} deep at most`;
    }
    if (!isPlainObject(filter)) return "Invalid filter: expected an object";
    used.conditions++;
    for (const [key, value] of Object.entries(filter)) {
      if (key === "$not") pending.push([value, depth + 1]);
      else if (key === "$and" || key === "$or") {
        const parts: unknown[] = Array.isArray(value) ? value : [];
        for (const part of parts) pending.push([part, depth + 1]);
      } else if (isPlainObject(value)) {
        for (const [name, operand] of Object.entries(value)) {
          used.conditions++;
          if (LISTS.includes(name) && Array.isArray(operand)) {
            used.values += operand.length;
          }
        }
      } else used.conditions++;
    }
    for (const what of ["conditions", "values"] as const) {
      if (used[what] > FILTER_LIMITS[what]) {
        return `Too big: a filter may hold ${FILTER_LIMITS[what]} ${what} at most`;
      }
    }
  }
  return undefined;
}

function operandSchema(
  name: Predicate,
  value: z.ZodType,
  subject: Subject,
): z.ZodType {
  switch (name) {
    case "in":
    case "notIn":
      return z.array(value);
    case "between":
    case "notBetween":
      return z.tuple([value, value]);
    case "isNull":
    case "isNotNull":
      return z.boolean();
    case "like":
    case "notLike":
    case "ilike":
    case "contains":
    case "startsWith":
    case "endsWith":
      return textSchema(subject);
    default:
      return value;
  }
}

/** Operators, or a bare value for `eq`, or null for `isNull`. */
function conditionSchema(subject: Subject, source: Source): z.ZodType {
  const { kind, nullable, dimensions } = subject.column;
  const isDocument = kind === "json" && !dimensions;
  let value = valueSchema(subject, source);
  if (isDocument) {
    value = value.refine((json) => json !== null, "Invalid input: use isNull");
  }
  const names = predicatesOf({
    kind,
    ...(nullable && { nullable }),
    ...(dimensions && { array: true }),
  });
  const operators = z.strictObject(
    Object.fromEntries(
      names.map((name) => [
        name,
        operandSchema(name, value, subject).exactOptional(),
      ]),
    ),
  );
  // `filter` takes every plain object for operators and nothing else, where Zod would take a Date too.
  const bare = value.refine((each) => !isPlainObject(each), { abort: true });
  const onlyPlain = z.preprocess(
    (each) => (isPlainObject(each) ? each : null),
    operators,
  );
  const either = z.union([onlyPlain, bare], {
    error({ input, errors }) {
      const [issue] = errors[isPlainObject(input) ? 0 : 1] ?? [];
      if (!issue?.path.length) return issue?.message;
      return `${issue.path.join(".")}: ${issue.message}`;
    },
  });
  return nullable ? either.nullable() : either;
}

/** A copy without a prototype, so that a column named `constructor` is not found on every filter. */
function withoutPrototype(filter: unknown): unknown {
  return Object.assign(Object.create(null), filter);
}

/** A filter on the columns that are not hidden. */
export function filterSchema(table: TableRules, source: Source): z.ZodType {
  const limits = LIMITS[table.dialect];
  const conditions = Object.entries(table.columns)
    .filter(([, column]) => !column.hidden)
    .map(([property, column]) => [
      property,
      conditionSchema(
        { column, limits, purpose: "compare" },
        source,
      ).exactOptional(),
    ]);
  const nested = z.lazy(() => filter);
  const filter: z.ZodType = z.preprocess(
    withoutPrototype,
    z.strictObject({
      ...Object.fromEntries(conditions),
      $and: z.array(nested).exactOptional(),
      $or: z.array(nested).exactOptional(),
      $not: nested.exactOptional(),
    }),
  );
  return z.preprocess((input, context) => {
    const fault = sizeFault(input);
    if (fault) context.addIssue(fault);
    return input;
  }, filter);
}
