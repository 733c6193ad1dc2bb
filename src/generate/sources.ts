/** Every source of a schema. The flags, `init` and `--watch` follow from this list. */
import path from "node:path";
import { sqlitePath } from "../../runtime/driver/sqlite/url.js";
import {
  SOURCE_NAMES,
  type SourceConfig,
  type SourceName,
} from "../config/config.js";
import {
  conceptsSource,
  dbmlSource,
  modelsSource,
} from "../definitions/index.js";
import type { OpenSource } from "../introspect/catalog.js";
import { AT_PATH, type SchemaSource } from "../introspect/source.js";
import { shown } from "../util/files.js";
import { UserError } from "../util/user-error.js";
import type { SnapshotFile } from "./snapshot.js";

const database: SchemaSource = {
  argument: "url",
  summary:
    "database URL or SQLite file (default: DATABASE_URL, also from .env)",
  locate(url, base) {
    const isFile =
      /^(?:sqlite3?|file):(?!:memory:)./i.test(url) || !/[:=@]/.test(url);
    return isFile && base !== process.cwd()
      ? path.resolve(base, sqlitePath(url))
      : url;
  },
  async open(db, _config, reporter) {
    const { openSource } = await import("../introspect/index.js");
    return openSource({ db }, reporter);
  },
};

const sqlFiles: SchemaSource = {
  ...AT_PATH,
  argument: "path",
  summary: "SQL file or folder of migrations",
  takesDialect: true,
  async open(sql, { dialect, placeholders }, reporter, options) {
    const { openSource } = await import("../introspect/index.js");
    return openSource({ sql, dialect, placeholders }, reporter, options);
  },
};

const snapshot: SchemaSource<SnapshotFile> = {
  ...AT_PATH,
  argument: "file",
  summary: "qsgen.schema.json of an earlier run",
  async open(from) {
    const file = (await import("./snapshot.js")).readSnapshot(from);
    if (file) return file;
    throw new UserError(`The snapshot ${shown(from)} does not exist.`);
  },
};

type AnySource = SchemaSource<OpenSource | SnapshotFile>;

/** The sources, by the name of their config key and flag. */
export const SOURCES: Record<SourceName, AnySource> = {
  db: database,
  sql: sqlFiles,
  dbml: dbmlSource,
  concepts: conceptsSource,
  models: modelsSource,
  from: snapshot,
};

/** A source, and the URL or path that it is given. */
export interface ChosenSource {
  name: SourceName;
  source: AnySource;
  value: string;
}

/** The source that a config or a command line names, if any. */
export function namedSource(config: SourceConfig): ChosenSource | undefined {
  for (const name of SOURCE_NAMES) {
    const value = config[name];
    if (value) return { name, source: SOURCES[name], value };
  }
  return undefined;
}

/** The source that a run reads: the one that is named, or else `DATABASE_URL`. */
export function chooseSource(config: SourceConfig): ChosenSource | undefined {
  return namedSource(config) ?? namedSource({ db: process.env.DATABASE_URL });
}

/** The same, for a command that cannot do without one. */
export function requireSource(config: SourceConfig): ChosenSource {
  const chosen = chooseSource(config);
  if (chosen) return chosen;
  throw new UserError(
    "No schema to read. Give a database with --db URL or DATABASE_URL, or SQL files with --sql PATH.",
  );
}

/** The config with its source's path, which starts at `base`, made absolute. */
export function locateSource<Config extends SourceConfig>(
  config: Config,
  base: string,
): Config {
  const named = namedSource(config);
  return named
    ? { ...config, [named.name]: named.source.locate(named.value, base) }
    : config;
}
