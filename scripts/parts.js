// Which modules of the runtime Node's builds load on first use. Scanning code is most of a cold start.
import { readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { pathToFileURL } from "node:url";
import picomatch from "picomatch";

/** The first part that matches a module has it. */
const PARTS = {
  mysql: ["{dialect,driver}/mysql/**"],
  postgres: ["{dialect,driver}/postgres/**"],
  // The translation of every dialect's errors uses raise.js.
  sqlite: ["{dialect,driver}/sqlite/**/!(raise).js"],
  kysely: ["client/{kysely,kysely-forms,installed-kysely,execute}.js"],
  writes: [
    "write/**",
    "compiler/{insert,insert-source,update-delete}.js",
    "query/{always-true,fixed-comparisons,key-match}.js",
    "schema/conflict-keys.js",
    "session/{batch-requests,run-batch,write-batch}.js",
    "values/limits/{arrays,checked-types,dialect-limits,numbers,texts}.js",
    "values/{same-value,size,storable}.js",
  ],
  // What a read needs only when it is more than filters, an order, a limit and plain preloads.
  extras: [
    "client/verify.js",
    "compiler/{column-names,combined-rows,computed-rows,limited-parts,windows}.js",
    "expression/{arithmetic,cast,filter,filter-*,json-paths,search-nodes}.js",
    "query/{association,hierarchy,outer-joins,rollup}.js",
    "queryset/{aggregate,polymorphic-methods,union}.js",
    "read/{by-keys,cursor,exact-keys,first-rows,keyset,load,paging}.js",
    "read/{parent-index,positions,reload,stream}.js",
  ],
};

const MAIN = "index.js";
const IMPORT = /^(import|export) (?:\{([^}]*)\}|\*) from "(\.[^"]+)";$/gm;

/** Whether a function that calls it can stand in for a value. */
const isPlainFunction = (value) =>
  typeof value === "function" &&
  !String(value).startsWith("class") &&
  Object.keys(value).length === 0;

/** Each module that the main entry point leads to, with the modules that it cannot do without while it loads. */
async function modulesWithNeeds(folder) {
  const modules = new Map([[MAIN, []]]);
  for (const [name, needs] of modules) {
    const text = readFileSync(join(folder, name), "utf8");
    for (const [, verb, list = "", path] of text.matchAll(IMPORT)) {
      const target = posix.join(name, "..", path);
      if (!modules.has(target)) modules.set(target, []);
      const exports = await import(pathToFileURL(join(folder, target)));
      const onlyCalls = list
        .split(",")
        .map((item) => item.trim().split(" ")[0])
        .every((each) => !each || isPlainFunction(exports[each]));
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
  const modules = await modulesWithNeeds(folder);
  const chunks = new Map(
    Array.from(modules.keys(), (name) => [
      name,
      Object.keys(PARTS).find((part) => picomatch.isMatch(name, PARTS[part])) ??
        "core",
    ]),
  );
  function keepNeeds(name) {
    for (const needed of modules.get(name)) {
      if (["core", chunks.get(name)].includes(chunks.get(needed))) continue;
      chunks.set(needed, "core");
      keepNeeds(needed);
    }
  }
  for (const name of modules.keys()) keepNeeds(name);
  return new Map(
    Array.from(chunks, ([name, chunk]) => [join(folder, name), chunk]),
  );
}
