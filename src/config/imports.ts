/** Turns the relative imports of a config into ones that work from the output folder. */
import path from "node:path";
import type { ImportConfig, ModelConfig, TypeConfig } from "./config.js";

/** What relative imports end in. */
export type ImportExtension = NonNullable<ModelConfig["importExtension"]>;

/** A path as an import in `folder` would spell it. */
export function importPath(
  folder: string,
  file: string,
  extension: ImportExtension,
): string {
  const relative = path.relative(folder, file).replaceAll(path.sep, "/");
  const start = relative.startsWith("../") ? relative : `./${relative}`;
  const [, stem = start, kind = "", jsx = ""] =
    /^(.*?)(?:\.d)?\.([cm]?)[jt]s(x?)$/.exec(start) ?? [];
  // A declaration file cannot be imported as `.ts`, nor `.mts` and `.cts` with no extension.
  if (extension === ".ts" && !/\.d\.[cm]?ts$/.test(start)) {
    return /\.[cm]?jsx?$/.test(start) ? start : `${stem}.${kind}ts${jsx}`;
  }
  return extension === "none" && kind === "" ? stem : `${stem}.${kind}js`;
}

function mapValues<Value>(
  record: Record<string, Value>,
  change: (value: Value) => Value,
): Record<string, Value> {
  return Object.fromEntries(
    Object.entries(record).map(([key, value]) => [key, change(value)]),
  );
}

/** The config with its relative imports, which start at `base`, made to start at `out`. */
export function rebaseImports(
  config: ModelConfig,
  base: string,
  out: string,
  extension: ImportExtension,
): ModelConfig {
  const module = (from: string): string =>
    /^\.\.?[\\/]/.test(from) || path.isAbsolute(from)
      ? importPath(out, path.resolve(base, from), extension)
      : from;
  const named = ({ name, from }: ImportConfig): ImportConfig => ({
    name,
    from: module(from),
  });
  const type = (setting: TypeConfig): TypeConfig =>
    typeof setting === "string"
      ? setting
      : {
          type: setting.type,
          from: setting.from && module(setting.from),
          imports: setting.imports?.map(named),
          codec: setting.codec && named(setting.codec),
        };
  return {
    ...config,
    types: config.types && mapValues(config.types, type),
    tables:
      config.tables &&
      mapValues(config.tables, (table) => ({
        ...table,
        columns:
          table.columns &&
          mapValues(table.columns, (column) => ({
            ...column,
            type: column.type && type(column.type),
          })),
      })),
  };
}
