/**
 * The runtime's JSDoc examples are compiled, and run on the blog in PostgreSQL. The comment lines
 * that end an example are the SQL it sends. To write or update them, run this file with `-u`.
 */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { expect, it } from "vitest";
import { BLOG_ROWS } from "../fixtures/blog.js";
import { useBlog } from "../support/blog.js";
import { compile } from "../support/compile.js";

const RUNTIME = join(import.meta.dirname, "../../runtime");
const FOLDERS = ["client", "expression", "queryset", "typings"];
const FUNCTIONS =
  "caseWhen, countAll, exists, fullText, grouping, lag, lit, or, rank, rowNumber, sql, tuple";
const WIDTH = 85;

/** An example is the last part of its comment. */
const EXAMPLE = /^( *) \* @example\n((?: * \* .*\n)+)/gm;

const files = FOLDERS.flatMap((folder) =>
  readdirSync(join(RUNTIME, folder)).map((name) => `${folder}/${name}`),
)
  .map((path) => ({ path, text: readFileSync(join(RUNTIME, path), "utf8") }))
  .filter(({ text }) => text.includes("* @example"));

const codeOf = (body: string) =>
  body
    .trimEnd()
    .split("\n")
    .map((line) => line.replace(/^ * \* /, ""))
    .filter((line) => !line.startsWith("// "));

/** Without quotes, schema or casts of integer parameters, and with `...` for a list of four or more plain columns that are read. */
function abridged(sql: string): string {
  return sql
    .replaceAll('"', "")
    .replaceAll("public.", "")
    .replace(/(\$\d+)::bigint(?!\[)/g, "$1")
    .replace(
      /\b(select|returning) [\w.]+(?:, [\w.]+(?=,| from|$)){3,}/g,
      "$1 ...",
    );
}

function commentLines(sql: string): string[] {
  const lines = ["//"];
  for (const word of abridged(sql).split(" ")) {
    if (lines.at(-1)!.length + word.length > WIDTH) lines.push("//  ");
    lines.push(`${lines.pop()} ${word}`);
  }
  return lines;
}

const blog = useBlog(
  { name: "postgres", dialect: "postgres" },
  { reads: true },
);

async function statementsOf(code: string): Promise<string[]> {
  await blog.database.run(
    `truncate users, tags, editions restart identity cascade; ${BLOG_ROWS}`,
  );
  const { db, statements } = blog.logged();
  const script = ts.transpile(
    `async (db, { ${FUNCTIONS} }, console) => {\n${code}\n}`,
    { target: ts.ScriptTarget.ES2022 },
  );
  await (0, eval)(script)(db, blog.module, { log() {} });
  await db.$close();
  return statements;
}

it("compiles every example", () => {
  const examples = files.flatMap(({ path, text }) => {
    const found = [...text.matchAll(EXAMPLE)];
    expect(
      found.length,
      `${path} has an example that is not on lines of its own`,
    ).toBe(text.split("* @example").length - 1);
    return found.map((match) => `{\n${codeOf(match[2]!).join("\n")}\n}`);
  });
  const program = `
    import { ${FUNCTIONS}, type Db, type UserQuerySet } from "../../test/golden/blog/index.js";
    declare const db: Db;
    ${examples.join("\n")}`;
  expect(compile([["examples.ts", program]])).toEqual([]);
});

it.each(files)(
  "shows the SQL that is sent in $path",
  async ({ path, text }) => {
    const updated: string[] = [];
    for (const [, indent, body] of text.matchAll(EXAMPLE)) {
      const code = codeOf(body!);
      const statements = await statementsOf(code.join("\n"));
      expect(statements, code.join("\n")).not.toEqual([]);
      const lines = ["@example", ...code, ...statements.flatMap(commentLines)];
      updated.push(lines.map((line) => `${indent} * ${line}\n`).join(""));
    }
    await expect(
      text.replace(EXAMPLE, () => updated.shift()!),
      "If the new SQL is right, run: npx vitest run test/editor/examples.test.ts -u",
    ).toMatchFileSnapshot(join(RUNTIME, path));
  },
);
