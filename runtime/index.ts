/** What generated code needs at run time. Applications mostly get these through their generated `index.ts`. */
export type {
  Client,
  ManualTransaction,
  Savepoints,
  Transaction,
} from "./client/client-types.js";
export type { Column, Computed, Defaulted } from "./client/kysely.js";
export type {
  ClientOptions,
  QueryEvent,
  TransactionOptions,
} from "./client/options.js";
export type { Mismatch } from "./client/verify.js";
export type { BeginOptions, Isolation } from "./dialects/driver.js";
export { mysql } from "./dialects/mysql/index.js";
export { postgres } from "./dialects/postgres/index.js";
export { sqlite } from "./dialects/sqlite/index.js";
export type {
  MysqlTarget,
  PostgresTarget,
  SqliteTarget,
} from "./dialects/targets.js";
export * from "./errors.js";
export type {
  ArrayField,
  BooleanField,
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
  Subquery,
  TextField,
  ValueOf,
} from "./expression/field-types.js";
export type { Filter } from "./expression/filter.js";
export {
  and,
  type Case,
  caseWhen,
  countAll,
  exists,
  not,
  or,
  sql,
  type SqlFragment,
  type SqlTypes,
  tuple,
  type Tuple,
} from "./expression/functions.js";
export type { TimeUnit } from "./expression/operator.js";
export type { Direction, Ordering } from "./query/ordering.js";
export type {
  CursorPage,
  Page,
  PageOptions,
  PaginateOptions,
} from "./query/paging.js";
export type { CompiledSql } from "./query/read.js";
export type { StreamOptions } from "./query/stream.js";
export type * from "./queryset/column-types.js";
export type * from "./queryset/common-column-types.js";
export type { LockOptions } from "./queryset/query-builder.js";
export { type DerivedTypes, QuerySet } from "./queryset/query-set.js";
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
  WithCount,
} from "./queryset/relation-types.js";
export type {
  Added,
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
  Omitted,
  Picked,
  RowOf,
  TableTypes,
} from "./queryset/shape.js";
export { SoftDeleteQuerySet } from "./queryset/soft-delete-query-set.js";
export {
  type DeferredWrites,
  TableQuerySet,
} from "./queryset/table-query-set.js";
export { Updater, type UpdaterClass } from "./queryset/updater.js";
export {
  type ConnectOptions,
  defineSchema,
  type ViolationGuard,
} from "./schema/define-schema.js";
export type { Codec, TableSpec } from "./schema/spec.js";
export { spec } from "./schema/spec-tag.js";
export type {
  Int8,
  JsonInput,
  JsonValue,
  SqliteValue,
} from "./values/types.js";
export { DEFAULT } from "./write/assignments.js";
export type { Deferred } from "./write/deferred.js";
export type { CommitEvent, TableHooks } from "./write/hook-types.js";
export type { CreateOptions, UpsertOptions } from "./write/insert.js";
