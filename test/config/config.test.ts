import { describe, expect, test } from "vitest";
import { importPath } from "../../src/config/imports.js";
import { loadConfigFile } from "../../src/config/load.js";
import { createProject } from "../output/project.js";

const posts = (settings: object) => ({ tables: { posts: settings } });

test.each<[object, string]>([
  [{ exlude: [] }, 'exlude: unknown key. Did you mean "exclude"?'],
  [{ int8: "long" }, 'int8: expected ("bigint" | "number" | "string")'],
  [{ sql: "schema.sql" }, "only one of db and sql"],
  [{ tables: { user: {} } }, 'unknown table "user". Did you mean "users"?'],
  [{ enums: { role: "Role" } }, 'unknown enum "role"'],
  [{ include: ["post"] }, 'matches no table. Did you mean "posts"?'],
  [{ exclude: ["tgas"] }, 'matches no table. Did you mean "tags"?'],
  [{ exclude: ["*"] }, "leave no table"],
  [{ types: { int: { from: "x" } } }, "types.int.type: missing"],
  [posts({ name: "$posts" }), "must not start with $"],
  [posts({ typeName: "class" }), "must start with a capital"],
  [posts({ file: "../posts" }), "tables.posts.file"],
  [posts({ columns: { titel: {} } }), 'column "titel". Did you mean "title"?'],
  [posts({ columns: { title: { name: "a b" } } }), "not an identifier"],
  [posts({ columns: { constructor: { hiden: true } } }), 'mean "hidden"?'],
  [posts({ columns: { id: { hidden: true } } }), "cannot be hidden"],
  [posts({ excludeColumns: ["titel"] }), 'Did you mean "title"?'],
  [posts({ conventions: { version: "v" } }), 'unknown column "v"'],
  [posts({ relations: { userId: {} } }), 'Did you mean "user_id"?'],
  [posts({ relations: { title: {} } }), "give references"],
  [posts({ relations: { title: { references: "tag" } } }), 'mean "tags"?'],
  [posts({ relations: { "id,title": { references: "tags" } } }), "2 column(s)"],
])("%j is refused: %s", async (config, message) => {
  const project = await createProject();
  await expect(project.generate(config)).rejects.toThrow(message);
  expect(project.list(".")).toEqual([]);
});

test("an exclusion or type that applies to nothing only warns", async () => {
  const project = await createProject();
  const { warnings } = await project.generate({
    exclude: ["_prisma_migrations"],
    types: { varchr: "Text" },
  });
  expect(warnings).toEqual([
    'exclude "_prisma_migrations" matches no table.',
    'types: no column is of type "varchr". Did you mean "varchar"?',
  ]);
});

describe("config files", () => {
  test.each([
    [
      "qsgen.config.ts",
      'import { defineConfig } from "qsgen"; import { out } from "./paths.js"; export default defineConfig({ out: out as string });',
    ],
    ["qsgen.config.mjs", 'export default { out: await "gen" };'],
    ["qsgen.config.js", 'module.exports = { out: "gen" };'],
    ["qsgen.config.json", '\uFEFF{ "out": "gen" }'],
  ])("%s loads where qsgen is not installed", async (name, text) => {
    const project = await createProject("");
    project.write("paths.ts", 'export const out: string = "gen";');
    project.write(name, text);
    expect(await loadConfigFile(project.at(name))).toEqual({ out: "gen" });
  });

  test.each([
    ["a.ts", "export const config = {};", /no default export/],
    ["a.ts", "export default {", /Cannot load .*a\.ts/],
    ["a.ts", "export default [];", /expected an object/],
    ["a.json", '{ "db": secret }', /^(?!.*secret).*Cannot load/s],
  ])("%s holding %s is refused", async (name, text, message) => {
    const project = await createProject("");
    project.write(name, text);
    await expect(loadConfigFile(project.at(name))).rejects.toThrow(message);
  });
});

describe("imports", () => {
  test.each<[object, string]>([
    [{ module: "NodeNext" }, "./users.js"],
    [{ module: "ESNext", moduleResolution: "Bundler" }, "./users"],
    [{ module: "CommonJS" }, "./users"],
    [
      { module: "NodeNext", rewriteRelativeImportExtensions: true },
      "./users.ts",
    ],
  ])("under %j end like %s", async (compilerOptions, specifier) => {
    const project = await createProject();
    project.write("base.json", JSON.stringify({ compilerOptions }));
    project.write(
      "app.json",
      '{ "extends": "./base.json", "include": ["src"] }',
    );
    project.write(
      "tsconfig.json",
      '{ "files": [], /* as in Vite */ "references": [{ "path": "./app.json" }] }',
    );
    const { files } = await project.generate({ write: false });
    expect(files.get("index.ts")).toContain(`from "${specifier}";`);
  });

  test("of the user's types start at the config and are rewritten for the output", async () => {
    const project = await createProject();
    const type = {
      type: "Title",
      from: "./src/types.ts",
      codec: { name: "titleCodec", from: "./src/codecs" },
    };
    await project.generate(posts({ columns: { title: { type } } }));
    expect(project.read("src/db/posts.ts")).toMatch(
      /Title } from "..\/types.js"/,
    );
    expect(project.read("src/db/posts.ts")).toContain('from "../codecs.js"');
  });

  test.each([
    ["/a/x.d.ts", ".ts", "./x.js"],
    ["/a/x.mts", "none", "./x.mjs"],
    ["/x.tsx", ".ts", "../x.tsx"],
    ["/a/id.brand", ".js", "./id.brand.js"],
  ] as const)("of %s with %s is %s", (file, extension, expected) => {
    expect(importPath("/a", file, extension)).toBe(expected);
  });
});
