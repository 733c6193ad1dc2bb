/** Applies one table's entry of the config. */
import {
  type Operation,
  OPERATIONS,
} from "../../../runtime/plugins/service/spec.js";
import type { ApiOperations, ApiTableConfig } from "../../config/api-config.js";
import type { ColumnModel, TableModel } from "../../resolve/model.js";
import {
  isMaintained,
  keyWithin,
  listedColumns,
  type Report,
  whyUnwritable,
} from "./columns.js";

/** What is exposed of a table, but for its relations, which depend on the other tables. */
export interface Exposure {
  table: TableModel;
  operations: Operation[];
  key: ColumnModel[];
  readable: ColumnModel[];
  writable: ColumnModel[];
}

function named(operations: ApiOperations): Operation[] {
  if (operations === "all") return [...OPERATIONS];
  if (operations === "read") return ["list", "get"];
  return OPERATIONS.filter(
    (each) =>
      operations.includes(each) ||
      (operations.includes("update") && isUpdate(each)),
  );
}

function isUpdate(operation: Operation): boolean {
  return operation === "replace" || operation === "patch";
}

function isRead(operation: Operation): boolean {
  return operation === "list" || operation === "get";
}

/** Why a table cannot have an operation, if it cannot. */
function obstacle(
  { table, key, readable }: Omit<Exposure, "operations">,
  operation: Operation,
): string | undefined {
  if (table.readOnly && !isRead(operation))
    return "the view is read-only. Its table's config can make it writable";
  if (operation === "create") return undefined;
  if (operation === "list")
    return readable.length > 0 ? undefined : "no column is readable";
  if (key.length > 0) return undefined;
  return keyWithin(table, table.columns).length > 0
    ? "its key is not readable"
    : "it has no key. Its table's config can give it a primaryKey";
}

export function exposeTable(
  table: TableModel,
  config: ApiTableConfig,
  report: Report,
): Exposure {
  const wanted = named(config.operations);
  const listed = (list: "readable" | "writable"): ColumnModel[] | undefined =>
    config[list] &&
    listedColumns(table, config[list], (message) => report(list, message));
  const shown = listed("readable") ?? table.columns.filter((c) => !c.hidden);
  const key = keyWithin(table, shown);
  // An update answers with the row, which must not be a way to read a table that is closed to reads.
  const readable =
    !config.readable && wanted.some(isUpdate) && !wanted.some(isRead)
      ? shown.filter((each) => key.includes(each) || each === table.version)
      : shown;
  const writable =
    listed("writable") ??
    shown.filter(
      (each) => !whyUnwritable(table, each) && !isMaintained(table, each),
    );
  for (const column of writable) {
    const reason = whyUnwritable(table, column);
    if (reason) report("writable", `"${column.source.name}" ${reason}.`);
  }
  const operations = wanted.filter((operation) => {
    const reason = obstacle({ table, key, readable, writable }, operation);
    if (reason && Array.isArray(config.operations))
      report("", `cannot ${operation}, since ${reason}.`);
    return !reason;
  });
  const writes = operations.some((each) => each === "create" || isUpdate(each));
  return { table, operations, key, readable, writable: writes ? writable : [] };
}

/** The columns that a new row needs and no caller can give. */
export function unsuppliedColumns({
  table,
  operations,
  writable,
}: Exposure): ColumnModel[] {
  if (!operations.includes("create")) return [];
  return table.columns.filter(
    (column) =>
      !column.optional &&
      !whyUnwritable(table, column) &&
      !writable.includes(column),
  );
}
