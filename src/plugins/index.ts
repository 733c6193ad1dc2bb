import { factoriesPlugin } from "./factories/plugin.js";
import { grpcPlugin } from "./grpc/plugin.js";
import type { OutputPlugin } from "./output-plugin.js";
import { restPlugin } from "./rest/plugin.js";
import { typedSqlPlugin } from "./typed-sql/plugin.js";
import { jsonPlugin, zodPlugin } from "./validators/plugin.js";

/** The optional outputs that come with qsgen. */
export const BUILT_IN_PLUGINS: readonly OutputPlugin[] = [
  typedSqlPlugin,
  zodPlugin,
  jsonPlugin,
  factoriesPlugin,
  restPlugin,
  grpcPlugin,
];
