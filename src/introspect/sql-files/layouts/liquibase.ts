/** Liquibase's changelogs in XML, YAML or JSON, as far as they list SQL files. */
import { dirname, join } from "node:path";
import { UserError } from "../../../util/user-error.js";
import {
  type Folder,
  type LayoutFinder,
  pathFrom,
  readSettings,
} from "./folder.js";

/** An `include`, `includeAll` or `sqlFile` and its path, in any of the three syntaxes. */
const REFERENCE =
  /\b(include|includeAll|sqlFile)\b[^<>]{0,400}?\b(?:file|path)["']?\s*[:=]\s*["']?(?:classpath\*?:)?([^\s"',]+)/g;

/** A change that Liquibase writes the SQL for, or that has its SQL inline. */
const OTHER_CHANGE =
  /(?:<|- |")(?:(?:create|add|drop|rename|modify|merge)[A-Z]\w+|customChange|sql)(?:[\s>]|"?:)/;

/** Comments, and what undoes a change. */
const NOT_APPLIED =
  /<!--[^]*?-->|<rollback>[^]*?<\/rollback>|^[ \t]*#.*|^( *)rollback:.*(?:\n\1[ -].*)*/gm;

/** A path starts at its changelog or somewhere on the class path, so the longest end of it that matches counts. */
function resolveReference(
  { path: top, files }: Folder,
  changelog: string,
  written: string,
  isFolder: boolean,
): string[] {
  const parts = written.split(/[/\\]/).filter(Boolean);
  const places = [
    join(dirname(changelog), ...parts),
    ...parts.map((_, index) => join(top, ...parts.slice(index))),
  ];
  for (const place of places) {
    const found = files.filter((file) =>
      isFolder ? !pathFrom(place, file).startsWith("..") : file === place,
    );
    if (found.length > 0) return found;
  }
  if (isFolder) return [];
  throw new UserError(
    `${changelog} includes ${written}, which is not in ${top}.`,
  );
}

export const liquibase: LayoutFinder = (folder) => {
  const changelogs = new Map(
    folder.files
      .filter((path) => /\.(?:xml|ya?ml|json)$/.test(path))
      .filter((path) => !path.endsWith("snapshot.json"))
      .map((path) => [path, readSettings(path) ?? ""] as const)
      .filter(([, text]) =>
        /<databaseChangeLog|databaseChangeLog"?:/.test(text),
      )
      .map(([path, text]) => [path, text.replace(NOT_APPLIED, "")]),
  );
  const references = new Map(
    [...changelogs].map(([path, text]) => [
      path,
      [...text.matchAll(REFERENCE)].flatMap(([, kind, written]) =>
        resolveReference(folder, path, written!, kind === "includeAll"),
      ),
    ]),
  );
  const visited = new Set<string>();
  const visit = (path: string): void => {
    if (visited.has(path)) return;
    visited.add(path);
    references.get(path)?.forEach(visit);
  };
  for (const path of changelogs.keys()) {
    const isIncluded = [...references].some(
      ([other, included]) => other !== path && included.includes(path),
    );
    if (!isIncluded) visit(path);
  }
  if (changelogs.size === 0) return undefined;
  const listed = [...visited].filter((path) => folder.sqlFiles.includes(path));
  return {
    paths: listed.length > 0 ? listed : folder.sqlFiles,
    accountsFor: (path) => /rollback/i.test(pathFrom(folder.path, path)),
    inCode: [...changelogs]
      .filter(([, text]) => OTHER_CHANGE.test(text))
      .map(([path]) => path),
  };
};
