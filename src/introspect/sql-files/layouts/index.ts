/** Which files of a folder are migrations, and in what order its tool would run them. */
import { basename, dirname, join } from "node:path";
import { compareText } from "../../../util/compare-text.js";
import { UserError } from "../../../util/user-error.js";
import { messageOf } from "../../connection-errors.js";
import { byName } from "./by-name.js";
import { flyway } from "./flyway.js";
import {
  engineIn,
  type Folder,
  type Layout,
  type LayoutFinder,
  readSettings,
} from "./folder.js";
import { graphileMigrate } from "./graphile-migrate.js";
import { liquibase } from "./liquibase.js";
import { sqitch } from "./sqitch.js";

const DRIZZLE_DIALECT = /"dialect":\s*"(\w+)"/;

const drizzle: LayoutFinder = ({ path }) => {
  const journal = join(path, "meta", "_journal.json");
  const text = readSettings(journal);
  if (text === undefined) return undefined;
  try {
    const { entries } = JSON.parse(text) as { entries: { tag: string }[] };
    return {
      paths: entries.map(({ tag }) => join(path, `${basename(tag)}.sql`)),
      engine: engineIn(journal, DRIZZLE_DIALECT),
    };
  } catch (error) {
    throw new UserError(
      `${journal} is not a Drizzle journal: ${messageOf(error)}`,
    );
  }
};

/** Drizzle's later releases have the same layout, with a snapshot beside each migration. */
const prisma: LayoutFinder = ({ sqlFiles }) => {
  const paths = sqlFiles
    .filter((path) => basename(path) === "migration.sql")
    .sort(compareText);
  if (paths.length === 0) return undefined;
  const last = dirname(paths.at(-1)!);
  return {
    paths,
    engine:
      engineIn(
        join(last, "..", "migration_lock.toml"),
        /^\s*provider\s*=\s*["'](\w+)/m,
      ) ?? engineIn(join(last, "snapshot.json"), DRIZZLE_DIALECT),
  };
};

const FINDERS = [drizzle, sqitch, graphileMigrate, liquibase, prisma, flyway];

export function layoutOf(folder: Folder): Layout {
  for (const find of FINDERS) {
    const layout = find(folder);
    if (layout) return layout;
  }
  return byName(folder);
}
