/** What the generated `json/` folder needs at run time. It loads no driver and no Zod. */
export { InvalidInputError } from "../../errors.js";
export type { Values } from "../../typings/result-types.js";
export type { JsonValue } from "../../values/public-types.js";
export { defineJson } from "./convert.js";
export type { JsonTable } from "./spec.js";
export type {
  FloatJson,
  JsonTables,
  JsonTypes,
  Parsed,
  SqliteJson,
  TableJson,
} from "./types.js";
