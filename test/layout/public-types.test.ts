import { join, posix } from "node:path";
import { format } from "prettier";
import { expect, it } from "vitest";
import { publicTypes, RUNTIME } from "./public-types.js";

/** What queries on `$kysely` and their results are made of, in every version that qsgen takes. */
const KYSELY_TYPES = [
  ...["ColumnType", "CompiledQuery", "ControlledTransaction", "Kysely"],
  ...["DeleteQueryBuilder", "DeleteResult", "InsertQueryBuilder"],
  ...["InsertResult", "MergeQueryBuilder", "MergeResult", "Nullable"],
  ...["QueryCreator", "QueryResult", "RawBuilder", "SelectQueryBuilder"],
  ...["Transaction", "UpdateQueryBuilder", "UpdateResult"],
];

const HEADER = `/**
 * A name for every type that a public signature mentions. Generated code passes them on, so that
 * the compiler can write them into the declarations of a package that does not depend on qsgen.
 * The prefix keeps them apart from the names of tables. They are not for use in source code.
 *
 * \`npx vitest run test/layout/public-types -u\` writes this file.
 */`;

const types = publicTypes();

it("exports from its own file every class and interface that a public signature mentions", () => {
  expect(types.map(({ name }) => name)).toContain("Picked");
  expect(types.filter((type) => !type.isExported && !type.isAlias)).toEqual([]);
});

it("gives a name to every type that a public signature mentions", async () => {
  const named = types
    .filter((type) => type.isExported)
    .map(({ name, file }) => [file.replace(/\.ts$/, ".js"), name] as const)
    .sort();
  const modules = new Map<string, string[]>();
  for (const [file, name] of named) {
    const from = posix.relative("plugins/types", file);
    modules.set(from, [...(modules.get(from) ?? []), name]);
  }
  modules.set("kysely", KYSELY_TYPES.toSorted());

  const taken = new Set<string>();
  function aliasOf(name: string): string {
    let alias = `qs$${name}`;
    for (let n = 2; taken.has(alias); n++) alias = `qs$${name}${n}`;
    taken.add(alias);
    return alias;
  }
  const lines = [...modules].map(
    ([from, names]) =>
      `export type { ${names.map((name) => `${name} as ${aliasOf(name)}`)} } from "${from}";`,
  );
  await expect(
    await format([HEADER, ...lines].join("\n"), { parser: "typescript" }),
  ).toMatchFileSnapshot(join(RUNTIME, "plugins/types/index.ts"));
});
