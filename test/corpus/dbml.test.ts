import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { drawDiagram } from "../../src/diagram/index.js";
import { introspect } from "../../src/index.js";
import { resolve } from "../../src/resolve/index.js";
import type { Model } from "../../src/resolve/model.js";
import { sourceNames } from "../../src/resolve/tables.js";
import { CORPUS, loadCorpus } from "./corpus.js";

const cwd = mkdtempSync(join(tmpdir(), "qsgen-corpus-"));
afterAll(() => rmSync(cwd, { recursive: true }));

/** What a diagram must keep of each table. */
function outline({ tables }: Model) {
  return tables.map(({ source, columns, primaryKey, relations }) => ({
    name: `${source.schema}.${source.name}`,
    columns: columns.map(({ source: { name, type }, nullable }) =>
      [
        name,
        type.kind,
        type.dimensions ?? 0,
        type.labels?.join("|"),
        nullable,
      ].join(" "),
    ),
    primaryKey: sourceNames(primaryKey),
    relations: relations
      .map(({ name, kind, target, from, to, foreignKey }) =>
        [
          name,
          kind,
          target.source.name,
          sourceNames(from),
          sourceNames(to),
          foreignKey?.onDelete,
          foreignKey?.onUpdate,
        ].join(" "),
      )
      .sort(),
  }));
}

test.each(CORPUS)(
  "the DBML diagram of $name reads back with the same tables and relations",
  async (entry) => {
    const { dialect } = entry;
    const schemas = dialect === "postgres" ? "*" : undefined;
    const database = await loadCorpus(entry);
    const schema = await introspect({ db: database.url, schemas }).finally(
      database.drop,
    );
    // DBML has no triggers, and a column that one fills can make a table count as a join table.
    for (const column of schema.tables.flatMap(({ columns }) => columns))
      delete column.keptOnInsert;
    const { model } = resolve(schema);
    writeFileSync(
      join(cwd, "schema.dbml"),
      await drawDiagram(model, { format: "dbml" }),
    );

    const readBack = resolve(
      await introspect({ cwd, dbml: "schema.dbml", dialect }),
    ).model;
    expect(outline(readBack)).toEqual(outline(model));
  },
);
