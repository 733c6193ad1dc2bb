/** The schema of what `filter` takes. */
import * as z from "zod";
import { FILTER_LIMITS } from "../../expression/filter-limits.js";
import { entriesOf, operatorsOf } from "../../expression/filter-objects.js";
import { patternError, valueError } from "../../expression/filter-values.js";
import { own } from "../../own.js";
import { type Predicate, predicatesOf } from "../../spec/method-names.js";
import { type InputFormat, valueSchema } from "./column.js";
import { type ColumnContext, refusing } from "./column-context.js";
import { asDecimal } from "../../values/decimal.js";
import { DIALECT_LIMITS } from "../../values/limits/dialect-limits.js";
import { checkedAsInFilter } from "./compared.js";
import type { TableRules } from "./rules.js";

const LISTS = ["in", "notIn", "between", "notBetween"];

/** An undefined condition is an error, since ignoring it would match more rows. */
function undefinedAt(key: string): string {
  return `Invalid filter: ${key} is undefined`;
}

/**
 * The error for a filter that is too large or is not an object, if any. It applies
 * the same limits as `filter`, and runs first so that no work is spent on an
 * oversized request.
 */
function filterStructureError(
  root: unknown,
  { columns }: TableRules,
): string | undefined {
  const used = { conditions: 0, values: 0 };
  const pending: [filter: unknown, depth: number][] = [[root, 1]];
  for (const [filter, depth] of pending) {
    if (depth > FILTER_LIMITS.depth) {
      return `Too deep: a filter may nest ${FILTER_LIMITS.depth} deep at most`;
    }
    const entries = entriesOf(filter);
    if (!entries) return "Invalid filter: expected an object";
    used.conditions++;
    for (const [key, value] of entries) {
      if (value === undefined) return undefinedAt(key);
      if (key === "$not") pending.push([value, depth + 1]);
      else if (key === "$and" || key === "$or") {
        const parts: unknown[] = Array.isArray(value) ? value : [];
        for (const part of parts) pending.push([part, depth + 1]);
      } else {
        const column = own(columns, key);
        const operators = column && operatorsOf(column, value);
        for (const [name, operand] of operators ?? [["eq", value]]) {
          if (operand === undefined) return undefinedAt(`${key}.${name}`);
          used.conditions++;
          if (LISTS.includes(name) && Array.isArray(operand)) {
            used.values += operand.length;
          }
        }
      }
    }
    for (const what of ["conditions", "values"] as const) {
      if (used[what] > FILTER_LIMITS[what]) {
        return `Too big: a filter may hold ${FILTER_LIMITS[what]} ${what} at most`;
      }
    }
  }
  return undefined;
}

/** What a column is compared with: within a list, by `eq` and `ne`, and by the operators of order. */
interface Operands {
  element: z.ZodType;
  equal: z.ZodType;
  bound: z.ZodType;
}

function operandsOf(target: ColumnContext, format: InputFormat): Operands {
  const { kind, dimensions, codec } = target.column;
  let element = valueSchema(target, format);
  if (kind === "json" && !dimensions) {
    element = element.refine(
      (json) => json !== null,
      "Invalid input: use isNull",
    );
  }
  if (kind === "decimal" && !dimensions && !codec) {
    const number = refusing(z.number(), (value) => {
      const text = asDecimal(value);
      return typeof text === "string"
        ? valueError(target.column, target.limits, text, false)
        : "Too precise: expected a number of at most 15 digits, or a string";
    });
    element = z.union([element, number]);
  }
  if (dimensions || (kind !== "integer" && kind !== "bigint"))
    return { element, equal: element, bound: element };
  if (kind === "bigint" || codec) {
    const bound = valueSchema({ ...target, isBound: true }, format);
    return { element, equal: element, bound };
  }
  // An integer column may be compared with a fraction, as in `gt: 1.5`.
  const most = Number.MAX_SAFE_INTEGER;
  const bound = z.number().min(-most).max(most);
  return { element, equal: checkedAsInFilter(bound, target), bound };
}

/** The operators that fit a column. They share schemas, which are costly to build. */
function operatorsSchema(
  target: ColumnContext,
  { element, equal, bound }: Operands,
): z.ZodType {
  const { kind, nullable, dimensions } = target.column;
  const names = predicatesOf({
    kind,
    ...(nullable && { nullable }),
    ...(dimensions && { array: true }),
  });
  const shape: Record<string, z.ZodType> = {};
  function add(group: Predicate[], build: () => z.ZodType): void {
    let schema: z.ZodType | undefined;
    for (const name of group) {
      if (names.includes(name)) shape[name] = schema ??= build().optional();
    }
  }
  add(["eq", "ne"], () => equal);
  add(["lt", "lte", "gt", "gte"], () => bound);
  add(["in", "notIn"], () => z.array(element));
  add(["between", "notBetween"], () => z.tuple([bound, bound]));
  const pattern = (isLiteral: boolean): z.ZodType =>
    refusing(z.string(), (text) =>
      patternError(text, isLiteral, target.limits),
    );
  add(["like", "notLike", "ilike"], () => pattern(false));
  add(["contains", "startsWith", "endsWith"], () => pattern(true));
  add(["isNull", "isNotNull"], () => z.boolean());
  return z.strictObject(shape);
}

/** Operators, or a bare value for `eq`, or null for `isNull`. */
function conditionSchema(
  target: ColumnContext,
  format: InputFormat,
): z.ZodType {
  const operands = operandsOf(target, format);
  const { column } = target;
  // `filter` says what holds operators, whereas a Zod object would also accept a Date.
  const bare = operands.equal.refine((each) => !operatorsOf(column, each), {
    abort: true,
  });
  const operators = z.preprocess(
    (each) => {
      const entries = operatorsOf(column, each);
      return entries ? Object.fromEntries(entries) : null;
    },
    operatorsSchema(target, operands),
  );
  const either = z.union([operators, bare], {
    error({ input, errors }) {
      const [issue] = errors[operatorsOf(column, input) ? 0 : 1] ?? [];
      if (!issue?.path.length) return issue?.message;
      return `${issue.path.join(".")}: ${issue.message}`;
    },
  });
  return column.nullable ? either.nullable() : either;
}

/** A copy without a prototype, so that a column named `constructor` is not found on every filter. */
function withoutPrototype(filter: unknown): unknown {
  return Object.setPrototypeOf(
    Object.fromEntries(entriesOf(filter) ?? []),
    null,
  );
}

/** A filter on the columns that are not hidden. */
export function filterSchema(
  table: TableRules,
  format: InputFormat,
): z.ZodType {
  const limits = DIALECT_LIMITS[table.dialect];
  const conditions = Object.entries(table.columns)
    .filter(([, column]) => !column.hidden)
    .map(([property, column]) => [
      property,
      conditionSchema(
        { column, limits, purpose: "compare" },
        format,
      ).optional(),
    ]);
  const nested = z.lazy(() => filter);
  const filter: z.ZodType = z.preprocess(
    withoutPrototype,
    z.strictObject({
      ...Object.fromEntries(conditions),
      $and: z.array(nested).optional(),
      $or: z.array(nested).optional(),
      $not: nested.optional(),
    }),
  );
  return z.preprocess((input, context) => {
    const problem = filterStructureError(input, table);
    if (!problem) return input;
    context.addIssue(problem);
    return z.NEVER;
  }, filter);
}
