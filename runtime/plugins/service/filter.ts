/** Reads a request's filter, which may name only what is exposed. */
import { InvalidInputError } from "../../errors.js";
import { filterNode } from "../../expression/filter.js";
import { patternError } from "../../expression/filter-values.js";
import { allOf, anyOf, negate, TRUE } from "../../query/node.js";
import { hasRelated } from "../../query/relations.js";
import { filtered, initialState } from "../../query/state.js";
import type { Node, QueryState } from "../../query/tree.js";
import { type Predicate, predicatesOf } from "../../spec/method-names.js";
import {
  DIALECT_LIMITS,
  type DialectLimits,
} from "../../values/limits/dialect-limits.js";
import { isPlainObject } from "../../values/plain-object.js";
import {
  type FieldProblem,
  invalidField,
  invalidFields,
  UNKNOWN_FIELD,
} from "./api-error.js";
import type {
  ExposedColumn,
  ExposedRelation,
  ExposedTable,
} from "./exposed-table.js";
import type { ApiLimits } from "./spec.js";
import {
  BadValue,
  isStructured,
  meansNull,
  readValue,
  Unparsed,
  type ValueUse,
} from "./values.js";

/** What each operator takes. */
// prettier-ignore
export const OPERANDS = {
  eq: "value", ne: "value", lt: "value", lte: "value", gt: "value", gte: "value",
  in: "list", notIn: "list", between: "pair", notBetween: "pair",
  like: "pattern", notLike: "pattern", ilike: "pattern",
  contains: "text", startsWith: "text", endsWith: "text",
  isNull: "flag", isNotNull: "flag",
} as const satisfies Record<Predicate, string>;

const EQUALITIES: readonly Predicate[] = ["eq", "ne", "in", "notIn"];

/** The limits that a whole filter shares, and what each counts. */
const COUNTED = {
  filterConditions: "conditions",
  filterValues: "values",
  filterRelations: "relations",
} as const;

/** Where in a filter the reader is. */
interface Place {
  readonly exposed: ExposedTable;
  readonly state: QueryState;
  readonly path: readonly string[];
  readonly depth: number;
  readonly toManyDepth: number;
}

function textOf(given: unknown): unknown {
  return given instanceof Unparsed ? given.text : given;
}

class FilterReader {
  readonly problems: FieldProblem[] = [];
  readonly #limits: ApiLimits;
  readonly #database: DialectLimits;
  readonly #used = { filterConditions: 0, filterValues: 0, filterRelations: 0 };

  constructor(limits: ApiLimits, database: DialectLimits) {
    this.#limits = limits;
    this.#database = database;
  }

  read(filter: unknown, place: Place): Node {
    const { filterDepth } = this.#limits;
    if (place.depth > filterDepth)
      throw invalidField("filter", `It may nest ${filterDepth} deep at most.`);
    this.#spend("filterConditions", 1);
    if (!isPlainObject(filter))
      return this.#refuse(place.path, "Expected an object of conditions.");
    return allOf(
      Object.entries(filter).map(([name, value]) =>
        this.#entry(name, value, {
          ...place,
          path: [...place.path, name],
          depth: place.depth + 1,
        }),
      ),
    );
  }

  /** Notes a problem, and gives a stand-in so that the others are found too. */
  #refuse(path: readonly string[], message: string): Node {
    this.#spend("filterConditions", 1);
    const field = path.join(".") || "filter";
    this.problems.push({ part: "filter", field, message });
    return TRUE;
  }

  #spend(limit: keyof typeof COUNTED, amount: number): void {
    const most = this.#limits[limit];
    if ((this.#used[limit] += amount) > most)
      throw invalidField(
        "filter",
        `It may hold ${most} ${COUNTED[limit]} at most.`,
      );
  }

  #entry(name: string, value: unknown, place: Place): Node {
    const { exposed, path } = place;
    if (name === "$not") return negate(this.read(value, place));
    if (name === "$and" || name === "$or") {
      if (!Array.isArray(value))
        return this.#refuse(path, "Expected a list of filters.");
      const parts = value.map((part, index) =>
        this.read(part, { ...place, path: [...path, String(index)] }),
      );
      return name === "$and" ? allOf(parts) : anyOf(parts);
    }
    const column = exposed.findReadable(name);
    if (column) return this.#column(column, value, place);
    const relation = exposed.findRelation(name);
    return relation
      ? this.#relation(relation, value, place)
      : this.#refuse(path, UNKNOWN_FIELD);
  }

  /** Some related row matches the filter. With null, there is no related row. */
  #relation(
    { relation, far, count }: ExposedRelation,
    filter: unknown,
    place: Place,
  ): Node {
    this.#spend("filterRelations", 1);
    const toManyDepth = place.toManyDepth + (count ? 1 : 0);
    const most = this.#limits.filterToManyDepth;
    if (toManyDepth > most)
      throw invalidField(
        "filter",
        `It may nest relations of many rows ${most} deep at most.`,
      );
    const state = initialState(place.state.context, far.table);
    if (filter === null || textOf(filter) === "null")
      return negate(hasRelated(place.state, state, relation));
    const inner = { ...place, exposed: far, state, toManyDepth };
    const matching = filtered(state, this.read(filter, inner));
    return hasRelated(place.state, matching, relation);
  }

  #column(
    exposed: ExposedColumn,
    condition: unknown,
    { state, path }: Place,
  ): Node {
    const isNull =
      condition === null ||
      (condition instanceof Unparsed && meansNull(exposed.rules, condition));
    const bare = isNull ? { isNull: true } : { eq: condition };
    const operators = isPlainObject(condition) ? condition : bare;
    const allowed = predicatesOf(exposed.column.spec);
    return allOf(
      Object.entries(operators).map(([name, given]) => {
        const operator = allowed.find((each) => each === name);
        if (!operator)
          return this.#refuse(
            path,
            `Expected one of the operators ${allowed.join(", ")}.`,
          );
        this.#spend("filterConditions", 1);
        try {
          const operand = this.#operand(exposed, operator, given);
          return filterNode(state, { [exposed.name]: { [operator]: operand } });
        } catch (error) {
          if (!(error instanceof InvalidInputError)) throw error;
          return this.#refuse(
            path,
            error instanceof BadValue
              ? error.message
              : "It cannot be compared with this value.",
          );
        }
      }),
    );
  }

  #operand(
    exposed: ExposedColumn,
    operator: Predicate,
    given: unknown,
  ): unknown {
    const takes = OPERANDS[operator];
    if (takes === "flag") {
      const flag = textOf(given);
      if (flag === true || flag === "true") return true;
      if (flag === false || flag === "false") return false;
      throw new BadValue("Expected true or false.");
    }
    if (takes === "pattern" || takes === "text") {
      const text = textOf(given);
      if (typeof text !== "string") throw new BadValue("Expected a string.");
      const problem = patternError(text, takes === "text", this.#database);
      if (problem) throw new BadValue(`${problem}.`);
      return text;
    }
    const use: ValueUse = EQUALITIES.includes(operator) ? "compare" : "bound";
    const read = (value: unknown): unknown =>
      readValue(exposed, this.#database, value, use);
    if (takes === "value") return read(given);
    const list = listIn(exposed, given);
    if (takes === "pair" && list.length !== 2)
      throw new BadValue("Expected two values.");
    this.#spend("filterValues", list.length);
    return list.map(read);
  }
}

/** Text is split at its commas, unless the column's own values have them. */
function listIn({ rules }: ExposedColumn, given: unknown): unknown[] {
  if (Array.isArray(given)) return given;
  if (!(given instanceof Unparsed)) throw new BadValue("Expected a list.");
  return isStructured(rules)
    ? [given]
    : given.text.split(",").map((text) => new Unparsed(text));
}

/** A query with a request's filter added. */
export function withFilter(
  exposed: ExposedTable,
  state: QueryState,
  filter: unknown,
  limits: ApiLimits,
): QueryState {
  const reader = new FilterReader(
    limits,
    DIALECT_LIMITS[state.context.dialect.name],
  );
  const place = { exposed, state, path: [], depth: 1, toManyDepth: 0 };
  const condition = reader.read(filter, place);
  if (reader.problems.length > 0) throw invalidFields(reader.problems);
  return filtered(state, condition);
}
