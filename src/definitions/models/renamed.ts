/** Generated names follow the database's, so a name that a model spells otherwise needs a line of config. */
import type { CoreConfig, TableConfig } from "../../config/config.js";
import {
  columnConfig,
  configLine,
  entryFor,
  qualified,
} from "../../config/lookup.js";
import { singular } from "../../resolve/inflect.js";
import {
  camelCase,
  isIdentifier,
  pascalCase,
  wordsOf,
} from "../../util/words.js";
import type { Warn } from "../place.js";
import type { ModelTable } from "./model-table.js";

/** Warns of each name of a model that the generated code will spell differently, unless the config has a say in it. */
export function warnOfRenames(
  model: ModelTable,
  config: CoreConfig,
  warn: Warn,
): void {
  if (config.casing === "preserve") return;
  const { table } = model;
  const settings: TableConfig =
    entryFor(
      config.tables,
      { ...table, schema: table.schema || "public" },
      "public",
    ) ??
    config.tables?.[`${table.schema}_${table.name}`] ??
    {};
  const advice = (...path: string[]): string =>
    `To keep the name, add to the config: ${configLine(["tables", qualified(table), ...path.slice(0, -1)], path.at(-1)!)}`;

  const typeName = pascalCase([
    ...wordsOf(table.schema),
    ...singular(wordsOf(table.name)),
  ]);
  if (
    typeName !== model.name &&
    !settings.typeName &&
    !settings.name &&
    !config.stripTablePrefix
  ) {
    warn(
      table.place,
      `${model.name} is generated as ${typeName}. ${advice("typeName", model.name)}`,
    );
  }
  for (const [property, { name, place }] of settings.stripColumnPrefix
    ? []
    : model.columns) {
    const generated = camelCase(wordsOf(name));
    if (
      generated === property ||
      !isIdentifier(property) ||
      columnConfig(settings, name).name
    )
      continue;
    warn(
      place,
      `${model.name}.${property} is generated as ${generated}. ${advice("columns", name, "name", property)}`,
    );
  }
}
