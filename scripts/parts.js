// Which modules of the runtime Node's builds load on first use. Scanning code is most of a cold start.
import { readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { pathToFileURL } from "node:url";
import picomatch from "picomatch";
import { pairsIn } from "./import-lists.js";

/** A part also has the modules that nothing else imports. */
const PARTS = {
  mysql: ["{dialect,driver}/mysql/**"],
  postgres: ["{dialect,driver}/postgres/**"],
  // The translation of every dialect's errors uses raise.js.
  sqlite: ["{dialect,driver}/sqlite/**/!(raise).js"],
  kysely: ["client/{kysely,execute}.js"],
  writes: ["write/**", "session/run-batch.js"],
  // What a read needs only when it is more than filters, an order, a limit and plain preloads.
  extras: [
    "client/{scoped,verify}.js",
    "compiler/{column-names,combined-rows,computed-rows,limited-parts,windows}.js",
    "expression/{arithmetic,cast,filter,filter-*,json-paths,search-nodes}.js",
    "query/{association,hierarchy,outer-joins,rollup}.js",
    "queryset/{aggregate,polymorphic-methods,union}.js",
    "read/{by-keys,cursor,exact-keys,first-rows,keyset,load,paging}.js",
    "read/{joint-lookups,n-plus-one,parent-index,positions,reload,stream}.js",
  ],
};

const MAIN = "index.js";
const IMPORT = /^(import|export) (?:\{([^}]*)\}|\*) from "(\.[^"]+)";$/gm;

/** Whether a function that calls it can stand in for a value. */
const isPlainFunction = (value) =>
  typeof value === "function" &&
  !String(value).startsWith("class") &&
  Object.keys(value).length === 0;

/** Each module that the main entry point leads to, with its `importers`, and what it `needs` while it loads. */
async function moduleGraph(folder) {
  const modules = new Map([[MAIN, { importers: [], needs: [] }]]);
  for (const [name, { needs }] of modules) {
    const text = readFileSync(join(folder, name), "utf8");
    for (const [, verb, list, path] of text.matchAll(IMPORT)) {
      const target = posix.join(name, "..", path);
      if (!modules.has(target))
        modules.set(target, { importers: [], needs: [] });
      modules.get(target).importers.push(name);
      const exports = await import(pathToFileURL(join(folder, target)));
      const onlyCalls = pairsIn(list).every(([each]) =>
        isPlainFunction(exports[each]),
      );
      const isDialect = name === MAIN && target.startsWith("driver/");
      if (verb === "export" ? !isDialect : !onlyCalls) needs.push(target);
    }
  }
  return modules;
}

/**
 * The chunk of each module that the main entry point leads to: a part, or `core`. Only calls can
 * wait, so a module stays in `core` if another chunk takes a class or a constant from it.
 */
export async function assignChunks(folder) {
  const modules = await moduleGraph(folder);
  const chunks = new Map(
    Array.from(modules.keys(), (name) => [
      name,
      Object.keys(PARTS).find((part) => picomatch.isMatch(name, PARTS[part])) ??
        "core",
    ]),
  );
  const settled = new Set([MAIN]);
  function followImporters(name) {
    if (!settled.has(name) && chunks.get(name) === "core") {
      const { importers } = modules.get(name);
      const [only, other] = new Set(importers.map(followImporters));
      if (!other) chunks.set(name, only);
    }
    settled.add(name);
    return chunks.get(name);
  }
  function keepNeeds(name) {
    for (const needed of modules.get(name).needs) {
      if (["core", chunks.get(name)].includes(chunks.get(needed))) continue;
      chunks.set(needed, "core");
      keepNeeds(needed);
    }
  }
  for (const name of modules.keys()) followImporters(name);
  for (const name of modules.keys()) keepNeeds(name);
  return new Map(
    Array.from(chunks, ([name, chunk]) => [join(folder, name), chunk]),
  );
}
