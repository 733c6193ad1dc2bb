import type { Pool } from "pg";
import { postgresDialect } from "../../dialect/postgres/index.js";
import { InvalidInputError } from "../../errors.js";
import type { Settings } from "../../options/client-options.js";
import { ALL_CAPABILITIES, type Database, type Driver } from "../driver.js";
import { requireScheme } from "../driver-errors.js";
import { classify } from "./errors.js";
import { readLocalSettings } from "./local-settings.js";
import type { PgClient } from "./pg-connection.js";
import {
  clientDriver,
  withErrorListener,
  lease,
  PG,
  urlDriver,
} from "./pg-driver.js";
import { type Pglite, PgliteConnection } from "./pglite-driver.js";

function createDriver(target: unknown, settings: Settings): Driver {
  if (typeof target === "string") {
    requireScheme(target, /^postgres(ql)?:/i, "PostgreSQL");
    return urlDriver(target, settings);
  }
  const borrowed = {
    borrowed: true,
    close: () => Promise.resolve(),
  };
  const has = (property: string): boolean =>
    typeof target === "object" && property in target!;
  if (has("describeQuery") || (has("exec") && has("rollback"))) {
    const connection = new PgliteConnection(target as Pglite, settings);
    return {
      ...borrowed,
      name: "PGlite",
      capabilities: { ...ALL_CAPABILITIES, cancel: false },
      insertReturning: true,
      classify,
      single: true,
      acquire: () => connection.acquire(),
    };
  }
  if (has("totalCount")) {
    const pool = withErrorListener(target as Pool);
    return {
      ...PG,
      ...borrowed,
      single: false,
      acquire: () => lease(pool, settings.prepare ?? true, true),
    };
  }
  if (has("escapeLiteral"))
    return {
      ...PG,
      ...borrowed,
      single: true,
      ...clientDriver(target as PgClient, settings),
    };
  throw new InvalidInputError(
    "This code was generated for PostgreSQL, so connect takes a postgres:// URL, a pg pool or client, or PGlite or its transaction. Other drivers need an adapter.",
  );
}

/** PostgreSQL, through pg or PGlite. */
export const postgres: Database = {
  dialect: postgresDialect,
  readLocalSettings,
  createDriver,
};
