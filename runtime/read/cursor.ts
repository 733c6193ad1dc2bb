/**
 * Page cursors, which callers store. Format 1 is the base64url of the JSON
 * `[1, query, checksum, values]`, and must open in every later release.
 */
import { createHash } from "node:crypto";
import { InvalidInputError } from "../errors.js";
import { KEY_LOOKUP } from "../query/time-keys.js";
import type { Node, Ordering, QueryState } from "../query/tree.js";

const FORMAT = 1;

/** Far above any real key, and small enough to refuse at once. */
const MAX_CURSOR_LENGTH = 65_536;

function digest(data: unknown): string {
  return createHash("sha256")
    .update(JSON.stringify(data))
    .digest("base64url")
    .slice(0, 8);
}

function columnsIn(node: Node): string[] {
  // It stands for a value.
  if (node.is === "call" && node.detail === KEY_LOOKUP) return [];
  switch (node.is) {
    case "column":
      return [`${node.column.table.spec.name}.${node.column.name}`];
    case "value":
      return [];
    case "query":
      return [node.query.table.spec.name];
    default:
      return (node.is === "list" ? node.operands : node.args).flatMap(
        columnsIn,
      );
  }
}

/**
 * What makes two queries the same to a cursor: the table, the order and the
 * columns filtered on. Values are left out, since "the last 24 hours" moves
 * between requests, and so is all that depends on how this release builds SQL.
 */
export function fingerprint(
  { table, where }: QueryState,
  order: readonly Ordering[],
): string {
  const names = (nodes: readonly Node[]): string[] =>
    [...new Set(nodes.flatMap(columnsIn))].sort();
  const terms = order.map(({ node, direction }) => [
    direction,
    node.is === "column",
    names([node]),
  ]);
  return digest([table.spec.name, terms, names(where)]);
}

function pack(value: unknown): unknown {
  if (Array.isArray(value)) return ["array", value.map(pack)];
  if (typeof value === "bigint") return ["integer", String(value)];
  if (typeof value === "number" && !Number.isFinite(value))
    return ["float", String(value)];
  return value instanceof Uint8Array
    ? ["bytes", Buffer.from(value).toString("base64")]
    : value;
}

function unpack(value: unknown): unknown {
  if (value === null || ["string", "number", "boolean"].includes(typeof value))
    return value;
  const [tag, content] = value as [unknown, unknown];
  if (tag === "array") return (content as unknown[]).map(unpack);
  if (typeof content === "string") {
    if (tag === "integer") return BigInt(content);
    if (tag === "float") return Number(content);
    if (tag === "bytes") return Buffer.from(content, "base64");
  }
  throw new TypeError("unknown kind of value");
}

/** A place between two rows. */
export interface Position {
  /** The sort values of the row beside it, as the driver gave them, which keeps microseconds. */
  readonly values: readonly unknown[];
  /** If rows with these values lie on both sides: how many lie before it or, if negative, after it. Otherwise 0. */
  readonly split: number;
}

export function encodeCursor(
  query: string,
  { values, split }: Position,
): string {
  const packed = (split === 0 ? values : [...values, split]).map(pack);
  return Buffer.from(
    JSON.stringify([FORMAT, query, digest(packed), packed]),
  ).toString("base64url");
}

function parse(
  cursor: unknown,
): { format: number; query?: unknown; values?: unknown[] } | undefined {
  if (typeof cursor !== "string") return undefined;
  try {
    const [format, query, checksum, packed] = JSON.parse(
      Buffer.from(cursor, "base64url").toString(),
    ) as unknown[];
    if (typeof format === "number" && format > FORMAT) return { format };
    return format === FORMAT && checksum === digest(packed)
      ? { format, query, values: (packed as unknown[]).map(unpack) }
      : undefined;
  } catch {
    return undefined;
  }
}

/** A cursor has `full` values and perhaps a split, or only the `named` ones if it was made before there were tie-breakers. */
export function decodeCursor(
  cursor: unknown,
  query: string,
  named: number,
  full: number,
): Position {
  if (typeof cursor === "string" && cursor.length > MAX_CURSOR_LENGTH)
    throw new InvalidInputError(
      `The cursor is damaged, or its row's sort values do not fit in ${MAX_CURSOR_LENGTH} characters. batches() has no such limit.`,
    );
  const parsed = parse(cursor);
  if (!parsed)
    throw new InvalidInputError(
      "The cursor is damaged, or is not one that paginate gave.",
    );
  if (parsed.format > FORMAT)
    throw new InvalidInputError("The cursor was made by a newer qsgen.");
  const values = parsed.values!;
  const split = values.length === full + 1 ? values.pop() : 0;
  if (
    parsed.query === query &&
    (values.length === named || values.length === full) &&
    Number.isSafeInteger(split)
  )
    return { values, split: split as number };
  throw new InvalidInputError(
    "The cursor belongs to another query: its table, order or filtered columns differ.",
  );
}
