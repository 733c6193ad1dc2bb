/** Reads the row or the changes that a request writes. */
import { own } from "../../own.js";
import { keyText } from "../../query/keys.js";
import type { QueryState } from "../../query/tree.js";
import type { Row } from "../../schema/table.js";
import { checkValue } from "../../values/check.js";
import { DIALECT_LIMITS } from "../../values/limits/dialect-limits.js";
import { isPlainObject } from "../../values/plain-object.js";
import { DEFAULT } from "../../values/public-types.js";
import { storable } from "../../values/storable.js";
import { pinnedRow } from "../../write/scopes/proofs.js";
import {
  ApiError,
  type FieldProblem,
  invalidFields,
  UNKNOWN_FIELD,
} from "./api-error.js";
import type { ExposedColumn, ExposedTable } from "./exposed-table.js";
import { BadValue, problemIn, readValue } from "./values.js";

export type WriteOperation = "create" | "replace" | "patch";

const UNWRITABLE = "It cannot be written.";

/** A value to write unless the scope supplies one, as for a protobuf field that may not have been sent. */
export class Fallback {
  readonly json: unknown;

  constructor(json: unknown) {
    this.json = json;
  }
}

/** A field that cannot be changed, and is a problem unless the row already has the given value. */
export interface Repeated {
  readonly column: ExposedColumn;
  readonly json: unknown;
  readonly problem: FieldProblem;
}

export interface Changes {
  readonly values: Row;
  /** The version among them, which the row must still have. */
  readonly version: unknown;
  readonly repeated: readonly Repeated[];
}

/** The form in which two spellings of a value are the same. */
export function comparable({ column }: ExposedColumn, value: unknown): string {
  const { type, label } = column;
  const text = keyText([
    value === null ? null : checkValue(type, value, label),
  ]);
  return type.kind === "uuid" ? text.toLowerCase().replaceAll("-", "") : text;
}

/** Refuses a value that would be read back as another, such as a local time that the clocks skip. */
function checkStorable({ column }: ExposedColumn, value: unknown): void {
  const { type, label } = column;
  try {
    if (value !== null) storable(type, checkValue(type, value, label), label);
  } catch {
    throw new BadValue("The column cannot keep this value exactly.");
  }
}

/** Whether a replacement that leaves a column out resets it. One that a caller cannot read, or that is maintained for them, stays. */
function isReplaced(
  { rules, column }: ExposedColumn,
  { key }: ExposedTable,
): boolean {
  return Boolean(
    rules.writable &&
    rules.readable &&
    !key.some((each) => each.column === column) &&
    !column.isAutomatic &&
    (rules.required ?? rules.nullable ?? !column.spec.overridden),
  );
}

/** Checks each field, and names all the bad ones. `key` is that of the row to change, as the client takes it. */
export function readChanges(
  exposed: ExposedTable,
  state: QueryState,
  operation: WriteOperation,
  given: unknown,
  key: readonly unknown[] = [],
): Changes {
  if (!isPlainObject(given))
    throw new ApiError("invalid", "Expected an object of fields.");
  const limits = DIALECT_LIMITS[state.context.dialect.name];
  const isNew = operation === "create";
  const values: Row = {};
  let version: unknown;
  const problems: FieldProblem[] = [];
  const repeated: Repeated[] = [];

  function repeats(
    column: ExposedColumn,
    json: unknown,
    message: string,
  ): void {
    const problem = { part: "values" as const, field: column.name, message };
    problems.push(problem);
    repeated.push({ column, json, problem });
  }

  function readField(found: ExposedColumn, json: unknown): void {
    const at = isNew ? -1 : exposed.key.indexOf(found);
    if (at >= 0) {
      const value = readValue(found, limits, json, "compare");
      if (comparable(found, value) !== comparable(found, key[at]))
        repeats(found, json, "A row's key cannot be changed.");
    } else if (!isNew && found === exposed.version) {
      version = readValue(found, limits, json, "compare");
    } else if (found.rules.writable && json === DEFAULT) {
      if (!found.column.spec.defaulted) throw new BadValue("It is required.");
      values[found.name] = DEFAULT;
    } else if (found.rules.writable) {
      values[found.name] = readValue(found, limits, json, "store");
      checkStorable(found, values[found.name]);
    } else if (isNew) {
      throw new BadValue(UNWRITABLE);
    } else if (operation === "patch") {
      // An update may be a row that was read. A replacement ignores the fields that this adds.
      repeats(found, json, UNWRITABLE);
    }
  }

  // The scope supplies what it pins, such as the tenant's id.
  const pinned =
    operation !== "patch" && state.context.scopes ? pinnedRow(state) : {};
  for (const [field, json] of Object.entries(given)) {
    const found = exposed.columns.get(field);
    if (!found)
      problems.push({ part: "values", field, message: UNKNOWN_FIELD });
    else if (json !== undefined) {
      try {
        if (!(json instanceof Fallback)) readField(found, json);
        else if (!Object.hasOwn(pinned, field)) readField(found, json.json);
      } catch (error) {
        problems.push({ part: "values", field, message: problemIn(error) });
      }
    }
  }

  for (const each of operation === "patch" ? [] : exposed.columns.values()) {
    const { name: field, rules, column } = each;
    if (own(given, field) !== undefined || Object.hasOwn(pinned, field))
      continue;
    if (!isNew && !isReplaced(each, exposed)) continue;
    if (rules.required)
      problems.push({ part: "values", field, message: "It is required." });
    else if (!isNew) values[field] = column.spec.defaulted ? DEFAULT : null;
  }
  if (problems.length > repeated.length) throw invalidFields(problems);
  return {
    values: isNew ? { ...pinned, ...values } : values,
    version,
    repeated,
  };
}
