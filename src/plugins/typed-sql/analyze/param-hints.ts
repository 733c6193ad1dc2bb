/**
 * Finds what each parameter is compared with or stored in. MySQL and SQLite report
 * no parameter types, and no database reports a name, a codec or nullability.
 */
import pluralize from "pluralize";
import type { ColumnType } from "../../../schema/schema.js";
import { unquote } from "../../../sql-text/lexer.js";
import type { ParamHint } from "./analysis.js";
import { COALESCE, type Evaluator } from "./evaluate.js";
import {
  type Expression,
  type ExpressionOf,
  partsOf,
  unwrapped,
} from "./expression.js";
import { COMPARISONS, PATTERNS } from "./operators.js";
import { isNullable, type ValueInfo } from "./scope.js";
import {
  anyTypeOf,
  BOOLEAN,
  castType,
  DOUBLE,
  INTEGER,
  isNumber,
  kindOf,
  TEXT,
} from "./value-types.js";

/** What the place of an expression suggests for a parameter that stands there. */
export type Expected = Partial<Omit<ParamHint, "key">>;

const TEXT_FUNCTIONS =
  /^(?:lower|upper|concat|concat_ws|[lr]?trim|replace|instr|find_in_set|length|char_length|md5|strftime)$/;

export function ofType(type: ColumnType): Expected {
  return { info: { type, nullable: false } };
}

/** What an expression passes on to a part that gives it its value. */
function weakened(expected: Expected): Expected {
  return expected.strength === "direct"
    ? { ...expected, strength: "indirect" }
    : expected;
}

/** Walks the expressions of one scope. */
export class ParamHintFinder {
  /** Within unknown syntax a keyword can look like a column, so names are not checked there. */
  #checksNames = true;

  constructor(readonly evaluator: Evaluator) {}

  /** Notes the hints in an expression, and analyses its subqueries. */
  read(expression: Expression, expected: Expected = {}): void {
    this.evaluator.valueOf(expression);
    this.#visit(expression, expected);
  }

  /** Notes a value that goes into a column. */
  store(
    column: ValueInfo | undefined,
    value: Expression,
    strength: ParamHint["strength"] = "direct",
  ): void {
    this.read(value, {
      info: column,
      strength,
      name: column?.origin?.column.name,
      role: column && isNullable(column) ? "stored" : undefined,
      written: true,
    });
  }

  /** The column that an expression names, if it is a name. Notes a name that the schema lacks. */
  columnOf(expression: Expression): ValueInfo | undefined {
    if (expression.is !== "reference") return undefined;
    const { column, missing } = this.evaluator.resolutionOf(expression);
    if (missing && this.#checksNames)
      this.evaluator.analysis.missing.push(missing);
    return column;
  }

  /** What to expect of a value that is compared with `other`. */
  #like(other: Expression): Expected {
    const { evaluator } = this;
    const column = this.columnOf(other);
    const info = column ?? evaluator.valueOf(other);
    if (other.is === "literal") {
      const { token } = other;
      const text = token.type === "string" ? unquote(token) : undefined;
      return { info, strength: "literal", text };
    }
    const isDirect =
      other.is === "reference" && evaluator.resolutionOf(other).isCertain;
    const name = this.#nameOf(other);
    return { info, name, strength: isDirect ? "direct" : "indirect" };
  }

  /** As `#like`, for what follows `left` in a test. Compared with a count, it is a `number` as the count is. */
  #after(left: Expression): Expected {
    const isCount =
      left.is === "call" &&
      left.name === "count" &&
      !left.isWindow &&
      left.operands.length === left.args.length;
    return isCount
      ? { ...ofType(INTEGER), name: "count", strength: "direct" }
      : this.#like(left);
  }

  /** The name of the first column that an expression mentions. */
  #nameOf(expression: Expression): string | undefined {
    const { evaluator } = this;
    for (const part of partsOf(expression)) {
      if (part.is === "subquery")
        return evaluator.resultOf(part).columns?.[0]?.label;
      if (part.is !== "reference") continue;
      const { column } = evaluator.resolutionOf(part);
      if (column || part === expression)
        return column?.label ?? unquote(part.path.at(-1)!);
    }
    return undefined;
  }

  #add(key: string, expected: Expected): void {
    const { strength = "indirect" } = expected;
    this.evaluator.analysis.hints.push({ ...expected, key, strength });
  }

  #visitAll(expressions: readonly Expression[], expected: Expected = {}): void {
    for (const each of expressions) this.#visit(each, expected);
  }

  #visit(expression: Expression, expected: Expected): void {
    const { operands } = expression;
    const { name, role } = expected;
    switch (expression.is) {
      case "param":
        return this.#add(expression.key, expected);
      case "list":
        this.#add(expression.key, this.#after(operands[0]!));
        return this.#visitAll(operands);
      case "row":
        return this.#visitAll(
          operands,
          operands.length === 1 ? weakened(expected) : {},
        );
      case "cast": {
        const type = castType(expression.type);
        return this.#visitAll(operands, { ...ofType(type), name, role });
      }
      case "case": {
        const { subject, conditions, results } = expression;
        if (subject) this.#visit(subject, this.#likeAny(conditions, {}));
        this.#visitAll(
          conditions,
          subject ? weakened(this.#like(subject)) : ofType(BOOLEAN),
        );
        return this.#visitAll(results, this.#likeAny(results, expected));
      }
      case "call":
        return this.#call(expression, expected);
      case "operator":
        return this.#operation(expression, expected);
      default: {
        const checked = this.#checksNames;
        this.#checksNames = false;
        this.#visitAll(operands, { name });
        this.#checksNames = checked;
      }
    }
  }

  /** What to expect of one of several alternatives: what is expected of the whole, or else what another one is. */
  #likeAny(alternatives: readonly Expression[], whole: Expected): Expected {
    if (anyTypeOf(whole.info)) return weakened(whole);
    const typed = alternatives.filter((each) =>
      anyTypeOf(this.evaluator.valueOf(each)),
    );
    const other = typed.find(({ is }) => is !== "literal") ?? typed[0];
    const like = other ? weakened(this.#like(other)) : {};
    return { ...like, name: whole.name ?? like.name };
  }

  #call(call: ExpressionOf<"call">, expected: Expected): void {
    const { name, args, operands } = call;
    this.#visitAll(operands.slice(args.length));
    if (COALESCE.has(name)) {
      const column = args.map((each) => this.columnOf(each)).find(Boolean);
      const like = this.#likeAny(args, expected);
      return args.forEach((each, at) =>
        this.#visit(each, {
          ...like,
          ...(column && { info: column, strength: "direct" }),
          role: at < args.length - 1 ? "tested" : undefined,
        }),
      );
    }
    if (/^(?:if|iif)$/.test(name)) {
      this.#visitAll(args.slice(0, 1), ofType(BOOLEAN));
      const results = args.slice(1);
      return this.#visitAll(results, this.#likeAny(results, expected));
    }
    if (/^(?:min|max)$/.test(name)) args.forEach((each) => this.columnOf(each));
    if (/^(?:min|max|greatest|least|nullif)$/.test(name)) {
      const like = this.#likeAny(args, expected);
      return this.#visitAll(args, { ...like, role: undefined });
    }
    if (/^(?:any|all|some|unnest)$/.test(name)) {
      const plural = expected.name && pluralize(expected.name);
      return this.#visitAll(args, { name: plural });
    }
    const isDirect = /^(?:lower|upper|concat)$/.test(name);
    this.#visitAll(args, {
      ...(TEXT_FUNCTIONS.test(name) && ofType(TEXT)),
      strength: isDirect ? "direct" : "indirect",
      name: expected.name,
    });
  }

  #operation(operation: ExpressionOf<"operator">, expected: Expected): void {
    const { operator, operands } = operation;
    const [left, ...rest] = operands as [Expression, ...Expression[]];
    // PostgreSQL's `<=>` is the distance between two vectors.
    if (COMPARISONS.has(operator) || operator === "is" || operator === "<=>")
      return this.#comparison(left, rest[0], operator === "is");
    if (operator === "in" || operator === "between")
      return this.#membership(left, rest, operator === "between");
    if (PATTERNS.has(operator)) {
      const text = { ...ofType(TEXT), name: this.#like(left).name };
      this.#visit(left, ofType(TEXT));
      return rest.forEach((each, at) =>
        this.#visit(each, at === 0 ? { ...text, strength: "direct" } : text),
      );
    }
    if (operator === "||" && this.evaluator.analysis.traits.pipesConcatenate) {
      const text = { ...ofType(TEXT), name: expected.name };
      this.#visitAll(operands.slice(0, -1), { ...text, strength: "direct" });
      return this.#visitAll(operands.slice(-1), text);
    }
    if (/^(?:and|or|xor|not|\|\|)$/.test(operator))
      return this.#visitAll(operands, ofType(BOOLEAN));
    if (operator === "interval") return this.#visit(left, ofType(INTEGER));
    if (operator === "collate" || operator === "sign")
      return this.#visit(left, { ...weakened(expected), role: undefined });
    if (/^(?:[-+*/%]|div)$/.test(operator))
      return this.#arithmetic(operation, expected);
    this.#visitAll(operands, { name: this.#nameOf(operation) });
  }

  /** `isNullSafe` is for IS and its kin, which give an answer for NULL too. */
  #comparison(
    left: Expression,
    right: Expression | undefined,
    isNullSafe: boolean,
  ): void {
    if (!right) {
      this.columnOf(left);
      this.#visitLeft(left, { role: "tested" });
      // A sum or a concatenation is NULL if its last operand is.
      const last = left.is === "operator" ? left.operands.at(-1) : undefined;
      if (last?.is === "param") this.#add(last.key, { role: "tested" });
      return;
    }
    const isRow = ({ is, operands }: Expression): boolean =>
      is === "row" && operands.length > 1;
    if (isRow(left) && isRow(right)) {
      for (const [a, b] of [
        [left, right],
        [right, left],
      ] as const) {
        a.operands.forEach((each, at) => {
          const other = b.operands[at];
          this.#visit(each, other ? weakened(this.#like(other)) : {});
        });
      }
      return;
    }
    const adjusted = (expected: Expected): Expected =>
      isNullSafe ? { ...weakened(expected), role: "tested" } : expected;
    this.#visitLeft(left, adjusted(this.#like(right)));
    this.#visit(right, adjusted(this.#after(left)));
  }

  /** In `stock - :n > 0`, the parameter is not of the column's own type, as it is in `stock = stock - :n`. */
  #visitLeft(left: Expression, expected: Expected): void {
    if (left.is === "operator" && /^[+-]$/.test(left.operator))
      this.#arithmetic(left, expected, false);
    else this.#visit(left, expected);
  }

  #membership(left: Expression, rest: Expression[], isRange: boolean): void {
    const like = this.#after(left);
    this.#visitLeft(left, this.#likeAny(rest, {}));
    const isSimple = rest[0]?.operands.length === 0 && rest[0].is !== "call";
    rest.forEach((each, at) => {
      if (!isRange) return this.#visit(each, like);
      const name = like.name && `${like.name}_${at === 0 ? "from" : "to"}`;
      this.#visit(each, { ...(isSimple ? like : weakened(like)), name });
    });
  }

  #arithmetic(
    operation: ExpressionOf<"operator">,
    expected: Expected,
    mayBeDirect = true,
  ): void {
    const { operator, operands } = operation;
    const [left, right] = operands as [Expression, Expression];
    const isSum = operator === "+" || operator === "-";
    const other = operands.find((each) => {
      const kind = kindOf(this.evaluator.valueOf(each));
      return unwrapped(each).is !== "literal" && isNumber(kind);
    });
    const like = other ? this.#like(other) : expected;
    const kind = kindOf(like.info);
    // A factor may be a fraction, even where the product is stored as a whole number.
    const keepsType = isNumber(kind) && (isSum || kind === "decimal");
    const number = {
      ...(keepsType ? { info: like.info } : ofType(DOUBLE)),
      name: like.name ?? expected.name,
    };
    const isDirect =
      mayBeDirect &&
      isSum &&
      operands.length === 2 &&
      other === left &&
      like.strength === "direct";
    for (const each of operands) {
      // A length of time is not the time that it is added to.
      if (each.is === "cast" && /^interval\b/i.test(each.type))
        this.#visit(each, { name: "interval" });
      else if (each === right && isDirect) this.#visit(each, like);
      else this.#visitLeft(each, number);
    }
  }
}
