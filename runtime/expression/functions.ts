/** The functions that build expressions from other expressions. */
import { InvalidInputError } from "../errors.js";
import { existsNode } from "../query/derived.js";
import {
  allOf,
  anyOf,
  call,
  checkList,
  comparedValue,
  inRows,
  negate,
} from "../query/node.js";
import { nodeOf } from "../query/operand.js";
import { stateOf } from "../query/state.js";
import type { Node } from "../query/tree.js";
import { sharedForm } from "../schema/mentions.js";
import type {
  Condition,
  DateField,
  Expr,
  JsonField,
  NumberField,
  PlainField,
  TextField,
  ValueOf,
} from "../typings/field-types.js";
import type { AnyQuerySet } from "../typings/result-types.js";
import { checkChoice } from "../values/check.js";
import type { Input, JsonValue } from "../values/public-types.js";
import {
  BIGINT,
  BINARY,
  BOOLEAN,
  DATE,
  DECIMAL,
  DOUBLE,
  INTEGER,
  internType,
  isTimestamp,
  JSON_TYPE,
  TEXT,
  TIMESTAMP,
  type Type,
} from "../values/type.js";
import { expression } from "./expression.js";
import { spreadOperands } from "./fragment-operands.js";
import { exclusiveOr } from "./scalars.js";

type Test = Expr<boolean | null>;

/** True where every condition is true. With no conditions, it is true. */
export function and(...conditions: Test[]): Condition {
  return expression(
    allOf(conditions.map((condition) => nodeOf(condition, "and"))),
  );
}

/**
 * True where at least one condition is true. With no conditions, it is false.
 *
 * @example
 * await db.users.where((u) => or(u.name.eq("Ada"), u.rating.lt(0))).all();
 * // select ... from users where ((users.name = $1) or (users.rating < $2))
 */
export function or(...conditions: Test[]): Condition {
  return expression(
    anyOf(conditions.map((condition) => nodeOf(condition, "or"))),
  );
}

/** True where exactly one of two conditions is true. It is NULL if either is. */
export function xor(first: Test, second: Test): Condition {
  return expression(exclusiveOr(nodeOf(first, "xor"), nodeOf(second, "xor")));
}

/** True where the condition is false. As in SQL, NULL stays NULL. */
export function not(condition: Test): Condition {
  return expression(negate(nodeOf(condition, "not")));
}

/**
 * True where the subquery has a row. The subquery can use the fields of the outer query.
 *
 * @example
 * await db.users
 *   .where((u) => exists(db.posts.where((p) => p.editorId.eq(u.id))))
 *   .all();
 * // select ... from users where (exists (select 1 from posts where (posts.editor_id =
 * //   users.id)))
 */
export function exists(query: AnyQuerySet): Condition {
  return expression(existsNode(stateOf(query)));
}

/** The number of rows, as `count(*)`. */
export function countAll(): NumberField<number> {
  return expression(call("countAll", INTEGER, []));
}

type TupleRow<E extends readonly Expr[]> = {
  readonly [K in keyof E]: Input<NonNullable<ValueOf<E[K]>>>;
};

/** Several expressions compared at once. */
export interface Tuple<E extends readonly Expr[]> {
  /** True where the expressions together equal one of the rows. An empty list matches no row. */
  in(rows: readonly TupleRow<E>[]): Condition;
  /** True where the expressions together equal none of the rows. An empty list matches every row. */
  notIn(rows: readonly TupleRow<E>[]): Condition;
}

/**
 * Groups expressions, so that they can be compared with rows of values.
 *
 * @example
 * await db.postTags.where((t) => tuple(t.postId, t.tagId).in([[1, 2]])).all();
 * // select post_tags.post_id, post_tags.tag_id from post_tags where
 * //   ((post_tags.post_id, post_tags.tag_id) in (select qsgen_keys.k0, qsgen_keys.k1
 * //   from (select * from unnest($1::bigint[], $2::bigint[]) with ordinality as
 * //   list(k0, k1, i)) as qsgen_keys))
 */
export function tuple<E extends readonly [Expr, ...Expr[]]>(
  ...parts: E
): Tuple<E> {
  const operands = parts.map((part) => nodeOf(part, "tuple"));
  const checkRow = (row: unknown): unknown[] => {
    const values = checkList(row, "A tuple's row");
    if (values.length !== operands.length)
      throw new InvalidInputError(
        `Each row of this tuple takes ${operands.length} values.`,
      );
    return operands.map((operand, index) =>
      comparedValue(operand, values[index]),
    );
  };
  const isIn = (rows: unknown): Node =>
    inRows(operands, Array.from(checkList(rows, "tuple"), checkRow));
  return {
    in: (rows) => expression(isIn(rows)),
    notIn: (rows) => expression(negate(isIn(rows))),
  };
}

/** What a piece of SQL can be read as. */
export interface SqlTypes {
  boolean: Condition;
  number: NumberField<number | null>;
  bigint: NumberField<bigint | null>;
  decimal: NumberField<string | null>;
  text: TextField<string | null>;
  date: DateField<string | null>;
  timestamp: DateField<Date | null>;
  json: JsonField<JsonValue>;
  binary: PlainField<Buffer | null>;
}

const SQL_TYPES: Record<keyof SqlTypes, Type> = {
  boolean: BOOLEAN,
  number: DOUBLE,
  bigint: BIGINT,
  decimal: DECIMAL,
  text: TEXT,
  date: DATE,
  timestamp: TIMESTAMP,
  json: JSON_TYPE,
  binary: BINARY,
};

/** A piece of SQL. It is a condition until `as` says otherwise. */
export interface SqlFragment extends Condition {
  /** Declares the type of the SQL's result, which decides its TypeScript type and how it is read. */
  as<K extends keyof SqlTypes>(type: K): SqlTypes[K];
}

/** The type of a fragment's Dates and of its result as a timestamp: in the format and zone of its fields, if they agree. */
function timeFormOf(args: readonly Node[]): Type {
  const { format, zone } =
    sharedForm(
      args
        .filter(({ is, type }) => is !== "value" && isTimestamp(type))
        .map(({ type }) => type),
    ) ?? {};
  return (format ?? zone)
    ? internType({ kind: "timestamp", format, zone })
    : TIMESTAMP;
}

/**
 * Raw SQL, for what the field methods cannot express. Interpolated fields become columns,
 * QuerySets become subqueries, orderings such as `u.id.desc()` become terms of an `order by`,
 * and every other value is bound. An array after `in` is a list.
 *
 * @example
 * await db.users.where((u) => sql`reverse(${u.name}) = ${"adA"}`).all();
 * // select ... from users where (reverse(users.name) = $1)
 */
export function sql(
  texts: TemplateStringsArray,
  ...operands: unknown[]
): SqlFragment {
  if (!Array.isArray(texts?.raw))
    throw new InvalidInputError(
      "sql is a template tag: write sql`...`, so that values are bound.",
    );
  const { parts, nodes: plain } = spreadOperands(texts, operands);
  const time = timeFormOf(plain);
  const args = plain.map((node) =>
    node.is === "value" && node.type === TIMESTAMP
      ? { ...node, type: time }
      : node,
  );
  const fragment = expression<Condition>({
    is: "sql",
    type: BOOLEAN,
    parts,
    args,
  });
  return Object.assign(fragment, {
    as: <K extends keyof SqlTypes>(type: K) =>
      expression<SqlTypes[K]>({
        ...nodeOf(fragment, "as"),
        type:
          type === "timestamp"
            ? time
            : SQL_TYPES[checkChoice(type, Object.keys(SQL_TYPES), "as")],
      }),
  });
}
