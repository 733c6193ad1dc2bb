/** Reads keys and the values to write from messages, in which a zero value may mean that nothing was sent. */
import { DEFAULT } from "../../values/public-types.js";
import {
  type FieldProblem,
  invalidField,
  invalidFields,
  UNKNOWN_FIELD,
} from "../service/api-error.js";
import { Fallback } from "../service/changes.js";
import { BadValue, problemIn } from "../service/values.js";
import type { ColumnField, Fields, Resource } from "./resource.js";

/** Reads some columns, and names all the bad ones. */
function readEach(
  columns: readonly ColumnField[],
  part: FieldProblem["part"],
  read: (each: ColumnField) => unknown,
): [property: string, value: unknown][] {
  const problems: FieldProblem[] = [];
  const entries = columns.flatMap((each): [string, unknown][] => {
    const field = each.column.name;
    try {
      return [[field, read(each)]];
    } catch (error) {
      problems.push({ part, field, message: problemIn(error) });
      return [];
    }
  });
  if (problems.length > 0) throw invalidFields(problems);
  return entries;
}

/** The key in a row's message or in a request, whose fields have the same names. */
export function readKey({ key }: Resource, message: Fields): unknown[] {
  return readEach(key, "key", (each) => each.read(message)).map(([, v]) => v);
}

/** The version that a message asks for, as the service takes it. */
export function readVersions(
  { version }: Resource,
  message: Fields,
): { versions?: unknown[] } {
  return version?.isSet(message) ? { versions: [version.read(message)] } : {};
}

/** As AIP-203 says, what is output only is ignored, so that a row that was read can be sent back. */
function writable({ columns, key }: Resource, isNew: boolean): ColumnField[] {
  return columns.filter(
    (each) => each.column.writable && (isNew || !key.includes(each)),
  );
}

/** The zero value of an unset field, which gives way to what the client's scope supplies. */
function zeroOf(each: ColumnField, message: Fields): Fallback | undefined {
  const zero = each.read(message);
  return zero === undefined ? undefined : new Fallback(zero);
}

/** A new row. A column that can do without a value gets none from an unset field. */
export function readNewRow(resource: Resource, message: Fields): Fields {
  return Object.fromEntries(
    readEach(writable(resource, true), "values", (each) => {
      if (each.isSet(message)) return each.read(message);
      const zero = each.column.required && zeroOf(each, message);
      // An empty key is taken for one that was forgotten.
      return zero?.json === "" && resource.key.includes(each)
        ? undefined
        : zero;
    }),
  );
}

/** The row for the mask `*`. What a caller cannot read stays unless it is set. */
export function readReplacement(resource: Resource, message: Fields): Fields {
  return Object.fromEntries(
    readEach(writable(resource, false), "values", (each) => {
      if (each.isSet(message)) return each.read(message);
      const { readable, required } = each.column;
      return readable && required ? zeroOf(each, message) : undefined;
    }),
  );
}

function maskedValue(each: ColumnField, message: Fields): unknown {
  const value = each.read(message);
  if (value !== undefined) return value;
  if (each.column.required) throw new BadValue("It is required.");
  return each.column.nullable ? null : DEFAULT;
}

/** The fields that a mask names, which are cleared if unset. An empty mask names those that are set. */
export function readChanges(
  resource: Resource,
  message: Fields,
  paths: readonly string[],
): Fields {
  const named = new Set(
    paths.map((path) => {
      const found = resource.byName(path);
      if (found) return found;
      const problem =
        path === "*" ? "It must be the only path." : UNKNOWN_FIELD;
      throw invalidField("select", problem, path);
    }),
  );
  const columns = writable(resource, false).filter((each) =>
    paths.length > 0 ? named.has(each) : each.isSet(message),
  );
  return Object.fromEntries(
    readEach(columns, "values", (each) => maskedValue(each, message)),
  );
}
