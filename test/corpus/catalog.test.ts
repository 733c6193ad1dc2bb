import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { readSchema } from "../introspect/read.js";
import type { Schema } from "../../src/schema/schema.js";
import type { TestDatabase } from "../support/databases.js";
import { CORPUS, loadCorpus } from "./corpus.js";

const isView = ({ kind }) => kind === "view" || kind === "materializedView";

describe.each(CORPUS)("$name", (entry) => {
  const { dialect, facts, path } = entry;
  const schemas = dialect === "postgres" ? "*" : undefined;
  const warnings: string[] = [];
  let database: TestDatabase;
  let schema: Schema;

  beforeAll(async () => {
    database = await loadCorpus(entry);
    schema = await readSchema(
      { db: database.url },
      { schemas, warn: (message) => warnings.push(message) },
    );
  });
  afterAll(() => database?.drop());

  test("holds as much as its own catalog", async () => {
    const tables = schema.tables.filter((table) => !isView(table));
    const views = schema.tables.filter(isView);
    const columns = tables.flatMap((table) => table.columns);
    const foreignKeys = tables.flatMap((table) => table.foreignKeys);
    const skippedViews = warnings.filter((message) =>
      message.startsWith("Skipped the view"),
    );
    expect(facts).toMatchObject({
      schemas: schema.schemas.length,
      tables: tables.length,
      views:
        views.filter((view) => view.kind === "view").length +
        skippedViews.length,
      materializedViews: views.filter(
        (view) => view.kind === "materializedView",
      ).length,
      columns: columns.length,
      viewColumns:
        skippedViews.length > 0
          ? null
          : views.flatMap((view) => view.columns).length,
      foreignKeys: foreignKeys.length,
      compositeForeignKeys: foreignKeys.filter((key) => key.columns.length > 1)
        .length,
      tablesWithoutPrimaryKey: tables.filter((table) => !table.primaryKey)
        .length,
      enums:
        dialect === "mysql"
          ? columns.filter((column) => column.type.kind === "enum").length
          : schema.enums.length,
    });
    expect(warnings).toEqual(skippedViews);
    for (const [table, count] of Object.entries(facts.rows ?? {})) {
      const [row] = await database.query(`select count(*) as n from ${table}`);
      expect(Number(row!.n), table).toBe(count);
    }
  });

  test("is the same from its SQL files", async () => {
    const fromFiles = await readSchema({ sql: path, dialect }, { schemas });
    const tables = schema.tables.filter(
      (table) => dialect !== "mysql" || !isView(table),
    );
    expect(fromFiles.tables.map((table) => table.name)).toEqual(
      tables.map((table) => table.name),
    );
    for (const [index, table] of tables.entries())
      expect.soft(fromFiles.tables[index], table.name).toEqual(table);
    expect(
      JSON.stringify(fromFiles) === JSON.stringify({ ...schema, tables }),
    ).toBe(true);
  });
});
