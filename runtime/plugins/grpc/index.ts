/** What the generated `grpc/` folder needs at run time. It loads Connect and @bufbuild/protobuf. */
export type { Message } from "@bufbuild/protobuf";
export type { GenMessage, GenService } from "@bufbuild/protobuf/codegenv2";
export type { Empty, FieldMask, Timestamp } from "@bufbuild/protobuf/wkt";
export {
  ApiError,
  type ApiErrorCode,
  type ApiLimitOverrides,
  type ApiSpec,
} from "../service/index.js";
export { defineFile, type ProtoFile, type Unary } from "./descriptors.js";
export { createRoutes, type Routes, type RoutesOptions } from "./routes.js";
export type { ResourceSpec } from "./spec.js";
export { type FieldViolation, fieldViolations } from "./status.js";
