import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { Validator } from "@seriousme/openapi-schema-validator";
import createClient from "openapi-fetch";
import openapiTS, { astToString } from "openapi-typescript";
import { format } from "prettier";
import { expect, onTestFinished, test } from "vitest";
import { introspect } from "../../src/index.js";
import { compile } from "../support/compile.js";
import { generateModule, type Untyped } from "../support/generated.js";
import { CORPUS, loadCorpus } from "./corpus.js";

/** What makes a copy of a table's first row a new row. */
const CHANGES: Record<string, object> = {
  "/filmActor": { actorId: 200, filmId: 1 },
  "/filmCategory": { categoryId: 1, filmId: 1 },
  "/rental": { rentalDate: "2022-04-15T05:20:00Z" },
  "/store": { managerStaffId: 999 },
};

/** The start of a user's program, with the requests that a schema's types must make easy. */
const PROGRAM = `
import { deepStrictEqual } from "node:assert";
import type { Client } from "openapi-fetch";
import type { components, paths } from "./api.js";

function ok<Data>({ data, error }: { data?: Data; error?: { detail: string } }): Data & {} {
  if (error) throw new Error(error.detail);
  return data!;
}

export async function search(client: Client<paths>) {
  const nested: components["schemas"]["Film.Filter"] = {
    $or: [{ title: { startsWith: "B" } }, { filmId: { in: [1, 2, 3] } }],
    language: { name: { startsWith: "English" } },
  };
  const { rows } = ok(await client.GET("/film", { params: { query: {
    "filter[length]": { gte: 60, lt: 120 },
    "filter[rating]": { in: "PG,G" },
    "filter[originalLanguageId]": { isNull: true },
    filter: JSON.stringify(nested),
    sort: ["-length", "title"],
    select: ["title", "rating"],
    include: ["language"],
  } } }));
  // @ts-expect-error no such label
  void (() => client.GET("/film", { params: { query: { "filter[rating]": { eq: "X" } } } }));
  // @ts-expect-error no such column
  void (() => client.GET("/film", { params: { query: { sort: ["nonesuch"] } } }));
  // @ts-expect-error a required field is missing
  void (() => client.POST("/actor", { body: { firstName: "Ada" } }));
  return rows.map(({ title, language }) => ({ title, name: language?.name }));
}
`;

const SEARCH_SQL = `
  select title, name from film join language using (language_id)
  where length >= 60 and length < 120 and rating in ('PG', 'G') and original_language_id is null
    and (title like 'B%' or film_id in (1, 2, 3)) and name like 'English%'
  order by length desc, title limit 20`;

/** Typed calls of each operation of the table at a path. */
function callsFor({ paths, components }: Untyped, path: string): string {
  const list = `const first = ok(await client.GET("${path}", { params: { query: { size: 2 } } })).rows[0]!;
    deepStrictEqual(typeof first, "object", "${path}");`;
  const ofRow = Object.keys(paths).find((each) => each.startsWith(`${path}/`));
  if (!ofRow) return `{ ${list} }`;
  const fieldsOf = (row: string, names: string[]) =>
    names.map((name) => `${name}: ${row}.${name}!`).join();
  const key = ofRow.match(/(?<=\{)\w+/g)!;
  const at = (row: string) => `params: { path: { ${fieldsOf(row, key)} } }`;
  const { $ref } =
    paths[path].post.requestBody.content["application/json"].schema;
  const { required } = components.schemas[$ref.split("/").at(-1)];
  return `{ ${list}
    deepStrictEqual(ok(await client.GET("${ofRow}", { ${at("first")} })), first);
    const copy = { ${fieldsOf("first", required)} };
    const row = ok(await client.POST("${path}", { body: { ...copy, ...${JSON.stringify(CHANGES[path] ?? {})} } }));
    const replaced = ok(await client.PUT("${ofRow}", { ${at("row")}, body: row }));
    const patched = ok(await client.PATCH("${ofRow}", { ${at("row")}, body: { ${fieldsOf("row", required)} } }));
    for (const each of [replaced, patched]) deepStrictEqual({ ...each, lastUpdate: 0 }, { ...row, lastUpdate: 0 });
    ok(await client.DELETE("${ofRow}", { ${at("row")} }));
    deepStrictEqual((await client.GET("${ofRow}", { ${at("row")} })).error?.code, "notFound");
  }`;
}

test.each(CORPUS.filter(({ name }) => name === "postgres/pagila"))(
  "the document of $name is valid, and a client that is typed from it runs every operation",
  async (entry) => {
    const database = await loadCorpus(entry);
    onTestFinished(() => database.drop());
    const { tables } = await introspect({ db: database.url });
    for (const { kind, name } of tables)
      if (kind === "materializedView")
        await database.run(`refresh materialized view ${name}`);
    const { module, folder, remove } = await generateModule({
      db: database.url,
      rest: true,
      api: {
        tables: Object.fromEntries(
          tables.map(({ name }) => [name, "all" as const]),
        ),
      },
    });
    onTestFinished(remove);
    const text = readFileSync(join(folder, "db/rest/openapi.json"), "utf8");
    expect(await new Validator().validate(JSON.parse(text))).toEqual({
      valid: true,
    });
    expect(text).toBe(await format(text, { parser: "json" }));

    const document = JSON.parse(text);
    const calls = Object.keys(document.paths)
      .filter((path) => !path.includes("{"))
      .map((path) => callsFor(document, path));
    const program = `${PROGRAM}\nexport async function callAll(client: Client<paths>) {${calls.join("\n")}}`;
    const types = astToString(await openapiTS(text));
    expect(
      compile([
        ["api.ts", types],
        ["program.ts", program],
      ]),
    ).toEqual([]);

    const { createHandler, toNodeListener } = await import(
      join(folder, "db/rest/index.ts")
    );
    const db = module.connect(database.url);
    const server = createServer(
      toNodeListener(createHandler({ client: () => db })),
    );
    onTestFinished(async () => {
      server.close().closeAllConnections();
      await db.$close();
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    const { port } = server.address() as AddressInfo;
    const client = createClient({ baseUrl: `http://127.0.0.1:${port}` });
    const succeeded = new Set<string>();
    client.use({
      onResponse({ request, response, schemaPath }) {
        if (response.ok)
          succeeded.add(`${request.method.toLowerCase()} ${schemaPath}`);
      },
    });
    writeFileSync(join(folder, "program.ts"), program);
    const { search, callAll } = await import(join(folder, "program.ts"));

    const expected = await database.query(SEARCH_SQL);
    expect(expected.length).toBeGreaterThan(3);
    expect(await search(client)).toEqual(expected);
    await callAll(client);
    const operations = Object.entries<object>(document.paths).flatMap(
      ([path, methods]) =>
        Object.keys(methods).map((method) => `${method} ${path}`),
    );
    expect([...succeeded].sort()).toEqual(operations.sort());
  },
);
