/** A limit for each parent takes other SQL where an index can serve it. */
import { expect, it } from "vitest";
import { DIALECTS } from "../support/databases.js";
import { generateFor, type Untyped } from "../support/generated.js";
import { needsMysql8 } from "../support/mysql57.js";
import { leaveOutOnSpanner, spellingOf } from "../support/spanner.js";

const ID = {
  postgres: "serial primary key",
  mysql: "int auto_increment primary key",
  sqlite: "integer primary key",
};

/** A tree in one table, with ties, and with the names that the SQL gives its own columns. */
const NODES = Array.from({ length: 60 }, (_, index) => ({
  id: index + 1,
  parentId: index < 6 ? null : ((index * index) % 7) + 1,
  place: (index * 5) % 4,
  c0: index % 3,
  deleted: index % 9 === 8,
}));

type Node = (typeof NODES)[number];

const byPlaceDown = (a: Node, b: Node) => b.place - a.place;

/** Each scope, and what it does to one parent's children in the order of their ids. */
const SCOPES: [(nodes: Untyped) => Untyped, (nodes: Node[]) => Node[]][] = [
  [(q) => q.limit(2), (all) => all.slice(0, 2)],
  [(q) => q.limit(0), () => []],
  [(q) => q.limit(99), (all) => all],
  [(q) => q.orderById("desc").limit(3), (all) => all.reverse().slice(0, 3)],
  [
    (q) => q.orderByPlace("desc").offset(2).limit(4),
    (all) => all.sort(byPlaceDown).slice(2, 6),
  ],
  [
    (q) => q.orderBy((n: Untyped) => n.place.mul(-1).asc()).limit(5),
    (all) => all.sort(byPlaceDown).slice(0, 5),
  ],
  [
    (q) => q.c0In([0, 2]).placeNe(1).select("id").limit(2),
    (all) => all.filter((n) => n.c0 !== 1 && n.place !== 1).slice(0, 2),
  ],
  [
    (q) => q.hasParent((parent: Untyped) => parent.idGt(2)).limit(1),
    (all) => all.filter((n) => n.parentId! > 2).slice(0, 1),
  ],
];

it.each(
  DIALECTS.flatMap((dialect) =>
    [true, false].map((indexed) => ({ dialect, indexed })),
  ),
)(
  "gives each parent its own slice on $dialect, indexed: $indexed",
  async ({ dialect, indexed }) => {
    const values = NODES.map(
      ({ id, parentId, place, c0, deleted }) =>
        `(${id}, ${parentId}, ${place}, ${c0}, ${deleted ? "'2024-01-01 00:00:00'" : null})`,
    );
    const { db } = await generateFor(
      dialect,
      `create table nodes (id ${ID[spellingOf(dialect)]}, parent_id int, place int, c0 int, deleted_at timestamp null);
       create index nodes_c0 on nodes (c0);
       ${indexed ? "create index nodes_parent on nodes (parent_id);" : ""}
       insert into nodes values ${values.join()}`,
      {
        tables: {
          nodes: {
            relations: {
              parent_id: {
                references: "nodes",
                name: "parent",
                inverse: "children",
              },
            },
          },
        },
      },
    );
    const childrenOf = (id: number) =>
      NODES.filter((node) => node.parentId === id && !node.deleted);
    const idsOf = (nodes: { id: number }[]) => nodes.map(({ id }) => id);
    const parents = db.nodes.idLte(8).orderById();

    await needsMysql8(async () => {
      for (const [scope, expected] of SCOPES) {
        const rows = await parents.preloadChildren(scope).all();
        expect(
          rows.map((row: Untyped) => idsOf(row.children)),
          String(scope),
        ).toEqual(
          idsOf(NODES.slice(0, 8)).map((id) => idsOf(expected(childrenOf(id)))),
        );
      }

      const { children } = await parents
        .preloadChildren((q: Untyped) =>
          q
            .limit(1)
            .withChildrenCount()
            .preloadChildren((r: Untyped) => r.limit(1)),
        )
        .get(2);
      expect(children).toMatchObject([
        { id: 7, childrenCount: childrenOf(7).length, children: [] },
      ]);
    });
  },
);

it("reads through the key's index alone on SQLite", async () => {
  leaveOutOnSpanner("it is about another database");
  const { module, database } = await generateFor(
    "sqlite",
    `create table users (id integer primary key);
     create table posts (id integer primary key, user_id int references users, state int);
     create index posts_user on posts (user_id);
     create index posts_state on posts (state);
     insert into users values (1)`,
  );
  let last = "";
  const db = module.connect(database.url, {
    onQuery: ({ sql }: { sql: string }) => (last = sql),
  });
  await db.users.preloadPosts((q: Untyped) => q.stateEq(1).limit(1)).all();
  await db.$close();
  const plan = await database.query(
    `explain query plan ${last.replaceAll("?", "1")}`,
  );
  expect(
    plan
      .map(({ detail }) => detail)
      .filter((step) => /posts/.test(String(step))),
  ).toEqual([
    "SEARCH posts USING INTEGER PRIMARY KEY (rowid=?)",
    "SEARCH posts USING INDEX posts_user (user_id=?)",
  ]);
});
