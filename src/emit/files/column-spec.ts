/** What the runtime is told about a column. */
import type { ColumnSpec } from "../../../runtime/spec/spec.js";
import type { ColumnModel, Model } from "../../resolve/model.js";
import { DIALECT_OUTPUT } from "./dialects.js";

/** A column's spec, but for its labels and codec, which generated code imports. */
export function columnSpec(model: Model, column: ColumnModel): ColumnSpec {
  const { name, type } = column.source;
  const { int8 = model.int8 } = column;
  const { format, zone } = column.stored ?? {};
  return {
    ...(name !== column.property && { name }),
    kind: type.kind,
    ...(type.dimensions && { array: true }),
    ...(type.kind === "bigint" && int8 !== "bigint" && { int8 }),
    ...(format && { format }),
    ...(zone && { zone }),
    ...(column.nullable && { nullable: true }),
    ...(column.defaulted && { defaulted: true }),
    ...(isOverridden(column) && { overridden: true }),
    ...(column.kept && { kept: column.settable ? "sometimes" : true }),
    ...(column.readOnly && { readOnly: true }),
    ...(column.hidden && { hidden: true }),
    ...DIALECT_OUTPUT[model.dialect].columnSpec(column.source),
    ...(column.stem !== undefined && { stem: column.stem }),
  };
}

/** Whether the config or a trigger is behind the spec, so that the live catalog may disagree. */
function isOverridden({ source, overridden }: ColumnModel): boolean {
  return Boolean(overridden ?? (source.keptOnInsert && !source.default));
}
