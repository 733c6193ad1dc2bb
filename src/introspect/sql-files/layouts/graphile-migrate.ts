import { existsSync } from "node:fs";
import { join } from "node:path";
import { type LayoutFinder, pathFrom, readSettings } from "./folder.js";

/** The keys and values of one object in `.gmrc`, which is JSON with comments, or JavaScript. */
function stringsAt(settings: string, key: string): Record<string, string> {
  const object = new RegExp(`${key}["']?\\s*:\\s*\\{([^}]*)`).exec(settings);
  const pairs = (object?.[1] ?? "").matchAll(
    /["']?:?(\w+)["']?\s*:\s*(["'])(.*?)\2/g,
  );
  return Object.fromEntries(
    [...pairs].map(([, name, , value]) => [name!, value!]),
  );
}

/** What runs after a reset, the committed migrations, and then the current one. */
export const graphileMigrate: LayoutFinder = ({ path, sqlFiles }) => {
  const matching = (pattern: RegExp): string[] =>
    sqlFiles.filter((file) => pattern.test(pathFrom(path, file)));
  const committed = matching(/^committed\/\d{6}(?:-[^/]*)?\.sql$/);
  const current = matching(/^current(?:\/\d[^/]*)?\.sql$/);
  const settingsFile = [".gmrc", ".gmrc.js", ".gmrc.cjs"]
    .map((name) => join(path, "..", name))
    .find((file) => existsSync(file));
  const isOnlyCurrent =
    current.length > 0 &&
    (settingsFile !== undefined || existsSync(join(path, "fixtures")));
  if (committed.length === 0 && !isOnlyCurrent) return undefined;

  const settings = ((settingsFile && readSettings(settingsFile)) ?? "").replace(
    /^\s*(?:\/\/.*|\/\*[^]*?\*\/)/gm,
    "",
  );
  const hook = (name: string): string[] => {
    const list = new RegExp(`${name}["']?\\s*:\\s*\\[([^\\]]*)`).exec(settings);
    const listed = [...(list?.[1] ?? "").matchAll(/["']!?([\w./-]+\.sql)/g)]
      .map(([, file]) => join(path, file!))
      .filter((file) => sqlFiles.includes(file));
    const usual = name.replace(/[A-Z]/g, "[-_]?$&");
    return list ? listed : matching(new RegExp(`^${usual}\\.sql$`, "i"));
  };
  const values = Object.entries(stringsAt(settings, "placeholders")).flatMap(
    ([name, written]): [string, string][] => {
      const value = written === "!ENV" ? process.env[name] : written;
      return value === undefined ? [] : [[name, value]];
    },
  );
  return {
    paths: [
      ...hook("afterReset"),
      ...hook("beforeAllMigrations"),
      ...committed,
      ...hook("afterAllMigrations"),
      ...hook("beforeCurrent"),
      ...current,
      ...hook("afterCurrent"),
    ],
    accountsFor: (file) => pathFrom(path, file).startsWith("fixtures/"),
    placeholders: {
      DATABASE_NAME: "postgres",
      DATABASE_OWNER: "postgres",
      ...Object.fromEntries(values),
    },
    replacesInStrings: true,
    include: {
      line: /^--![ \t]*include[ \t]+(\S+\.sql)[ \t]*$/gm,
      folder: join(path, "fixtures"),
    },
    searchPath: stringsAt(settings, "pgSettings").search_path,
  };
};
