/** `$scoped`, case by case. test/differential runs random chains through it. */
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { bindDelete } from "../../runtime/compiler/update-delete.js";
import { createRenderer } from "../../runtime/compiler/select.js";
import {
  DEFAULT,
  InvalidInputError,
  not,
  NotFoundError,
  or,
  ScopeError,
  sql,
  UniqueViolationError,
  ValueError,
} from "../../runtime/index.js";
import { stateOf } from "../../runtime/query/state.js";
import { createDatabase, DIALECTS } from "../support/databases.js";
import type { Untyped } from "../support/generated.js";
import { needsMysql8 } from "../support/mysql57.js";
import { leaveOutOnSpanner } from "../support/spanner.js";
import { scopesOf, useTwoOrgs } from "./two-orgs.js";

const idsOf = (query: Untyped): Promise<number[]> =>
  query.orderBy("id").pluck("id");
const ids = (rows: Untyped[]): number[] => rows.map(({ id }) => id);

const NOTE = { id: 75, orgId: 7, folderId: 70, slug: "new" };

describe.each(DIALECTS)("$scoped on %s", (dialect) => {
  const world = useTwoOrgs(dialect);
  const { refuses, sent } = world;

  describe("reads", () => {
    it("leaves out other rows, whatever the conditions say", async () => {
      const { mine } = world;
      const anything = (n: Untyped) => or(n.id.gt(0), not(n.orgId.eq(7)));
      expect(await idsOf(mine.notes.where(anything))).toEqual([70, 71, 72]);
      expect(await mine.notes.where(sql`1 = 0 or 1 = 1`).count()).toBe(3);
      expect(await mine.notes.filter({ orgId: 8 }).count()).toBe(0);
      expect(await mine.notes.onlyDeleted().count()).toBe(0);
      expect(await mine.notes.find(80)).toBeNull();
      expect(await idsOf(mine.slugs)).toEqual([70, 71, 72]);
      expect(await mine.logs.pluck("place")).toEqual([70]);
    });

    it("filters preloads, counts, joins and links", async () => {
      const { db, mine } = world;
      const folder = await mine.folders
        .preloadNotes(() => db.notes)
        .withNotesCount()
        .preloadTags()
        .get(70);
      expect([ids(folder.notes), folder.notesCount, folder.tags]).toEqual([
        [70, 71],
        2,
        [],
      ]);
      expect(ids((await mine.notes.preloadTags().get(70)).tags)).toEqual([70]);
      expect(
        await mine.notes
          .leftJoinFolder()
          .orderById()
          .pluck((n: Untyped) => n.folder.id),
      ).toEqual([70, 70, null]);
      await needsMysql8(async () => {
        const last = mine.folders.preloadNotes((notes: Untyped) =>
          notes.orderById("desc").limit(1),
        );
        expect(ids((await last.load({ id: 70 })).notes)).toEqual([71]);
      });
    });

    it("applies the scopes of both clients to a subquery", async () => {
      const { db, mine } = world;
      const theirs = db.$scoped(scopesOf(8));
      expect(
        await idsOf(
          mine.comments.where((c: Untyped) =>
            c.noteId.in(db.notes.select("id")),
          ),
        ),
      ).toEqual([70, 71]);
      expect(await idsOf(mine.notes.union(theirs.notes))).toEqual([70, 71, 72]);
      const both = mine.notes.select("id").union(db.notes.select("id"));
      expect(
        await idsOf(db.notes.where((n: Untyped) => n.id.in(both))),
      ).toEqual([70, 71, 72]);
      expect(await db.notes.union(mine.notes).count()).toBe(5);
    });

    it("gives an owner outside the scope no related rows", async () => {
      const { mine } = world;
      expect(await mine.notes.commentsOf({ id: 80 }).count()).toBe(0);
      expect(await mine.notes.tagsOf({ id: 80 }).count()).toBe(0);
      const before = await world.contents();
      await mine.notes.tagsOf({ id: 80 }).set([]);
      await mine.notes.commentsOf({ id: 80 }).clear();
      expect(await world.contents()).toEqual(before);
    });

    it("throws for a hidden parent only if its type is not nullable", async () => {
      const { mine } = world;
      await expect(mine.notes.preloadFolder().all()).rejects.toThrow(
        ScopeError,
      );
      expect(await mine.notes.hasFolder().preloadFolder().all()).toHaveLength(
        2,
      );
      const named = mine.notes.preloadFolder((f: Untyped) => f.nameNe(""));
      expect((await named.get(72)).folder).toBeNull();
      expect((await mine.comments.preloadNote().get(80)).note).toBeNull();
    });

    it("binds the tenant, and keeps another's cursor within the scope", async () => {
      const { db, mine } = world;
      const theirs = db.$scoped(scopesOf(8));
      expect(theirs.notes.toSQL().sql).toBe(mine.notes.toSQL().sql);
      const { next } = await theirs.notes
        .orderById("desc")
        .paginate({ size: 1 });
      const page = await mine.notes
        .orderById("desc")
        .paginate({ size: 9, after: next });
      expect(ids(page.rows)).toEqual([72, 71, 70]);
      expect(await db.notes.count()).toBe(5);
    });

    it("holds on a replica, and in another schema", async () => {
      const { database, module } = world;
      const db = module.connect(database.url, { replicas: [database.url] });
      onTestFinished(() => db.$close());
      const mine = db.$scoped({
        notes: (n: Untyped) => n.hasFolder((f: Untyped) => f.orgIdEq(7)),
      });
      expect(await idsOf(mine.notes)).toEqual([70, 71, 81]);
      if (dialect === "sqlite") return;
      leaveOutOnSpanner("its SQL has no Spanner spelling");
      const other =
        dialect === "mysql" ? await createDatabase(dialect) : undefined;
      onTestFinished(() => other?.drop());
      const name = other?.name ?? "other";
      await database.run(`create schema if not exists ${name};
        create table ${name}.notes as select * from notes;
        create table ${name}.folders as select id, 15 - org_id as org_id from folders`);
      expect(await idsOf(mine.$withSchema(name).notes)).toEqual([72, 80]);
    });

    if (dialect === "sqlite")
      it("quotes no stored value in an error", async () => {
        await world.database.run(
          "update notes set due = 'secret' where id = 80",
        );
        const dated = world.db.$scoped({
          notes: (n: Untyped) => n.dueLt("2024-01-01").orgIdEq(7),
        });
        const error = await dated.notes.all().catch((each: unknown) => each);
        expect(error).toBeInstanceOf(ValueError);
        expect([error.message, error.cause]).toEqual([
          "notes.due cannot be read.",
          undefined,
        ]);
      });
  });

  describe("scopes", () => {
    it("add up, and a later one cannot widen an earlier one", async () => {
      const { db, mine } = world;
      expect(
        await idsOf(
          mine.$scoped({ notes: (n: Untyped) => n.bodyEq("x") }).notes,
        ),
      ).toEqual([70, 72]);
      expect(
        await mine.$scoped({ notes: (n: Untyped) => n }).notes.count(),
      ).toBe(3);
      const empty = db.$scoped({ folders: (f: Untyped) => f.hasNoNotes() });
      expect(
        await idsOf(
          empty.$scoped({ notes: (n: Untyped) => n.idIn([]) }).folders,
        ),
      ).toEqual([71]);
    });

    const ofUser = (userId: number) =>
      world.db.$scoped({
        orgs: (o: Untyped) => o.hasMembers((m: Untyped) => m.userIdEq(userId)),
        members: (m: Untyped) => m.hasOrg(),
        notes: (n: Untyped) => n.hasOrg(),
      });

    it("may refer to each other", async () => {
      const mine = ofUser(1);
      expect(await idsOf(mine.notes)).toEqual([70, 71, 72]);
      expect(await mine.members.pluck("userId")).toEqual([1]);
      await mine.notes.upsert([NOTE, { ...NOTE, id: 70, slug: "changed" }]);
      expect(await mine.notes.orderById().pluck("slug")).toEqual([
        "changed",
        "n71",
        "n72",
        "new",
      ]);
      await refuses(() => mine.notes.upsert({ ...NOTE, id: 80, slug: "z" }));
    });

    it("cannot be entered by a write that grants the membership", async () => {
      const { members } = ofUser(1);
      await refuses(() => members.create({ orgId: 8, userId: 1 }));
      // The column is part of the primary key.
      leaveOutOnSpanner("Spanner lacks it");
      await refuses(() =>
        members.userIdEq(1).update((m: Untyped) => ({ orgId: m.orgId.add(1) })),
      );
    });

    it("are refused unless they only filter their own table", () => {
      const { db } = world;
      const wrong: ((notes: Untyped) => unknown)[] = [
        (n) => n.orgIdEq(undefined),
        (n) => n.filter({ orgId: undefined }),
        (n) => n.orderById(),
        (n) => n.limit(1),
        (n) => n.select("id"),
        (n) => n.joinFolder(),
        (n) => n.preloadFolder(),
        (n) => n.union(n),
        (n) => n.folderOf({ folderId: 1 }),
        (n) => n.where(db.folders.fields.id.eq(1)),
        () => db.notes,
        () => undefined,
      ];
      for (const scopes of [
        ...wrong.map((notes) => ({ notes })),
        { notes: undefined },
        { nots: (n: Untyped) => n },
        new Map([["notes", (n: Untyped) => n]]),
        undefined,
      ])
        expect(() => db.$scoped(scopes)).toThrow(InvalidInputError);
    });

    it("rule out SQL that they cannot filter", async () => {
      const { mine } = world;
      expect(() => mine.$kysely).toThrow(ScopeError);
      await expect(mine.$queries.allSlugs()).rejects.toThrow(ScopeError);
      await expect(mine.$execute(sql`select 1`)).rejects.toThrow(ScopeError);
      await mine.$transaction((tx: Untyped) =>
        expect(() => tx.$kysely).toThrow(ScopeError),
      );
    });

    it("stop a statement that would skip them", () => {
      const state = stateOf(world.mine.notes);
      expect(() => bindDelete(state, false)).toThrow(ScopeError);
      const renderer = createRenderer(state.context);
      expect(() =>
        renderer.within(state, () => renderer.tableName(state)),
      ).toThrow(ScopeError);
    });
  });

  describe("writes", () => {
    it("sends nothing more where the values prove the scope", async () => {
      const { db, mine } = world;
      const statements = async (client: Untyped, id: number) => {
        sent.length = 0;
        await client.tags.create({ id, orgId: 7 });
        await client.files.create({ id, orgId: 7, folderId: 70 });
        await client.files.upsert({ id, orgId: 7, folderId: 71 });
        await client.notes.idEq(70).update({ orgId: 7, body: "z" });
        await client.files.deleteByKey(id);
        return sent.length;
      };
      expect(await statements(mine, 75)).toBe(await statements(db, 76));
    });

    it("refuses to leave a row outside", async () => {
      const { notes, tags, logs } = world.mine;
      await refuses(() => tags.createMany([{ orgId: 7 }, { orgId: 8 }]));
      await refuses(() => tags.upsert({ id: 70, orgId: 8 }));
      await refuses(() => tags.updateByKey(70, { orgId: 8 }));
      await refuses(() => tags.save({ id: 70, orgId: 8 }));
      await refuses(() =>
        tags.updateMany([
          { id: 70, orgId: 7 },
          { id: 71, orgId: 8 },
        ]),
      );
      await refuses(() =>
        tags
          .allRows()
          .updateReturning((t: Untyped) => ({ orgId: t.orgId.add(1) })),
      );
      await refuses(() =>
        notes.firstOrCreate({ slug: "n70" }, { assign: { orgId: 8 } }),
      );
      await refuses(() =>
        logs
          .allRows()
          .update((l: Untyped) => ({ orgId: l.orgId.add(l.level) })),
      );
      expect(await tags.idEq(80).update({ orgId: 9 })).toBe(0);
      expect(
        await logs
          .allRows()
          .update((l: Untyped) => ({ orgId: l.orgId.mul(1) })),
      ).toBe(1);
    });

    it("checks what a default or a trigger decides", async () => {
      const { db, mine } = world;
      await refuses(() => mine.logs.create({ level: 1 }));
      await refuses(() => mine.logs.allRows().update({ orgId: DEFAULT }));
      leaveOutOnSpanner("Spanner lacks it");
      await refuses(() => mine.cards.create({ orgId: 7, kind: 1 }));
      await refuses(() =>
        mine.cards.createMany([{ orgId: 7, kind: 1 }], { returning: false }),
      );
      await refuses(() => mine.cards.updateByKey(70, { kind: 1 }));
      await refuses(() => mine.cards.upsert({ id: 70, orgId: 7, kind: 1 }));
      expect(await mine.cards.updateByKey(70, { kind: 2 })).toMatchObject({
        kind: 2,
      });
      expect(
        await db.$scoped(scopesOf(8)).logs.create({ level: 2 }),
      ).toMatchObject({ orgId: 8 });
    });

    it("takes over no row by its key", async () => {
      const { notes, slots } = world.mine;
      const taken = { ...NOTE, slug: "n80" };
      await refuses(() => notes.upsert({ ...NOTE, id: 80 }));
      await refuses(() =>
        notes.replace([NOTE, { ...NOTE, id: 82, slug: "z" }]),
      );
      await refuses(() => notes.upsert(taken, { on: ["slug"] }));
      await refuses(() => notes.upsert(taken), UniqueViolationError);
      await refuses(
        () => notes.firstOrCreate({ slug: "n80" }, { assign: taken }),
        UniqueViolationError,
      );
      await refuses(() => notes.save({ ...NOTE, id: 80 }), NotFoundError);
      await refuses(
        () => slots.create({ orgId: 7, code: 2 }),
        UniqueViolationError,
      );
      await refuses(
        () => slots.updateByKey(70, { code: 2 }),
        UniqueViolationError,
      );
      expect(await notes.createMany([taken], { skipDuplicates: true })).toEqual(
        [],
      );
      expect(await notes.idEq(82).restore()).toBe(0);
      expect(await notes.idEq(80).hardDelete()).toBe(0);
    });

    it("points no foreign key outside", async () => {
      const { notes, comments, logs, shortcuts, folders } = world.mine;
      for (const folderId of [80, 99]) {
        await refuses(() => notes.create({ ...NOTE, folderId }));
        await refuses(() => notes.upsert({ ...NOTE, id: 70, folderId }));
        await refuses(() => notes.updateByKey(70, { folderId }));
        await refuses(() => logs.create({ orgId: 7, place: folderId }));
        await refuses(() => shortcuts.create({ orgId: 7, folderId }));
      }
      await refuses(() => comments.create({ noteId: 80 }));
      await refuses(() => notes.updateMany([{ id: 70, folderId: 80 }]));
      await refuses(() =>
        logs.allRows().update((l: Untyped) => ({ place: l.place.add(10) })),
      );
      await refuses(() =>
        folders.createMany(
          [
            { id: 80, orgId: 7 },
            { id: 75, orgId: 7, parentId: 80 },
          ],
          { skipDuplicates: true },
        ),
      );
      expect(
        await folders.createMany([
          { id: 75, orgId: 7 },
          { id: 76, orgId: 7, parentId: 75 },
        ]),
      ).toHaveLength(2);
      expect(
        await notes.updateMany([
          { id: 70, folderId: 71 },
          { id: 72, body: "z" },
        ]),
      ).toBe(2);
      expect(
        await notes.save({ ...(await notes.get(72)), body: "kept" }),
      ).toMatchObject({ folderId: 80, body: "kept" });
    });

    it("relates only rows in scope", async () => {
      const { notes, folders } = world.mine;
      const { folderId, ...bare } = NOTE;
      await refuses(() => notes.tagsOf({ id: 71 }).add([70, 80]));
      await refuses(() => notes.tagsOf({ id: 80 }).set([71]));
      await refuses(() => folders.notesOf({ id: folderId }).add(80));
      await refuses(() => folders.notesOf({ id: 80 }).add(70));
      await refuses(() => folders.notesOf({ id: 80 }).create(bare));
      await refuses(() => notes.folderOf({ id: 70, folderId }).set(80));
      await refuses(() =>
        notes.createNested({ ...bare, folder: { connect: 80 } }),
      );
      await refuses(() =>
        notes.createNested({ ...NOTE, tags: { create: [{ orgId: 8 }] } }),
      );
      await notes.tagsOf({ id: 70 }).set([71]);
      expect(await idsOf(world.db.notes.tagsOf({ id: 70 }))).toEqual([71, 80]);
      await folders.tagsOf({ id: 71 }).add(71);
      expect(await world.db.folderTags.folderIdEq(71).pluck("orgId")).toEqual([
        7,
      ]);
    });

    it("lets no cascade reach a row outside", async () => {
      const { db, mine } = world;
      await refuses(() => mine.notes.idEq(70).hardDelete());
      await refuses(() => mine.comments.deleteByKey(70));
      leaveOutOnSpanner("Spanner lacks it");
      await refuses(() => mine.tags.updateByKey(70, { name: "other" }));
      await db.folderTags.allRows().delete();
      await refuses(() => mine.tags.deleteByKey(70));
      await db.folders.create({ id: 81, orgId: 8, parentId: 71 });
      await refuses(() => mine.folders.deleteByKey(71));
      const tagged = db.$scoped({ pins: (p: Untyped) => p.tagNameIsNotNull() });
      await refuses(() => tagged.tags.deleteByKey(71));

      await mine.tags.save(await mine.tags.get(70));
      await mine.tags.updateByKey(71, { name: "other" });
      expect(await mine.pins.pluck("tagName")).toEqual(["other"]);
      expect(await mine.notes.idEq(71).hardDelete()).toBe(1);
      expect(await idsOf(db.flags)).toEqual([80]);
    });

    it("undoes only the refused write of a transaction", async () => {
      leaveOutOnSpanner("Spanner lacks it");
      await world.mine.$transaction(async (tx: Untyped) => {
        await tx.tags.create({ id: 75, orgId: 7 });
        for (const write of [
          () =>
            tx.tags
              .allRows()
              .update((t: Untyped) => ({ orgId: t.orgId.add(1) })),
          () => tx.tags.upsert({ id: 80, orgId: 7 }),
          () => tx.notes.idEq(70).hardDelete(),
        ])
          await expect(write()).rejects.toThrow(ScopeError);
        expect(await idsOf(tx.notes)).toEqual([70, 71, 72]);
      });
      expect(await idsOf(world.mine.tags)).toEqual([70, 71, 75]);
    });

    it("keeps the scopes of a batch and of its writes", async () => {
      const { db, mine } = world;
      await refuses(() => mine.$batch([db.tags.deferred.create({ orgId: 8 })]));
      await refuses(() => db.$batch([mine.tags.deferred.create({ orgId: 8 })]));
      expect(await mine.$batch([db.notes.allRows().deferred.delete()])).toEqual(
        [3],
      );
    });

    it("hands hooks the scoped client, and checks what they return", async () => {
      const seen: number[][] = [];
      const db = world.module.connect(world.database.url, {
        ambient: true,
        hooks: {
          tags: {
            async beforeCreate(row: Untyped, context: Untyped) {
              seen.push(await idsOf(context.db.tags));
              return { ...row, orgId: 8 };
            },
          },
        },
      });
      onTestFinished(() => db.$close());
      const mine = db.$scoped(scopesOf(7));
      await refuses(() => mine.tags.create({ orgId: 7 }));
      await db.$transaction(async () => seen.push(await idsOf(mine.tags)));
      expect(seen).toEqual([
        [70, 71],
        [70, 71],
      ]);
    });

    it("has factories make rows in scope", async () => {
      const { createFactories } = await import(
        join(world.folder, "db/factories/index.ts")
      );
      const note = await createFactories(world.mine).notes.create();
      const stored = await world.mine.notes.preloadFolder().get(note.id);
      expect([stored.orgId, stored.folder.orgId]).toEqual([7, 7]);
    });
  });
});
