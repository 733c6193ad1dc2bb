/** What the generator makes of polymorphic keys: names, errors, types, inspections and diagrams. */
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { check } from "prettier";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { buildGraph } from "../../src/diagram/graph.js";
import {
  generate,
  type PolymorphicConfig,
  type Schema,
} from "../../src/index.js";
import { inspectModel } from "../../src/inspect/inspection.js";
import { validateConfig } from "../../src/config/validate.js";
import { unknownNames } from "../../src/resolve/check-config.js";
import { resolved, schemaOf } from "../resolve/helpers.js";
import { compile } from "../support/compile.js";
import { scratchFolder } from "../support/generated.js";
import { schemaFor, TABLES } from "./polymorphic-schema.js";

let schema: Schema;
beforeAll(async () => {
  schema = await schemaOf(schemaFor("sqlite"));
});

test("names the relations, and keeps the names", () => {
  const { relations, warnings, names, run } = resolved(schema, {
    tables: TABLES,
  });
  expect(relations("comments")).toEqual({
    commentablePost: "belongsTo",
    commentableVideo: "belongsTo",
  });
  expect(relations("videos")).toEqual({
    comments: "hasMany",
    poster: "hasOne",
    taggings: "hasMany",
    tags: "manyToMany",
  });
  expect(warnings).toEqual([]);
  expect(resolved(schema, { tables: TABLES, earlier: run }).names).toEqual(
    names,
  );
});

test.each<[Partial<PolymorphicConfig>, string]>([
  [{ references: {} }, "name at least one table"],
  [{ references: { posts: "App\nPost" } }, "write each backslash twice"],
  [{ references: { post: "Post" } }, 'unknown table "post". Did you mean'],
  [{ typeColumn: "kind" }, 'typeColumn: unknown column "kind"'],
  [{ typeColumn: "commentable_id" }, "must differ"],
  [{ references: { posts: 1 } }, "cannot hold 1"],
  [{ references: { posts: "Post", videos: "post" } }, "by more than case"],
  [{ references: { taggings: "Tagging" } }, "a key of one column"],
  [
    { references: { posts: { type: "Post", referencedColumn: "org_id" } } },
    "a key of one column",
  ],
])("refuses %j", (settings, message) => {
  const commentable = { references: { posts: "Post" }, ...settings };
  const config = { tables: { comments: { polymorphic: { commentable } } } };
  expect(() => {
    validateConfig(config, "config");
    for (const { fault, hint } of unknownNames(schema, config))
      throw new Error(fault + hint);
    resolved(schema, config);
  }).toThrow(message);
});

test("shows the type column in inspections and diagrams", () => {
  const { model, table } = resolved(schema, { tables: TABLES });
  expect(
    inspectModel(model, [table("covers")]).tables[0]!.relations[0],
  ).toMatchObject({
    cardinality: "one-to-one",
    polymorphic: { column: "kind", values: [7] },
  });
  const { links } = buildGraph(model, { format: "mermaid", around: "covers" });
  expect(links.map((link) => link.description)).toEqual([
    "where kind is 7",
    "where kind is 8",
  ]);
});

const PROGRAM = `
import { expectTypeOf } from "vitest";
import { connect, type Post, type Video } from "./index.js";
const db = connect("");

const comment = await db.comments.preloadCommentable().get(1);
expectTypeOf(comment.commentable).toEqualTypeOf<Post | Video | null>();
if (comment.commentableType === "Blog::Post") expectTypeOf(comment.commentable).toEqualTypeOf<Post | null>();
if (comment.commentableType === "App\\\\Models\\\\Video") expectTypeOf(comment.commentable).toEqualTypeOf<Video | null>();
if (comment.commentableType === "Podcast") expectTypeOf(comment.commentable).toEqualTypeOf<null>();
await db.comments.save(comment);

const [cover] = await db.covers
  .preloadOwner({ posts: (posts) => posts.select("title") })
  .preloadOwnerVideo((videos) => videos.select("url"))
  .all();
if (cover?.kind === 7) {
  expectTypeOf(cover.owner?.title).toEqualTypeOf<string | undefined>();
  // @ts-expect-error: it was not selected
  cover.owner?.id;
}
const brief = await db.comments.select("body").preloadCommentable().get(1);
// @ts-expect-error: it was not selected
brief.commentableType;

db.comments.hasCommentable({ posts: (posts) => posts.titleEq("a"), videos: true });
// @ts-expect-error: no comment is on a tag
db.comments.hasCommentable({ tags: true });
// @ts-expect-error: the type is needed too
db.comments.commentablePostOf({ commentableId: 1 });
await db.posts.eventsOf({ id: 1 }).create({});
await db.events.createNested({ subjectPost: { connect: 1 } });
await db.events.createNested({ subjectType: "Post", subjectId: "1" });
// @ts-expect-error: an event needs a subject
await db.events.createNested({});
`;

/** The manual's examples that need this schema, and which its own test therefore cannot compile. */
const MANUAL = readFileSync(
  join(import.meta.dirname, "../../docs/polymorphic.md"),
  "utf8",
)
  .match(/(?<=^```typescript\n)[^]*?(?=^```)/gm)!
  .join("");

test("types a parent as a union that the type column narrows", async () => {
  const { folder, remove } = scratchFolder();
  onTestFinished(remove);
  writeFileSync(join(folder, "schema.sql"), schemaFor("sqlite"));
  await generate({
    cwd: folder,
    sql: "schema.sql",
    dialect: "sqlite",
    out: "db",
    tables: TABLES,
  });
  const files = readdirSync(join(folder, "db")).map(
    (name) => [name, readFileSync(join(folder, "db", name), "utf8")] as const,
  );
  expect(
    await check(new Map(files).get("comments.ts")!, { parser: "typescript" }),
  ).toBe(true);
  expect(
    compile([...files, ["program.ts", PROGRAM + MANUAL]], {
      allowImportingTsExtensions: true,
    }),
  ).toEqual([]);
}, 180_000);
