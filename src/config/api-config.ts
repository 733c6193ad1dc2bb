/** What the REST and gRPC outputs expose. */
import type {
  ApiLimitOverrides,
  Operation,
} from "../../runtime/plugins/service/spec.js";

/**
 * `"all"` is every operation that the table can have, and `"read"` is `list` and `get`.
 * In a list, `update` stands for `replace` and `patch`.
 */
export type ApiOperations = "all" | "read" | (Operation | "update")[];

/** What is exposed of one table. Columns go by their names in the database, or by their properties. */
export interface ApiTableConfig {
  operations: ApiOperations;
  /** The only columns to show, filter and sort by. Default: all that are not hidden. */
  readable?: string[] | undefined;
  /** The only columns to take. Default: the readable ones that neither the database nor qsgen maintains. */
  writable?: string[] | undefined;
  /** The only relations to include and filter on. Default: those that show nothing but what can be read already. */
  relations?: string[] | undefined;
}

/** An API. Nothing is exposed that `tables` does not list. */
export interface ApiConfig {
  /** By name in the database, or by property on the client. */
  tables?: Record<string, ApiOperations | ApiTableConfig> | undefined;
  /** The most that one request may ask for. */
  limits?: ApiLimitOverrides | undefined;
  /** For the API's documents. Default: `API`. */
  title?: string | undefined;
  /** For the API's documents. Default: `1.0.0`. */
  version?: string | undefined;
}
