import assert from "node:assert/strict";
import type { Untyped } from "../../support/generated.js";
import { type Check, collect, type Profile } from "./check.js";
import { samplesOf } from "./schema.js";

/** Within a column's hundred, the rows that qsgen writes start here. */
const OWN = 50;

/** Bun and workerd tell a `Buffer` from a `Uint8Array` less strictly than Node. */
function assertSame(actual: unknown, expected: unknown): void {
  assert.deepEqual(actual, expected);
  assert.equal(Buffer.isBuffer(actual), Buffer.isBuffer(expected));
}

export function valueChecks({
  dialect,
  lacks = [],
  refusesValue,
}: Profile): Check[] {
  const byType = samplesOf(dialect).map(
    ({ sql, column, firstId, values, only }): Check => ({
      name: `values: ${sql || "no type"}`,
      async run(db, { module }) {
        const { samples } = db;
        const read = async (id: number): Promise<unknown> =>
          (await samples.idEq(id).pluck(column))[0];
        const own = samples.idGte(firstId + OWN).idLt(firstId + 100);
        const kept: Untyped[] = [];
        await own.delete();
        for (const [index, [, value]] of values.entries()) {
          const id = firstId + OWN + index;
          const write = () => samples.create({ id, [column]: value });
          if (refusesValue?.(value, sql)) {
            await assert.rejects(write, module.QsgenError);
            assert.equal(await samples.idEq(id).count(), 0);
            await assert.rejects(read(firstId + index), module.QsgenError);
            continue;
          }
          assertSame(await read(firstId + index), value);
          assertSame((await write())[column], value);
          assertSame(await read(id), value);
          kept.push({ id, [column]: value });
          if (only === "stored") continue;
          // The database itself says that what was bound equals the literal.
          const twins = samples.filter({ id: { in: [firstId + index, id] } });
          const count = (query: Untyped) => query.count();
          assert.equal(await count(twins[`${column}Eq`](value)), 2);
          assert.equal(await count(twins[`${column}In`]([value, value])), 2);
        }
        const selected = own.orderById().select("id", column);
        assert.deepEqual(await selected.all(), kept);
        if (!lacks.includes("cursors"))
          assert.deepEqual(
            await collect(selected.stream({ chunkSize: 2 })),
            kept,
          );
        for (const { id } of kept.slice(0, 1)) {
          await samples.idEq(id).update({ [column]: null });
          assert.equal(await read(id), null);
        }
      },
    }),
  );
  return [
    ...byType,
    {
      name: "values: are named and typed through kysely",
      async run(db) {
        assert.deepEqual(
          await db.$kysely
            .selectFrom("notes")
            .select(["id", "owner_id", "title as Long_Title"])
            .where("title", "=", "first")
            .execute(),
          [{ id: 1, owner_id: 1, Long_Title: "first" }],
        );
      },
    },
    {
      name: "values: are compared without case, beyond ASCII where there are functions",
      async run(db) {
        await db.owners.create({ id: 3, name: "Émile" });
        const find = (pattern: string) =>
          db.owners.nameIlike(pattern).pluck("id");
        assert.deepEqual(await find("ÉM%"), [3]);
        assert.deepEqual(
          await find("éM%"),
          lacks.includes("functions") ? [] : [3],
        );
      },
    },
    {
      name: "values: may be many in a list",
      async run(db) {
        const ids = Array.from({ length: 70_000 }, (_, index) => index + 2);
        assert.deepEqual(await db.owners.idIn(ids).pluck("name"), ["Bo"]);
      },
    },
  ];
}
