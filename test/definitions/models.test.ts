import { describe, expect, test } from "vitest";
import { DIALECTS } from "../support/databases.js";
import { generate } from "../../src/index.js";
import { created, project, read } from "./support.js";

const LIBRARY = {
  "tsconfig.json": JSON.stringify({
    compilerOptions: { paths: { "@/*": ["./shared/*"] } },
  }),
  "shared/base.ts": `
    export interface Base<Key = number> { id: Key; createdAt: Date }
    export enum Role { Writer = "writer", Editor = "editor" }
    export enum Level { Low = 1, High = 5 }
    export type Email = string & { readonly brand: "Email" };
    export type State = "out" | "draft";`,
  "models/book.ts": `
    import type { Base } from "@/base";
    import type { Author as Person } from "./author.js";
    throw new Error("A models file must not be run.");

    /** @qsgen */
    export interface Book extends Base { authorId: number; author: Person; state: "draft" | "out"; soldAt: Date | null; tags: Tag[] }

    /** @qsgen */
    export type Tag = { /** @key */ label: string; books: Book[] };

    /**
     * A printing of a book.
     * @qsgen
     * @key book, number
     */
    export interface Edition { book: Book; number: number; price: number; copies: Copy[] }

    /** @qsgen */
    export interface Copy { id: number; /** @onDelete cascade */ edition: Edition; scan?: Buffer }`,
  "models/author.ts": `
    import { type Base, type Email, Level, Role } from "../shared/base";
    import type { Book } from "./book";

    /** @qsgen */
    export interface Author extends Base {
      /** Where the author's mail goes. @unique */
      email: Email;
      /** @default "writer" */
      role?: Role;
      level: Level | null;
      /** @default 9007199254740993 */
      reach: bigint;
      /**
       * @type decimal(8, 2)
       * @default 1.5
       */
      fee: string;
      links?: { site: string; more: string[] };
      aliases?: string[];
      /** @default ["a]"] */
      marks: string[];
      written: Book[];
      mentor?: Author;
      /** @inverse mentor */
      pupils: Author[];
      /** @through follows */
      followers: Author[];
      profile: Profile | null;
      /** @ignore */
      greet(): void;
    }

    /** @qsgen */
    export interface Profile { /** @key */ authorId: number; author: Author; bio: string }`,
};

test.each(DIALECTS)(
  "the DDL makes the same tables on %s, which work",
  async (dialect) => {
    const { db, files, warnings } = await created(dialect, LIBRARY, {
      models: "models",
    });
    expect(warnings).toEqual([]);
    expect([...files.values()].join()).toMatch(
      /bookStateValues = \["draft", "out"\]/,
    );

    const extras = {
      links: { site: "s", more: ["m"] },
      aliases: ["001"],
      level: 5,
    };
    const ann = await db.authors.create({ email: "ann", ...extras });
    expect(ann).toMatchObject({
      id: 1,
      role: "writer",
      marks: ["a]"],
      reach: 9007199254740993n,
      fee: "1.50",
      ...extras,
    });
    const bo = await db.authors.create({ email: "bo", mentorId: ann.id });
    await expect(db.authors.create({ email: "cy", level: 2 })).rejects.toThrow(
      /level_check/,
    );
    await db.follows.create({ authorId: ann.id, followerId: bo.id });
    await db.profiles.create({ authorId: ann.id, bio: "b" });

    const soldAt = new Date("2024-01-02T03:04:05.678Z");
    const book = await db.books.create({
      authorId: ann.id,
      state: "out",
      soldAt,
    });
    await expect(
      db.books.create({ authorId: ann.id, state: "lost" }),
    ).rejects.toThrow();
    await db.tags.create({ label: "001" });
    await db.bookTags.create({ bookId: book.id, tagLabel: "001" });
    await db.editions.create({ bookId: book.id, number: 1, price: 9.5 });
    await db.copies.create({
      editionBookId: book.id,
      editionNumber: 1,
      scan: Buffer.of(1),
    });

    expect(
      await db.authors
        .preloadWritten()
        .preloadPupils()
        .preloadFollowers()
        .preloadProfile()
        .get(ann.id),
    ).toMatchObject({
      written: [{ soldAt }],
      pupils: [{ email: "bo" }],
      followers: [{ email: "bo" }],
      profile: { bio: "b" },
    });
    expect(
      await db.books
        .stateEq("out")
        .preloadAuthor()
        .preloadTags()
        .orderByState()
        .all(),
    ).toMatchObject([{ author: { email: "ann" }, tags: [{ label: "001" }] }]);
    expect(await db.editions.preloadCopies().all()).toMatchObject([
      { price: 9.5, copies: [{ scan: Buffer.of(1) }] },
    ]);
  },
);

const readModels = (text: string, options = {}) =>
  read(
    { "m.ts": text.replaceAll("model ", "/** @qsgen */ interface ") },
    { models: "m.ts", ...options },
  );

test("each relation finds its key", async () => {
  const { references } = await readModels(`
    model User { id: number; teams: Team[]; favourite?: Note; notes: Note[]; badges: Badge[] }
    model Team { id: number; owner: User; members: User[] }
    model Note { id: number; userId: number }
    model Badge { /** @key */ orgId: number; /** @key */ code: string }
    model Award { /** @key */ user: User; /** @key */ badge: Badge; orgId: number }
    model Visit { id: number; who: number; /** @foreignKey who */ guest: User }`);
  expect(references).toEqual([
    "awards(org_id,badge_code) > badges(org_id,code)",
    "awards(user_id) > users(id)",
    "notes(user_id) > users(id)",
    "teams(owner_id) > users(id)",
    "user_teams(team_id) > teams(id)",
    "user_teams(user_id) > users(id)",
    "users(favourite_id) > notes(id)",
    "visits(who) > users(id)",
  ]);
});

test("a property that becomes id is the key, and a model without one gets a warning", async () => {
  const { table, warnings } = await readModels(`model User { _id: string }
    model Item { ID: number; user: User }
    model Order { orderId: number }`);
  expect(table("users").primaryKey?.columns).toEqual(["id"]);
  expect(table("items").primaryKey?.columns).toEqual(["id"]);
  expect(table("items").columns[0]!.identity).toBeTruthy();
  expect(warnings.filter((text) => !text.includes("generated as"))).toEqual([
    "m.ts:3: Order has no primary key. Give it an id, or tag orderId with @key.",
  ]);
});

test("what may have been meant as another relation gets a warning", async () => {
  const { warnings, references } =
    await readModels(`model User { id: number; name: string
    posts: Post[]
    /** @foreignKey writerId */ notes: Note[]; tags: Tag[] }
    model Post { id: number; authorId: number
    editor: Pick<User, "id">; readers: Summary[]
    /** @type json */ copy: Partial<User> }
    model Note { id: number; writerId: number }
    model Tag { id: number; noteId: number }
    type Summary = Omit<User, "posts" | "notes" | "tags">`);
  expect(references).toContain("notes(writer_id) > users(id)");
  expect(warnings).toEqual([
    expect.stringMatching(/:5: Post.editor is stored as JSON.* type User\./),
    expect.stringMatching(/:5: Post.readers is stored as JSON.* type User\[]/),
    expect.stringMatching(/:2: User.posts .* @foreignKey authorId/),
  ]);
});

test("a default may be written as in TypeScript", async () => {
  const { table } = await readModels(`
    export enum Role { Admin = "ADMIN", User = "USER" }
    export const LIMITS = { posts: 5 } as const;
    model Post { id: number
      /** @default Role.User */ a: Role
      /** @default {@link Role.Admin} */ b: Role
      /** @default draft */ c: "draft" | "out"
      /** @default LIMITS.posts */ d: number
      /** @default new Date() */ e: Date
      /** @default 1_000n */ f: bigint
      /** @default Role.User */ g: string
      /** @default undefined */ h?: string }`);
  const columns = table("posts").columns.slice(1);
  expect(columns.slice(0, -1).map((column) => column.default)).toEqual([
    "'USER'",
    "'ADMIN'",
    "'draft'",
    "5",
    "current_timestamp",
    "1000",
    "'USER'",
  ]);
  expect(columns.at(-1)!.nullable).toBe(true);
});

test("a name that the generated code spells otherwise comes with the config that keeps it", async () => {
  const text =
    "/** @qsgen @table tbl_user */ interface User { id: number;\n/** @column nm */ name: string }";
  const { warnings, columns } = await readModels(text);
  expect(columns("tbl_user")).toEqual(["id INTEGER", "nm TEXT"]);
  expect(warnings).toEqual([
    'm.ts:1: User is generated as TblUser. To keep the name, add to the config: tables: { tbl_user: { typeName: "User" } }',
    'm.ts:2: User.name is generated as nm. To keep the name, add to the config: tables: { tbl_user: { columns: { nm: { name: "name" } } } }',
  ]);
  const tables = {
    tbl_user: { typeName: "User", columns: { nm: { name: "name" } } },
  };
  expect((await readModels(text, { tables })).warnings).toEqual([]);
});

test("renaming a relation's property renames the generated relation", async () => {
  const { cwd, write } = project({});
  for (const name of ["Children", "Parts"]) {
    write(
      "m.ts",
      `/** @qsgen */ interface Item { id: number; whole?: Item; ${name.toLowerCase()}: Item[] }`,
    );
    const { files } = await generate({
      cwd,
      models: "m.ts",
      dialect: "sqlite",
    });
    expect(files.get("items.ts")).toContain(`preload${name}`);
  }
});

describe("a mistake is reported with its line", () => {
  test.each([
    ["model Box<T> { id: number; value: T }", /Box<T> is generic/],
    [
      "model B extends Gone { x: string }",
      /B extends Gone, which cannot be resolved/,
    ],
    [
      "model B { x: Gone | null }",
      /B\.x has the type Gone \| null, which cannot be resolved/,
    ],
    [
      "model B { x: Map<string, number> }",
      /B\.x has the type Map<string, number>/,
    ],
    ["model B { x: URL }", /no column can hold the global URL/],
    ["model B { /** @default draft */ x: string }", /write @default "draft"/],
    ["model B { /** @default Date.now() */ x: number }", /is JavaScript/],
    ["model B { x: string | number }", /only one kind of value/],
    ["model B { x: Record<string, A> }", /holds the model A/],
    ["model B { x: string;; = }", /expected/],
    ["model B { /** @uniqe */ x: string }", /Did you mean @unique/],
    ["model B { /** @check y > 0 */ x: number }", /no such column: y/],
    [
      "model B { aId: string; a: A }",
      /a_id is a string, so it cannot point at id/,
    ],
    [
      "model B { id: number; x: B; y: B; all: B[] }",
      /other side of B.x or B.y/,
    ],
    ["/** @qsgen */ class B {}", /B cannot be a model/],
  ])("%s", async (line, cause) => {
    const reading = readModels(`model A { id: number }\n\n${line}\n`);
    await expect(reading).rejects.toThrow(/^m\.ts:3: /);
    await expect(reading).rejects.toThrow(cause);
  });
});
