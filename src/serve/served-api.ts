/** What `qsgen serve` exposes. */
import type { ApiSpec, Operation } from "../../runtime/plugins/service/spec.js";
import type { ApiConfig } from "../config/api-config.js";
import { qualified } from "../config/lookup.js";
import { resolveApi } from "../plugins/api/resolve.js";
import type { Model } from "../resolve/model.js";
import { UserError } from "../util/user-error.js";

const READS: readonly Operation[] = ["list", "get"];

/** The tables that the config lists, or else all. Without `write`, they can only be read, whatever the config allows. */
export function servedApi(
  model: Model,
  config: ApiConfig | undefined,
  write: boolean,
  warn: (message: string) => void,
): ApiSpec {
  const listed =
    config?.tables ??
    Object.fromEntries(
      model.tables.map(({ source }) => [qualified(source), "all" as const]),
    );
  // Its warnings are about writes.
  const api = resolveApi(
    model,
    { ...config, tables: listed },
    write ? warn : () => {},
  );
  const tables = api.tables.flatMap((table) => {
    const operations = table.operations.filter(
      (each) => write || READS.includes(each),
    );
    return operations.length > 0 ? { ...table, operations } : [];
  });
  if (tables.length > 0) return { ...api, tables };
  throw new UserError(
    api.tables.length > 0
      ? "The config's api.tables exposes only writes, which need --write."
      : "The config's api.tables exposes nothing. List some tables there, or leave it out to serve all.",
  );
}
