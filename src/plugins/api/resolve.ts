/** From the config's `api` to the description that the REST and gRPC outputs are made from. */
import type {
  ApiSpec,
  ApiTable,
} from "../../../runtime/plugins/service/spec.js";
import type { ApiConfig, ApiTableConfig } from "../../config/api-config.js";
import { label, spellings } from "../../config/lookup.js";
import { configError } from "../../config/validate.js";
import type { Model, TableModel } from "../../resolve/model.js";
import { properties } from "../../resolve/tables.js";
import { didYouMean } from "../../util/nearest.js";
import { UserError } from "../../util/user-error.js";
import { describeColumn, type Report } from "./columns.js";
import { exposeRelations } from "./relations.js";
import { exposeTable, type Exposure, unsuppliedColumns } from "./tables.js";

interface Entry {
  config: ApiTableConfig;
  report: Report;
}

/** The models whose warnings were given. Both outputs resolve the same one. */
const warned = new WeakSet<Model>();

function entriesOf(
  { tables, defaultSchema }: Model,
  config: ApiConfig,
  faults: string[],
): Map<TableModel, Entry> {
  const entries = new Map<TableModel, Entry>();
  for (const [name, given] of Object.entries(config.tables ?? {})) {
    const report: Report = (path, message) =>
      faults.push(`api.tables.${name}${path && `.${path}`}: ${message}`);
    const table =
      tables.find(({ source }) =>
        spellings(source, defaultSchema).includes(name),
      ) ?? tables.find(({ property }) => property === name);
    const isShort = typeof given === "string" || Array.isArray(given);
    if (!table) {
      const known = tables.map(({ source }) => label(source, defaultSchema));
      report("", `unknown table.${didYouMean(name, known)}`);
    } else if (entries.has(table)) {
      report("", "the table is listed twice.");
    } else {
      const config = isShort ? { operations: given } : given;
      entries.set(table, { config, report });
    }
  }
  return entries;
}

function describeTable(
  model: Model,
  { table, operations, key, readable, writable }: Exposure,
): Omit<ApiTable, "relations"> {
  const { property, names, source, version, columns } = table;
  return {
    name: property,
    typeName: names.row,
    ...(source.comment && { description: source.comment }),
    operations,
    key: properties(key),
    ...(version && readable.includes(version) && { version: version.property }),
    columns: columns.flatMap((column) => {
      const [shows, takes] = [readable, writable].map((list) =>
        list.includes(column),
      ) as [boolean, boolean];
      return shows || takes ? describeColumn(model, column, shows, takes) : [];
    }),
  };
}

function warningsFor(exposures: readonly Exposure[]): string[] {
  if (exposures.length === 0)
    return [
      'The API exposes nothing. List its tables in the config, as in api: { tables: { posts: "all" } }.',
    ];
  return exposures.flatMap((exposure) => {
    const names = properties(unsuppliedColumns(exposure)).join(", ");
    return names
      ? `The API creates ${exposure.table.property}, but its callers cannot write the required ${names}. The client's scope or a beforeCreate hook must supply that.`
      : [];
  });
}

/** Decides what is exposed. Throws for a config that names what the model lacks, or asks for what cannot be. */
export function resolveApi(
  model: Model,
  config: ApiConfig = {},
  warn: (message: string) => void,
): ApiSpec {
  if (model.modelsOnly)
    throw new UserError(
      "An API needs the runtime, so it cannot go with modelsOnly.",
    );
  const faults: string[] = [];
  const entries = entriesOf(model, config, faults);
  const exposures = new Map<TableModel, Exposure>();
  for (const table of model.tables) {
    const entry = entries.get(table);
    const exposure = entry && exposeTable(table, entry.config, entry.report);
    if (exposure?.operations.length) exposures.set(table, exposure);
  }
  const tables = [...exposures.values()].map((exposure) => {
    const { config, report } = entries.get(exposure.table)!;
    const relations = exposeRelations(
      exposure,
      config.relations,
      exposures,
      (message) => report("relations", message),
    );
    return { ...describeTable(model, exposure), relations };
  });
  if (faults.length > 0) throw configError("config", faults);
  if (!warned.has(model))
    warningsFor([...exposures.values()]).forEach((each) => warn(each));
  warned.add(model);
  const { title = "API", version = "1.0.0", limits = {} } = config;
  const given = Object.entries(limits).filter(([, n]) => n !== undefined);
  return {
    dialect: model.dialect,
    title,
    version,
    // A snapshot holds them sorted, and must give the same output.
    limits: Object.fromEntries(given.sort()),
    tables,
  };
}
