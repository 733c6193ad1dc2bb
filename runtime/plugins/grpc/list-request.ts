/** Turns a list request into the service's. */
import { own } from "../../own.js";
import { invalidField, UNKNOWN_FIELD } from "../service/api-error.js";
import type { ListRequest } from "../service/index.js";
import { problemIn, BadValue, Unparsed } from "../service/values.js";
import {
  type Comparison,
  type Condition,
  type Literal,
  parseFilter,
  parseOrder,
} from "./filter-syntax.js";
import type { ColumnField, Resource } from "./resource.js";
import { parseInstant } from "./timestamps.js";

/** The request of every list method. */
export interface ListMessage {
  pageSize: number;
  pageToken: string;
  filter: string;
  orderBy: string;
  skipTotalSize: boolean;
}

const OPERATORS = {
  "=": "eq",
  ":": "eq",
  "!=": "ne",
  "<": "lt",
  "<=": "lte",
  ">": "gt",
  ">=": "gte",
} as const;

function readable(
  resource: Resource,
  name: string,
  part: "filter" | "sort",
): ColumnField {
  const found = resource.byName(name);
  if (found?.column.readable && name !== found.shape?.name) return found;
  throw invalidField(part, UNKNOWN_FIELD, name);
}

/** An enum's value goes by its name, with or without the enum's prefix, or by its label. */
function labelOf(resource: Resource, enumName: string, text: string): string {
  const values = resource.file.spec.enums[enumName]!;
  const [zero = ""] = Object.keys(values);
  const labels = Object.values(values).map(([, label]) => label);
  const label =
    own(values, text)?.[1] ??
    labels.find((each) => each === text) ??
    own(
      values,
      zero.replace(/UNSPECIFIED$/, () => text),
    )?.[1];
  if (label === undefined)
    throw new BadValue("Expected one of the enum's values.");
  return label;
}

function operand(
  resource: Resource,
  { field }: ColumnField,
  { parts }: Literal,
): unknown {
  const text = parts.join("*");
  if (field.fieldKind === "list")
    throw new BadValue("A list can only be compared with null.");
  if (field.enum) return labelOf(resource, field.enum.name, text);
  return field.message ? parseInstant(text) : new Unparsed(text);
}

/** The filter for `field = null`, `field != null` and `field:*`, and otherwise nothing. */
function nullCheck(
  { column }: ColumnField,
  { comparator, value }: Comparison,
): object | undefined {
  const word = value.isQuoted ? undefined : value.parts.join("*");
  if (word !== "null" && !(word === "*" && comparator === ":"))
    return undefined;
  if (comparator.includes("<") || comparator.includes(">"))
    throw new BadValue("Only = and != can compare with null.");
  const isNull = word === "null" && comparator !== "!=";
  if (column.nullable) return { [column.name]: { isNull } };
  return isNull ? { $or: [] } : {};
}

function comparisonFilter(
  resource: Resource,
  found: ColumnField,
  comparison: Comparison,
): object {
  const { comparator, value } = comparison;
  const { name, kind, dimensions } = found.column;
  const parts = comparator === ":" ? ["", ...value.parts, ""] : value.parts;
  const operator = OPERATORS[comparator];
  const isEquality = operator === "eq" || operator === "ne";
  if (kind !== "text" || dimensions || parts.length === 1 || !isEquality)
    return { [name]: { [operator]: operand(resource, found, value) } };
  const pattern = parts
    .map((part) => part.replace(/[\\%_]/g, "\\$&"))
    .join("%");
  return { [name]: { [operator === "eq" ? "like" : "notLike"]: pattern } };
}

function toFilter(resource: Resource, condition: Condition): object {
  const convert = (part: Condition): object => toFilter(resource, part);
  if ("and" in condition) return { $and: condition.and.map(convert) };
  if ("or" in condition) return { $or: condition.or.map(convert) };
  if ("not" in condition) return { $not: convert(condition.not) };
  const found = readable(resource, condition.field, "filter");
  try {
    return (
      nullCheck(found, condition) ??
      comparisonFilter(resource, found, condition)
    );
  } catch (error) {
    throw invalidField("filter", problemIn(error), found.column.name);
  }
}

function parsed<T>(part: "filter" | "sort", parse: () => T): T {
  try {
    return parse();
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    throw invalidField(part, error.message);
  }
}

/** What a page token starts with. It shows a change of filter or order, and is no secret. */
export function tokenPrefix({ filter, orderBy }: ListMessage): string {
  let hash = 0x811c9dc5;
  for (const character of `${filter}\0${orderBy}`)
    hash = Math.imul(hash ^ character.codePointAt(0)!, 0x01000193);
  return (hash >>> 0).toString(36).padStart(7, "0");
}

function cursorIn(request: ListMessage): string | undefined {
  const { pageToken } = request;
  if (pageToken === "") return undefined;
  const prefix = tokenPrefix(request);
  if (pageToken.startsWith(prefix) && pageToken !== prefix)
    return pageToken.slice(prefix.length);
  throw invalidField(
    "after",
    "Expected the token of a list with the same filter and order.",
  );
}

export function readListRequest(
  resource: Resource,
  request: ListMessage,
): ListRequest {
  if (request.pageSize < 0)
    throw invalidField("size", "It cannot be negative.");
  const condition = parsed("filter", () => parseFilter(request.filter));
  const sort = parsed("sort", () => parseOrder(request.orderBy)).map(
    ({ field, descending }) => ({
      column: readable(resource, field, "sort").column.name,
      descending,
    }),
  );
  return {
    filter: condition && toFilter(resource, condition),
    sort: sort.length > 0 ? sort : undefined,
    size: request.pageSize || undefined,
    after: cursorIn(request),
    total: !request.skipTotalSize,
  };
}
