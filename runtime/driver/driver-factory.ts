import type { DialectName } from "../spec/spec.js";
import type { Driver, DriverSettings } from "./driver.js";

const KIND = "qsgen driver";

/** What `defineDriver` takes. */
export interface DriverDefinition<Name extends DialectName = DialectName> {
  /** The dialect of the generated code that the driver serves. */
  readonly dialect: Name;
  /** The pool or database that it reaches. Clients with the same one may use each other's queries as subqueries. */
  readonly database?: object | undefined;
  /** Called once by each `connect`. It must not wait for a connection. */
  create(settings: DriverSettings): Driver;
}

/** What an adapter such as `postgresJs` returns, and `connect` takes as its target or as a replica. */
export interface DriverFactory<
  Name extends DialectName = DialectName,
> extends DriverDefinition<Name> {
  /** A string, so that a factory made with one copy of the runtime serves another. */
  readonly kind: typeof KIND;
}

/**
 * Makes a target for `connect` from a driver of your own.
 *
 * @example
 * export function acme(pool: AcmePool): DriverFactory<"postgres"> {
 *   return defineDriver({
 *     dialect: "postgres",
 *     database: pool,
 *     create: (settings) => new AcmeDriver(pool, settings),
 *   });
 * }
 */
export function defineDriver<Name extends DialectName>(
  definition: DriverDefinition<Name>,
): DriverFactory<Name> {
  return {
    kind: KIND,
    dialect: definition.dialect,
    database: definition.database,
    create: (settings) => definition.create(settings),
  };
}

export function isDriverFactory(target: unknown): target is DriverFactory {
  return (target as Partial<DriverFactory> | undefined)?.kind === KIND;
}
