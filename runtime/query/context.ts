import type { Dialect } from "../dialect/dialect.js";
import type { Settings } from "../options/client-options.js";
import type { Registry } from "../schema/registry.js";
import type { Table } from "../schema/table.js";
import type { AmbientSession } from "../session/ambient-session.js";
import type { Session } from "../session/session.js";
import type { Int8Mode } from "../spec/spec.js";
import type { PlanCache, Shortcut } from "./plan.js";

/** The filter that one call of `$scoped` puts on one table. */
export interface TableScope {
  readonly table: Table;
  /** What the caller's function returned. It has conditions and nothing else. */
  readonly querySet: object;
  /** The scopes of the same call and of earlier ones, which filter its subqueries. */
  readonly peers: readonly TableScope[];
}

/** What the QuerySets of one client or transaction share. */
export interface Context {
  readonly dialect: Dialect;
  readonly registry: Registry;
  readonly int8: Int8Mode | undefined;
  readonly settings: Settings;
  readonly plans: PlanCache;
  readonly shortcuts: Map<object, readonly Shortcut[]>;
  /** Gives the same value for clients that are known to reach one database. */
  readonly database: () => unknown;
  /** Where the default schema's tables are. */
  readonly schema: string | undefined;
  /** Starts each cache key, so that different schemas get different plans. */
  readonly keyPrefix: string;
  readonly session: Session;
  /** With `ambient`, the session of the client that `connect` returned. */
  readonly ambient: AmbientSession | undefined;
  /** Undefined unless the client came from `$scoped`. */
  readonly scopes: readonly TableScope[] | undefined;
  /** The client or transaction that has this context. */
  readonly client: unknown;
  /** Copies the context for another session. The copy has its own client, and keeps the settings of `$withSettings`. */
  on(session: Session): Context;
  /** Copies the context with other scopes. The copy has its own client. */
  scoped(scopes: Context["scopes"]): Context;
}
