/** What `qsgen serve` exposes. */
import type { ApiSpec, Operation } from "../../runtime/plugins/service/spec.js";
import type {
  ApiConfig,
  ApiOperations,
  ApiTableConfig,
} from "../config/api-config.js";
import { qualified, spellings } from "../config/lookup.js";
import { resolveApi } from "../plugins/api/resolve.js";
import type { Model } from "../resolve/model.js";
import { UserError } from "../util/user-error.js";
import { withoutCodecWrites } from "./codecs.js";

const READS: readonly Operation[] = ["list", "get"];

/** The config's `api` without the tables that `include` and `exclude` have left out, and without the relations to them. */
export function narrowedApi(
  model: Model,
  config: ApiConfig | undefined,
  warn: (message: string) => void,
): ApiConfig | undefined {
  if (!config?.tables) return config;
  const absent: string[] = [];
  const entries = Object.entries(config.tables).flatMap<
    [string, ApiOperations | ApiTableConfig]
  >(([name, entry]) => {
    const table = model.tables.find(
      ({ source, property }) =>
        property === name ||
        spellings(source, model.defaultSchema).includes(name),
    );
    if (!table) {
      absent.push(name);
      return [];
    }
    if (typeof entry === "string" || Array.isArray(entry))
      return [[name, entry]];
    const relations = entry.relations?.filter((relation) => {
      const isKept = table.relations.some((each) => each.name === relation);
      if (!isKept) absent.push(`${name}.${relation}`);
      return isKept;
    });
    return [[name, { ...entry, relations }]];
  });
  if (absent.length === 0) return config;
  if (entries.length === 0)
    throw new UserError(
      "--include and --exclude, or the config's filters, leave none of the tables that its api.tables lists.",
    );
  warn(
    `Not serving ${absent.join(", ")} of api.tables, since include and exclude leave nothing by that name.`,
  );
  return { ...config, tables: Object.fromEntries(entries) };
}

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
    return operations.length > 0
      ? withoutCodecWrites({ ...table, operations }, model, warn)
      : [];
  });
  if (tables.length > 0) return { ...api, tables };
  throw new UserError(
    api.tables.length > 0
      ? "The config's api.tables exposes only writes, which need --write."
      : "The config's api.tables exposes nothing. List some tables there, or leave it out to serve all.",
  );
}
