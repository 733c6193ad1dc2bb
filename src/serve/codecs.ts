/** Codecs are the user's code, which `qsgen serve` does not run. A value that is written without one may never be read again. */
import type {
  ApiColumn,
  ApiTable,
} from "../../runtime/plugins/service/spec.js";
import type { Model } from "../resolve/model.js";

function closedToWrites(column: ApiColumn): ApiColumn[] {
  const closed = { ...column };
  delete closed.writable;
  delete closed.required;
  return closed.readable ? [closed] : [];
}

/** A table whose columns with codecs cannot be written. If a new row needs one, it creates none. */
export function withoutCodecWrites(
  table: ApiTable,
  model: Model,
  warn: (message: string) => void,
): ApiTable {
  const coded = model.tables
    .find(({ property }) => property === table.name)!
    .columns.filter(({ custom }) => custom?.codec)
    .map(({ property }) => property);
  const exposed = table.columns.filter(({ name }) => coded.includes(name));
  if (exposed.length === 0) return table;
  const losesCreate =
    table.operations.includes("create") &&
    exposed.some(({ required }) => required);
  const names = exposed.map(({ name }) => `${table.name}.${name}`).join(", ");
  warn(
    `serve runs no codecs, so it shows ${names} as stored, and takes no value for that.` +
      (losesCreate ? " New rows need one, so it creates none." : ""),
  );
  return {
    ...table,
    operations: table.operations.filter(
      (each) => !losesCreate || each !== "create",
    ),
    columns: table.columns.flatMap((column) =>
      exposed.includes(column) ? closedToWrites(column) : column,
    ),
  };
}
