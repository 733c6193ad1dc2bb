/** `qsgen/runtime/driver`: what it takes to write a driver. The adapters in `adapters/` are entry points of their own. */
export type { BeginOptions } from "../options/run-options.js";
export type {
  BatchedWrite,
  Capabilities,
  Connection,
  Cursor,
  Driver,
  DriverSettings,
  Failure,
  LocalSettings,
  Result,
  ResultColumn,
  Statement,
  TransactionStatus,
} from "./driver.js";
export {
  defineDriver,
  type DriverDefinition,
  type DriverFactory,
} from "./driver-factory.js";
export { classify as classifyMysqlError } from "./mysql/errors.js";
export { classify as classifyPostgresError } from "./postgres/errors.js";
export {
  postgresConnection,
  type PostgresLink,
} from "./postgres/linked-connection.js";
export { classify as classifySqliteError } from "./sqlite/errors.js";
export { TooFewRowsError } from "./too-few-rows.js";
