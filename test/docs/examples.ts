/** The TypeScript blocks of the README and the manual, as modules beside the example's output. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

export const ROOT = join(import.meta.dirname, "../..");
export const EXAMPLE = join(ROOT, "generated-example");

/** A project of its own, which tutorial.test.ts builds step by step. */
export const TUTORIAL = "docs/tutorial.md";

/** Projects of their own, which the package tests build. */
export const HOSTS = "docs/hosts.md";

export const PAGES = [
  "README.md",
  "CONTRIBUTING.md",
  ...readdirSync(join(ROOT, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];

/** The example's sources, by relative path. */
export const EXAMPLE_FILES = readdirSync(EXAMPLE, {
  recursive: true,
  encoding: "utf8",
})
  .filter((path) => path.endsWith(".ts"))
  .map((path) => [path, readFileSync(join(EXAMPLE, path), "utf8")] as const);

/** What `db/index.ts` exports, which a block may use without importing it. */
const EXPORTS = new Set(
  EXAMPLE_FILES.filter(([path]) => /^db\/[^/]+$/.test(path)).flatMap(
    ([, text]) =>
      [
        ...text.matchAll(
          /^export (?:const|function|class|type|interface) (\w+)/gm,
        ),
        ...(/^export \{[^}]*\}/m.exec(text)?.[0] ?? "").matchAll(/(\w+),/g),
      ].map(([, name]) => name!),
  ),
);

/** The block with what it takes for granted, on one line so that line numbers hold. */
function asModule(code: string): string {
  const isOwn = (name: string) =>
    new RegExp(
      `(?:const|let|function|class|interface|^type) ${name}\\b|^import [^;]*\\b${name}\\b[^;]* from`,
      "m",
    ).test(code);
  const used = [...new Set(code.match(/\w+/g))].filter(
    (name) => EXPORTS.has(name) && !isOwn(name),
  );
  const client = /^const db\b/m.test(code)
    ? ""
    : 'declare const db: import("./db/index.js").Db;';
  return `import { ${used} } from "./db/index.js";${client}${code}\nexport {};`;
}

/** A TypeScript block, with the markers before and after it. */
const BLOCK =
  /(<!-- compile-only -->\s+)?^```ts\n([^]*?)^```(\s+<!-- sends -->)?/gm;

export const BLOCKS = PAGES.filter(
  (page) => page !== TUTORIAL && page !== HOSTS,
).flatMap((page) => {
  const text = readFileSync(join(ROOT, page), "utf8");
  return [...text.matchAll(BLOCK)].map(
    ({ 1: compileOnly, 2: code, 3: sends, index }) => {
      const line = text.slice(0, index).split("\n").length;
      return {
        page,
        file: `${page.replace(/\W/g, "-")}-${line}.ts`,
        runs: !compileOnly,
        showsSql: Boolean(sends),
        module: asModule(code!),
      };
    },
  );
});
