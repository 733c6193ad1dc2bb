/** Tables that the organizations 7 and 8 share. Ids from 70 belong to the first, and those from 80 to the second. */
import { beforeAll, beforeEach, expect } from "vitest";
import { ScopeError } from "../../runtime/index.js";
import type { DialectName } from "../../runtime/spec/spec.js";
import { createDatabase, type TestDatabase } from "../support/databases.js";
import { generateModule, type Untyped } from "../support/generated.js";
import { spellingOf } from "../support/spanner.js";

const IDS = {
  postgres: "serial primary key",
  mysql: "int auto_increment primary key",
  sqlite: "integer primary key",
};

/** A card of the kind 1 goes to organization 8, whatever the write says. */
const TRIGGERS = {
  postgres: `
    create function hand_over() returns trigger language plpgsql as
      $$ begin if new.kind = 1 then new.org_id := 8; end if; return new; end $$;
    create trigger hand_over before insert or update on cards for each row execute function hand_over();`,
  mysql: `
    create trigger hand_over before insert on cards for each row set new.org_id = if(new.kind = 1, 8, new.org_id);
    create trigger hand_on before update on cards for each row set new.org_id = if(new.kind = 1, 8, new.org_id);`,
  sqlite: `
    create trigger hand_over after insert on cards when new.kind = 1 begin update cards set org_id = 8 where id = new.id; end;
    create trigger hand_on after update of kind on cards when new.kind = 1 begin update cards set org_id = 8 where id = new.id; end;`,
};

const refers = (column: string, table: string, action = ""): string =>
  `foreign key (${column}) references ${table} (id) ${action}`;

function schemaOf(dialect: DialectName): string {
  const id = `id ${IDS[spellingOf(dialect)]}`;
  const own = `${id}, org_id int not null`;
  return `
    create table orgs (${id}, name varchar(20));
    create table members (org_id int, user_id int, role varchar(20), primary key (org_id, user_id), ${refers("org_id", "orgs")});
    create table folders (${own}, parent_id int, name varchar(20), unique (org_id, id),
      ${refers("org_id", "orgs")}, ${refers("parent_id", "folders", "on delete cascade")});
    create table notes (${own}, folder_id int not null, slug varchar(20) not null unique, body varchar(20), due date,
      deleted_at timestamp null, ${refers("org_id", "orgs")}, ${refers("folder_id", "folders")});
    create table tags (${own}, name varchar(20) unique);
    create table note_tags (note_id int, tag_id int, primary key (note_id, tag_id),
      ${refers("note_id", "notes", "on delete cascade")}, ${refers("tag_id", "tags", "on delete cascade")});
    create table folder_tags (org_id int not null, folder_id int, tag_id int, primary key (folder_id, tag_id),
      ${refers("folder_id", "folders")}, ${refers("tag_id", "tags")});
    create table comments (${id}, note_id int, ${refers("note_id", "notes", "on delete cascade")});
    create table flags (${own}, comment_id int, ${refers("comment_id", "comments", "on delete cascade")});
    create table pins (${own}, tag_name varchar(20),
      foreign key (tag_name) references tags (name) on delete set null on update cascade);
    create table files (${own}, folder_id int, foreign key (org_id, folder_id) references folders (org_id, id));
    create table shortcuts (${own}, folder_id int, ${refers("folder_id", "folders")});
    create table logs (org_id int not null default 8, level int, place int);
    create table cards (${own}, kind int);
    create table slots (${own}, code int unique ${dialect === "sqlite" ? "on conflict replace" : ""});
    create view slugs as select id, org_id, slug from notes;
    ${dialect === "spanner" ? "" : TRIGGERS[dialect]}`;
}

/** Note 72 is in a folder of the other organization, and note 81 and flag 80 hang from rows of the first. */
const ROWS = {
  orgs: "(7, 'ours'), (8, 'theirs')",
  members: "(7, 1, 'owner'), (8, 2, 'owner')",
  folders: "(70, 7, null, 'a'), (71, 7, null, 'b'), (80, 8, null, 'c')",
  notes: `(70, 7, 70, 'n70', 'x', null, null), (71, 7, 70, 'n71', 'y', null, null), (72, 7, 80, 'n72', 'x', null, null),
    (80, 8, 80, 'n80', 'x', null, null), (81, 8, 70, 'n81', 'x', null, null), (82, 8, 80, 'n82', 'x', null, '2024-01-01 00:00:00')`,
  tags: "(70, 7, 't70'), (71, 7, 't71'), (80, 8, 't80')",
  note_tags: "(70, 70), (70, 80), (80, 70)",
  folder_tags: "(8, 70, 70)",
  comments: "(70, 70), (71, 71), (80, 80)",
  flags: "(70, 7, 71), (80, 8, 70)",
  pins: "(70, 7, 't71'), (80, 8, 't70')",
  files: "(70, 7, 70)",
  shortcuts: "(70, 7, 70)",
  logs: "(7, 1, 70), (8, 1, 80)",
  cards: "(70, 7, 0)",
  slots: "(70, 7, 1), (80, 8, 2)",
};

const TABLES = Object.keys(ROWS);

const SCOPED =
  "members folders notes tags folderTags flags pins files shortcuts logs cards slots slugs";

/** `noteTags` and `comments` have no scope. */
export function scopesOf(orgId: unknown): Untyped {
  const own = (query: Untyped) => query.orgIdEq(orgId);
  return {
    orgs: (orgs: Untyped) => orgs.idEq(orgId),
    ...Object.fromEntries(SCOPED.split(" ").map((table) => [table, own])),
  };
}

export interface TwoOrgs {
  database: TestDatabase;
  module: Untyped;
  folder: string;
  db: Untyped;
  /** `db` with the scopes of organization 7. */
  mine: Untyped;
  /** The statements that `db` has sent during the test. */
  sent: string[];
  /** Every row of every table. */
  contents(): Promise<unknown>;
  /** Asserts that a write throws, and changes nothing. */
  refuses(
    write: () => Promise<unknown>,
    error?: new (...args: never[]) => Error,
  ): Promise<void>;
}

/** Gives the tests of a `describe` one database, whose rows are put back before each. */
export function useTwoOrgs(dialect: DialectName): TwoOrgs {
  const world = {
    sent: [] as string[],
    async contents() {
      const tables = [];
      for (const table of TABLES)
        tables.push(
          await world.database.query(`select * from ${table} order by 1, 2`),
        );
      return tables;
    },
    async refuses(write, error = ScopeError) {
      const before = await world.contents();
      await expect(write()).rejects.toBeInstanceOf(error);
      expect(await world.contents()).toEqual(before);
    },
  } as TwoOrgs;
  beforeAll(async () => {
    const database = await createDatabase(dialect, schemaOf(dialect));
    const { module, folder, remove } = await generateModule(
      {
        db: database.url,
        factories: true,
        queries: "queries.sql",
        tables: {
          logs: { relations: { place: { references: "folders" } } },
          shortcuts: { relations: { folder_id: false } },
          folder_tags: {
            relations: {
              folder_id: { manyToMany: "folders" },
              tag_id: { manyToMany: "tags" },
            },
          },
        },
      },
      { "queries.sql": "-- name: allSlugs :many\nselect slug from notes;" },
    );
    const db = module.connect(database.url, {
      onQuery: ({ sql }: Untyped) => world.sent.push(sql),
    });
    const mine = db.$scoped(scopesOf(7));
    Object.assign(world, { database, module, folder, db, mine });
    return async () => {
      await db.$close();
      await database.drop();
      remove();
    };
  });
  beforeEach(async () => {
    await world.database.run(
      [
        ...TABLES.toReversed().map((table) => `delete from ${table};`),
        ...Object.entries(ROWS).map(
          ([table, rows]) => `insert into ${table} values ${rows};`,
        ),
      ].join("\n"),
    );
    world.sent.length = 0;
  });
  return world;
}
