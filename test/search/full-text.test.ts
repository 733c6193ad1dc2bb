import fc from "fast-check";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import {
  countAll,
  fullText,
  InvalidInputError,
  not,
  UnsupportedError,
} from "../../runtime/index.js";
import type { DialectName } from "../../runtime/spec/spec.js";
import {
  createDatabase,
  DIALECTS,
  type TestDatabase,
} from "../support/databases.js";
import {
  type Generated,
  generateModule,
  type Untyped,
} from "../support/generated.js";
import { needsMysql8 } from "../support/mysql57.js";

const TABLES = `
  create table authors (id integer primary key, name varchar(50) not null);
  create table notes (id integer primary key, author_id integer, title varchar(200) not null, body text,
    deleted_at timestamp null, foreign key (author_id) references authors (id));`;

const INDEXES: Record<DialectName, string> = {
  postgres: `
    create index notes_text on notes using gin (to_tsvector('english', title || ' ' || coalesce(body, '')));
    create index notes_body on notes using gin (to_tsvector('english', body));
    create table pages (id int primary key, title text not null, body varchar(99), kept tsvector,
      words tsvector generated always as (to_tsvector('french', title)) stored);
    create index pages_words on pages using gin (words);
    create index pages_weighted on pages using gin (
      (setweight(to_tsvector('simple', title), 'A') || setweight(to_tsvector('simple', coalesce(body, '')), 'D')));
    create trigger keep before insert on pages for each row
      execute function tsvector_update_trigger(kept, 'pg_catalog.simple', title);
    insert into pages (id, title, body) values (1, 'les chevaux', 'running'), (2, 'running', 'the horse');`,
  mysql: `
    create fulltext index notes_text on notes (title, body);
    create fulltext index notes_body on notes (body);
    create table old (id int primary key, body text character set latin1, fulltext (body));
    insert into old values (1, 'café noir');`,
  sqlite: `
    create virtual table notes_fts using fts5(title, body, content='notes', content_rowid='id');
    create trigger notes_added after insert on notes begin
      insert into notes_fts (rowid, title, body) values (new.id, new.title, new.body); end;
    create virtual table pages using fts5(title, "the body", tag unindexed, tokenize = 'porter');
    insert into pages values ('horses', 'running', 'a'), ('running', 'horse horse', 'b');
    create virtual table bare using fts5(body, detail=none);
    insert into bare values ('red_fox den');`,
};

const NOTES: [title: string, body: string | null][] = [
  ["fox", "a quick brown fox met a dog near the long river bank"],
  ["fox fox", "fox fox fox"],
  ["dog", "brown dog, quick cat"],
  ["cat", null],
  ["owl", "write to owl@example.com, and don't wait"],
  ["river", "cat river"],
  ["hare", "hare"],
  ["wolf", "wolf"],
  ["bear", "bear"],
];

/** The ids and ranks that each database gives for `fox`, best first. */
const BY_HAND: Record<DialectName, string> = {
  postgres: `select id, ts_rank(doc, query)::float8 as score
    from notes, to_tsvector('english', title || ' ' || coalesce(body, '')) doc, to_tsquery('english', 'fox') query
    where doc @@ query and deleted_at is null order by score desc`,
  mysql: `select id, match (title, body) against ('+fox' in boolean mode) as score from notes
    where match (title, body) against ('+fox' in boolean mode) and deleted_at is null order by score desc`,
  sqlite: `select id, -bm25(notes_fts) as score from notes_fts join notes on id = notes_fts.rowid
    where notes_fts match 'fox' and deleted_at is null order by score desc`,
};

describe.each(DIALECTS)("full-text search on %s", (dialect) => {
  let database: TestDatabase;
  let generated: Generated;
  let db: Untyped;

  beforeAll(async () => {
    database = await createDatabase(dialect, TABLES + INDEXES[dialect]);
    generated = await generateModule({ db: database.url });
    db = generated.module.connect(database.url);
    await db.authors.createMany([1, 2, 3].map((id) => ({ id, name: "Ada" })));
    await db.notes.createMany([
      ...NOTES.map(([title, body], index) => ({
        id: index + 1,
        authorId: 1 + (index % 2),
        title,
        body,
      })),
      { id: 99, title: "fox", body: "fox", deletedAt: new Date() },
    ]);
  });

  afterAll(async () => {
    await db.$close();
    generated.remove();
    await database.drop();
  });

  const text = (n: Untyped) => fullText(n.title, n.body);
  const matching = (typed: string): Untyped =>
    db.notes.where((n: Untyped) => text(n).matches(typed));
  const idsOf = (query: Untyped): Promise<number[]> =>
    query.orderBy("id").pluck("id");

  it("searches the rows of a set operation", async () => {
    const fox = (n: Untyped): Untyped => text(n).matches("fox");
    const rank = (n: Untyped): Untyped => text(n).rank("fox");
    const both = db.notes.idEq(1).union(db.notes.idEq(3));
    expect(await idsOf(both.where(fox))).toEqual([1]);
    expect(await idsOf(both.where((n: Untyped) => not(fox(n))))).toEqual([3]);
    await needsMysql8(async () => {
      expect(await idsOf(db.notes.except(both).where(fox))).toEqual([2]);
    });
    expect(await both.orderBy("id").pluck(rank)).toEqual(
      await db.notes.idIn([1, 3]).orderBy("id").pluck(rank),
    );
  });

  it("counts the matches within a limit, once they are selected", async () => {
    expect(
      await db.notes
        .orderBy("id")
        .limit(3)
        .select((n: Untyped) => ({ hit: text(n).matches("fox") }))
        .aggregate((n: Untyped) => ({ hits: countAll().filter(n.hit) })),
    ).toEqual({ hits: 2 });
  });

  it("gives the rows and ranks of SQL written by hand", async () => {
    const rows = await matching("fox")
      .select((n: Untyped) => ({ id: n.id, score: text(n).rank("fox") }))
      .orderBy("score", "desc")
      .all();
    expect(rows).toEqual(await database.query(BY_HAND[dialect]));
    expect(rows.map(({ id }: Untyped) => id)).toEqual([2, 1]);
  });

  it.each<[string, number[]]>([
    ["FOX", [1, 2]],
    ["dog fox", [1]],
    ["the fox", [1, 2]],
    ['"quick brown"', [1]],
    ['"brown quick', []],
    ["fox -dog", [2]],
    ['brown -"brown dog"', [1]],
    ["fox dog or cat river", [1, 6]],
    ["or wolf OR or", [8]],
    ["cat", [3, 4, 6]],
    ["owl@example.com", [5]],
    ["don't wait", [5]],
    ["(fox)* + ~ \\ :", [1, 2]],
    ["fox\0\ud800", [1, 2]],
    ["-fox", []],
    ["the -fox", []],
    ["", []],
    [' " - ', []],
  ])("reads %j", async (typed, ids) => {
    // FTS5 has no stop words.
    const expected = dialect === "sqlite" && typed === "the fox" ? [1] : ids;
    expect(await idsOf(matching(typed))).toEqual(expected);
    const ranks = await db.notes
      .orderBy("id")
      .pluck((n: Untyped) => text(n).rank(typed));
    expect(ranks.map(Math.sign)).toEqual(
      NOTES.map((_, index) => Number(expected.includes(index + 1))),
    );
  });

  it("finds what a model finds for random words, exclusions and alternatives", async () => {
    const term = fc.record({
      word: fc.constantFrom("fox", "dog", "cat", "river", "brown", "zebra"),
      isWanted: fc.boolean(),
    });
    const searches = fc.array(fc.array(term, { minLength: 1, maxLength: 3 }), {
      maxLength: 3,
    });
    for (const search of fc.sample(searches, { numRuns: 40, seed: 1 })) {
      const typed = search
        .map((terms) =>
          terms.map((t) => (t.isWanted ? "" : "-") + t.word).join(" "),
        )
        .join(" or ");
      const expected = NOTES.flatMap((note, index) =>
        search.some(
          (terms) =>
            terms.some((t) => t.isWanted) &&
            terms.every((t) => note.join().includes(t.word) === t.isWanted),
        )
          ? [index + 1]
          : [],
      );
      expect(await idsOf(matching(typed)), typed).toEqual(expected);
    }
  });

  it("takes any text without an error", async () => {
    const pieces = [
      ...`"'\\()+-*@~<>&|!:^{},;%_ \0\n😀é中\u0301\ud800𝒜`,
      ...["fox", " or ", " AND ", " NOT ", "NEAR(", "title:", "<->", "1"],
    ];
    const texts = fc
      .array(fc.constantFrom(...pieces), { maxLength: 12 })
      .map((parts) => parts.join(""));
    for (const typed of [
      ...fc.sample(texts, { numRuns: 80, seed: 1 }),
      ...["fox ", "fox -dog ", "fox or ", "-", "fox-", "x", "中", "x_"].map(
        (part) => part.repeat(5000),
      ),
      `"${"fox ".repeat(500)}"`,
    ]) {
      const ranks = await matching(typed).pluck((n: Untyped) =>
        text(n).rank(typed),
      );
      expect(
        ranks.every((rank: number) => rank > 0),
        typed,
      ).toBe(true);
    }
  });

  it("searches one column, and is false for NULL", async () => {
    const cat = (n: Untyped) => n.body.matches("cat");
    expect(await idsOf(db.notes.where(cat))).toEqual([3, 6]);
    expect(await idsOf(db.notes.where((n: Untyped) => not(cat(n))))).toEqual([
      1, 2, 4, 5, 7, 8, 9,
    ]);
    expect(
      await idsOf(db.notes.where((n: Untyped) => cat(n).or(n.id.eq(1)))),
    ).toEqual([1, 3, 6]);
    expect(await db.notes.idIn([3, 4]).orderBy("id").pluck(cat)).toEqual([
      true,
      false,
    ]);
  });

  it("works in joins, relations, groups and scopes", async () => {
    const wolf = (q: Untyped) =>
      q.where((n: Untyped) => n.body.matches("wolf"));
    expect(await idsOf(db.authors.hasNotes(wolf))).toEqual([2]);
    const authors = await db.authors.preloadNotes(wolf).orderBy("id").all();
    expect(authors.map(({ notes }: Untyped) => notes.length)).toEqual([
      0, 1, 0,
    ]);
    expect(
      await idsOf(
        db.authors
          .leftJoinNotes()
          .where((a: Untyped) => a.notes.body.matches("wolf").or(a.id.eq(3))),
      ),
    ).toEqual([2, 3]);
    expect(
      await db.authors
        .leftJoinNotes()
        .idEq(3)
        .select((a: Untyped) => ({
          found: a.notes.body.matches("wolf"),
          score: a.notes.body.rank("wolf"),
        }))
        .all(),
    ).toEqual([{ found: false, score: 0 }]);
    expect(
      await matching("cat")
        .groupBy("authorId")
        .orderBy("authorId")
        .select((n: Untyped) => ({
          count: countAll(),
          isRanked: text(n).rank("cat").max().gt(0),
        }))
        .all(),
    ).toEqual([
      { count: 1, isRanked: true },
      { count: 2, isRanked: true },
    ]);
    const scoped = db.$scoped({ notes: (q: Untyped) => q.authorIdEq(2) });
    expect(
      await idsOf(scoped.notes.where((n: Untyped) => text(n).matches("fox"))),
    ).toEqual([2]);
  });

  it("pages by rank", async () => {
    const typed = "fox or cat or dog -wolf";
    const ranked = matching(typed).orderBy((n: Untyped) =>
      text(n).rank(typed).desc(),
    );
    const { rows, total } = await ranked.page({ size: 5 });
    expect(total).toBe(5);
    const batches = [];
    for await (const batch of ranked.batches(2)) batches.push(...batch);
    expect(batches).toEqual(rows);
    const { next } = await ranked.paginate({ size: 2 });
    expect((await ranked.paginate({ size: 2, after: next })).rows).toEqual(
      rows.slice(2, 4),
    );
    expect(await ranked.first()).toEqual(rows[0]);
  });

  it("filters updates and deletes, and an empty search changes nothing", async () => {
    expect(await matching("bear").update({ authorId: 2 })).toBe(1);
    expect(await matching("").delete()).toBe(0);
    await db.notes.create({ id: 50, title: "badger" });
    expect(await matching("badger").hardDelete()).toBe(1);
    expect(await db.notes.count()).toBe(NOTES.length);
  });

  it("refuses what is not a search text or a language", () => {
    const { body } = db.notes.fields;
    expect(() => body.matches(undefined)).toThrow(InvalidInputError);
    expect(() => body.matches(["fox"])).toThrow(InvalidInputError);
    expect(() => body.rank("fox", { language: "x') --" })).toThrow(
      InvalidInputError,
    );
  });

  it.runIf(dialect !== "postgres")("says what a search needs", async () => {
    await expect(
      db.authors.where((a: Untyped) => a.name.matches("ada")).all(),
    ).rejects.toThrow(/needs a FULLTEXT index|needs an FTS5 table/);
    for (const search of [
      (n: Untyped) => n.body.lower().matches("fox"),
      (n: Untyped) => n.body.matches("fox", { language: "french" }),
    ])
      await expect(db.notes.where(search).all()).rejects.toThrow(
        UnsupportedError,
      );
  });

  it.runIf(dialect === "postgres")("uses GIN indexes", async () => {
    await db.$transaction(async (tx: Untyped) => {
      await tx.$execute(generated.module.sql`set local enable_seqscan = off`);
      const plan = (table: string, field: (row: Untyped) => Untyped) =>
        tx[table].where((row: Untyped) => field(row).matches("fox")).explain();
      expect(await plan("notes", text)).toContain("notes_text");
      expect(await plan("notes", (n) => n.body)).toContain("notes_body");
      expect(await plan("pages", (p) => p.words)).toContain("pages_words");
      expect(await plan("pages", (p) => fullText(p.body, p.title))).toContain(
        "pages_weighted",
      );
    });
  });

  it.runIf(dialect === "postgres")("knows each column's language", async () => {
    const ids = (test: (page: Untyped) => Untyped) =>
      idsOf(db.pages.where(test));
    expect(await ids((p) => p.words.matches("cheval"))).toEqual([1]);
    expect(await ids((p) => p.kept.matches("running"))).toEqual([2]);
    expect(await ids((p) => p.title.matches("run"))).toEqual([2]);
    expect(await ids((p) => p.title.matches("cheval"))).toEqual([]);
    expect(
      await ids((p) => p.title.matches("cheval", { language: "french" })),
    ).toEqual([1]);
    expect(await ids((p) => text(p).matches("run"))).toEqual([]);
    expect(
      await ids((p) => text(p).matches("run", { language: "english" })),
    ).toEqual([1, 2]);
    expect(
      await db.pages
        .orderBy((p: Untyped) => text(p).rank("running").desc())
        .pluck("id"),
    ).toEqual([2, 1]);
  });

  it.runIf(dialect === "mysql")("uses the index, in any charset", async () => {
    expect(await matching("fox").explain()).toContain("fulltext\t");
    const ids = (typed: string) =>
      idsOf(db.old.where((row: Untyped) => row.body.matches(typed)));
    expect(await ids("café")).toEqual([1]);
    expect(await ids("noir or 中文字 😀")).toEqual([1]);
  });

  it.runIf(dialect === "sqlite")("searches an FTS5 table itself", async () => {
    const tags = (field: (page: Untyped) => Untyped) =>
      db.pages
        .where((p: Untyped) => field(p).matches("horse"))
        .orderBy((p: Untyped) => field(p).rank("horse").desc())
        .pluck("tag");
    expect(await tags((p) => p.title)).toEqual(["a"]);
    expect(await tags((p) => p.theBody)).toEqual(["b"]);
    expect(await tags((p) => fullText(p.title, p.theBody))).toEqual(["b", "a"]);
    await expect(tags((p) => p.tag)).rejects.toThrow(UnsupportedError);
    expect(
      await db.bare
        .where((b: Untyped) => b.body.matches('"red_fox den"'))
        .count(),
    ).toBe(1);
    expect(await matching("fox").explain()).not.toMatch(/SCAN notes\b/);
  });
});
