/** The types of derived clients, `$execute` and the test helpers. This file is compiled and never run. */
import { withRollback } from "qsgen/runtime/testing";
import { expectTypeOf } from "vitest";
import { connect, type Db, sql, type Tx } from "../golden/blog/index.js";

interface Claims {
  sub: string;
}
declare const claims: Claims;
declare const tx: Tx;
declare const maybe: string | undefined;

const db = connect("postgres://localhost/blog", {
  ambient: true,
  password: async ({ host, port }) => `${host}:${port}`,
});

expectTypeOf(
  db.$withSettings({ role: "member", "a.claims": claims }),
).toEqualTypeOf<Db>();
expectTypeOf(tx.$withSettings({ "a.org": 7 })).toExtend<Tx>();
expectTypeOf(db).toExtend<AsyncDisposable>();
expectTypeOf(db.$outsideTransaction(() => db.tags.count())).toEqualTypeOf<
  Promise<number>
>();
expectTypeOf(withRollback(db, (test) => test.tags.pluck("name"))).toEqualTypeOf<
  Promise<string[]>
>();
expectTypeOf(
  await db.$execute<{ id: number }>(sql`select 1 as id`),
).toEqualTypeOf<{ rows: { id: number }[]; count: number }>();

// @ts-expect-error a setting that may be undefined
db.$withSettings({ "a.org": maybe });
// @ts-expect-error a role that may be undefined
db.$withSettings({ role: maybe });
// @ts-expect-error a role that is no name
db.$withSettings({ role: 7 });
// @ts-expect-error a string, whose values would not be bound
void db.$execute("select 1");
// @ts-expect-error a fixed password
connect("postgres://localhost/blog", { password: "secret" });
