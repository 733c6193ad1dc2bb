/** What the REST and gRPC outputs share. Their entry points pass on the public names. */
export { ApiError, type ApiErrorCode, type FieldProblem } from "./api-error.js";
export type { ListRequest, ListResult, SortTerm } from "./list.js";
export { createService, type Service } from "./service.js";
export type {
  ApiColumn,
  ApiLimitOverrides,
  ApiLimits,
  ApiRelation,
  ApiSpec,
  ApiTable,
  Operation,
} from "./spec.js";
export type { Call, Precondition, TableService } from "./table-service.js";
export { toApiError } from "./translate-error.js";
export { Unparsed } from "./values.js";
