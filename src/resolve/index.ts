/** The stage from `Schema` to `Model`: filters, types, conventions, relations and names. */
import type { FilterConfig, ModelConfig } from "../config/config.js";
import { RUNTIME_MODULE } from "../config/runtime-package.js";
import type { Schema } from "../schema/schema.js";
import { compareText } from "../util/compare-text.js";
import { ResolveContext } from "./context.js";
import { filterSchema } from "./filter.js";
import type { GivenNames } from "./given-names.js";
import { nameGlobals } from "./global-names.js";
import { addKeyForms } from "./key-forms.js";
import { nameMembers } from "./member-names.js";
import type { Model, TableModel } from "./model.js";
import { Namer } from "./namer.js";
import { relationRequests } from "./relations.js";
import { buildTable } from "./tables.js";

/** An earlier run: what it read, how it was set up, and the names it gave. */
export interface EarlierRun {
  schema: Schema;
  config: ModelConfig;
  names: GivenNames;
}

/**
 * The config and the previous run. Relative imports in the config must be relative
 * to the output folder.
 */
export interface ResolveOptions extends FilterConfig, ModelConfig {
  /** Its names stay, unless the config now asks for others. */
  earlier?: EarlierRun | undefined;
  /** The methods that the user has added to a table's QuerySet, which a tentative relation avoids. */
  ownMethods?: (table: TableModel) => string[];
  /** Names the relation of `l_orderkey` after its prefix, as release 0.1.0 did. */
  namesByPrefix?: boolean;
}

/** A model, the names to record for the next run, and warnings for the user. */
export interface Resolved {
  model: Model;
  names: GivenNames;
  warnings: string[];
}

/** Decides every name, type and relation. Settings for what the schema lacks are ignored. */
export function resolve(
  fullSchema: Schema,
  options: ResolveOptions = {},
): Resolved {
  const { earlier, importExtension = ".js" } = options;
  const schema = filterSchema(fullSchema, options);
  const context = new ResolveContext(
    schema.dialect,
    new Namer(options, schema.defaultSchema, options.namesByPrefix),
    earlier && {
      namer: new Namer(earlier.config, earlier.schema.defaultSchema),
      names: earlier.names,
    },
    options.ownMethods,
  );

  const tables = schema.tables.flatMap((table) => {
    if (table.columns.length > 0) return [buildTable(table, context)];
    context.warn(`Skipped ${context.label(table)}, which has no columns.`);
    return [];
  });
  const enums = nameGlobals(tables, schema.enums, context);
  for (const [table, relations] of relationRequests(tables, context)) {
    nameMembers(table, relations, context);
  }
  addKeyForms(tables, schema.dialect);

  const model: Model = {
    dialect: schema.dialect,
    defaultSchema: schema.defaultSchema,
    schema,
    tables: tables.sort((a, b) => compareText(a.property, b.property)),
    enums,
    int8: options.int8 ?? "bigint",
    modelsOnly: options.modelsOnly ?? false,
    ...(options.singleFile && { singleFile: true }),
    importExtension: importExtension === "none" ? "" : importExtension,
    runtime: options.runtime ?? RUNTIME_MODULE,
  };
  return { model, names: context.names, warnings: context.warnings };
}
