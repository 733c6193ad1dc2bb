/** An API's description of a table, joined with the client's own. */
import type { Relation, Registry } from "../../schema/registry.js";
import type { Column, Row, Table } from "../../schema/table.js";
import type { Kind } from "../../spec/spec.js";
import { finerDigits } from "../../values/read-date.js";
import { isTimestamp } from "../../values/type.js";
import { convertColumn } from "../json/convert.js";
import {
  type ApiColumn,
  type ApiSpec,
  type ApiTable,
  hasAnyDimensions,
} from "./spec.js";

/** The kinds whose values are not their own JSON. */
const CONVERTED: readonly Kind[] = [
  "bigint",
  "real",
  "double",
  "timestamp",
  "timestamptz",
  "binary",
  "any",
];

/** How a protocol's rows differ from the JSON form. */
export interface RowForm {
  /** Timestamps without a codec stay Dates, which keep their microseconds. */
  readonly keepsDates?: boolean;
}

export interface ExposedColumn {
  readonly name: string;
  readonly rules: ApiColumn;
  readonly column: Column;
  readonly needsConversion: boolean;
  /** A time in a key. Its text has the microseconds, without which it would name another row. */
  readonly isKeyTime: boolean;
  readonly hasAnyDimensions: boolean;
}

export interface ExposedRelation {
  readonly relation: Relation;
  readonly far: ExposedTable;
  /** The name of its count, if it holds many rows. */
  readonly count: string | undefined;
}

export class ExposedTable {
  readonly spec: ApiTable;
  readonly table: Table;
  /** Those that can be read or written. */
  readonly columns: ReadonlyMap<string, ExposedColumn>;
  readonly readable: readonly ExposedColumn[];
  readonly key: readonly ExposedColumn[];
  readonly keyColumns: readonly Column[];
  readonly version: ExposedColumn | undefined;
  readonly #tables: ExposedTables;

  constructor(spec: ApiTable, tables: ExposedTables) {
    const table = tables.registry.table(spec.name);
    const columns = spec.columns.map((rules): ExposedColumn => {
      const column = table.column(rules.name);
      const { kind, codec } = column.spec;
      const isKept = tables.form.keepsDates && isTimestamp({ kind });
      const needsConversion =
        codec !== undefined || (CONVERTED.includes(kind) && !isKept);
      const isInKey =
        column.isForeignTime ||
        table.uniqueKeys.some((key) => key.includes(column));
      return {
        name: rules.name,
        rules,
        column,
        needsConversion,
        isKeyTime: isInKey && isTimestamp(column.type) && !codec && !isKept,
        hasAnyDimensions: hasAnyDimensions(rules, tables.api.dialect),
      };
    });
    this.spec = spec;
    this.table = table;
    this.columns = new Map(columns.map((each) => [each.name, each]));
    this.readable = columns.filter(({ rules }) => rules.readable);
    this.key = spec.key.map((name) => this.columns.get(name)!);
    this.keyColumns = table.columnsOf(spec.key);
    this.version = columns.find(({ name }) => name === spec.version);
    this.#tables = tables;
  }

  findReadable(name: string): ExposedColumn | undefined {
    const found = this.columns.get(name);
    return found?.rules.readable ? found : undefined;
  }

  /** The relation whose name, or whose count's, is the given one. */
  findRelation(
    name: string,
    by: "name" | "count" = "name",
  ): ExposedRelation | undefined {
    const found = this.spec.relations.find((each) => each[by] === name);
    return (
      found && {
        relation: this.#tables.registry.relation(this.table, found.name),
        far: this.#tables.get(found.table),
        count: found.count,
      }
    );
  }
}

/** The exposed tables of one generated output. Each is prepared on first use. */
export class ExposedTables {
  readonly registry: Registry;
  readonly form: RowForm;
  readonly api: ApiSpec;
  readonly #tables = new Map<string, ExposedTable>();

  constructor(api: ApiSpec, registry: Registry, form: RowForm) {
    this.api = api;
    this.registry = registry;
    this.form = form;
  }

  get(name: string): ExposedTable {
    let table = this.#tables.get(name);
    if (!table) {
      const spec = this.api.tables.find((each) => each.name === name)!;
      this.#tables.set(name, (table = new ExposedTable(spec, this)));
    }
    return table;
  }
}

/** Some columns of a row, in the JSON form. Whatever else a hook or a write left in it stays behind. */
export function toJsonRow(row: Row, columns: readonly ExposedColumn[]): Row {
  const json: Row = {};
  for (const { name, column, needsConversion, isKeyTime } of columns) {
    const value = row[name];
    json[name] =
      needsConversion && value !== undefined
        ? convertColumn(column.spec, "toJson", value, column.label)
        : value;
    if (isKeyTime && value instanceof Date)
      json[name] = (json[name] as string).replace(
        "Z",
        `${finerDigits(value)}Z`,
      );
  }
  return json;
}
