/** What an API exposes, as plain data. Whatever is not listed here does not exist for its callers. */
import { type DialectName, holdsArrays } from "../../spec/spec.js";
import type { ColumnRules } from "../zod/rules.js";

/** Everything that a table can be exposed for. */
export const OPERATIONS = [
  "list",
  "get",
  "create",
  "replace",
  "patch",
  "delete",
] as const;

/** One thing that a table can be exposed for. */
export type Operation = (typeof OPERATIONS)[number];

/** The most that one request may ask for. */
export interface ApiLimits {
  /** The rows of a page, unless the request gives a size. Default: 20. */
  readonly pageSize: number;
  /** The most rows of a page, and of one row's included list. Default: 1,000. */
  readonly maxPageSize: number;
  /** The most rows before a numbered page. Default: 1,000,000. */
  readonly skippedRows: number;
  /** The most bytes of a request's body. Default: 1,048,576. */
  readonly bodyBytes: number;
  /** The most columns to sort by. Default: 8. */
  readonly sortColumns: number;
  /** The most relations and counts to include. Default: 8. */
  readonly includes: number;
  /** How deeply includes may nest. Default: 3. */
  readonly includeDepth: number;
  /** The most included rows in a response. Default: 10,000. */
  readonly includedRows: number;
  /** How deeply a filter may nest. Default: 8. */
  readonly filterDepth: number;
  /** The most conditions and groups in a filter. Default: 100. */
  readonly filterConditions: number;
  /** The most values in the lists of a filter. Default: 1,000. */
  readonly filterValues: number;
  /** The most relations in a filter. Default: 4. */
  readonly filterRelations: number;
  /** How deeply a filter may nest relations that hold many rows. Default: 2. */
  readonly filterToManyDepth: number;
  /** Milliseconds after which a statement is cancelled. Default: 10,000. */
  readonly timeout: number;
}

/** The limits to change. */
export type ApiLimitOverrides = {
  readonly [Name in keyof ApiLimits]?: number | undefined;
};

/** A column that can be read, written or both. */
export interface ApiColumn extends Omit<
  ColumnRules,
  "codec" | "hidden" | "optional" | "readOnly"
> {
  /** Its property in rows. */
  readonly name: string;
  readonly description?: string;
  readonly readable?: true;
  readonly writable?: true;
  /** A new row must give it. */
  readonly required?: true;
}

/** A relation that can be included and filtered on. */
export interface ApiRelation {
  readonly name: string;
  /** The `name` of the related table. */
  readonly table: string;
  /** The name of its count. Only a relation that holds many rows has one. */
  readonly count?: string;
  readonly description?: string;
}

/** An exposed table or view. */
export interface ApiTable {
  /** Its property on the client. */
  readonly name: string;
  /** The name of its row type. */
  readonly typeName: string;
  readonly description?: string;
  readonly operations: readonly Operation[];
  /** The readable columns that name one row. Empty if there are none. */
  readonly key: readonly string[];
  /** The version column, if it is readable. */
  readonly version?: string;
  readonly columns: readonly ApiColumn[];
  readonly relations: readonly ApiRelation[];
}

/** A whole API. Generated code holds one. */
export interface ApiSpec {
  readonly dialect: DialectName;
  readonly title: string;
  readonly version: string;
  readonly limits: ApiLimitOverrides;
  readonly tables: readonly ApiTable[];
}

/** Whether a column's values have an order that means something. */
export function isSortable({ kind, readable }: ApiColumn): boolean {
  return readable === true && !["json", "geometry", "vector"].includes(kind);
}

/** Whether a column's arrays may have other dimensions than it declares, as PostgreSQL's may. */
export function hasAnyDimensions(
  { kind, dimensions }: ApiColumn,
  dialect: DialectName,
): boolean {
  return (
    dialect === "postgres" && dimensions !== undefined && !holdsArrays(kind)
  );
}

/** Whether a column holds floats, so that a number for it is meant to be rounded. */
export function holdsFloats({ kind }: ApiColumn): boolean {
  return kind === "real" || kind === "double" || kind === "vector";
}
