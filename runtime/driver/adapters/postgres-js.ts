import { InvalidInputError } from "../../errors.js";
import { defineDriver, type DriverFactory } from "../driver-factory.js";
import { createDriver } from "../postgres-js/driver.js";
import type { Sql } from "../postgres-js/library.js";

/** The `sql` function of postgres.js, described by shape so that its types need not be installed. */
export interface PostgresJsSql {
  readonly unsafe: unknown;
  readonly typed: unknown;
}

/**
 * A target for `connect` that runs on postgres.js. It takes the pool, a connection from
 * `sql.reserve`, or the `sql` that `sql.begin` hands to its callback. Your `types` and `transform`
 * do not apply to qsgen's queries, and `$close` leaves `sql` open.
 *
 * @example
 * const db = connect(postgresJs(postgres(process.env.DATABASE_URL!)));
 */
export function postgresJs(sql: PostgresJsSql): DriverFactory<"postgres"> {
  if (typeof sql?.unsafe !== "function" || typeof sql.typed !== "function")
    throw new InvalidInputError(
      "postgresJs takes the sql function of postgres.js, as in postgresJs(postgres(url)).",
    );
  return defineDriver({
    dialect: "postgres",
    database: sql,
    create: (settings) => createDriver(sql as Sql, settings),
  });
}
