import fc from "fast-check";
import { StructureKind } from "ts-morph";
import ts from "typescript";
import { expect, test } from "vitest";
import { printFile } from "../../src/emit/layout/print-file.js";
import { wrapLongLines } from "../../src/emit/layout/wrap-lines.js";
import { constant } from "../../src/emit/syntax/declarations.js";
import { jsDoc } from "../../src/emit/syntax/js-doc.js";
import { inlineObject, quote } from "../../src/emit/syntax/literals.js";
import { resolve } from "../../src/resolve/index.js";
import { compile } from "../support/compile.js";
import { fuzzing } from "../support/fuzz.js";
import { awkwardSchema, awkwardText } from "./awkward-schemas.js";
import { emit, expectPrettierClean } from "./helpers.js";

const { seed, numRuns } = fuzzing(25);
const texts = fc.sample(awkwardText, { seed, numRuns: numRuns * 20 });

test("awkward schemas give files that are prettier-clean and compile", async () => {
  const all: [string, string][] = [];
  const schemas = fc.sample(awkwardSchema, { seed, numRuns });
  for (const [n, schema] of schemas.entries()) {
    const { model } = resolve(schema, {
      modelsOnly: n % 8 === 7,
      casing: n % 3 === 2 ? "preserve" : "camel",
    });
    for (const [path, text] of await emit(model))
      all.push([`${n}/${path}`, text]);
  }
  await expectPrettierClean(all);
  expect(compile(all)).toEqual([]);
});

test("any text survives as a key and as a string", () => {
  for (const text of [...texts, "__proto__", "\\", "\ud800"]) {
    const object = new Function(
      `return ${inlineObject([[text, quote(text)]])}`,
    )();
    expect(Object.entries(object)).toEqual([[text, text]]);
  }
});

test("any text stays one comment, with no tags or links", async () => {
  const text = await printFile("a.ts", {
    statements: [...texts, "a@internal", "*/ throw 1; /*"].map(
      (comment, n) => ({
        kind: StructureKind.Interface,
        name: `A${n}`,
        docs: jsDoc(comment, comment),
      }),
    ),
  });
  const file = ts.createSourceFile("a.ts", text, ts.ScriptTarget.Latest, true);
  expect(file.statements).toHaveLength(texts.length + 2);
  for (const statement of file.statements) {
    for (const doc of ts.getJSDocCommentsAndTags(statement) as ts.JSDoc[]) {
      expect(doc.comment).not.toBeInstanceOf(Array);
      expect(doc.tags).toBeUndefined();
    }
  }
  expect(text).not.toMatch(/@ts-|@internal|[\u2028\u202e]/);
  expect(jsDoc("Write to ada@example.com.")).toEqual([
    "Write to ada@example.com.",
  ]);
});

test("lines are wrapped as prettier would at every length, without its help", async () => {
  const shapes = (
    name: string,
  ) => `import { type ${name}A, B } from "./${name}.js";
import type { ${name} } from "./a.js";
export { type ${name}A, B } from "./b.js";
export interface ${name}Rows extends qs.RowFields<Omit<A, "${name}" | "${name}b">> {
  readonly ${name}: ${name};
}
export type ${name} = "${name}" | "b";
export type ${name}Changes = qs.Changes<New${name}>;
export interface ${name}Fields extends qs.RowFields<Omit<${name}, "a" | "b">> {}
export class ${name}QuerySet extends qs.TableQuerySet<${name}> {}
export const ${name}Values = ["a", "b"] as const;
export interface ${name}Types extends qs.TableTypes {
  ${name}?: readonly ("a" | "b")[] | null | undefined;
  a: qs.Preload<${name}, "a">;
  c: qs.HasMany<A, "${name}" | "b", "a" | "${name}">;
  d: "${name}" | "${name}b";
  has${name}: Has<${name}>;
  getBy${name}(key: { a: string | number; ${name}: ${name} | null }): qs.Got<this>;
  b: ["${name}", "b"] | ["c"];
  ${name}In(values: readonly qs.Int8[]): this;
  findBy(key: { ${name}: string; b: number }): qs.Found<this>;
}
export class ${name}Updater<Q = ${name}> extends qs.Updater<${name}, Q> {}
const a = {
  ${name}: { name: "a", from: ["b"], nullable: true },
  a${name}: A${name},
  tableName: A${name},
  name: "${name}",
  schema: "${name}",
  名前: "${name}",
  名前a: "${name}",
};
`;
  for (let length = 1; length <= 82; length++) {
    for (const letter of length <= 42 ? "a名" : "a") {
      const text = wrapLongLines(shapes(letter.repeat(length)));
      await expectPrettierClean([["a.ts", text]]);
    }
  }
});

test("a long line of an unknown shape is left to prettier", async () => {
  const initializer = `${"first".repeat(9)}(1) + ${"second".repeat(9)}(2)`;
  const text = await printFile("a.ts", {
    statements: [constant({ name: "sum", initializer })],
  });
  expect(text).toContain("(1) +\n");
  await expectPrettierClean([["a.ts", text]]);
});
