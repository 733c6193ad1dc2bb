/** The operations on one table, whichever protocol asks for them. */
import { contextOf } from "../../client/client.js";
import { TooManyRowsError, UnsupportedError } from "../../errors.js";
import { notFound, withValues } from "../../query/keys.js";
import { initialState, querySetFor } from "../../query/state.js";
import type { QueryState } from "../../query/tree.js";
import { afterSelectOne } from "../../read/after-select.js";
import { readRow } from "../../read/read.js";
import type { Registry } from "../../schema/registry.js";
import type { Row } from "../../schema/table.js";
import { DIALECT_LIMITS } from "../../values/limits/dialect-limits.js";
import { deleteOne } from "../../write/by-key.js";
import { ApiError, type FieldProblem, invalidFields } from "./api-error.js";
import { readChanges } from "./changes.js";
import { checkParents } from "./deleted-parents.js";
import {
  type ExposedTable,
  type ExposedTables,
  toJsonRow,
} from "./exposed-table.js";
import { type ListRequest, type ListResult, listRows } from "./list.js";
import { withMergedDocuments } from "./merge-patch.js";
import {
  readShape,
  type ShapeRequest,
  toJsonRows,
  tooManyIncluded,
  withShape,
} from "./row-shape.js";
import type { ApiLimits, ApiTable, Operation } from "./spec.js";
import { toApiError } from "./translate-error.js";
import { updateRow } from "./update.js";
import { BadValue, problemIn, readValue } from "./values.js";
import { ifVersion, readVersions } from "./versions.js";

/** Who asks, and for how long they wait. */
export interface Call {
  /** The client for this request, usually a scoped one. */
  readonly db: unknown;
  /** Cancels the running statement. */
  readonly signal?: AbortSignal | undefined;
  /** Lowers the limit on each statement's milliseconds. */
  readonly timeout?: number | undefined;
}

/** When a write may go ahead. */
export interface Precondition {
  /** The row must have one of these versions. A table without a readable version has none of them. */
  readonly versions?: readonly unknown[] | undefined;
}

type Work<T> = (exposed: ExposedTable, state: QueryState) => Promise<T>;

/** A key as the client takes it. */
function readKey(
  { key }: ExposedTable,
  { context }: QueryState,
  given: readonly unknown[],
): unknown[] {
  const limits = DIALECT_LIMITS[context.dialect.name];
  const problems: FieldProblem[] = [];
  const values = key.map((column, index) => {
    try {
      if (given[index] === undefined) throw new BadValue("It is required.");
      return readValue(column, limits, given[index], "compare");
    } catch (error) {
      const message = problemIn(error);
      problems.push({ part: "key", field: column.name, message });
      return undefined;
    }
  });
  if (problems.length > 0) throw invalidFields(problems);
  return values;
}

/** The client's base class of errors stands for a trigger or a row policy that kept a write from happening. */
async function unlessSkipped<T>(
  write: Promise<T>,
  message: string,
): Promise<T> {
  try {
    return await write;
  } catch (cause) {
    if ((cause as Error | undefined)?.name !== "QsgenError") throw cause;
    throw new ApiError("forbidden", message, { cause });
  }
}

/** A written row as a read would show it. If a hook hides it, only its key is left. */
async function shown(
  { readable, key }: ExposedTable,
  state: QueryState,
  row: Row,
): Promise<Row> {
  const read = await afterSelectOne(state, [{ ...row }]);
  return read ? toJsonRow(read, readable) : toJsonRow(row, key);
}

/** Takes and gives values in the JSON form. Each method rejects only with an `ApiError`. */
export class TableService {
  readonly spec: ApiTable;
  readonly #limits: ApiLimits;
  readonly #tablesOf: (registry: Registry) => ExposedTables;

  constructor(
    spec: ApiTable,
    limits: ApiLimits,
    tablesOf: (registry: Registry) => ExposedTables,
  ) {
    this.spec = spec;
    this.#limits = limits;
    this.#tablesOf = tablesOf;
  }

  list(call: Call, request: ListRequest = {}): Promise<ListResult> {
    const hasInput = (request.filter ?? request.sort) !== undefined;
    return this.#run(call, "list", hasInput, (exposed, state) =>
      listRows(exposed, state, request, this.#limits),
    );
  }

  get(
    call: Call,
    key: readonly unknown[],
    request: ShapeRequest = {},
  ): Promise<Row> {
    return this.#run(call, "get", true, async (exposed, state) => {
      const shape = readShape(exposed, request, this.#limits);
      const values = readKey(exposed, state, key);
      const row = await readRow(
        withShape(withValues(state, exposed.keyColumns, values), shape),
      );
      if (!row) throw notFound(state.table);
      return toJsonRows([row], shape, this.#limits)[0]!;
    });
  }

  create(call: Call, given: unknown): Promise<Row> {
    return this.#run(call, "create", true, async (exposed, state) => {
      const { values } = readChanges(exposed, state, "create", given);
      const rows = querySetFor<{ create(row: Row): Promise<Row> }>(state);
      await checkParents(state, values);
      const row = await unlessSkipped(
        rows.create(values),
        "The row cannot be created.",
      );
      return await shown(exposed, state, row);
    });
  }

  /** Sets every writable column of a row that exists. Those that are left out go back to their defaults. */
  replace(
    call: Call,
    key: readonly unknown[],
    given: unknown,
    precondition: Precondition = {},
  ): Promise<Row> {
    return this.#update(call, "replace", key, given, precondition);
  }

  /** Sets the given columns of a row. */
  patch(
    call: Call,
    key: readonly unknown[],
    given: unknown,
    precondition: Precondition = {},
  ): Promise<Row> {
    return this.#update(call, "patch", key, given, precondition);
  }

  /** Like `patch`, but an object for a JSON column is merged into the stored one, as RFC 7396 says. */
  merge(
    call: Call,
    key: readonly unknown[],
    given: unknown,
    { versions }: Precondition = {},
  ): Promise<Row> {
    return this.#run(call, "patch", true, async (exposed, state) => {
      const values = readKey(exposed, state, key);
      const written = await withMergedDocuments(
        exposed,
        state,
        values,
        given,
        (inner, merged) =>
          updateRow(exposed, inner, "patch", values, merged, versions),
      );
      return await shown(exposed, state, written);
    });
  }

  delete(
    call: Call,
    key: readonly unknown[],
    { versions }: Precondition = {},
  ): Promise<void> {
    return this.#run(call, "delete", true, async (exposed, state) => {
      const values = readKey(exposed, state, key);
      const withKey = (all: QueryState): QueryState =>
        withValues(all, exposed.keyColumns, values);
      const lists = versions ? [readVersions(exposed, state, versions)] : [];
      await unlessSkipped(
        ifVersion(state, withKey, lists, (query) => deleteOne(query, withKey)),
        "The row cannot be deleted.",
      );
    });
  }

  #update(
    call: Call,
    operation: "replace" | "patch",
    key: readonly unknown[],
    given: unknown,
    { versions }: Precondition,
  ): Promise<Row> {
    return this.#run(call, operation, true, async (exposed, state) => {
      const values = readKey(exposed, state, key);
      const written = await updateRow(
        exposed,
        state,
        operation,
        values,
        given,
        versions,
      );
      return await shown(exposed, state, written);
    });
  }

  async #run<T>(
    { db, signal, timeout = Infinity }: Call,
    operation: Operation,
    hasInput: boolean,
    work: Work<T>,
  ): Promise<T> {
    const { name, operations } = this.spec;
    if (!operations.includes(operation))
      throw new ApiError("notAllowed", `${name} is not open to ${operation}.`);
    let exposed: ExposedTable | undefined;
    try {
      const context = contextOf(db);
      exposed = this.#tablesOf(context.registry).get(name);
      const run = {
        signal,
        timeLimit: Math.min(timeout, this.#limits.timeout),
        preloadLimit: this.#limits.includedRows,
        optionalParents: true,
      };
      return await work(exposed, initialState(context, exposed.table, run));
    } catch (error) {
      const reads = operation === "list" || operation === "get";
      if (reads && error instanceof TooManyRowsError)
        throw tooManyIncluded(this.#limits);
      if (operation === "list" && hasInput && error instanceof UnsupportedError)
        throw new ApiError(
          "invalid",
          "The database cannot run this filter or order.",
          { cause: error },
        );
      const written = reads || operation === "delete" ? undefined : exposed;
      // Without `exposed`, the client is at fault, and not the request.
      throw toApiError(error, hasInput && exposed !== undefined, written);
    }
  }
}
