import { appendFileSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, it } from "vitest";
import {
  type Config,
  generate,
  introspect,
  type Schema,
} from "../../src/index.js";
import { resolveApi } from "../../src/plugins/api/resolve.js";
import { resolve } from "../../src/resolve/index.js";
import { scratchFolder, type Untyped } from "../support/generated.js";
import { NOTES_CONFIG, notesSql } from "./notes.js";

const { folder, remove } = scratchFolder();
const source = {
  cwd: folder,
  sql: "schema.sql",
  dialect: "sqlite",
  out: "db",
} as const;
let schema: Schema;

beforeAll(async () => {
  writeFileSync(join(folder, "schema.sql"), notesSql("sqlite"));
  schema = await introspect(source);
});
afterAll(remove);

function exposed(tables: NonNullable<Config["api"]>["tables"]) {
  const warnings: string[] = [];
  const { model } = resolve(schema, NOTES_CONFIG);
  const api = resolveApi(model, { tables }, (warning) =>
    warnings.push(warning),
  );
  const table = (name: string) =>
    api.tables.find((each) => each.name === name)!;
  const relations = (name: string) =>
    table(name).relations.map((each) => each.name);
  return { api, table, relations, warnings };
}

it.each<[Untyped, string]>([
  [
    { tables: { notes: "everything" } },
    'api.tables.notes: expected "all", "read" or a list of operations.',
  ],
  [{ tables: { notes: ["lists"] } }, "api.tables.notes.0: expected"],
  [
    { tables: { notes: { readable: ["id"] } } },
    "api.tables.notes.operations: missing.",
  ],
  [
    { tables: { notes: { operations: "all", writeable: [] } } },
    'unknown key. Did you mean "writable"?',
  ],
  [
    { limits: { maxPageSize: 0 } },
    "api.limits.maxPageSize: expected a whole number from 1",
  ],
])("refuses the shape of %j", async (api, message) => {
  await expect(generate({ ...source, rest: true, api })).rejects.toThrow(
    message,
  );
});

it.each<[Untyped, string]>([
  [{ note: "all" }, 'api.tables.note: unknown table. Did you mean "notes"?'],
  [{ note_tags: "all", noteTags: "read" }, "listed twice"],
  [{ popular: ["create"] }, "cannot create, since the view is read-only"],
  [{ popular: ["get"] }, "cannot get, since it has no key"],
  [
    { sessions: { operations: ["delete"], readable: ["device"] } },
    "cannot delete, since its key is not readable",
  ],
  [
    { notes: { operations: "all", readable: ["slugs"] } },
    'readable: unknown column "slugs". Did you mean "slug"?',
  ],
  [
    { folders: { operations: "all", readable: ["secret"] } },
    '"secret" is hidden',
  ],
  [
    { notes: { operations: "all", writable: ["version"] } },
    "is the row's version",
  ],
  [
    { notes: { operations: "all", writable: ["twice"] } },
    "is computed by the database",
  ],
  [
    { notes: { operations: "all", relations: ["folder"] } },
    "leads to folders, which is not exposed",
  ],
])("refuses %j", (tables, message) => {
  expect(() => exposed(tables)).toThrow(message);
});

it("exposes nothing by default, and warns of that and of a row that no caller can complete", () => {
  expect(exposed(undefined)).toMatchObject({
    api: { tables: [] },
    warnings: [expect.stringContaining("exposes nothing")],
  });
  expect(exposed({ folders: "all" }).warnings).toEqual([
    expect.stringContaining("cannot write the required orgId"),
  ]);
});

it("follows a relation only to rows and links that can be read without it", () => {
  expect(
    exposed({ notes: "all", folders: ["create"], tags: "all" }).relations(
      "notes",
    ),
  ).toEqual([]);
  const byKey = exposed({ notes: ["get"], folders: ["get"] });
  expect([byKey.relations("notes"), byKey.relations("folders")]).toEqual([
    ["folder"],
    [],
  ]);
  const unlinked = exposed({
    notes: { operations: "read", readable: ["id"] },
    folders: "read",
  });
  expect([unlinked.relations("notes"), unlinked.relations("folders")]).toEqual([
    [],
    [],
  ]);
  const listed = exposed({
    notes: { operations: "read", relations: ["tags"] },
    tags: "read",
    folders: "read",
  });
  expect([listed.relations("notes"), listed.relations("tags")]).toEqual([
    ["tags"],
    [],
  ]);
});

it("shows only the key and the version of a table that can be updated but not read", () => {
  const { operations, columns } = exposed({ notes: ["update"] }).table("notes");
  expect(operations).toEqual(["replace", "patch"]);
  expect(
    columns.filter(({ readable }) => readable).map(({ name }) => name),
  ).toEqual(["id", "version"]);
});

it("has no version for a table whose version cannot be read", () => {
  const { table } = exposed({
    notes: { operations: "all", readable: ["id", "slug"] },
  });
  expect(table("notes").version).toBeUndefined();
});

it("writes routes.ts once, and never changes or removes it", async () => {
  const options = {
    ...source,
    include: ["tags"],
    rest: true,
    api: { tables: { tags: "all" } },
  } satisfies Config;
  const routes = join(folder, "db/rest/routes.ts");
  expect((await generate(options)).written).toContain("rest/routes.ts");
  rmSync(routes);
  expect((await generate({ ...options, check: true })).differences).toEqual([
    { path: "rest/routes.ts", reason: "missing" },
  ]);
  await generate(options);
  appendFileSync(routes, "// mine\n");
  expect(await generate(options)).toMatchObject({
    differences: [],
    warnings: [],
  });
  const repeated = await generate({
    cwd: folder,
    from: "db/qsgen.schema.json",
    out: "db",
    check: true,
  });
  expect(repeated.differences).toEqual([]);
  expect((await generate({ ...options, rest: false })).removed).toEqual([
    "rest/index.ts",
    "rest/openapi.json",
  ]);
  expect(readFileSync(routes, "utf8")).toMatch(/mine\n$/);
});
