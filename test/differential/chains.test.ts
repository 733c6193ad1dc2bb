import fc from "fast-check";
import { countAll, grouping } from "qsgen/runtime";
import { describe, expect, it } from "vitest";
import { TARGETS } from "../support/blog.js";
import { ON_SPANNER } from "../support/databases.js";
import type { Untyped } from "../support/generated.js";
import { useSchema } from "../support/schema.js";
import { underBothSettings } from "../support/unfriendly.js";
import { mayNeedMysql8 } from "../support/mysql57.js";
import { applyChain, type Chain, chains, usesWindow } from "./chains.js";
import { expectedRows } from "./model.js";
import { lackOf } from "./spanner-lacks.js";
import { INTEGERS, ROWS, scriptOf } from "./world.js";

const queries = fc.oneof(
  ...(["teams", "tasks", "labels"] as const).map((table) =>
    fc.tuple(fc.constant(table), chains(table, 2)),
  ),
);

/** The emulator takes many times as long for a statement. */
const SHARE = ON_SPANNER ? 1 / 10 : 1;

/** Runs a chain's checks, which may end in the error for a feature that the chain needs and the server lacks. */
async function unlessLacking(
  chain: Chain,
  checks: () => Promise<void>,
): Promise<void> {
  try {
    await mayNeedMysql8(checks);
  } catch (error) {
    if (lackOf(error) !== "window functions" || !usesWindow(chain)) throw error;
  }
}

describe.each(TARGETS)(
  "random queries on $name agree with a model",
  (target) => {
    const nullsAreLargest = target.dialect === "postgres";
    // One client for all, so that two shapes that shared a cached plan would show.
    const suite = useSchema(target, {
      schema: scriptOf(target.dialect),
      config: INTEGERS,
    });

    underBothSettings(target, suite, (settings) => {
      it("in their rows, counts and ends", async () => {
        let filled = 0;
        const runs = settings.fuzzing(600 * SHARE);
        await fc.assert(
          fc.asyncProperty(queries, async ([table, chain]) => {
            const query = applyChain(chain, settings.db[table]);
            const expected = expectedRows(table, chain, nullsAreLargest);
            filled += Number(expected.length > 0);
            await unlessLacking(chain, async () => {
              expect(await query.all()).toEqual(expected);
              expect(await query.count()).toBe(expected.length);
              expect(await query.exists()).toBe(expected.length > 0);
              expect(await query.first()).toEqual(expected[0] ?? null);
              expect(await query.last()).toEqual(expected.at(-1) ?? null);
            });
          }),
          runs,
        );
        expect(filled).toBeGreaterThan(runs.numRuns / 5);
      });

      it("in their pages, forwards and backwards", async () => {
        await fc.assert(
          fc.asyncProperty(
            queries,
            fc.integer({ min: 1, max: 6 }),
            async ([table, sliced], size) => {
              const chain = { ...sliced, limit: undefined, offset: undefined };
              const query = applyChain(chain, settings.db[table]);
              const expected = expectedRows(table, chain, nullsAreLargest);
              const pageAt = (index: number) =>
                expected.slice(index * size, (index + 1) * size);
              await unlessLacking(chain, async () => {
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
              });
            },
          ),
          settings.fuzzing(200 * SHARE),
        );
      });

      it("in their rollups", async () => {
        const keys = fc.constantFrom("n", "s", "f", "d");
        await fc.assert(
          fc.asyncProperty(
            chains("tasks", 1, true),
            keys,
            async (chain, key) => {
              const rows = expectedRows("tasks", chain, nullsAreLargest).map(
                ({ id }) => ROWS.tasks.find((row) => row.id === id)!,
              );
              const summary = (value: unknown, group: typeof rows) => ({
                value,
                isTotal: group === rows,
                ids: group.map(({ id }) => id),
                flagged: group.filter(({ f }) => f).length,
              });
              const groups = [...new Set(rows.map((row) => row[key]))].map(
                (value) =>
                  summary(
                    value,
                    rows.filter((row) => row[key] === value),
                  ),
              );
              const found = await applyChain(chain, settings.db.tasks, false)
                .select((task: Untyped) => ({
                  value: task[key],
                  isTotal: grouping(task[key]),
                  // The emulator cannot sort within an aggregate.
                  ids: task.id.arrayAgg(ON_SPANNER ? {} : { orderBy: task.id }),
                  flagged: countAll().filter(task.f),
                }))
                .rollup("value")
                .all();
              if (ON_SPANNER)
                for (const { ids } of found)
                  ids.sort((a: number, b: number) => a - b);
              expect(new Set(found)).toEqual(
                new Set([...groups, summary(null, rows)]),
              );
            },
          ),
          settings.fuzzing(40 * SHARE),
        );
      });

      it("in the rows that they update", async () => {
        await fc.assert(
          fc.asyncProperty(queries, async ([table, chain]) => {
            const tx = await settings.db.$begin();
            try {
              if (chain.by?.[1] === "distinctOn") {
                await expect(
                  applyChain(chain, tx[table]).update({ s: "changed" }),
                ).rejects.toThrow("distinctOn");
                return;
              }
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
          settings.fuzzing(200 * SHARE),
        );
      });
    });
  },
);
