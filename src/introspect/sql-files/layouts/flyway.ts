import { basename, join } from "node:path";
import { compareNumbered, type LayoutFinder, readSettings } from "./folder.js";

const MIGRATION = /^(?:([VB])(\d+(?:[._]\d+)*)(?:__|\.sql)|R__)/;

/** Flyway's own placeholders, and those of a `flyway.conf` in or beside the folder. */
function placeholdersOf(folder: string): Record<string, string> {
  const settings =
    readSettings(join(folder, "flyway.conf")) ??
    readSettings(join(folder, "..", "flyway.conf")) ??
    "";
  const given = [
    ...settings.matchAll(/^flyway\.placeholders\.([\w.-]+) *= *([^$\n]*)$/gm),
  ];
  return {
    "flyway:defaultSchema":
      /^flyway\.(?:defaultSchema|schemas) *= *(\w+)/m.exec(settings)?.[1] ??
      "public",
    "flyway:user": "postgres",
    "flyway:database": "postgres",
    "flyway:table": "flyway_schema_history",
    ...Object.fromEntries(given.map(([, name, value]) => [name!, value!])),
  };
}

/** The newest baseline, the versions after it from any subfolder, then the repeatable migrations. */
export const flyway: LayoutFinder = (folder) => {
  const files = folder.sqlFiles.flatMap((path) => {
    const match = MIGRATION.exec(basename(path));
    return match
      ? {
          path,
          prefix: match[1],
          version: match[2]?.replaceAll("_", ".") ?? basename(path),
        }
      : [];
  });
  if (!files.some((file) => file.prefix)) return undefined;
  files.sort((a, b) => compareNumbered(a.version, b.version));
  const baseline = files.findLast((file) => file.prefix === "B");
  const versions = files.filter(
    (file) =>
      file.prefix === "V" &&
      (!baseline || compareNumbered(file.version, baseline.version) > 0),
  );
  return {
    paths: [
      ...(baseline ? [baseline] : []),
      ...versions,
      ...files.filter((file) => !file.prefix),
    ].map((file) => file.path),
    accountsFor: (path) => MIGRATION.test(basename(path)),
    placeholders: placeholdersOf(folder.path),
  };
};
