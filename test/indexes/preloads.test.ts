/** A preload with a limit reads about as many rows as it gives. */
import { describe, expect, it } from "vitest";
import { DIALECTS } from "../support/databases.js";
import type { Untyped } from "../support/generated.js";
import { needsMysql8 } from "../support/mysql57.js";
import { idsOf, largeTables, per, ROWS, timeAt, timeType } from "./tables.js";

type Scope = (query: Untyped) => Untyped;

/** The parents, the relation, its filter and order, and the offset. */
const PRELOADS: Record<string, [string, string, Scope, number?]> = {
  "the last by key": ["rooms", "Posts", (q) => q.orderById("desc")],
  "no order": ["rooms", "Posts", (q) => q],
  "an offset": ["rooms", "Posts", (q) => q.orderById(), 5],
  "the latest, with ties": [
    "rooms",
    "Posts",
    (q) => q.orderBySentAt("desc"),
    1,
  ],
  "a filter that the index holds": [
    "rooms",
    "Posts",
    (q) => q.stateEq("rare").orderByVotes("desc"),
  ],
  "another filter": ["rooms", "Posts", (q) => q.votesGt(5).select("id")],
  "few values, descending": [
    "rooms",
    "Posts",
    (q) => q.orderByStars("desc"),
    2,
  ],
  "a nullable column, descending": [
    "rooms",
    "Posts",
    (q) => q.orderByLane("desc"),
  ],
  "NULLs first": ["rooms", "Posts", (q) => q.orderByLane("asc nulls first")],
  "NULLs last": ["rooms", "Posts", (q) => q.orderByLane("asc nulls last"), 1],
  "NULLs first, descending": [
    "rooms",
    "Posts",
    (q) => q.orderByLane("desc nulls first"),
  ],
  "NULLs last, descending": [
    "rooms",
    "Posts",
    (q) => q.orderByLane("desc nulls last"),
    1,
  ],
  "many-to-many": ["rooms", "Tags", (q) => q.orderById("desc"), 2],
  "many-to-many with a filter": ["rooms", "Tags", (q) => q.weightGt(0)],
  "a composite key with text, and soft delete": [
    "desks",
    "Tasks",
    (q) => q.orderByDue(),
  ],
};

describe.each(DIALECTS)("preloads with a limit on %s", (dialect) => {
  const time = timeType(dialect);
  const large = largeTables(
    dialect,
    `create table rooms (id int primary key);
     insert into rooms select n - 1 from numbers where n <= 7;
     create table posts (id int primary key, room_id int not null, state varchar(9) not null,
       votes int not null, sent_at ${time} not null, stars int not null, lane int,
       foreign key (room_id) references rooms (id));
     insert into posts select n, ${per(4001)}, case when n % 199 = 0 then 'rare' else 'usual' end,
       n * 7 % 1000, ${timeAt(dialect, per(3))}, case when n % 1500 = 0 then 9 else n % 5 end,
       case when n > 4000 and n % 3 > 0 or n % 2000 = 0 then n % 2 end from numbers;
     create index by_stars on posts (room_id, stars, id);
     create index by_lane on posts (room_id, lane, id);
     create index by_room on posts (room_id, id);
     create index by_time on posts (room_id, sent_at desc);
     create index by_state on posts (room_id, state, votes);
     create table tags (id int primary key, weight int not null);
     insert into tags select n, n % 3 from numbers where n <= 4000;
     create table room_tags (room_id int not null, tag_id int not null, primary key (room_id, tag_id),
       foreign key (room_id) references rooms (id), foreign key (tag_id) references tags (id));
     insert into room_tags select n % 5, 1 + ${per(5)} from numbers where n < ${ROWS};
     create table desks (site varchar(9) not null, id int not null, primary key (site, id));
     insert into desks values ('a', 0), ('a', 1), ('b', 0), ('b', 1), ('c', 0);
     create table tasks (site varchar(9) not null, id int not null, desk_id int not null, due int not null,
       deleted_at ${time} null, primary key (site, id), foreign key (site, desk_id) references desks (site, id));
     insert into tasks select case when n % 4 < 2 then 'a' else 'b' end, n, n % 2, n * 7 % 5003,
       case when n % 3 = 0 then ${timeAt(dialect, "0")} end from numbers;
     create index by_desk on tasks (site, desk_id, due) ${dialect === "mysql" ? "" : "where deleted_at is null"};
     create table authors (id int primary key);
     insert into authors select n from numbers where n <= 200;
     create table notes (id int primary key, author_id int not null);
     insert into notes select n, 1 + n % 100 from numbers`,
    {
      tables: {
        notes: { relations: { author_id: { references: "authors" } } },
      },
    },
    dialect === "sqlite" ? { uniformTimestamps: true } : {},
  );

  it.each(Object.keys(PRELOADS))("reads few rows for %s", (name) =>
    needsMysql8(async () => {
      const [table, relation, scope, offset = 0] = PRELOADS[name]!;
      const children = async (refine: Scope): Promise<number[][]> =>
        (
          await large.db[table].orderById()[`preload${relation}`](refine).all()
        ).map((parent: Untyped) => idsOf(parent[relation.toLowerCase()]));
      const limited: Scope = (q) =>
        scope(offset ? q.offset(offset) : q).limit(3);
      const all = await children((q) => scope(q).select("id"));
      // By then PostgreSQL may have chosen one plan for all values.
      for (let run = 0; run < 8; run++) await children(limited);
      expect(await large.few(() => children(limited), 600)).toEqual(
        all.map((ids) => ids.slice(offset, offset + 3)),
      );
    }),
  );

  it("preloads onto the rows that it chose, and counts for them", () =>
    needsMysql8(async () => {
      const [room] = await large.db.rooms
        .idEq(1)
        .preloadPosts((q: Untyped) => q.limit(1).preloadRoom())
        .preloadTags((q: Untyped) => q.limit(1).withRoomsCount())
        .all();
      expect(room.posts).toMatchObject([{ id: 4001, room: { id: 1 } }]);
      expect(room.tags).toEqual([{ id: 1, weight: 1, roomsCount: 4 }]);
    }));

  it("reads a table once where its foreign key has no index", () =>
    needsMysql8(async () => {
      const authors = await large.few<Untyped>(
        () =>
          large.db.authors
            .orderById()
            .preloadNotes((q: Untyped) => q.orderById("desc").limit(2))
            .all(),
        ROWS * 8,
      );
      expect(idsOf(authors[0].notes)).toEqual([ROWS, ROWS - 100]);
    }));
});
