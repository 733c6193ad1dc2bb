/** `ancestors` and `descendants`, on every dialect. */
import { beforeAll, describe, expect, it } from "vitest";
import {
  createDatabase,
  DIALECTS,
  ON_MYSQL_57,
  type TestDatabase,
} from "../support/databases.js";
import { generateModule, type Untyped } from "../support/generated.js";
import { needsMysql8 } from "../support/mysql57.js";
import { leaveOutOnSpanner, ON_SPANNER } from "../support/spanner.js";

const uuid = (n: number) => `00000000-0000-4000-8000-00000000000${n}`;

const LONG = ON_SPANNER ? 1 : 1500;

/**
 * Staff: 1 has 2 and 3, 2 has 4, 4 has 5, and 3 has 6, which is soft-deleted and has 7.
 * 10, 11 and 12 manage each other in a ring, with 13 and 14 below 12. 20 manages itself.
 */
const schema = (uuidType: string) => `
  create table staff (id int primary key, name varchar(9) not null, org int not null, level int,
    manager_id int, deleted_at timestamp null, foreign key (manager_id) references staff (id));
  insert into staff (id, name, org, manager_id) values
    (1, 'a', 1, null), (2, 'b', 1, 1), (3, 'c', 1, 1), (4, 'd', 2, 2), (5, 'e', 1, 4), (6, 'f', 1, 3), (7, 'g', 1, 6),
    (10, 'h', 1, null), (11, 'i', 1, 10), (12, 'j', 1, 11), (13, 'k', 1, 12), (14, 'l', 1, 13), (20, 'm', 1, null);
  update staff set manager_id = 12 where id = 10;
  update staff set manager_id = 20 where id = 20;
  update staff set deleted_at = '2024-01-01 00:00:00' where id = 6;
  create table folders (drive int not null, code varchar(20) not null, parent_code varchar(20), depth int not null,
    primary key (drive, code), constraint folders_parent_fk foreign key (drive, parent_code) references folders (drive, code));
  insert into folders values (1, 'r', null, 70), (1, 'a,b', 'r', 71), (1, 'a much longer code', 'a,b', 72), (2, 'r', null, 80), (2, 'z', 'r', 81);
  create table nodes (id ${uuidType} primary key, parent_id ${uuidType}, foreign key (parent_id) references nodes (id));
  insert into nodes values ('${uuid(1)}', null), ('${uuid(2)}', '${uuid(1)}'), ('${uuid(3)}', '${uuid(2)}');
  create table links (id int primary key, parent_id int, foreign key (parent_id) references links (id));
  create index links_parent on links (parent_id);
  insert into links values (0, null), ${Array.from({ length: LONG }, (_, at) => `(${at + 1}, ${at})`).join()};
  create table notes (id int primary key, staff_id int not null, foreign key (staff_id) references staff (id));
  insert into notes values (1, 2), (2, 5), (3, 13);`;

describe.each(DIALECTS)("trees on %s", (dialect) => {
  let database: TestDatabase;
  let db: Untyped;
  let folderParent: string;
  beforeAll(async () => {
    database = await createDatabase(
      dialect,
      schema(dialect === "postgres" ? "uuid" : "char(36)"),
    );
    const generated = await generateModule({ db: database.url });
    db = generated.module.connect(database.url);
    [folderParent] = Object.keys(
      generated.module.FolderQuerySet.describe().relations,
    ) as [string];
    return async () => {
      await db.$close();
      await database.drop();
      generated.remove();
    };
  });

  const test = (name: string, checks: () => Promise<unknown>) =>
    it(name, () => {
      leaveOutOnSpanner("Spanner lacks it");
      return needsMysql8(checks);
    });

  /** Each row as `id:depth`. */
  const found = async (query: Untyped): Promise<string> =>
    (await query.orderBy("depth").orderBy("id").all())
      .map(({ id, depth }: Untyped) => `${id}:${depth}`)
      .join(" ");
  const above = (id: number, options?: object) =>
    db.staff.idEq(id).ancestors("manager", options);
  const below = (id: number, options?: object) =>
    db.staff.idEq(id).descendants("manager", options);

  async function undone(work: (tx: Untyped) => Promise<void>): Promise<void> {
    const undo = new Error("undo");
    await db
      .$transaction(async (tx: Untyped) => {
        await work(tx);
        throw undo;
      })
      .catch((error: unknown) => {
        if (error !== undo) throw error;
      });
  }

  test("gives the rows of a recursive query written by hand", async () => {
    const rows = await below(1).select("id", "name", "depth").orderById().all();
    expect(rows).toEqual(
      await database.query(`
        with recursive t (id, name, depth) as (
          select id, name, 0 from staff where id = 1
          union all
          select s.id, s.name, t.depth + 1 from staff s join t on s.manager_id = t.id where s.deleted_at is null)
        select * from t where depth > 0 order by id`),
    );
    expect(await above(2).all()).toEqual([
      { ...(await db.staff.get(1)), depth: 1 },
    ]);
    expect(await found(above(5))).toBe("4:1 2:2 1:3");
    expect(await found(above(1))).toBe("");
  });

  test("takes a depth limit, the start, and either direction of the relation", async () => {
    expect(await found(below(1, { maxDepth: 2 }))).toBe("2:1 3:1 4:2");
    expect(await found(below(1, { maxDepth: 1 }))).toBe("2:1 3:1");
    expect(await found(below(1, { maxDepth: 0 }))).toBe("");
    expect(await found(above(4, { includeStart: true }))).toBe("4:0 2:1 1:2");
    expect(await found(db.staff.idEq(2).descendants("staffByManager"))).toBe(
      "4:1 5:2",
    );
  });

  test("ends on cycles, and leaves the start out of its own", async () => {
    expect(await found(above(14))).toBe("13:1 12:2 11:3 10:4");
    expect(await found(above(12))).toBe("11:1 10:2");
    expect(await found(below(10))).toBe("11:1 12:2 13:3 14:4");
    expect(await found(above(20))).toBe("");
    expect(await found(below(20))).toBe("");
  });

  test("gives each row once for several starts, at its least depth", async () => {
    expect(await found(db.staff.idIn([1, 2]).descendants("manager"))).toBe(
      "2:1 3:1 4:1 5:2",
    );
    const starts = db.staff.idLt(6).orderById("desc").limit(2);
    expect(await found(starts.ancestors("manager"))).toBe("2:1 4:1 1:2");
    const both = db.staff.idEq(3).union(db.staff.idEq(2));
    expect(await found(both.descendants("manager"))).toBe("4:1 5:2");
    expect(await found(above(4, { maxDepth: 1 }).descendants("manager"))).toBe(
      "4:1 5:2",
    );
  });

  test("stops at a soft-deleted row, unless those are asked for", async () => {
    expect(await found(above(7))).toBe("");
    expect(await found(above(7).withDeleted())).toBe("6:1 3:2 1:3");
    expect(
      await found(db.staff.withDeleted().idEq(3).descendants("manager")),
    ).toBe("6:1 7:2");
    expect(await found(below(1).onlyDeleted())).toBe("6:2");
  });

  test("stops at a row outside a scope", async () => {
    const { staff } = db.$scoped({ staff: (q: Untyped) => q.orgEq(1) });
    expect(await found(staff.idEq(1).descendants("manager"))).toBe("2:1 3:1");
    expect(await found(staff.idEq(5).ancestors("manager"))).toBe("");
    expect(await found(staff.idEq(4).ancestors("manager"))).toBe("");
    const subtree = db.$scoped({
      staff: (q: Untyped) =>
        q.where((s: Untyped) => s.id.in(below(1).select("id"))),
    });
    expect(await found(subtree.staff.idEq(5).ancestors("manager"))).toBe(
      "4:1 2:2",
    );
  });

  test("chains like any QuerySet", async () => {
    const tree = below(1);
    expect(await found(tree.orgEq(1))).toBe("2:1 3:1 5:3");
    expect(await found(tree.where((s: Untyped) => s.depth.gt(1)))).toBe(
      "4:2 5:3",
    );
    expect(await tree.count()).toBe(4);
    expect(await tree.orderById().pluck("depth")).toEqual([1, 1, 2, 3]);
    expect(await tree.select("name").first()).toEqual({ name: "b" });
    expect(await tree.omit("depth").get(4)).toEqual(await db.staff.get(4));
    expect(
      await tree.aggregate((s: Untyped) => ({ n: s.depth.max() })),
    ).toEqual({ n: 3 });
    expect(
      await tree
        .groupBy("depth")
        .orderBy("depth")
        .pluck((s: Untyped) => s.id.count()),
    ).toEqual([2, 1, 1]);
    expect(await tree.preloadNotes().preloadManager().get(5)).toMatchObject({
      depth: 3,
      notes: [{ id: 2 }],
      manager: { id: 4 },
    });
    expect(await found(tree.hasNotes())).toBe("2:1 5:3");
    expect(await found(above(4).union(below(4)))).toBe("2:1 5:1 1:2");
    expect(
      await db.notes
        .where((n: Untyped) => n.staffId.in(tree.select("id")))
        .orderById()
        .pluck("id"),
    ).toEqual([1, 2]);
    expect(
      await db.notes
        .join("by", tree, (n: Untyped) => n.by.id.eq(n.staffId))
        .orderById()
        .pluck((n: Untyped) => n.by.depth),
    ).toEqual([1, 3]);
  });

  test("pages and streams", async () => {
    const tree = below(1).orderBy("depth", "desc").select("id");
    const first = await tree.paginate({ size: 3 });
    const second = await tree.paginate({ size: 3, after: first.next });
    const ids = [5, 4, 3, 2].map((id) => ({ id }));
    expect([...first.rows, ...second.rows]).toEqual(ids);
    expect(await tree.page({ page: 2, size: 2 })).toMatchObject({
      rows: ids.slice(2),
      total: 4,
    });
    const streamed = [];
    for await (const row of tree.orderById("desc").stream()) streamed.push(row);
    expect(streamed).toEqual(ids);
  });

  test("updates, deletes and restores the rows that it finds", () =>
    undone(async (tx) => {
      const tree = tx.staff.idEq(2).descendants("manager");
      expect(await tree.update((s: Untyped) => ({ level: s.depth }))).toBe(2);
      expect(
        await tx.staff.levelIsNotNull().orderById().pluck("level"),
      ).toEqual([1, 2]);
      expect(await tree.orgEq(1).updateReturning({ level: 9 })).toEqual([
        await tx.staff.get(5),
      ]);
      expect(await tree.delete()).toBe(2);
      expect(await tree.count()).toBe(0);
      expect(await tree.restore()).toBe(2);
      const mine = tx.$scoped({ staff: (q: Untyped) => q.orgEq(1) });
      expect(
        await mine.staff.idEq(1).descendants("manager").update({ level: 5 }),
      ).toBe(2);
      expect(await tx.staff.idEq(13).descendants("manager").hardDelete()).toBe(
        1,
      );
      expect(await tx.staff.withDeleted().count()).toBe(12);
    }));

  test("follows composite, text and uuid keys, and keeps a column called depth", async () => {
    const root = db.folders.driveEq(1).codeEq("r");
    expect(
      await root.descendants(folderParent).orderBy("depth").pluck("depth"),
    ).toEqual([71, 72]);
    expect(
      await root
        .descendants(folderParent, { as: "level" })
        .select("code", "depth", "level")
        .orderBy("level")
        .all(),
    ).toEqual([
      { code: "a,b", depth: 71, level: 1 },
      { code: "a much longer code", depth: 72, level: 2 },
    ]);
    expect(await db.folders.codeEq("z").ancestors(folderParent).all()).toEqual([
      { drive: 2, code: "r", parentCode: null, depth: 80 },
    ]);
    expect(await found(db.nodes.idEq(uuid(3)).ancestors("parent"))).toBe(
      `${uuid(2)}:1 ${uuid(1)}:2`,
    );
  });

  test("goes beyond the server's limit on recursion", async () => {
    const all = db.links.idEq(0).descendants("parent");
    expect(await all.count()).toBe(LONG);
    expect(await db.links.idEq(LONG).ancestors("parent").get(0)).toMatchObject({
      depth: LONG,
    });
    let streamed = 0;
    for await (const { depth } of all.stream())
      streamed = Math.max(streamed, depth);
    expect(streamed).toBe(LONG);
  });

  it.skipIf(ON_MYSQL_57)(
    "starts from a row of an outer query, or says that it cannot",
    async () => {
      leaveOutOnSpanner("Spanner lacks it");
      const sizes = db.staff
        .idIn([1, 2])
        .orderById()
        .pluck((s: Untyped) =>
          db.staff
            .where((start: Untyped) => start.id.eq(s.id))
            .descendants("manager")
            .scalar((each: Untyped) => each.id.count()),
        );
      if (dialect === "mysql")
        await expect(sizes).rejects.toMatchObject({ name: "UnsupportedError" });
      else expect(await sizes).toEqual([4, 2]);
    },
  );

  it("refuses what has no meaning", () => {
    expect(() => db.staff.ancestors("notes")).toThrow("at most one parent");
    expect(() => db.staff.ancestors("boss")).toThrow("has no relation");
    expect(() => above(1, { maxDepth: -1 })).toThrow("maxDepth takes");
    expect(() => above(1, { as: "name" })).toThrow("already have a property");
    expect(() => db.staff.groupBy("org").ancestors("manager")).toThrow(
      "ancestors cannot follow groupBy",
    );
  });
});
