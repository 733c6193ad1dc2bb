/** The unique keys and indexes of a table, as an insert meets them. */
import type { SqlTemplate, UniqueIndexSpec } from "../spec/key-specs.js";
import type { Column, Table } from "./table.js";

/** SQL about a row. Each column stands between two of the texts. */
export interface Template {
  readonly texts: readonly string[];
  readonly columns: readonly Column[];
  /** The generated column that holds its value. */
  readonly storedIn?: Column;
}

/** A unique key, or a partial or expression unique index. */
export interface ConflictKey {
  /** Tells it from the table's others. */
  readonly id: number;
  /** Those that its parts use. */
  readonly columns: readonly Column[];
  /** The key's own columns, if some are generated. `columns` then has those that they are made from. */
  readonly declared?: readonly Column[];
  readonly parts: readonly Template[];
  /** Which rows it holds. */
  readonly where: Template | undefined;
  /** It is one of the table's `uniqueKeys`. */
  readonly plain: boolean;
  readonly nullsEqual: boolean;
  readonly deferrable: boolean;
}

/** The column that a part is, unless it is an expression. */
export function bareColumn({ texts, columns }: Template): Column | undefined {
  return texts.every((text) => text === "") ? columns[0] : undefined;
}

/** Whether two rows have the same key just if `=` says so of each of its columns. */
export function isSimple({ parts, where, nullsEqual }: ConflictKey): boolean {
  return !where && !nullsEqual && parts.every(bareColumn);
}

function templateOf(table: Table, pieces: SqlTemplate): Template {
  return {
    texts: pieces.filter((_, index) => index % 2 === 0),
    columns: table.columnsOf(pieces.filter((_, index) => index % 2 === 1)),
  };
}

function columnsIn(parts: readonly Template[]): Column[] {
  return [...new Set(parts.flatMap(({ columns }) => columns))];
}

/** A new row has no value for a generated column, so its expression stands in for it. */
function withGeneratedParts(key: ConflictKey): ConflictKey {
  if (!key.columns.some(({ spec }) => spec.generatedAs)) return key;
  const parts = key.parts.map((part): Template => {
    const storedIn = bareColumn(part);
    return storedIn?.spec.generatedAs
      ? { ...templateOf(storedIn.table, storedIn.spec.generatedAs), storedIn }
      : part;
  });
  return { ...key, parts, columns: columnsIn(parts), declared: key.columns };
}

function build(table: Table, spec: UniqueIndexSpec): Omit<ConflictKey, "id"> {
  const parts = spec.parts.map((part) => templateOf(table, part));
  return {
    columns: columnsIn(parts),
    parts,
    where: spec.where && templateOf(table, spec.where),
    plain: spec.plain ?? false,
    nullsEqual: spec.nullsEqual ?? false,
    deferrable: spec.deferrable ?? false,
  };
}

const known = new WeakMap<Table, readonly ConflictKey[]>();

/** The table's `uniqueKeys` in their order, and then its other unique indexes. */
export function conflictKeysOf(table: Table): readonly ConflictKey[] {
  let keys = known.get(table);
  if (keys) return keys;
  const indexes = Object.values(table.spec.uniqueIndexes ?? {}).map((spec) =>
    build(table, spec),
  );
  const plain = table.uniqueKeys.map((columns) => {
    const parts = columns.map(({ property }) => ["", property, ""]);
    const index = indexes.find(
      (each) =>
        each.plain &&
        each.columns.length === columns.length &&
        each.columns.every((column) => columns.includes(column)),
    );
    return { ...(index ?? build(table, { parts, plain: true })), columns };
  });
  keys = [...plain, ...indexes.filter((each) => !each.plain)].map((key, id) =>
    withGeneratedParts({ ...key, id }),
  );
  known.set(table, keys);
  return keys;
}
