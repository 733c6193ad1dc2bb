/**
 * bun:sqlite tells the declared type of a result's column, but not its table. So the statement is
 * also prepared in a copy of the schema, where each column has a type of its own.
 */
import { quoteIdentifier } from "../../../../runtime/dialect/quote-identifier.js";
import type {
  ColumnDescription,
  SqliteHandle,
} from "../../../../runtime/driver/sqlite/handle.js";
import { queryRows } from "../../../introspect/sqlite/driver.js";
import { groupBy } from "../../../util/group-by.js";

type Origin = Pick<ColumnDescription, "table" | "column">;

const quote = (name: string): string => quoteIdentifier("sqlite", name);

const TABLES = `select name from pragma_table_list
  where schema = 'main' and type in ('table', 'virtual') and name not like 'sqlite\\_%' escape '\\'`;

const UNIQUE_KEYS = `select i.name as "index", p.name from pragma_index_list(?) i, pragma_index_info(i.name) p
  where i.origin = 'u' order by i.name, p.seqno`;

/** In the order in which they were made, so that a view comes before its triggers. */
const OTHER_OBJECTS = `select sql from sqlite_schema where type <> 'table' and sql is not null order by rowid`;

/** What needs the application's own code is left out of the copy. */
function ifPossible(work: () => void): void {
  try {
    work();
  } catch {
    return;
  }
}

export class SchemaCopy {
  readonly #copy: SqliteHandle;
  /** By the declared types of the copy. */
  readonly #origins = new Map<string | null, Origin>();

  /** `empty` is the database to fill. */
  constructor(original: SqliteHandle, empty: SqliteHandle) {
    this.#copy = empty;
    for (const { name } of queryRows<{ name: string }>(original, TABLES))
      ifPossible(() => this.#copyTable(original, name));
    for (const { sql } of queryRows<{ sql: string }>(original, OTHER_OBJECTS))
      ifPossible(() => empty.prepare(sql).run([]));
  }

  /** The keys are kept for `on conflict`. */
  #copyTable(original: SqliteHandle, table: string): void {
    const columns = queryRows<{ name: string; pk: number; hidden: number }>(
      original,
      "select name, pk, hidden from pragma_table_xinfo(?)",
      table,
    );
    const definitions = columns.map(({ name, hidden }) => {
      const type = `c${this.#origins.size}`;
      this.#origins.set(type, { table, column: name });
      // An insert without a list of columns skips such a column.
      return `${quote(name)} ${type}${hidden > 0 ? " as (null)" : ""}`;
    });
    const unique = groupBy(
      queryRows<{ index: string; name: string }>(original, UNIQUE_KEYS, table),
      ({ index }) => index,
    );
    const keys = [columns.filter(({ pk }) => pk > 0), ...unique.values()]
      .filter((key) => key.length > 0)
      .map((key) => `unique (${key.map(({ name }) => quote(name)).join()})`);
    this.#copy.exec(
      `create table ${quote(table)} (${[...definitions, ...keys].join()})`,
    );
  }

  /** The columns of a statement, with their origins where the copy tells them. */
  withOrigins(sql: string, columns: ColumnDescription[]): ColumnDescription[] {
    let copied: ColumnDescription[] = [];
    ifPossible(() => (copied = this.#copy.prepare(sql).columns()));
    // In the copy, `*` also gives the hidden columns of a virtual table.
    const byName = groupBy(copied, ({ name }) => name);
    return columns.map((column) => ({
      ...column,
      ...this.#origins.get(byName.get(column.name)?.shift()?.type ?? null),
    }));
  }
}
