import path from "node:path";
import { findConfigFile } from "../config/load.js";
import { namedSource } from "../generate/sources.js";
import { writeNewFile } from "../output/write.js";
import { shown } from "../util/files.js";
import { UserError } from "../util/user-error.js";
import type { SourceFlags } from "./source-options.js";
import { printResult } from "./terminal.js";

const HINTS = `
  // exclude: ["_prisma_migrations"],
  // int8: "number",
  // tables: {
  //   users: { columns: { password_hash: { hidden: true } } },
  // },`;

/** `qsgen init`: writes a config file that holds the flags given. */
export function init(flags: SourceFlags): void {
  const file = path.resolve(flags.config ?? "qsgen.config.ts");
  const existing = flags.config ? undefined : findConfigFile(process.cwd());
  if (existing) throw new UserError(`${shown(existing)} already exists.`);

  const fromConfig = (given: string | undefined): string | undefined =>
    given &&
    (path.relative(path.dirname(file), given).replaceAll(path.sep, "/") || ".");
  const { schema, dialect, include, exclude, inferRelations } = flags;
  // --db is left out: a URL may hold a password, and a config gets committed.
  const named = namedSource({ ...flags, db: undefined });
  const config = {
    ...(named && { [named.name]: fromConfig(named.value) }),
    dialect,
    schemas: schema?.includes("*") ? "*" : schema,
    out: fromConfig(flags.out ?? "src/db"),
    include,
    exclude,
    inferRelations,
  };
  const readsDatabase = named === undefined;
  const lines = Object.entries(config)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => {
      const items = [value].flat().map((item) => JSON.stringify(item));
      return `  ${key}: ${Array.isArray(value) ? `[${items.join(", ")}]` : items[0]},`;
    });
  if (readsDatabase) lines.unshift("  db: process.env.DATABASE_URL,");
  const isCommonJs = file.endsWith(".cjs");
  const opening = isCommonJs
    ? 'const { defineConfig } = require("qsgen");\n\nmodule.exports ='
    : 'import { defineConfig } from "qsgen";\n\nexport default';
  writeNewFile(
    file,
    file.endsWith(".json")
      ? `${JSON.stringify(config, null, 2)}\n`
      : `${opening} defineConfig({\n${lines.join("\n")}${HINTS}\n});\n`,
  );
  const before = readsDatabase ? "set DATABASE_URL (.env will do) and " : "";
  printResult(`Wrote ${shown(file)}. Next: ${before}run npx qsgen.`);
}
