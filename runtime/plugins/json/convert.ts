/** Converts rows, with their relations, to JSON and back. */
import { InvalidInputError } from "../../errors.js";
import { holdsArrays } from "../../spec/spec.js";
import { MAX_DIMENSIONS } from "../../values/limits/arrays.js";
import { isPlainObject } from "../../values/plain-object.js";
import { own } from "../../own.js";
import type { JsonColumn, JsonTable } from "./spec.js";
import type { JsonTables, JsonTypes } from "./types.js";
import {
  converterFor,
  type JsonConverter,
  untypedToJson,
} from "./value-converters.js";

type Direction = keyof JsonConverter;
type Tables = Readonly<Record<string, JsonTable>>;

/** How deeply relations may nest. It stops a cycle, or a request built to overflow the stack. */
const MAX_DEPTH = 100;

const COUNT: JsonColumn = { kind: "integer" };

/** The message leaves the value out, since it may be a secret. */
function throwInvalid(path: string, expected: string): never {
  throw new InvalidInputError(`${path} must be ${expected}.`);
}

function throughCodec(convert: () => unknown, path: string): unknown {
  try {
    return convert();
  } catch (cause) {
    throw new InvalidInputError(`The codec of ${path} refused its value.`, {
      cause,
    });
  }
}

function convertElement(
  column: JsonColumn,
  direction: Direction,
  value: unknown,
  path: string,
): unknown {
  const { codec } = column;
  const { convert, expected } = converterFor(column)[direction];
  const result = convert(
    codec && direction === "toJson"
      ? throughCodec(() => codec.encode(value), path)
      : value,
  );
  if (result === undefined) throwInvalid(path, expected);
  return codec && direction === "fromJson"
    ? throughCodec(() => codec.decode(result), path)
    : result;
}

/** PostgreSQL lets any array hold NULLs, and have other dimensions than it declares. */
function convertArray(
  column: JsonColumn,
  direction: Direction,
  value: unknown,
  path: string,
  dimension = 1,
): unknown[] {
  if (!Array.isArray(value)) throwInvalid(path, "an array");
  const nests =
    !holdsArrays(column.kind) &&
    !(column.codec && direction === "toJson") &&
    dimension < MAX_DIMENSIONS;
  return Array.from(value, (element: unknown, index) => {
    const at = `${path}[${index}]`;
    if (element === null) return null;
    return nests && Array.isArray(element)
      ? convertArray(column, direction, element, at, dimension + 1)
      : convertElement(column, direction, element, at);
  });
}

/** Converts the value of one column. `path` names it in errors. */
export function convertColumn(
  column: JsonColumn,
  direction: Direction,
  value: unknown,
  path: string,
): unknown {
  // An aggregate that is named after a column can be NULL where the column cannot.
  if (value === null && (column.nullable || direction === "toJson"))
    return null;
  return column.array
    ? convertArray(column, direction, value, path)
    : convertElement(column, direction, value, path);
}

class RowConverter {
  readonly #tables: Tables;
  readonly #direction: Direction;

  constructor(tables: Tables, direction: Direction) {
    this.#tables = tables;
    this.#direction = direction;
  }

  /** A row, a list of rows, or null. */
  rowOrRows(table: string, value: unknown, path: string, depth = 0): unknown {
    if (value === null) return null;
    return Array.isArray(value)
      ? value.map((row, index) =>
          this.row(table, row, `${path}[${index}]`, depth),
        )
      : this.row(table, value, path, depth);
  }

  row(table: string, row: unknown, path: string, depth = 0): object {
    if (!isPlainObject(row)) throwInvalid(path, "a plain object");
    if (depth > MAX_DEPTH)
      throwInvalid(path, `at most ${MAX_DEPTH} relations deep`);
    const spec = this.#tables[table]!;
    const entries = Object.entries(row);
    for (const entry of entries) {
      const [key, value] = entry;
      if (value === undefined) continue;
      const at = `${path}.${key}`;
      const column =
        own(spec.columns, key) ?? (spec.counts?.includes(key) && COUNT);
      const relatedTable = own(spec.relations, key);
      if (column) entry[1] = convertColumn(column, this.#direction, value, at);
      else if (relatedTable)
        entry[1] = this.rowOrRows(relatedTable, value, at, depth + 1);
      else if (this.#direction === "toJson") entry[1] = untypedToJson(value);
      else {
        throw new InvalidInputError(
          `${path} has no column, relation or count ${JSON.stringify(key)}.`,
        );
      }
    }
    return Object.fromEntries(entries);
  }
}

function requireColumns(spec: JsonTable, row: object, path: string): void {
  for (const [key, column] of Object.entries(spec.columns)) {
    if (column.hidden) continue;
    if (own(row as Record<string, unknown>, key) === undefined) {
      throw new InvalidInputError(`${path}.${key} is missing.`);
    }
  }
}

/** The converters of every table, by client property. Generated code calls this. */
export function defineJson<Types extends Record<keyof Types, JsonTypes>>(
  tables: Record<keyof Types, JsonTable>,
): JsonTables<Types> {
  const writer = new RowConverter(tables, "toJson");
  const reader = new RowConverter(tables, "fromJson");
  const converters = Object.entries<JsonTable>(tables).map(([name, spec]) => [
    name,
    {
      toJson: (rows: unknown) => writer.rowOrRows(name, rows, name),
      fromJson: (json: unknown) => reader.rowOrRows(name, json, name),
      parse(json: unknown) {
        const row = reader.row(name, json, name);
        requireColumns(spec, row, name);
        return row;
      },
    },
  ]);
  return Object.fromEntries(converters) as JsonTables<Types>;
}
