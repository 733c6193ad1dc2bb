/** `qsgen/runtime/drivers/d1` */
import { InvalidInputError } from "../../errors.js";
import type { Driver } from "../driver.js";
import { defineDriver, type DriverFactory } from "../driver-factory.js";
import { type D1Api, D1Connection } from "../sqlite/d1-connection.js";
import { D1_BIND_LIMIT } from "../sqlite/d1-values.js";
import { classify } from "../sqlite/errors.js";

/** A `D1Database` or a session of one, described by shape so that no types need be installed. */
export interface D1Binding {
  readonly prepare: unknown;
  readonly batch: unknown;
}

function createDriver(database: D1Api): Driver {
  const connection = new D1Connection(database);
  return {
    name: "D1",
    capabilities: {
      transactions: false,
      cursors: false,
      cancel: false,
      functions: false,
      bindLimit: D1_BIND_LIMIT,
    },
    single: false,
    borrowed: true,
    insertReturning: true,
    acquire: async () => connection,
    tryAcquire: () => connection,
    classify,
    async close() {},
  };
}

/**
 * Makes a target for `connect` from a binding of Cloudflare D1. D1 has no transactions, so a write
 * of several statements is sent as one atomic batch, or refused.
 *
 * @example
 * const db = connect(d1(env.DB));
 */
export function d1(binding: D1Binding): DriverFactory<"sqlite"> {
  if (
    typeof binding?.prepare !== "function" ||
    typeof binding.batch !== "function"
  )
    throw new InvalidInputError(
      "d1 takes a D1 binding, such as env.DB. Is it in the Worker's configuration?",
    );
  return defineDriver({
    dialect: "sqlite",
    database: binding,
    create: () => createDriver(binding as D1Api),
  });
}
