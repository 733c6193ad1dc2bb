/** What generated code needs at run time. Applications mostly get these through their generated `index.ts`. */
export type {
  Client,
  ManualTransaction,
  Savepoints,
  SettingValues,
  Transaction,
} from "./client/client-types.js";
export {
  type ConnectOptions,
  defineSchema,
  type ViolationGuard,
} from "./client/define-schema.js";
export type { ExecuteOptions, ExecuteResult } from "./client/execute.js";
export type { Column, Computed, Defaulted } from "./client/kysely.js";
export type { Scopes } from "./client/scoped.js";
export type { Mismatch } from "./client/verify.js";
export type { TimeUnit, TruncateUnit } from "./dialect/operator.js";
export { mysql } from "./driver/mysql/index.js";
export { postgres } from "./driver/postgres/index.js";
export { sqlite } from "./driver/sqlite/index.js";
export type {
  MysqlTarget,
  PostgresTarget,
  SqliteTarget,
} from "./driver/targets.js";
export * from "./errors.js";
export { type Case, caseWhen, greatest, least } from "./expression/case.js";
export { fullText } from "./expression/full-text.js";
export {
  and,
  countAll,
  exists,
  not,
  or,
  sql,
  type SqlFragment,
  type SqlTypes,
  tuple,
  type Tuple,
  xor,
} from "./expression/functions.js";
export { lit } from "./expression/literal.js";
export {
  cumeDist,
  denseRank,
  firstValue,
  grouping,
  lag,
  lastValue,
  lead,
  ntile,
  percentRank,
  rank,
  rowNumber,
} from "./expression/window-functions.js";
export type {
  ClientOptions,
  PasswordFunction,
  PasswordRequest,
  QueryEvent,
} from "./options/client-options.js";
export type { CommitEvent } from "./options/hook-types.js";
export type {
  BeginOptions,
  Isolation,
  TransactionOptions,
} from "./options/run-options.js";
export type { Direction, Ordering } from "./query/tree.js";
export type { TreeOptions } from "./query/hierarchy.js";
export type { LockOptions } from "./queryset/query-builder.js";
export {
  type DerivedTypes,
  QuerySet,
  type Union,
} from "./queryset/query-set.js";
export { SoftDeleteQuerySet } from "./queryset/soft-delete-query-set.js";
export {
  type DeferredWrites,
  TableQuerySet,
} from "./queryset/table-query-set.js";
export { Updater, type UpdaterClass } from "./queryset/updater.js";
export type {
  CursorPage,
  Page,
  PageOptions,
  PaginateOptions,
} from "./read/paging.js";
export type { CompiledSql } from "./read/read.js";
export type { StreamOptions } from "./read/stream.js";
export type { Codec, TableSpec } from "./spec/spec.js";
export { spec } from "./spec/spec-tag.js";
export type * from "./typings/column-types.js";
export type * from "./typings/common-column-types.js";
export type {
  ArrayField,
  BooleanField,
  CollectOptions,
  Condition,
  DateField,
  Expr,
  Field,
  JsonField,
  NumberField,
  Operand,
  OrderedField,
  PlainField,
  RowFields,
  Searchable,
  SearchOptions,
  Subquery,
  TextField,
  TsvectorField,
  ValueOf,
  WindowFrame,
  WindowOptions,
  VectorField,
} from "./typings/field-types.js";
export type { WithNumbers } from "./typings/number-types.js";
export type { Filter } from "./typings/filter-types.js";
export type {
  HasPolymorphic,
  PolymorphicTo,
  PreloadPolymorphic,
} from "./typings/polymorphic-types.js";
export type {
  AllowedRelations,
  FilterWith,
  RelationFilter,
} from "./typings/relation-filter-types.js";
export type {
  AllRelations,
  Association,
  BelongsTo,
  DeleteTree,
  Has,
  HasMany,
  HasOne,
  Join,
  LeftJoin,
  ManyToMany,
  Nested,
  NullableFields,
  Of,
  Preload,
  Scoped,
  WithCount,
} from "./typings/relation-types.js";
export type {
  Added,
  AddedOf,
  AnyQuerySet,
  Assigned,
  Changes,
  ChangesOf,
  FieldsOf,
  FilterOf,
  Found,
  Got,
  Joined,
  Marked,
  MaybeOmitted,
  Narrowed,
  Omitted,
  OutputFields,
  Picked,
  Preloaded,
  RowOf,
  TableTypes,
} from "./typings/result-types.js";
export type { Applied, Shape } from "./typings/scope-types.js";
export type { TableHooks } from "./typings/table-hooks.js";
export type {
  Int8,
  JsonInput,
  JsonValue,
  SqliteValue,
} from "./values/public-types.js";
export { DEFAULT } from "./values/public-types.js";
export type { Deferred } from "./write/deferred.js";
export type { CreateOptions } from "./write/insert.js";
export type { UpsertOptions } from "./write/upsert.js";
