export type { ApiConfig, ApiTableConfig } from "./config/api-config.js";
export {
  type ColumnConfig,
  type ConventionsConfig,
  type ImportConfig,
  type PolymorphicConfig,
  type PolymorphicTargetConfig,
  type RelationConfig,
  type TableConfig,
  type TypeConfig,
} from "./config/config.js";
export type { CommentMark } from "./emit/header.js";
export { type Config, defineConfig } from "./generate/config.js";
export {
  ddl,
  generate,
  type GenerateOptions,
  type GenerateResult,
  introspect,
  type Schema,
  type SchemaChange,
} from "./generate/index.js";
export type { Difference } from "./output/compare.js";
export type {
  Plugin,
  PluginFile,
  PluginInput,
  PluginOutput,
} from "./plugins/user-plugin.js";
export type {
  ColumnModel,
  CustomType,
  EnumModel,
  Import,
  Model,
  PolymorphicModel,
  RelationModel,
  TableModel,
  TableNames,
  UniqueKeyModel,
} from "./resolve/model.js";
export type * from "./schema/schema.js";
export { UserError } from "./util/user-error.js";
