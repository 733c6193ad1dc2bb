/** A client straight from a model, with no generated files. */
import { defineSchema } from "../../runtime/client/define-schema.js";
import type { Database } from "../../runtime/driver/driver.js";
import type { Client } from "../../runtime/index.js";
import { TableQuerySet } from "../../runtime/queryset/table-query-set.js";
import type { TableSpec } from "../../runtime/spec/spec.js";
import type { TableTypes } from "../../runtime/typings/result-types.js";
import { plainTableSpec } from "../emit/files/table-spec.js";
import type { Model } from "../resolve/model.js";

/** A client whose tables have no types. */
export type ModelClient = Client<object, object>;

/** Connects as a model's generated code would, but without its codecs. `database` is the runtime's export for the model's dialect. */
export function connectModel(
  model: Model,
  database: Database,
  target: unknown,
): ModelClient {
  const { defaultSchema, int8 } = model;
  const tables = model.tables.map((table) => {
    let spec: TableSpec | undefined;
    class Rows extends TableQuerySet<TableTypes> {
      static override describe(): TableSpec {
        return (spec ??= plainTableSpec(model, table));
      }
    }
    return [table.property, Rows] as const;
  });
  return defineSchema<object, object>({
    format: 1,
    dialect: database,
    ...(defaultSchema !== "" && { defaultSchema }),
    ...(int8 !== "bigint" && { int8 }),
    tables: Object.fromEntries(tables),
  }).connect(target);
}
