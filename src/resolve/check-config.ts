/** Checks that what a config names is in the schema. */
import type {
  FilterConfig,
  ModelConfig,
  TableConfig,
} from "../config/config.js";
import {
  keyColumns,
  label,
  listOf,
  polymorphicColumns,
  polymorphicTargets,
  sameColumns,
  spellings,
} from "../config/lookup.js";
import type { Schema, Table } from "../schema/schema.js";
import { didYouMean, nearest } from "../util/nearest.js";
import { UserError } from "../util/user-error.js";
import { CONVENTIONS } from "./conventions.js";
import { typeKeys } from "./custom-types.js";
import { matcher, tableMatcher } from "./filter.js";
import { idleFormats } from "./stored-forms.js";

/** A setting that names something unknown. */
export interface UnknownName {
  /**
   * Names the setting and the unknown name. Unlike `hint`, it does not depend on
   * the rest of the schema.
   */
  fault: string;
  hint: string;
}

function unknown(
  path: string,
  kind: string,
  name: string,
  candidates: readonly string[],
): UnknownName[] {
  if (candidates.includes(name)) return [];
  const fault = `${path}: unknown ${kind} ${JSON.stringify(name)}.`;
  return [{ fault, hint: didYouMean(name, candidates) }];
}

function columnNames(table: Table): string[] {
  return table.columns.map((column) => column.name);
}

function unknownColumns(
  path: string,
  names: readonly string[] | undefined,
  table: Table,
): UnknownName[] {
  const known = columnNames(table);
  return (names ?? []).flatMap((name) => unknown(path, "column", name, known));
}

function unknownInRelations(
  path: string,
  table: Table,
  { relations = {} }: TableConfig,
  tables: ReadonlyMap<string, Table>,
  inferring: boolean,
): UnknownName[] {
  return Object.entries(relations).flatMap(([key, config]) => {
    const { references, referencedColumns } = config || {};
    const columns = keyColumns(key, table.columns);
    if (references !== undefined) {
      const target = tables.get(references);
      const at = `${path}.${key}`;
      return [
        ...unknownColumns(path, columns, table),
        ...(target
          ? unknownColumns(`${at}.referencedColumns`, referencedColumns, target)
          : unknown(`${at}.references`, "table", references, [
              ...tables.keys(),
            ])),
      ];
    }
    const keys = table.foreignKeys;
    if (keys.some((k) => k.name === key || sameColumns(k.columns, columns))) {
      return [];
    }
    const misspelled = unknownColumns(path, columns, table);
    if (misspelled.length > 0 || inferring) return misspelled;
    const fault = `${path}: no foreign key on ${JSON.stringify(key)}.`;
    return [{ fault, hint: " To declare one, give references." }];
  });
}

function unknownInPolymorphic(
  path: string,
  table: Table,
  { polymorphic = {} }: TableConfig,
  tables: ReadonlyMap<string, Table>,
): UnknownName[] {
  return Object.entries(polymorphic).flatMap(([key, config]) => {
    const [type, id] = polymorphicColumns(key, config);
    const at = `${path}.${key}`;
    return [
      ...unknownColumns(`${at}.typeColumn`, [type], table),
      ...unknownColumns(`${at}.idColumn`, [id], table),
      ...polymorphicTargets(config).flatMap(([name, { referencedColumn }]) => {
        const target = tables.get(name);
        return target
          ? unknownColumns(
              `${at}.references.${name}.referencedColumn`,
              listOf(referencedColumn),
              target,
            )
          : unknown(`${at}.references`, "table", name, [...tables.keys()]);
      }),
    ];
  });
}

function unknownInTable(
  path: string,
  table: Table,
  config: TableConfig,
): UnknownName[] {
  const conventions = config.conventions || {};
  const unmatched = (globs: string[] = []): string[] =>
    globs.filter((glob) => !columnNames(table).some(matcher([glob])));
  const named = {
    columns: Object.keys(config.columns ?? {}),
    primaryKey: config.primaryKey,
    includeColumns: unmatched(config.includeColumns),
    excludeColumns: unmatched(config.excludeColumns),
    conventions: CONVENTIONS.flatMap((c) => listOf(conventions[c] || [])),
  };
  const keys = table.uniqueKeys.map((key) => key.columns);
  return [
    ...Object.entries(named).flatMap(([setting, names]) =>
      unknownColumns(`${path}.${setting}`, names, table),
    ),
    ...Object.keys(config.uniqueKeys ?? {}).flatMap((key) =>
      keys.some((k) => sameColumns(k, keyColumns(key, table.columns)))
        ? []
        : unknown(`${path}.uniqueKeys`, "unique key", key, keys.map(String)),
    ),
  ];
}

/** The tables, columns, keys and enums that a config names and the schema lacks. */
export function unknownNames(
  schema: Schema,
  config: ModelConfig,
): UnknownName[] {
  const { defaultSchema } = schema;
  const tables = new Map(
    schema.tables.flatMap((table) =>
      spellings(table, defaultSchema).map((name) => [name, table] as const),
    ),
  );
  const enums = schema.enums.flatMap((type) => spellings(type, defaultSchema));
  return [
    ...Object.entries(config.tables ?? {}).flatMap(([name, settings]) => {
      const table = tables.get(name);
      if (!table) return unknown("tables", "table", name, [...tables.keys()]);
      return [
        ...unknownInTable(`tables.${name}`, table, settings),
        ...unknownInPolymorphic(
          `tables.${name}.polymorphic`,
          table,
          settings,
          tables,
        ),
        ...unknownInRelations(
          `tables.${name}.relations`,
          table,
          settings,
          tables,
          config.inferRelations ?? false,
        ),
      ];
    }),
    ...Object.keys(config.enums ?? {}).flatMap((name) =>
      unknown("enums", "enum", name, enums),
    ),
  ];
}

/** Throws for an `include` glob that matches no table. */
export function checkIncludes(schema: Schema, globs: readonly string[]): void {
  const glob = globs.find((g) => !schema.tables.some(tableMatcher([g])));
  if (glob === undefined) return;
  const names = schema.tables.map((t) => label(t, schema.defaultSchema));
  throw new UserError(
    `include ${JSON.stringify(glob)} matches no table.${didYouMean(glob, names)}`,
  );
}

const TYPO_EDITS = 2;

/**
 * Warnings for settings that have no effect. They are not errors, because a
 * migration tool's own table is in the database but not in its SQL files. An
 * exclusion that looks like a typo does throw.
 */
export function idleSettings(
  schema: Schema,
  config: FilterConfig & ModelConfig,
): string[] {
  const { exclude = [], excludeColumns = [], types = {} } = config;
  const columns = schema.tables.flatMap((table) => table.columns);
  const unmatchedWarnings = (
    setting: string,
    noun: string,
    globs: readonly string[],
    names: readonly string[],
  ): string[] =>
    globs.map((glob) => {
      const message = `${setting} ${JSON.stringify(glob)} matches no ${noun}.`;
      const meant = nearest(glob, names, TYPO_EDITS);
      if (meant === undefined || /[*?]/.test(glob)) return message;
      throw new UserError(message + didYouMean(glob, [meant]));
    });
  const names = columns.map((column) => column.name);
  const mapped = Object.keys(types);
  const present = new Set(
    mapped.length > 0 ? columns.flatMap(({ type }) => typeKeys(type)) : [],
  );
  return [
    ...unmatchedWarnings(
      "exclude",
      "table",
      exclude.filter((glob) => !schema.tables.some(tableMatcher([glob]))),
      schema.tables.map((table) => label(table, schema.defaultSchema)),
    ),
    ...unmatchedWarnings(
      "excludeColumns",
      "column",
      excludeColumns.filter((glob) => !names.some(matcher([glob]))),
      names,
    ),
    ...mapped
      .filter((type) => !present.has(type))
      .map(
        (type) =>
          `types: no column is of type ${JSON.stringify(type)}.${didYouMean(type, present)}`,
      ),
    ...idleFormats(schema.dialect, config).map(
      (key) => `${key} has no effect: it is for SQLite.`,
    ),
  ];
}
