/** A call that was made before takes a shortcut, and must do the same as one that was not. */
import { DEFAULT, InvalidInputError } from "qsgen/runtime";
import { describe, expect, it } from "vitest";
import { TARGETS } from "../support/blog.js";
import type { Untyped } from "../support/generated.js";
import { useSchema } from "../support/schema.js";

const LONG_AGO = new Date("2001-01-01T00:00:00Z");

describe.each(TARGETS.filter(({ dialect }) => dialect !== "spanner"))(
  "repeated calls on $name",
  (target) => {
    const time = target.dialect === "mysql" ? "datetime(3)" : "timestamp(3)";
    const suite = useSchema(target, {
      schema: `create table items (
          updated_at ${time} not null, id int primary key, a int default 5, b int, code varchar(9) unique,
          created_at ${time} not null, deleted_at ${time} null);
        create table drafts (id int primary key, body varchar(9), version int not null)`,
      reset: "delete from items; delete from drafts",
      config: { conventions: { version: "version" } },
    });
    const stored = () => suite.lines("select id, a, b from items order by id");

    async function withItems(options?: object): Promise<Untyped> {
      const db = suite.connect(options);
      for (const id of [1, 2, 3]) await db.items.create({ id, code: `c${id}` });
      return db;
    }

    it("store each value in its own column, whatever their order", async () => {
      const { items } = suite.connect();
      for (const id of [1, 2]) await items.create({ b: id + 20, id, a: 10 });
      for (const id of [3, 4]) await items.create({ a: id + 10, b: 20, id });
      for (const id of [5, 6]) await items.create({ a: null, id });
      for (const id of [7, 8]) await items.create({ a: undefined, id });
      for (const id of [5, 6]) await items.idEq(id).update({ b: id, a: 0 });
      for (const id of [7, 8]) await items.idEq(id).update({ a: id, b: null });
      expect(await stored()).toEqual([
        ...["1 10 21", "2 10 22", "3 13 20", "4 14 20"],
        ...["5 0 5", "6 0 6", "7 7 null", "8 8 null"],
      ]);
    });

    it("set the automatic times, unless they are given", async () => {
      const { items } = suite.connect();
      const start = Date.now();
      for (const id of [1, 2, 3, 4])
        await items.create({ id, updatedAt: LONG_AGO });
      for (const id of [1, 2]) await items.idEq(id).update({ a: 1 });
      for (const id of [3, 4])
        await items.idEq(id).update({ a: 1, updatedAt: new Date(id * 1e9) });
      const rows = await items.orderById().all();
      const isNow = (date: Date) => date.getTime() >= start;
      expect(rows.map((row: Untyped) => isNow(row.createdAt))).not.toContain(
        false,
      );
      expect(
        rows.map(({ updatedAt }: Untyped) => isNow(updatedAt) || +updatedAt),
      ).toEqual([true, true, 3e9, 4e9]);
    });

    it("store the time of a Date that prints itself in its own way", async () => {
      class Local extends Date {
        override toISOString = () => "tomorrow";
        override toJSON = () => "tomorrow";
      }
      const { items } = suite.connect();
      for (const id of [1, 2]) {
        await items.create({ id, createdAt: new Local(LONG_AGO) });
        await items.idEq(id).update({ updatedAt: new Local(LONG_AGO) });
        expect(await items.get(id)).toMatchObject({
          createdAt: LONG_AGO,
          updatedAt: LONG_AGO,
        });
      }
    });

    it("read a getter once", async () => {
      const { items } = suite.connect();
      let reads = 0;
      const counting = (more: object) => ({
        get a() {
          return ++reads;
        },
        ...more,
      });
      await items.create(counting({ id: 1 }));
      await items.create(counting({ id: 2, b: undefined }));
      await items.idEq(1).update(counting({ b: undefined }));
      expect(await stored()).toEqual(["1 3 null", "2 2 null"]);
    });

    it("check their values", async () => {
      const { items } = await withItems();
      await items.idEq(1).update({ a: 1 });
      await items.get(1);
      await items.getByCode("c1");
      for (const call of [
        () => items.create({ id: 4, code: 4 }),
        () => items.idEq(1).update({ a: "2" }),
        () => items.idEq(1).update({ a: 0.5 }),
        () => items.find("1"),
        () => items.find(null),
        () => items.findByCode(1),
      ])
        await expect(call()).rejects.toBeInstanceOf(InvalidInputError);
      expect(await items.find(1.5)).toBeNull();
      expect(await items.idEq(1.5).update({ a: 2 })).toBe(0);
      expect(await stored()).toEqual(["1 1 null", "2 5 null", "3 5 null"]);
    });

    it("take an expression, DEFAULT or undefined where there was a value", async () => {
      const { items } = await withItems();
      for (const id of [1, 2, 3]) await items.idEq(id).update({ a: 1, b: 1 });
      await items.idEq(1).update({ a: items.fields.id.add(8), b: 2 });
      await items.idEq(2).update({ a: DEFAULT, b: 2 });
      await items.idEq(3).update({ a: undefined, b: 2 });
      expect(await stored()).toEqual(["1 9 2", "2 5 2", "3 1 2"]);
    });

    it("honour what is chained this time", async () => {
      const { items } = await withItems();
      await items.idEq(2).delete();
      for (const a of [1, 2]) {
        const found = [];
        const counts = [];
        for (const query of [
          items,
          items.withDeleted(),
          items.onlyDeleted(),
          items.withDeleted().codeEq("c1"),
          items.withDeleted().limit(0),
        ]) {
          found.push((await query.find(2))?.id);
          counts.push(await query.idEq(2).update({ a }));
        }
        expect(found).toEqual([undefined, 2, 2, undefined, undefined]);
        expect(counts).toEqual([0, 1, 1, 0, 0]);
        expect(await items.get(1)).toHaveProperty("id");
        expect(await items.select("code").get(1)).toEqual({ code: "c1" });
      }
      expect(await items.idEq(1).update({ b: 1 })).toBe(1);
      expect(await items.idNe(1).update({ b: 3 })).toBe(1);
      expect(await items.bEq(1).update({ b: 2 })).toBe(1);
      await expect(
        items.aEq(0).create({ id: 4, code: "c4" }),
      ).rejects.toBeInstanceOf(InvalidInputError);
      expect(await stored()).toEqual(["1 5 2", "2 2 null", "3 5 3"]);
    });

    it("stay within a scope, and within a transaction", async () => {
      const db = await withItems();
      await db.items.get(1);
      await db.items.idEq(1).update({ b: 1 });
      const scoped = db.$scoped({ items: (items: Untyped) => items.idEq(3) });
      expect(await scoped.items.find(1)).toBeNull();
      expect(await scoped.items.idEq(1).update({ b: 2 })).toBe(0);
      await expect(scoped.items.create({ id: 4, code: "c4" })).rejects.toThrow(
        /scope/,
      );
      const undone = db.$transaction(async ({ items }: Untyped) => {
        await items.create({ id: 5, code: "c5" });
        await items.idEq(5).update({ b: 7 });
        throw new Error(`b is ${(await items.get(5)).b}`);
      });
      await expect(undone).rejects.toThrow("b is 7");
      expect(await stored()).toEqual(["1 5 1", "2 5 null", "3 5 null"]);
    });

    it("run their hooks", async () => {
      const { items } = await withItems({
        hooks: {
          items: {
            beforeCreate: (row: Untyped) => ({ ...row, a: row.id }),
            beforeUpdate: (changes: Untyped) => ({ b: -changes.b }),
          },
        },
      });
      for (const id of [1, 2]) await items.idEq(id).update({ b: id });
      expect(await stored()).toEqual(["1 1 -1", "2 2 -2", "3 3 null"]);
    });

    it("count versions", async () => {
      const { drafts } = suite.connect();
      for (const id of [1, 2]) await drafts.create({ id });
      for (const body of ["a", "b"]) await drafts.idEq(2).update({ body });
      expect(await suite.lines("select * from drafts order by id")).toEqual([
        "1 null 1",
        "2 b 3",
      ]);
    });
  },
);
