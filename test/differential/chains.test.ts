import fc from "fast-check";
import { beforeAll, describe, expect, it } from "vitest";
import { createDatabase, DIALECTS } from "../support/databases.js";
import { fuzzing } from "../support/fuzz.js";
import { generateModule, type Untyped } from "../support/generated.js";
import { applyChain, chains } from "./chains.js";
import { expectedRows } from "./model.js";
import { scriptOf } from "./world.js";

const queries = fc.oneof(
  ...(["teams", "tasks", "labels"] as const).map((table) =>
    fc.tuple(fc.constant(table), chains(table, 2)),
  ),
);

describe.each(DIALECTS)(
  "random queries on %s agree with a model",
  (dialect) => {
    const nullsAreLargest = dialect === "postgres";
    // One client for all, so that two shapes that shared a cached plan would show.
    let db: Untyped;
    beforeAll(async () => {
      const database = await createDatabase(dialect, scriptOf(dialect));
      const { module, remove } = await generateModule({ db: database.url });
      db = module.connect(database.url);
      return async () => {
        await db.$close();
        await database.drop();
        remove();
      };
    });

    it("in their rows, counts and ends", async () => {
      let filled = 0;
      const settings = fuzzing(600);
      await fc.assert(
        fc.asyncProperty(queries, async ([table, chain]) => {
          const query = applyChain(chain, db[table]);
          const expected = expectedRows(table, chain, nullsAreLargest);
          filled += Number(expected.length > 0);
          expect(await query.all()).toEqual(expected);
          expect(await query.count()).toBe(expected.length);
          expect(await query.exists()).toBe(expected.length > 0);
          expect(await query.first()).toEqual(expected[0] ?? null);
          expect(await query.last()).toEqual(expected.at(-1) ?? null);
        }),
        settings,
      );
      expect(filled).toBeGreaterThan(settings.numRuns / 5);
    });

    it("in their pages, forwards and backwards", async () => {
      await fc.assert(
        fc.asyncProperty(
          queries,
          fc.integer({ min: 1, max: 6 }),
          async ([table, sliced], size) => {
            const chain = { ...sliced, limit: undefined, offset: undefined };
            const query = applyChain(chain, db[table]);
            const expected = expectedRows(table, chain, nullsAreLargest);
            const pageAt = (index: number) =>
              expected.slice(index * size, (index + 1) * size);
            expect(await query.page({ page: 2, size })).toMatchObject({
              rows: pageAt(1),
              total: expected.length,
            });

            const last = Math.max(0, Math.ceil(expected.length / size) - 1);
            let page: Untyped = {};
            for (let index = 0; index <= last * 2; index++) {
              page = await query.paginate(
                index > last
                  ? { size, before: page.previous }
                  : { size, after: page.next },
              );
              const at = index > last ? last * 2 - index : index;
              expect([
                page.rows,
                page.previous === null,
                page.next === null,
              ]).toEqual([pageAt(at), at === 0, at === last]);
            }
          },
        ),
        fuzzing(200),
      );
    });

    it("in the rows that they update", async () => {
      await fc.assert(
        fc.asyncProperty(queries, async ([table, chain]) => {
          const tx = await db.$begin();
          try {
            const expected = expectedRows(table, chain, nullsAreLargest).map(
              ({ id }) => id as number,
            );
            expect(
              await applyChain(chain, tx[table])
                .allRows()
                .update({ s: "changed" }),
            ).toBe(expected.length);
            const everything =
              table === "tasks" ? tx.tasks.withDeleted() : tx[table];
            expect(
              new Set(await everything.sEq("changed").pluck("id")),
            ).toEqual(new Set(expected));
          } finally {
            await tx.$rollback();
          }
        }),
        fuzzing(200),
      );
    });
  },
);
