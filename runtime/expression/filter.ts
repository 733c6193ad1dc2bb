/** Filters that arrive as data, checked against their table. */
import { InvalidInputError } from "../errors.js";
import { relationAcrossSchemas } from "../query/derived.js";
import { allOf, anyOf, checkList, negate } from "../query/node.js";
import { findNode } from "../query/operand.js";
import { PREDICATES } from "../query/predicates.js";
import { hasRelated } from "../query/relations.js";
import { filtered, initialState, NONE } from "../query/state.js";
import type { Node, QueryState } from "../query/tree.js";
import type { Column, Table } from "../schema/table.js";
import { type Predicate, predicatesOf } from "../spec/method-names.js";
import { holdsArrays } from "../spec/spec.js";
import { checkValue, describeValue } from "../values/check.js";
import { arrayError, MAX_DIMENSIONS } from "../values/limits/arrays.js";
import {
  DIALECT_LIMITS,
  type DialectLimits,
} from "../values/limits/dialect-limits.js";
import { isTimestamp } from "../values/type.js";
import { FILTER_LIMITS } from "./filter-limits.js";
import { entriesOf, operatorsOf } from "./filter-objects.js";
import { allowedRelations, mirrorsOfHidden } from "./filter-relations.js";
import { fromText, patternError, valueError } from "./filter-values.js";

const EQUALITIES: readonly Predicate[] = ["eq", "ne", "in", "notIn"];
const PATTERNS: readonly Predicate[] = ["like", "notLike", "ilike"];
const SUBSTRINGS: readonly Predicate[] = ["contains", "startsWith", "endsWith"];

function refuseIf(problem: string | undefined, { label }: Column): void {
  if (problem)
    throw new InvalidInputError(
      `${label} cannot be compared with this value. ${problem}.`,
    );
}

/** How much of each limit a filter has used, in all its tables. */
type Used = Record<"conditions" | "values" | "relations", number>;

/** Reads the part of a filter that is about one table. */
class FilterReader {
  readonly #state: QueryState;
  readonly #allowed: ReadonlyMap<string, unknown> | undefined;
  /** The columns that count as hidden here, though they are not. */
  readonly #withheld: readonly Column[];
  readonly #table: Table;
  readonly #limits: DialectLimits;
  readonly #used: Used;

  constructor(
    state: QueryState,
    allowed: unknown,
    used: Used,
    withheld: readonly Column[],
  ) {
    this.#state = state;
    this.#table = state.table;
    this.#limits = DIALECT_LIMITS[state.context.dialect.name];
    this.#allowed = allowedRelations(state.table, allowed);
    this.#used = used;
    this.#withheld = withheld;
  }

  read(filter: unknown, depth: number): Node {
    if (depth > FILTER_LIMITS.depth)
      throw new InvalidInputError(
        `A filter may nest ${FILTER_LIMITS.depth} deep at most.`,
      );
    const entries = entriesOf(filter);
    if (!entries)
      throw new InvalidInputError(
        `A filter must be an object with its conditions as properties, but got ${describeValue(filter)} that is not one.`,
      );
    this.#spend("conditions", 1);
    const each = (list: unknown, name: string): Node[] =>
      Array.from(checkList(list, name), (part) => this.read(part, depth + 1));
    return allOf(
      entries.map(([key, value]) => {
        if (key === "$and") return allOf(each(value, key));
        if (key === "$or") return anyOf(each(value, key));
        if (key === "$not") return negate(this.read(value, depth + 1));
        // A relation that is not allowed gets the error of an unknown column, which does not show that it exists.
        return this.#allowed?.has(key)
          ? this.#relation(key, value, depth + 1)
          : this.#column(key, value);
      }),
    );
  }

  #spend(what: keyof Used, amount: number): void {
    this.#used[what] += amount;
    if (this.#used[what] > FILTER_LIMITS[what])
      throw new InvalidInputError(
        `A filter may hold ${FILTER_LIMITS[what]} ${what} at most.`,
      );
  }

  /** Some related row matches the filter. With `null`, there is no related row. */
  #relation(name: string, filter: unknown, depth: number): Node {
    const state = this.#state;
    if (state.clauses?.mixedSchemas) throw relationAcrossSchemas(name);
    this.#spend("relations", 1);
    const relation = state.context.registry.relation(state.table, name);
    const far = initialState(state.context, relation.far);
    const condition = new FilterReader(
      far,
      this.#allowed!.get(name),
      this.#used,
      mirrorsOfHidden(relation, this.#withheld),
    ).read(filter === null ? {} : filter, depth);
    const exists = hasRelated(state, filtered(far, condition), relation);
    return filter === null ? negate(exists) : exists;
  }

  #column(property: string, value: unknown): Node {
    const column = this.#table.column(property);
    // Filtering on a hidden column would let a caller guess its value.
    if (column.spec.hidden || this.#withheld.includes(column))
      this.#table.noSuchColumn(property);
    const operators = operatorsOf(column.spec, value) ?? [
      value === null ? ["isNull", true] : ["eq", value],
    ];
    return allOf(
      operators.map(([name, operand]) =>
        this.#predicate(column, name as Predicate, operand),
      ),
    );
  }

  #predicate(column: Column, name: Predicate, value: unknown): Node {
    const allowed = predicatesOf(column.spec);
    if (!allowed.includes(name)) {
      throw new InvalidInputError(
        `${column.label} has no operator ${JSON.stringify(name)}. It has: ${allowed.join(", ")}.`,
      );
    }
    this.#spend("conditions", 1);
    const build = PREDICATES[name];
    const subject = `${name} of ${column.label}`;
    if (name === "isNull" || name === "isNotNull") {
      if (typeof value !== "boolean")
        throw new InvalidInputError(`${subject} takes true or false.`);
      return value ? build(column.node) : negate(build(column.node));
    }
    if (PATTERNS.includes(name) || SUBSTRINGS.includes(name)) {
      if (typeof value === "string")
        refuseIf(
          patternError(value, SUBSTRINGS.includes(name), this.#limits),
          column,
        );
      return build(column.node, value);
    }
    const operand = (given: unknown): unknown =>
      this.#operand(column, given, !EQUALITIES.includes(name));
    const isRange = name === "between" || name === "notBetween";
    if (!isRange && name !== "in" && name !== "notIn")
      return build(column.node, operand(value));
    const list = checkList(value, subject);
    this.#spend("values", list.length);
    const values = list.map(operand);
    if (!isRange) return build(column.node, values);
    if (values.length !== 2)
      throw new InvalidInputError(`${subject} takes two values.`);
    return build(column.node, values[0], values[1]);
  }

  /** Reads one value, and refuses it if the database would. Its type is left for the predicate to check. */
  #operand(column: Column, given: unknown, isBound: boolean): unknown {
    const { spec, type, label } = column;
    const value =
      type.codec || type.array ? given : fromText(spec, this.#limits, given);
    if (typeof value === "string" && isTimestamp(type) && !type.codec)
      throw new InvalidInputError(
        `${label} takes a Date or a time such as 2024-03-10T12:30:00Z.`,
      );
    if (value === null || findNode(value)) return value;
    // An integer that a subquery computes may be wider than any column.
    const rules = this.#table.id === 0 ? { ...spec, bits: 64 } : spec;
    const check = (stored: unknown): void =>
      refuseIf(valueError(rules, this.#limits, stored, isBound), column);
    if (!type.array) check(type.codec ? checkValue(type, value, label) : value);
    else if (Array.isArray(value)) {
      const nests = !holdsArrays(type.kind) && !type.codec;
      if (nests) refuseIf(arrayError(value), column);
      const stored = checkValue(type, value, label) as unknown[];
      for (const element of nests ? stored.flat(MAX_DIMENSIONS) : stored)
        check(element);
    }
    return value;
  }
}

/** The condition that a filter stands for. It may use the `allowed` relations. */
export function filterNode(
  state: QueryState,
  filter: unknown,
  allowed?: unknown,
): Node {
  const used = { conditions: 0, values: 0, relations: 0 };
  return new FilterReader(state, allowed, used, NONE).read(filter, 1);
}
