/** What the generated `rest/` folder needs at run time. */
export {
  ApiError,
  type ApiErrorCode,
  type FieldProblem,
} from "../service/api-error.js";
export type { ApiLimits, ApiSpec } from "../service/spec.js";
export { defineHandler } from "./handler.js";
export { toNodeListener } from "./node-listener.js";
export type {
  Handler,
  HandlerOptions,
  OpenApiDocument,
  Route,
  RouteContext,
} from "./options.js";
