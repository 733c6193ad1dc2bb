/**
 * Brings the operands of a call into one form. Two columns can store one value differently, as
 * local time and UTC do, and in SQLite so can two rows of one column.
 */
import { COMPARING } from "../dialect/common-operators.js";
import type { Dialect } from "../dialect/dialect.js";
import { call, isNullNode } from "../query/node.js";
import { outputsOf, selecting } from "../query/outputs.js";
import type { CallNode, Node, QueryState } from "../query/tree.js";
import type { Column, ColumnNode } from "../schema/table.js";
import { familyOf } from "../spec/method-names.js";
import { isUniformFormat, isWordFormat } from "../spec/stored-forms.js";
import { isNumber } from "../values/mixed-numbers.js";
import { internType, TEXT, type Type } from "../values/type.js";

/** The operators that give one of their operands as it is. */
const CHOOSING = /^(?:coalesce|case|min|max|extreme)$/;

const isTime = ({ kind }: Type): boolean => kind.startsWith("timestamp");

/** The format, where it changes what is written. */
function writtenAs({ format }: Type): string | undefined {
  return /^(?:text|integer|numeric|uuid)$/.test(format ?? "") ||
    isUniformFormat(format)
    ? undefined
    : format;
}

function differ(dialect: Dialect, a: Type, b: Type): boolean {
  if (a.array !== b.array) return false;
  if (!isTime(a) || !isTime(b))
    return a.kind === b.kind && writtenAs(a) !== writtenAs(b);
  return (
    writtenAs(a) !== writtenAs(b) ||
    a.zone !== b.zone ||
    (a.kind !== b.kind && dialect.sessionZone === true)
  );
}

/** A node's value in the form of another type. */
export function converted(dialect: Dialect, node: Node, type: Type): Node {
  return !isNullNode(node) && differ(dialect, node.type, type)
    ? call("convert", type, [node])
    : node;
}

/** Whether a node may give text that numeric affinity changes. A value to store has been checked already. */
function mayChange(node: Node, type: Type): boolean {
  if (node.is === "value") return node.role !== "store";
  if (node.is === "column") return node.type.format !== type.format;
  if (node.is !== "call" || node.operator !== "case") return true;
  return node.args.some(
    (arg, index) =>
      (index % 2 === 1 || index === node.args.length - 1) &&
      mayChange(arg, type),
  );
}

/** Whether a number may have another type in the database than a column's. Arithmetic may widen one. */
function needsCast(node: Node, type: Type): boolean {
  const isPlain = node.is === "value" || node.is === "column";
  return (
    isNumber(type) &&
    isNumber(node.type) &&
    !(isPlain && node.type.kind === type.kind)
  );
}

/** A node's value as a column of a type is to store it. What a `sql` fragment gives may have any form. */
export function convertedToStore(
  dialect: Dialect,
  node: Node,
  type: Type,
): Node {
  if (dialect.castsStoredNumbers && needsCast(node, type))
    return call("cast", type, [node]);
  const isUnsure =
    node.is === "sql" && isTime(node.type) && isTime(type) && writtenAs(type);
  const value =
    isUnsure || converted(dialect, node, type) !== node
      ? call("convert", type, [node], "store")
      : node;
  const hasAffinity = type.format === "numeric" || type.format === "uuid";
  return hasAffinity && mayChange(value, type)
    ? call("convert", type, [value], "affinity")
    : value;
}

/** Whether a node may give a value just as another program stored it. */
function passesStored(node: Node): boolean {
  if (node.is === "call")
    return CHOOSING.test(node.operator) || node.operator === "window";
  return node.is === "column" || node.is === "query";
}

/** A boolean as 0 or 1, and on SQLite a day without its time, or text as text. Any other node is returned as it is. */
export function canonical(dialect: Dialect, node: Node): Node {
  const { kind, format } = node.type;
  if (
    isUniformFormat(format) &&
    node.is === "column" &&
    node.column.table.id !== 0
  )
    return node;
  const varies = dialect.forms
    ? kind === "boolean" ||
      kind === "date" ||
      (kind === "text" && format === "numeric")
    : format === "integer";
  return varies && (passesStored(node) || isWordFormat(format))
    ? call("canonical", internType({ kind }), [node])
    : node;
}

/** Whether a column is declared as a number and may hold something else. A key that SQLite counts up cannot. */
export function isLooseNumber({ type, column }: ColumnNode): boolean {
  const { primaryKey } = column.table;
  return (
    familyOf(type) === "Number" &&
    !(
      type.kind === "integer" &&
      primaryKey.length === 1 &&
      primaryKey[0] === column
    )
  );
}

/** Whether an operator calculates with its operands or ranks them, and so would take text for some number. */
export function needsNumbers(operator: string): boolean {
  return (
    !CHOOSING.test(operator) &&
    !/^(?:eq|inQuery|exists|count|countDistinct|isNull|isNotNull|convert|canonical)$/.test(
      operator,
    )
  );
}

/** On SQLite, a number that fails the statement if it is stored as something else. `isChecked` says that its columns are seen to elsewhere. */
export function asNumber(node: Node, isChecked = false): Node {
  if (familyOf(node.type) !== "Number") return node;
  const checked = (): Node => call("canonical", node.type, [node]);
  if (node.is === "column")
    return !isChecked && isLooseNumber(node) ? checked() : node;
  if (node.is === "query") {
    const outputs = outputsOf(node.query);
    const picked = outputs.map((each) => ({
      ...each,
      node: asNumber(each.node),
    }));
    return picked.every((each, index) => each.node === outputs[index]!.node)
      ? node
      : { ...node, query: selecting(node.query, picked) };
  }
  if (node.is !== "call" || !CHOOSING.test(node.operator)) return node;
  const args = node.args.map((arg) => asNumber(arg, isChecked));
  if (args.every((arg, index) => arg === node.args[index])) return node;
  // An index gives the least or greatest value only of a bare column.
  return /^(?:coalesce|case)$/.test(node.operator)
    ? { ...node, args }
    : checked();
}

/** Whether an index may hold a node's stored values. */
export function mayBeIndexed(node: Node): boolean {
  return node.is === "column" && !node.column.spec.unindexed;
}

/** Whether a column is the first of one of its table's unique keys. */
export function startsKey(column: Column): boolean {
  const { uniqueKeys, spec } = column.table;
  return !spec.view && uniqueKeys.some(([first]) => first === column);
}

/** Whether a subquery can find the other forms of a column's values at little cost. */
export function isSearchable(column: Column): boolean {
  const { type, table, property } = column;
  return (
    startsKey(column) ||
    ((type.kind === "boolean" || type.kind === "date") &&
      table.spec.indexed?.includes(property) === true)
  );
}

/** The form that a node is sorted in. A SQLite index keeps the stored order, which is right unless forms are mixed. */
export function asOrdered(
  dialect: Dialect,
  query: QueryState,
  node: Node,
): Node {
  const { groupBy, distinct } = query.clauses ?? {};
  return dialect.forms && mayBeIndexed(node) && !groupBy && !distinct
    ? node
    : canonical(dialect, node);
}

/** The operand whose form the others take: a column if there is one, and rather not a local time, which can be ambiguous. */
function modelOf(operands: readonly Node[]): Node {
  const columns = operands.filter(({ is }) => is === "column");
  const pool = columns.length > 0 ? columns : operands;
  return pool.find(({ type }) => !type.zone) ?? pool[0]!;
}

/** Whether two columns are equal as they are stored, which is how a foreign key and its index compare them. */
function areKeys(dialect: Dialect, [a, b]: readonly Node[]): boolean {
  return (
    a!.is === "column" &&
    b!.is === "column" &&
    (mayBeIndexed(a!) || mayBeIndexed(b!)) &&
    // A MySQL key has no format.
    (dialect.forms !== undefined || !(a!.type.format ?? b!.type.format)) &&
    !differ(dialect, a!.type, b!.type)
  );
}

function compared(
  dialect: Dialect,
  query: QueryState,
  operands: readonly Node[],
  isEquality: boolean,
): readonly Node[] {
  const first = operands[0]!;
  if (isEquality && areKeys(dialect, operands)) return operands;
  // A value from a page cursor is compared in the form that was sorted.
  if (operands.some((node) => node.is === "value" && node.wire))
    return asOrdered(dialect, query, first) === first
      ? operands
      : operands.map((node) =>
          call("canonical", internType({ kind: first.type.kind }), [node]),
        );
  const { type } = modelOf(operands);
  return operands.map((node) =>
    canonical(
      dialect,
      type.kind === "boolean" ? node : converted(dialect, node, type),
    ),
  );
}

/** `operands in (subquery)`, with each operand and its column of the subquery in one form. */
function inQuery(
  dialect: Dialect,
  query: QueryState,
  args: readonly Node[],
): readonly Node[] {
  const [subquery, ...operands] = args;
  if (subquery?.is !== "query") return args;
  const outputs = outputsOf(subquery.query);
  const pairs = operands.map((operand, index) =>
    compared(dialect, query, [operand, outputs[index]!.node], true),
  );
  const picked = outputs.map((each, index) => ({
    ...each,
    node: pairs[index]![1]!,
  }));
  const isSame = picked.every(
    ({ node }, index) => node === outputs[index]!.node,
  );
  return [
    isSame
      ? subquery
      : { ...subquery, query: selecting(subquery.query, picked) },
    ...pairs.map(([operand]) => operand!),
  ];
}

/** The arguments of a call within `query`, as they are to be spelled. */
export function operandsInForm(
  dialect: Dialect,
  query: QueryState,
  { operator, type, args }: CallNode,
): readonly Node[] {
  if (COMPARING.has(operator))
    return compared(dialect, query, args, operator === "eq");
  switch (operator) {
    case "inQuery":
      return inQuery(dialect, query, args);
    case "coalesce":
      return args.map((arg) => converted(dialect, arg, type));
    case "case":
      return args.map((arg, index) =>
        index % 2 === 0 && index < args.length - 1
          ? canonical(dialect, arg)
          : converted(dialect, arg, type),
      );
    case "min":
    case "max":
    case "extreme":
      return args.map((arg) =>
        arg.type.kind === "date" ? arg : canonical(dialect, arg),
      );
    case "and":
    case "or":
    case "not":
    case "datePart":
    case "day":
    case "addTime":
    case "calendarPart":
    case "truncateTime":
    case "timeDiff":
      return args.map((arg) => canonical(dialect, arg));
    case "convert":
    case "canonical":
    case "count":
    case "isNull":
    case "isNotNull":
      return args;
    default:
      return args.map((arg) =>
        arg.type.format === "blob"
          ? converted(dialect, arg, TEXT)
          : operator === "cast"
            ? canonical(dialect, arg)
            : arg,
      );
  }
}
