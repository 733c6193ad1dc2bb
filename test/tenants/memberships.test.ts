/** Scopes that read other rows, where one write can change what another may reach. User 1 is in organization 1 alone. */
import { join } from "node:path";
import {
  beforeAll,
  beforeEach,
  describe,
  expect,
  it,
  onTestFinished,
} from "vitest";
import { DEFAULT, ScopeError, sql } from "../../runtime/index.js";
import type { DialectName } from "../../runtime/spec/spec.js";
import {
  createDatabase,
  DIALECTS,
  type TestDatabase,
} from "../support/databases.js";
import { generateModule, type Untyped } from "../support/generated.js";
import { leaveOutOnSpanner, spellingOf } from "../support/spanner.js";

/** A row of the kind 1 goes to organization 2, whatever the write says. */
function handingOver(dialect: DialectName, table: string): string {
  if (dialect === "spanner") return "";
  const on = (event: string): string =>
    ({
      postgres: `before ${event} on ${table} for each row execute function hand_over();`,
      mysql: `before ${event} on ${table} for each row set new.org_id = if(new.kind = 1, 2, new.org_id);`,
      sqlite: `after ${event} on ${table} when new.kind = 1 and new.org_id <> 2 begin update ${table} set org_id = 2 where id = new.id; end;`,
    })[dialect];
  return `create trigger ${table}_insert ${on("insert")} create trigger ${table}_update ${on("update")}`;
}

function schemaOf(dialect: DialectName): string {
  const [id, bytes] = {
    postgres: ["id serial primary key", "bytea"],
    mysql: ["id int auto_increment primary key", "binary(2)"],
    sqlite: ["id integer primary key", "blob"],
  }[spellingOf(dialect)];
  const refers = (name: string, action = ""): string =>
    `foreign key (${name}_id) references ${name}s (id) ${action}`;
  const reset = dialect === "mysql" ? "" : "on delete set default";
  const marker = "deleted_at timestamp null";
  return `
    create table orgs (${id}, name varchar(20));
    create table members (${id}, org_id int not null default 2, user_id int not null, ${refers("org")});
    create table guests (${id}, org_id int not null, user_id int not null, kind int, ${marker}, ${refers("org")});
    create table visits (org_id int not null default 2, user_id int not null, ${refers("org")});
    create table owners (org_id int not null default 2, user_id int not null, primary key (org_id, user_id), ${refers("org", reset)});
    create table projects (${id}, org_id int not null, ${refers("org")});
    create table docs (${id}, org_id int not null, ${refers("org", "on delete cascade")});
    create table files (${id}, project_id int);
    create table stars (project_id int, org_id int);
    create table teams (${id}, ${marker});
    create table seats (${id}, team_id int not null, user_id int not null, ${marker}, ${refers("team")});
    create table boards (${id}, team_id int not null, ${marker}, ${refers("team")});
    create table logs (org_id int not null default 1, message varchar(20));
    create table lists (${id}, org_id int not null);
    create table cards (${id}, org_id int not null, list_id int default 902, ${refers("list", reset)});
    create table tags (${id});
    create table list_tags (list_id int, tag_id int, org_id int not null, realm ${bytes} not null,
      primary key (list_id, tag_id), ${refers("list")}, ${refers("tag")});
    ${dialect === "postgres" ? "create function hand_over() returns trigger language plpgsql as $$ begin if new.kind = 1 then new.org_id := 2; end if; return new; end $$;" : ""}
    ${handingOver(dialect, "guests")}`;
}

const ROWS = {
  orgs: "(1, 'ours'), (2, 'theirs')",
  members: "(901, 1, 1), (902, 2, 2)",
  guests: "(901, 1, 1, 0, null)",
  visits: "(1, 1), (2, 2)",
  owners: "(2, 2)",
  projects: "(901, 1), (902, 2)",
  docs: "(901, 1), (902, 2)",
  files: "(901, 901)",
  stars: "(901, 1), (901, 2)",
  teams: "(1, null)",
  seats: "(1, 1, 1, null)",
  boards: "(1, 1, null)",
  logs: "(2, 'login')",
  lists: "(901, 1), (902, 2)",
  cards: "(901, 1, 901)",
  tags: "(1)",
};

const TABLES = [...Object.keys(ROWS), "list_tags"];

const CODEC = `export const orgCodec = {
  decode: (id: number) => "org_" + id,
  encode: (name: string) => Number(name.slice(4)),
};`;

const isMe = (rows: Untyped) => rows.userIdEq(1);
const hasOrg = (rows: Untyped) => rows.hasOrg();
const inFirstOrg = (rows: Untyped) => rows.orgIdEq(1);

describe.each(DIALECTS)("scopes that read other rows on %s", (dialect) => {
  let database: TestDatabase;
  let module: Untyped;
  let folder: string;
  let db: Untyped;

  beforeAll(async () => {
    database = await createDatabase(dialect, schemaOf(dialect));
    const toProjects = {
      relations: { project_id: { references: "projects" } },
    };
    const codec = { name: "orgCodec", from: "./codec.ts" };
    const generated = await generateModule(
      {
        db: database.url,
        factories: true,
        queries: "queries.sql",
        tables: {
          files: toProjects,
          stars: toProjects,
          logs: { columns: { org_id: { hidden: true } } },
          list_tags: {
            relations: { tag_id: { manyToMany: "tags" } },
            columns: { org_id: { type: { type: "string", codec } } },
          },
        },
      },
      {
        "codec.ts": CODEC,
        "queries.sql":
          "-- name: dropFiles :exec\ndelete from files where true;",
      },
    );
    ({ module, folder } = generated);
    db = module.connect(database.url);
    return async () => {
      await db.$close();
      await database.drop();
      generated.remove();
    };
  });

  beforeEach(() =>
    database.run(
      [
        ...TABLES.toReversed().map((table) => `delete from ${table};`),
        ...Object.entries(ROWS).map(
          ([table, rows]) => `insert into ${table} values ${rows};`,
        ),
      ].join("\n"),
    ),
  );

  async function contents(): Promise<unknown[]> {
    const tables = [];
    for (const table of TABLES)
      tables.push(await database.query(`select * from ${table} order by 1`));
    return tables;
  }

  async function refuses(write: () => Promise<unknown>): Promise<void> {
    const before = await contents();
    await expect(write()).rejects.toBeInstanceOf(ScopeError);
    expect(await contents()).toEqual(before);
  }

  const inMyOrgs = (rows: Untyped) =>
    rows.where((row: Untyped) =>
      row.orgId.in(isMe(db.members).select("orgId")),
    );

  /** A client that reaches the organizations in which user 1 has a row of `table`. */
  const through = (table: string, client = db) =>
    client.$scoped({
      orgs: (orgs: Untyped) =>
        orgs[`has${table[0]!.toUpperCase()}${table.slice(1)}`](isMe),
      [table]: hasOrg,
      projects: hasOrg,
      docs: hasOrg,
      files: (files: Untyped) => files.hasProject(),
      stars: inMyOrgs,
    });

  const inTeams = (client = db) =>
    client.$scoped({
      teams: (teams: Untyped) => teams.hasSeats(isMe),
      seats: (seats: Untyped) => seats.hasTeam(),
      boards: (boards: Untyped) => boards.hasTeam(),
    });

  describe("a key that the database sets", () => {
    it("grants no membership by its default or an expression", async () => {
      const { members } = through("members");
      await refuses(() => members.create({ userId: 1 }));
      await refuses(() => members.upsert({ id: 903, userId: 1 }));
      await refuses(() => members.replace({ id: 901, userId: 1 }));
      await refuses(() => members.updateByKey(901, { orgId: DEFAULT }));
      await refuses(() => members.create({ userId: 1, orgId: sql`1 + 1` }));
      await refuses(() => members.updateByKey(901, { orgId: sql`1 + 1` }));
      const { visits } = through("visits");
      await refuses(() => visits.create({ userId: 1 }));
      await refuses(() => isMe(visits).update({ orgId: DEFAULT }));
    });

    it("grants none by a trigger", async () => {
      leaveOutOnSpanner("Spanner lacks it");
      const { guests } = through("guests");
      await refuses(() => guests.create({ orgId: 1, userId: 1, kind: 1 }));
      await refuses(() => guests.updateByKey(901, { kind: 1 }));
      await guests.create({ orgId: 1, userId: 3, kind: 2 });
      await guests.updateByKey(901, { kind: 2 });
      expect(await db.guests.kindEq(2).pluck("orgId")).toEqual([1, 1]);
    });

    it("may name a parent that is in scope already", async () => {
      await db.members.create({ id: 903, orgId: 2, userId: 1 });
      const { members } = through("members");
      expect((await members.create({ userId: 3 })).orgId).toBe(2);
      expect((await members.updateByKey(901, { orgId: DEFAULT })).orgId).toBe(
        2,
      );
    });

    if (dialect !== "mysql")
      it("gets no hidden parent by `set default`", async () => {
        leaveOutOnSpanner("Spanner lacks it");
        for (const others of [{ cards: inFirstOrg }, {}]) {
          const { lists } = db.$scoped({ lists: inFirstOrg, ...others });
          await refuses(() => lists.deleteByKey(901));
        }
        await db.orgs.create({ id: 3 });
        await db.owners.create({ orgId: 3, userId: 1 });
        await refuses(() => through("owners").orgs.deleteByKey(3));

        await db.lists.updateByKey(902, { orgId: 1 });
        await db
          .$scoped({ lists: inFirstOrg, cards: inFirstOrg })
          .lists.deleteByKey(901);
        expect(await db.cards.pluck("listId")).toEqual([902]);
      });
  });

  describe("deletes", () => {
    it("take the children that were in scope at the start, and show them to hooks", async () => {
      const seen: unknown[] = [];
      const hooked = module.connect(database.url, {
        hooks: {
          boards: {
            beforeDelete: async ({ query }: Untyped) =>
              void seen.push(await query.pluck("id")),
            afterDelete: (rows: Untyped[]) => void seen.push(rows.length),
          },
        },
      });
      onTestFinished(() => hooked.$close());
      const team = inTeams(hooked).teams.idEq(1);
      expect(await team.deleteWith({ seats: true, boards: true })).toBe(1);
      expect(seen).toEqual([[1], 1]);
      for (const table of [db.teams, db.seats, db.boards])
        expect(await table.onlyDeleted().count()).toBe(1);
    });

    it("let a member remove their organization, and nothing of another", async () => {
      const remove = () =>
        through("members")
          .orgs.allRows()
          .deleteWith({
            members: true,
            guests: true,
            visits: true,
            projects: { files: true, stars: true },
          });
      const hiding = through("members").$scoped({
        docs: (docs: Untyped) => docs.idNe(901),
      });
      await refuses(() =>
        hiding.orgs.idEq(1).deleteWith({
          members: true,
          guests: true,
          visits: true,
          projects: true,
        }),
      );
      expect(await remove()).toBe(1);
      for (const table of [db.members, db.projects, db.docs, db.stars])
        expect(await table.pluck("orgId")).toEqual([2]);
      expect(await db.files.count()).toBe(0);
    });

    it("let a member leave by a soft delete", async () => {
      expect(await isMe(inTeams().seats).deleteReturning()).toHaveLength(1);
      expect(await inTeams().teams.count()).toBe(0);
      expect(await isMe(through("guests").guests).delete()).toBe(1);
      expect(await db.guests.onlyDeleted().pluck("orgId")).toEqual([1]);
    });

    it("let no trigger move a row that is soft-deleted", async () => {
      leaveOutOnSpanner("Spanner lacks it");
      // The trigger acts on the next write.
      const on = dialect === "postgres" ? "on guests" : "";
      await database.run(`drop trigger guests_insert ${on}; drop trigger guests_update ${on};
        update guests set kind = 1; ${handingOver(dialect, "guests")}`);
      await refuses(() => isMe(through("guests").guests).delete());
      await refuses(() =>
        isMe(db.$scoped({ guests: inFirstOrg }).guests).delete(),
      );
    });

    it("leave the children of a key that is not enforced", async () => {
      leaveOutOnSpanner("Spanner lacks it");
      const { projects } = through("members");
      expect(await projects.idEq(901).update({ id: 903 })).toBe(1);
      await db.files.updateByKey(901, { projectId: 903 });
      expect(await projects.idEq(903).delete()).toBe(1);
      expect(await db.files.pluck("projectId")).toEqual([903]);
    });
  });

  it("tells a row without a key from another tenant's like it", async () => {
    const { logs } = db.$scoped({ logs: inMyOrgs });
    const login = { message: "login" };
    expect(await logs.create({ ...login, orgId: 1 })).toEqual(login);
    expect(await logs.create(login)).toEqual(login);
    expect(await logs.allRows().update({ orgId: 1 })).toBe(2);
    await refuses(() => logs.create({ ...login, orgId: 2 }));
    await refuses(() => logs.allRows().update({ orgId: 2 }));
    await db.members.updateByKey(901, { orgId: 2 });
    await refuses(() => logs.create(login));
  });

  it("gives links and factories a tenant's id that is binary or has a codec", async () => {
    const realm = Buffer.from([1, 2]);
    const mine = db.$scoped({
      lists: (lists: Untyped) => lists.orgIdIn([1]),
      listTags: (links: Untyped) => links.orgIdEq("org_1").realmEq(realm),
    });
    await mine.lists.tagsOf({ id: 901 }).add(1);
    const { createFactories } = await import(
      join(folder, "db/factories/index.ts")
    );
    const factories = createFactories(mine);
    const list = await factories.lists.create();
    await factories.listTags.create({ listId: list.id, tagId: 1 });
    expect(list.orgId).toBe(1);
    expect(await db.listTags.select("orgId", "realm").all()).toEqual(
      Array(2).fill({ orgId: "org_1", realm }),
    );
    await refuses(() => factories.lists.create({ orgId: 2 }));
  });

  it("refuses typed SQL on every client that comes from a scoped one", async () => {
    const mine = through("members");
    await refuses(() => mine.$queries.dropFiles());
    await refuses(() =>
      mine.$transaction((tx: Untyped) => tx.$queries.dropFiles()),
    );
  });

  it("holds for writes through $withSchema, before or after $scoped", async () => {
    leaveOutOnSpanner("its SQL has no Spanner spelling");
    const name = { postgres: "public", mysql: database.name, sqlite: "main" }[
      dialect
    ];
    for (const mine of [
      through("members").$withSchema(name),
      through("members", db.$withSchema(name)),
    ]) {
      expect(await mine.projects.pluck("id")).toEqual([901]);
      expect(await mine.docs.idEq(902).delete()).toBe(0);
      await refuses(() => mine.members.create({ userId: 1 }));
      await refuses(() => mine.$queries.dropFiles());
    }
  });

  it("is closed by `await using` on its owner alone", async () => {
    const own = module.connect(database.url);
    const mine = through("members", own);
    {
      await using owner = own;
      {
        await using scoped = mine;
        expect(await scoped.projects.count()).toBe(1);
      }
      expect(await owner.projects.count()).toBe(2);
    }
    await expect(mine.projects.count()).rejects.toThrow("closed");
  });

  it("runs neither of two statements in one $execute", async () => {
    await expect(
      db.$execute(sql`delete from files; delete from stars`),
    ).rejects.toThrow();
    expect([await db.files.count(), await db.stars.count()]).toEqual([1, 2]);
  });
});
