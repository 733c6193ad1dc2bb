/** Finds the settings for a part of the schema, and writes config lines for messages. */
import { own } from "../../runtime/own.js";
import type { QualifiedName } from "../schema/schema.js";
import type {
  ColumnConfig,
  PolymorphicConfig,
  PolymorphicTargetConfig,
  TableConfig,
} from "./config.js";

/** A setting that takes one string or several, as a list. */
export function listOf(value: string | string[] | undefined): string[] {
  return value === undefined ? [] : [value].flat();
}

/** `schema.name`, or the name alone where the database has no schemas. */
export function qualified({ schema, name }: QualifiedName): string {
  return schema === "" ? name : `${schema}.${name}`;
}

/** The shortest name that config and messages use for a table or enum. */
export function label(object: QualifiedName, defaultSchema: string): string {
  return object.schema === defaultSchema ? object.name : qualified(object);
}

/** Every name that config may use for a table or enum. */
export function spellings(
  object: QualifiedName,
  defaultSchema: string,
): string[] {
  return [label(object, defaultSchema), qualified(object)];
}

/** The entry for a table or enum, under either spelling. */
export function entryFor<Value>(
  record: Readonly<Record<string, Value>> | undefined,
  object: QualifiedName,
  defaultSchema: string,
): Value | undefined {
  return (
    own(record, label(object, defaultSchema)) ?? own(record, qualified(object))
  );
}

/** The settings of a column. */
export function columnConfig(table: TableConfig, name: string): ColumnConfig {
  return own(table.columns, name) ?? {};
}

/** The type column and the id column of a polymorphic key. */
export function polymorphicColumns(
  key: string,
  { typeColumn = `${key}_type`, idColumn = `${key}_id` }: PolymorphicConfig,
): [type: string, id: string] {
  return [typeColumn, idColumn];
}

/** The tables of a polymorphic key, each with its settings in their long form. */
export function polymorphicTargets({
  references,
}: PolymorphicConfig): [table: string, PolymorphicTargetConfig][] {
  return Object.entries(references).map(([table, target]) => [
    table,
    typeof target === "object" && !Array.isArray(target)
      ? target
      : { type: target },
  ]);
}

/** The columns of a key written as `"org_id, user_id"`. */
export function keyColumns(
  key: string,
  columns: readonly { name: string }[],
): string[] {
  return columns.some((column) => column.name === key)
    ? [key]
    : key.split(",").map((name) => name.trim());
}

/** Whether two keys have the same columns, in any order. */
export function sameColumns(
  a: readonly string[],
  b: readonly string[],
): boolean {
  return a.length === b.length && a.every((name) => b.includes(name));
}

/** The line of config that sets `path` to `value`: `tables: { users: { name: "people" } }`. */
export function configLine(path: readonly string[], value: string): string {
  return path
    .reduceRight((inner, key) => {
      const quoted = JSON.stringify(key);
      if (key === "__proto__") return `{ [${quoted}]: ${inner} }`;
      return `{ ${/^[a-z_]\w*$/i.test(key) ? key : quoted}: ${inner} }`;
    }, JSON.stringify(value))
    .slice(2, -2);
}
