/** The operations of a whole API. */
import type { Registry } from "../../schema/registry.js";
import { ExposedTables, type RowForm } from "./exposed-table.js";
import { limitsOf } from "./limits.js";
import type { ApiLimitOverrides, ApiLimits, ApiSpec } from "./spec.js";
import { TableService } from "./table-service.js";

export interface Service {
  readonly limits: ApiLimits;
  /** By the table's property on the client. */
  readonly tables: ReadonlyMap<string, TableService>;
}

/** The service for an API. It holds no client: each call brings its own. */
export function createService(
  api: ApiSpec,
  overrides?: ApiLimitOverrides,
  form: RowForm = {},
): Service {
  const limits = limitsOf(api.limits, overrides);
  const prepared = new WeakMap<Registry, ExposedTables>();
  function tablesOf(registry: Registry): ExposedTables {
    let tables = prepared.get(registry);
    if (!tables)
      prepared.set(registry, (tables = new ExposedTables(api, registry, form)));
    return tables;
  }
  const tables = new Map(
    api.tables.map((spec) => [
      spec.name,
      new TableService(spec, limits, tablesOf),
    ]),
  );
  return { limits, tables };
}
