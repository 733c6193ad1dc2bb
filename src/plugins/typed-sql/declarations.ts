/** Looks up the tables, columns and types that a query's header and directives name. */
import type { ModelConfig } from "../../config/config.js";
import {
  columnConfig,
  entryFor,
  label,
  spellings,
} from "../../config/lookup.js";
import type { Column, ColumnType, Schema, Table } from "../../schema/schema.js";
import { SqlError } from "../../sql-text/lexer.js";
import { didYouMean } from "../../util/nearest.js";
import type { ColumnOrigin } from "./analyze/scope.js";
import { DescribeError, type Describer } from "./describe/describer.js";
import { DIALECT_TRAITS } from "./dialect-traits.js";
import type { Declaration } from "./parse/syntax.js";

/** A declaration whose type has been looked up. */
export interface ResolvedDeclaration {
  at: number;
  type?: ColumnType;
  origin?: ColumnOrigin;
  cast?: string | undefined;
  nullable: boolean | undefined;
}

function lookUp(schema: Schema, name: string): Table | undefined {
  return schema.tables.find((table) =>
    spellings(table, schema.defaultSchema).includes(name),
  );
}

/** Finds a table by `name` or `schema.name`, as the config spells it. Throws if there is none. */
export function tableNamed(schema: Schema, name: string, at: number): Table {
  const table = lookUp(schema, name);
  if (table) return table;
  const names = schema.tables.map((each) => label(each, schema.defaultSchema));
  const shown = name.slice(0, 200);
  throw new SqlError(
    `there is no table ${JSON.stringify(shown)}.${didYouMean(shown, names)}`,
    at,
  );
}

export function columnNamed(table: Table, name: string, at: number): Column {
  const column = table.columns.find((each) => each.name === name);
  if (column) return column;
  const names = table.columns.map((each) => each.name);
  const shown = name.slice(0, 200);
  throw new SqlError(
    `${table.name} has no column ${JSON.stringify(shown)}.${didYouMean(shown, names)}`,
    at,
  );
}

/** The columns that the config says can be NULL, although the catalog says that they cannot. */
export function declaredNullable(
  { tables, defaultSchema }: Schema,
  config: ModelConfig,
): Set<Column> {
  return new Set(
    tables.flatMap((table) => {
      const settings = entryFor(config.tables, table, defaultSchema) ?? {};
      return table.columns.filter(
        ({ name, nullable }) =>
          !nullable && columnConfig(settings, name).nullable,
      );
    }),
  );
}

/**
 * The characters allowed in a type name. The name is put into a cast, and must not
 * be able to break out of it.
 */
const TYPE = /^(?:[\p{L}\p{N}_. [\]]|"[^"]+"|\([\d, ]+\))+$/u;

/** What GoogleSQL puts around such a name. */
const AROUND_TYPE = /^array<(.*)>$|\(max\)$/i;

function isTypeName(text: string): boolean {
  return AROUND_TYPE.test(text)
    ? isTypeName(text.replace(AROUND_TYPE, "$1"))
    : TYPE.test(text);
}

/** Looks up the type of a declaration: `table.column`, or a SQL type. */
export async function resolveDeclaration(
  { type: written, at, nullable }: Declaration,
  schema: Schema,
  current: Table | undefined,
  describer: Describer,
): Promise<ResolvedDeclaration> {
  if (written === undefined) return { at, nullable };
  const dot = written.lastIndexOf(".");
  const owner = written.slice(0, Math.max(dot, 0));
  const table = owner === "{{table}}" ? current : lookUp(schema, owner);
  if (table) {
    const column = columnNamed(table, written.slice(dot + 1), at);
    const { type } = column;
    const cast = DIALECT_TRAITS[schema.dialect].numberedPlaceholders
      ? (await describer.typeNamed(type.sql).catch(() => undefined))?.cast
      : undefined;
    return { at, nullable, type, origin: { table, column }, cast };
  }
  try {
    if (written.length > 200 || !isTypeName(written))
      throw new DescribeError("give a SQL type, or a column as table.column");
    return { at, nullable, ...(await describer.typeNamed(written)) };
  } catch (error) {
    if (!(error instanceof DescribeError)) throw error;
    const shown = JSON.stringify(written.slice(0, 64));
    throw new SqlError(`${shown} is not a type: ${error.message}`, at);
  }
}
