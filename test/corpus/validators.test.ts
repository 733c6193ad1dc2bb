import { beforeAll, describe, expect, test } from "vitest";
import { generate } from "../../src/index.js";
import { expectPrettierClean } from "../emit/helpers.js";
import { compile } from "../support/compile.js";
import { generateModule, type Untyped } from "../support/generated.js";
import { BOTH, importValidators, sent } from "../validators/support.js";
import { CORPUS, loadCorpus } from "./corpus.js";

describe.each(CORPUS)("$name", (entry) => {
  let files: Map<string, string>;
  let db: Untyped, schemas: Untyped, json: Untyped;

  beforeAll(async () => {
    const database = await loadCorpus(entry);
    if (entry.name === "postgres/pagila") {
      await database.run("refresh materialized view rental_by_category");
    }
    const generated = await generateModule({
      ...BOTH,
      db: database.url,
      schemas: entry.dialect === "postgres" ? "*" : undefined,
    });
    ({ schemas, json } = await importValidators(generated));
    ({ files } = await generate({
      cwd: generated.folder,
      from: "db/qsgen.schema.json",
      out: "db",
      write: false,
    }));
    db = generated.module.connect(database.url);
    return async () => {
      await db.$close();
      await database.drop();
      generated.remove();
    };
  });

  test("compiles and is prettier-clean", async () => {
    const own = [...files].filter(([path]) => /^(zod|json)\//.test(path));
    expect(own).toHaveLength(2 * (Object.keys(schemas).length + 1));
    await expectPrettierClean(own);
    expect(compile(files)).toEqual([]);
  });

  test("builds every schema", () => {
    for (const [table, own] of Object.entries<Untyped>(schemas)) {
      for (const { row, update, filter } of [own, own.json]) {
        expect(row.safeParse({}).success, table).toBe(false);
        expect(filter.parse({}), table).toEqual({});
        if (update) expect(update.parse({}), table).toEqual({});
      }
    }
  });

  const { rows: counts } = entry.facts;
  if (!counts) return;

  test("every row passes its schemas and survives JSON", async () => {
    let seen = 0;
    for (const [table, own] of Object.entries<Untyped>(schemas)) {
      const rows = await db[table].all();
      const wire = sent(json[table].toJson(rows));
      expect(own.row.array().parse(rows), table).toEqual(rows);
      expect(wire.map(json[table].parse), table).toEqual(rows);
      expect(own.json.row.array().parse(wire), table).toEqual(rows);
      if (!own.insert) continue;
      // What a table holds could have been inserted.
      expect(own.insert.strip().array().safeParse(rows).error).toBeUndefined();
      seen += rows.length;
    }
    expect(seen).toBe(Object.values(counts).reduce((a, b) => a + b));
  });

  test("rows with all their relations survive JSON", async () => {
    for (const table of Object.keys(schemas)) {
      const rows = await db[table].preloadAll().limit(3).all();
      const wire = sent(json[table].toJson(rows));
      expect(json[table].fromJson(wire), table).toEqual(rows);
    }
  });
});
