/** Reads DBML, the language of dbdiagram.io. */
import type { FileDialect } from "../../../runtime/spec/spec.js";
import type { SchemaDefinition } from "../definition.js";
import { fail, type Warn } from "../place.js";
import { parseDbml, placeOf } from "./parse.js";
import { addReference, referencesFromPartials } from "./references.js";
import { toEnum, toTable, withPartials } from "./tables.js";

export { importedFiles } from "./parse.js";

/** The dialect that a project's `database_type` names. */
const DATABASE_TYPES: [RegExp, FileDialect][] = [
  [/postgres/i, "postgres"],
  [/mysql|maria/i, "mysql"],
  [/sqlite/i, "sqlite"],
];

export function read(file: string, warn: Warn): SchemaDefinition {
  const parsed = parseDbml(file);
  const { database } = parsed;
  if (database.tables.length === 0)
    fail({ file, line: 1 }, "this file declares no tables.");
  const enums = database.enums.map(toEnum);
  const expanded = database.tables.map((table) =>
    withPartials(table, database.tablePartials),
  );
  const tables = expanded.map((table) =>
    toTable(table, { ...parsed, enums, warn }),
  );
  const inherited = expanded.flatMap((table, i) =>
    referencesFromPartials(table, database.tables[i]!),
  );
  for (const ref of [...database.refs, ...inherited])
    addReference(ref, tables, database, warn);
  for (const { tableName, token } of database.records) {
    warn(
      placeOf(token),
      `left out the records of ${tableName}, since rows are no part of a schema.`,
    );
  }
  const { database_type: databaseType = "" } = (database.project ?? {}) as {
    database_type?: string;
  };
  return {
    tables,
    enums,
    dialect: DATABASE_TYPES.find(([name]) => name.test(databaseType))?.[1],
  };
}
