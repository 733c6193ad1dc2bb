/** The entry point of a generated `index.ts`. */
import { createPlanCache } from "../compiler/compile.js";
import { dialectFor } from "../driver/dialect-for.js";
import type { Database } from "../driver/driver.js";
import { driverFor } from "../driver/driver-for.js";
import type {
  MysqlTarget,
  PostgresTarget,
  SpannerTarget,
  SqliteTarget,
} from "../driver/targets.js";
import { DatabaseError, QsgenError } from "../errors.js";
import type { ClientOptions, Settings } from "../options/client-options.js";
import { installMethods, prepareMethods } from "../queryset/install.js";
import { type QuerySetClass, Registry } from "../schema/registry.js";
import { AmbientSession } from "../session/ambient-session.js";
import { PoolSession } from "../session/pool-session.js";
import { Runner } from "../session/runner.js";
import type { Int8Mode } from "../spec/spec.js";
import type { AnyQuerySet, TypesOf } from "../typings/result-types.js";
import type { TableHooks } from "../typings/table-hooks.js";
import { checkPassword, checkSettings } from "./check-settings.js";
import { ClientContext } from "./client.js";
import type { Client, Transaction } from "./client-types.js";
import { databaseIdentity } from "./database-identity.js";
import { disposedBy } from "./dispose.js";

/** The format of the generated code that this runtime serves. */
const OUTPUT_FORMAT = 1;

/** What generated code says about itself. */
export interface SchemaSpec {
  readonly format: number;
  readonly dialect: Database;
  readonly defaultSchema?: string;
  readonly int8?: Int8Mode;
  /** QuerySet classes by property. Saying so would make the compiler resolve every table in every build. */
  readonly tables: object;
}

/** The options of `connect`. */
export interface ConnectOptions<Tables, KyselyTables> extends ClientOptions<
  PostgresTarget | MysqlTarget | SqliteTarget | SpannerTarget
> {
  /** Callbacks around each table's reads and writes. */
  hooks?:
    | {
        [K in keyof Tables]?: Tables[K] extends AnyQuerySet
          ? TableHooks<
              Tables[K],
              Transaction<Tables, KyselyTables>,
              Tables & Client<Tables, KyselyTables>
            >
          : never;
      }
    | undefined;
}

type ConstraintOf<Q> = Q extends AnyQuerySet ? TypesOf<Q>["constraint"] : never;

/** Tells whether an error is a violation of a table's constraint, or of any of them. */
export type ViolationGuard<Tables> = <
  K extends keyof Tables & string,
  C extends ConstraintOf<Tables[K]> = ConstraintOf<Tables[K]>,
>(
  error: unknown,
  table: K,
  constraint?: C,
) => error is DatabaseError & {
  readonly table: string;
  readonly constraint: C;
};

/** What a generated `index.ts` builds its exports from. */
export interface Schema<Tables, KyselyTables> {
  connect(
    target: unknown,
    options?: ConnectOptions<Tables, KyselyTables>,
  ): Tables & Client<Tables, KyselyTables>;
  readonly isViolation: ViolationGuard<Tables>;
}

/** Called by generated code, on import. */
export function defineSchema<Tables, KyselyTables>({
  format,
  dialect: database,
  defaultSchema,
  int8,
  tables,
}: SchemaSpec): Schema<Tables, KyselyTables> {
  if (format !== OUTPUT_FORMAT) {
    throw new QsgenError(
      `This code was generated in format ${format}, and the installed qsgen serves format ${OUTPUT_FORMAT}. ` +
        "Regenerate it with the installed qsgen, or install the version that generated it.",
    );
  }
  const registry = new Registry(
    tables as Record<string, QuerySetClass>,
    defaultSchema,
    installMethods,
  );
  Object.values(registry.classes).forEach(prepareMethods);

  function connect(target: unknown, options: Settings = {}): unknown {
    // Replicas hold passwords, so they stay out of the settings, which every QuerySet can reach.
    const {
      replicas: others,
      password,
      ...settings
    } = checkSettings(options, registry);
    const targets = [target, ...(others ?? [])];
    checkPassword(password, database.dialect.name, targets);
    const [primary, ...replicas] = targets.map(
      (each) =>
        new Runner(
          driverFor(database, each, { ...settings, password }),
          registry,
          settings,
        ),
    );
    const pools = new PoolSession(primary!, replicas);
    const ambient = settings.ambient ? new AmbientSession(pools) : undefined;
    const schema = primary!.driver.schema ?? defaultSchema;
    const { client } = new ClientContext({
      dialect: dialectFor(
        database,
        [primary!, ...replicas].map(({ driver }) => driver),
      ),
      registry,
      int8,
      settings,
      plans: createPlanCache(),
      shortcuts: new Map(),
      database: databaseIdentity(target),
      schema,
      session: ambient ?? pools,
      ambient,
      scopes: undefined,
      readLocalSettings: database.readLocalSettings,
    });
    return disposedBy(client, () => pools.close());
  }

  function isViolation(
    error: unknown,
    table: string,
    constraint?: string,
  ): boolean {
    const { name, constraints = {} } = registry.table(table).spec;
    if (
      !(error instanceof DatabaseError) ||
      error.table !== name ||
      error.constraint === undefined
    )
      return false;
    return constraint === undefined
      ? Object.hasOwn(constraints, error.constraint)
      : error.constraint === constraint;
  }

  return { connect, isViolation } as Schema<Tables, KyselyTables>;
}
