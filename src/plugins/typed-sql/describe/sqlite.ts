/** Describes a statement by preparing it. The statement never runs. */
import type {
  ColumnDescription,
  SqliteHandle,
} from "../../../../runtime/driver/sqlite/handle.js";
import { FUNCTIONS } from "../../../../runtime/dialect/sqlite/functions.js";
import { messageOf } from "../../../introspect/connection-errors.js";
import { loadSqlite } from "../../../introspect/sqlite/driver.js";
import { typeOf } from "../../../introspect/sqlite/read-catalog.js";
import { DescribeError, type Describer } from "./describer.js";
import { SchemaCopy } from "./sqlite-origins.js";

function withFunctions(database: SqliteHandle): SqliteHandle {
  for (const [name, run] of FUNCTIONS) database.addFunction(name, run);
  return database;
}

export function sqliteDescriber(database: SqliteHandle): Describer {
  withFunctions(database);
  let copy: SchemaCopy | undefined;
  async function columnsOf(sql: string): Promise<ColumnDescription[]> {
    const statement = database.prepare(sql);
    const columns = statement.reader ? statement.columns() : [];
    if (columns.every(({ table }) => table !== undefined)) return columns;
    copy ??= new SchemaCopy(
      database,
      withFunctions((await loadSqlite())(":memory:")),
    );
    return copy.withOrigins(sql, columns);
  }
  return {
    validatesSql: true,
    async describe(sql) {
      try {
        const columns = await columnsOf(sql);
        return {
          columns: columns.map(({ name, type, table, column }) => ({
            name,
            type: type === null ? undefined : typeOf(type, false),
            origin: table && column ? { schema: "", table, column } : undefined,
          })),
        };
      } catch (error) {
        throw new DescribeError(messageOf(error));
      }
    },
    async typeNamed(sql) {
      const type = typeOf(sql, false);
      if (type.kind !== "other") return { type };
      throw new DescribeError(
        "use integer, bigint, real, decimal, text, blob, boolean, date, time, datetime, json or any",
      );
    },
  };
}
