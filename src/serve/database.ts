/** Opens the database that `qsgen serve` serves: the user's, or an embedded one that holds what the files declare. */
import type { Database } from "../../runtime/driver/driver.js";
import { defineDriver } from "../../runtime/driver/driver-factory.js";
import { bunSqliteLibrary } from "../../runtime/driver/sqlite/built-in.js";
import { embeddedDriver } from "../../runtime/driver/sqlite/embedded-driver.js";
import type { SqliteHandle } from "../../runtime/driver/sqlite/handle.js";
import { mysql, postgres, sqlite } from "../../runtime/index.js";
import type { DialectName } from "../../runtime/spec/spec.js";
import type { ApiConfig } from "../config/api-config.js";
import { type Job, prepare } from "../generate/prepare.js";
import type { Listener } from "../generate/source.js";
import { requireSource, type ChosenSource } from "../generate/sources.js";
import type { DriverHandle } from "../introspect/catalog.js";
import type { Model } from "../resolve/model.js";
import { UserError } from "../util/user-error.js";
import { connectModel, type ModelClient } from "./connect-model.js";
import { narrowedApi } from "./served-api.js";

/** A client, and what is known of its tables. */
export interface ServedDatabase {
  model: Model;
  api: ApiConfig | undefined;
  db: ModelClient;
  /** It is in memory, so changes end with the process. */
  isEmbedded: boolean;
  close(): Promise<void>;
}

const DATABASES: Record<DialectName, () => Database | Promise<Database>> = {
  postgres: () => postgres,
  mysql: () => mysql,
  sqlite: () => sqlite,
  spanner: async () =>
    (await import("../../runtime/plugins/spanner/index.js")).spanner,
};

function sqliteTarget(database: SqliteHandle): unknown {
  const embedded = {
    name: "SQLite",
    takesFunctions: bunSqliteLibrary()?.takesFunctions ?? true,
    borrowed: database,
    open: () => database,
  };
  return defineDriver({
    dialect: "sqlite",
    database,
    create: (settings) => embeddedDriver(embedded, settings),
  });
}

/** What `connect` takes for the database that files were applied to. */
function embeddedTarget(
  handle: DriverHandle,
  { source }: ChosenSource,
): unknown {
  if (handle.driver === "pglite") return handle.database;
  if (handle.driver === "sqlite-library") return sqliteTarget(handle.database);
  const advice = source.ddl
    ? "Serve these tables with --dialect postgres or --dialect sqlite."
    : "Load the files into a server, and give its URL with --db.";
  throw new UserError(`qsgen has no embedded MySQL to serve. ${advice}`);
}

/** Reads the job's source and connects to it. The caller closes the result. */
export async function openServedDatabase(
  job: Job,
  listener: Listener,
): Promise<ServedDatabase> {
  const { config } = job;
  const chosen = requireSource(config);
  const opened = await chosen.source.open(chosen.value, config, listener, {
    withRows: true,
  });
  if ("snapshot" in opened)
    throw new UserError(
      "A snapshot has no rows to serve. Give a database with --db URL, or SQL files with --sql PATH.",
    );
  const isEmbedded = chosen.name !== "db";
  let staysOpen = false;
  try {
    const target = isEmbedded
      ? embeddedTarget(opened.handle, chosen)
      : chosen.value.trim();
    listener.progress("Reading the catalog");
    const schema = await opened.readCatalog(config.schemas);
    const observed = await opened.observe?.(schema);
    const { model, settings } = prepare(job, { schema, observed }, listener);
    const api =
      config.include?.length || config.exclude?.length
        ? narrowedApi(model, settings.api, listener.warn)
        : settings.api;
    const db = connectModel(model, await DATABASES[model.dialect](), target);
    staysOpen = isEmbedded;
    return {
      model,
      api,
      db,
      isEmbedded,
      async close() {
        await db.$close();
        if (isEmbedded) await opened.close();
      },
    };
  } finally {
    if (!staysOpen) await opened.close();
  }
}
