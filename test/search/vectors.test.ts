import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { PGlite } from "@electric-sql/pglite";
import { vector } from "@electric-sql/pglite-pgvector";
import { afterAll, beforeAll, expect, it } from "vitest";
import * as z from "zod";
import { InvalidInputError } from "../../runtime/index.js";
import {
  type Generated,
  generateModule,
  type Untyped,
} from "../support/generated.js";
import { startPglite } from "../support/pglite.js";

/** The extension is outside the search path. */
const SCHEMA = `
  create schema extensions;
  create extension vector with schema extensions;
  create table items (id serial primary key, org int not null default 1, deleted_at timestamptz,
    embedding extensions.vector(3) not null, half extensions.halfvec(2), plain extensions.vector(3),
    parts extensions.vector(2)[]);
  create index items_l2 on items using hnsw (embedding extensions.vector_l2_ops);
  create index items_cosine on items using hnsw (embedding extensions.vector_cosine_ops);
  create index items_ip on items using hnsw (embedding extensions.vector_ip_ops);
  create index items_l1 on items using hnsw (embedding extensions.vector_l1_ops);
  create index items_half on items using hnsw (half extensions.halfvec_l2_ops);`;

const QUERIES = `
-- name: nearest :many
select id, embedding, embedding operator(extensions.+) embedding as twice from items
order by embedding operator(extensions.<->) :target limit 1;`;

const ROWS = 120;
const TARGET = [0.3, -0.7, 0.5];

let pglite: PGlite;
let generated: Generated;
let db: Untyped;

beforeAll(async () => {
  generated = await generateModule(
    {
      sql: "schema.sql",
      queries: "queries.sql",
      types: { vector: "number[]", halfvec: "number[]" },
      tables: { items: { columns: { plain: { type: "string" } } } },
      zod: true,
      json: true,
      factories: true,
    },
    { "schema.sql": SCHEMA, "queries.sql": QUERIES },
  );
  pglite = await startPglite({ extensions: { vector } });
  await pglite.exec(`${SCHEMA}; set enable_seqscan = off`);
  db = generated.module.connect(pglite);
  await db.items.createMany(
    Array.from({ length: ROWS }, (_, n) => ({
      embedding: [Math.sin(n), Math.cos(n * 3), Math.sin(n * 7 + 1)],
      half: n % 2 ? [n, 1] : null,
    })),
  );
}, 60_000);

afterAll(async () => {
  await db.$close();
  await pglite.close();
  generated.remove();
});

const load = (folder: string): Promise<Untyped> =>
  import(join(generated.folder, "db", folder, "index.ts"));

const nearest = (item: Untyped): Untyped => item.embedding.l2Distance(TARGET);

it.each([
  ["l2Distance", "asc", "l2_distance", "items_l2"],
  ["cosineDistance", "asc", "cosine_distance", "items_cosine"],
  ["l1Distance", "asc", "l1_distance", "items_l1"],
  ["innerProduct", "desc", "inner_product", "items_ip"],
  ["negativeInnerProduct", "asc", "vector_negative_inner_product", "items_ip"],
])("sorts by %s through its index", async (method, direction, fn, index) => {
  const query = db.items
    .select((i: Untyped) => ({ id: i.id, value: i.embedding[method](TARGET) }))
    .orderBy("value", direction)
    .limit(5);
  const { rows } = await pglite.query(
    `select id, extensions.${fn}(embedding, $1) as value from items order by value ${direction} limit 5`,
    [JSON.stringify(TARGET)],
  );
  expect(await query.all()).toEqual(rows);
  expect(await query.explain()).toContain(`Index Scan using ${index}`);
});

it("keeps the index beside filters, scopes, subqueries and first()", async () => {
  const scoped = db.$scoped({ items: (q: Untyped) => q.orgEq(1) });
  const like = db.items.idEq(7).select("embedding");
  const close = scoped.items.where((i: Untyped) => nearest(i).lt(0.5));
  for (const query of [
    close.orderBy(nearest),
    db.items.orderBy((i: Untyped) => nearest(i).order("asc nulls last")),
    db.items.orderBy((i: Untyped) => i.embedding.l2Distance(like)),
    db.items.orderBy((i: Untyped) => i.half.l2Distance([3, 1])),
  ])
    expect(await query.limit(3).explain()).toMatch(/using items_(l2|half)/);
  const { rows } = await pglite.query(
    "select count(*)::int from items where extensions.l2_distance(embedding, $1) < 0.5",
    [JSON.stringify(TARGET)],
  );
  expect([{ count: await close.count() }]).toEqual(rows);

  const sent: string[] = [];
  const observed = generated.module.connect(pglite, {
    onQuery: ({ sql }: Untyped) => sent.push(sql),
  });
  const first = await observed.items.orderBy(nearest).first();
  expect([first]).toEqual(await db.items.orderBy(nearest).limit(1).all());
  const plan = await pglite.transaction(async (tx) => {
    await tx.exec("set local search_path = public, extensions");
    return await tx.query(`explain ${sent.at(-1)}`, [JSON.stringify(TARGET)]);
  });
  expect(JSON.stringify(plan.rows)).toContain("using items_l2");
  expect(JSON.stringify(plan.rows)).not.toContain("Sort");
});

it("pages through every row, though the index gives only the nearest", async () => {
  for (const order of [
    nearest,
    (i: Untyped) => i.embedding.innerProduct(TARGET).desc(),
  ]) {
    const sorted = db.items.orderBy(order);
    const rows = [];
    for await (const batch of sorted.batches(25)) rows.push(...batch);
    expect(new Set(rows.map(({ id }) => id)).size).toBe(ROWS);
    expect(await sorted.page({ page: 4, size: 25 })).toMatchObject({
      rows: rows.slice(75, 100),
      total: ROWS,
    });
    const { next } = await sorted.paginate({ size: 60 });
    expect((await sorted.paginate({ size: 60, after: next })).rows).toEqual(
      rows.slice(60),
    );
  }
});

it("writes, reads and filters arrays of numbers", async () => {
  const values = {
    embedding: [1.5, -2, 1e-7],
    half: [0.5, 65504],
    plain: "[1,2,3]",
    parts: [[1, 2], null, [3, 4]],
  };
  const row = await db.items.create(values);
  expect(row).toMatchObject(values);
  for (const query of [
    db.items.embeddingEq(values.embedding),
    db.items.embeddingIn([values.embedding, [9, 9, 9]]),
    db.items.filter({ half: values.half, parts: values.parts }),
    db.items.filter({ embedding: { in: [values.embedding] } }),
    db.items.where((i: Untyped) => i.parts.has([3, 4])),
    db.items.where((i: Untyped) => i.plain.l2Distance([1, 2, 3]).eq(0)),
    db.items.where((i: Untyped) => i.plain.l1Distance("[1,2,4]").eq(1)),
    db.items.where((i: Untyped) => i.embedding.l1Distance(i.plain).gt(0)),
  ])
    expect(await query.pluck("id")).toEqual([row.id]);
  await db.items.updateMany([{ id: row.id, embedding: [4, 5, 6] }]);
  await db.items.upsert({ id: row.id, embedding: [7, 8, 9] });
  await db.items.save({ ...(await db.items.get(row.id)), half: [1, 2] });
  expect(await db.items.get(row.id)).toMatchObject({
    embedding: [7, 8, 9],
    half: [1, 2],
  });
  await db.items.idEq(row.id).hardDelete();
  expect(await db.$verify()).toEqual([]);
});

it("refuses a vector that its column cannot hold, and names the column", async () => {
  await expect(db.items.create({ embedding: [1, 2] })).rejects.toThrow(
    "items.embedding takes a vector of 3 dimensions, not 2.",
  );
  const { embedding, half } = db.items.fields;
  for (const attempt of [
    () => embedding.cosineDistance([1, 2, 3, 4]),
    () => embedding.eq([1, NaN, 3]),
    () => embedding.eq([1, 1e39, 3]),
    () => embedding.eq(new Array(3)),
    () => embedding.eq("[1,2,3]"),
    () => half.l2Distance([1, 70_000]),
    () => db.items.filter({ embedding: ["1", 2, 3] }),
  ])
    expect(attempt).toThrow(InvalidInputError);
});

it("has numbers in Zod, JSON, factories and typed SQL", async () => {
  const { insert, filter, json, row } = (await load("zod")).schemas.items;
  const item = await db.items.get(2);
  expect(row.parse(item)).toEqual(item);
  for (const schema of [insert, json.insert, filter]) {
    const valid = { embedding: TARGET, parts: [[1, 2]] };
    expect(schema.parse(valid)).toEqual(valid);
    expect(schema.safeParse({ embedding: [1] }).success).toBe(false);
    expect(schema.safeParse({ ...valid, half: [1, 1e5] }).success).toBe(false);
  }
  expect(z.toJSONSchema(json.insert, { io: "input" })).toMatchObject({
    properties: { embedding: { type: "array", minItems: 3, maxItems: 3 } },
  });

  const { toJson, fromJson } = (await load("json")).json.items;
  const withParts = { ...item, parts: [[1, 2]] };
  expect(toJson(withParts)).toEqual(withParts);
  expect(fromJson(toJson(withParts))).toEqual(withParts);

  const [best] = await db.$queries.nearest({ target: item.embedding });
  expect(best).toMatchObject({ id: 2, embedding: item.embedding });
  expect(best.twice[0]).toBeCloseTo(item.embedding[0] * 2);

  const factories = (await load("factories")).createFactories(db);
  const made = await factories.items.create();
  expect(made.embedding).toHaveLength(3);
  await db.items.idEq(made.id).hardDelete();
});

it("declares the fields of both forms", () => {
  const source = readFileSync(join(generated.folder, "db/items.ts"), "utf8");
  expect(source).toContain("embedding: qs.VectorField<number[]>;");
  expect(source).toContain('plain: qs.VectorField<string | null, "Plain">;');
});
