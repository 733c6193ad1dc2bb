/** Puts an API's services on a Connect router. */
import type { DescMethodUnary, DescService } from "@bufbuild/protobuf";
import {
  Code,
  ConnectError,
  type ConnectRouter,
  type ConnectRouterOptions,
  type HandlerContext,
} from "@connectrpc/connect";
import { InvalidInputError } from "../../errors.js";
import {
  type ApiLimitOverrides,
  type ApiSpec,
  createService,
  toApiError,
} from "../service/index.js";
import { codeOfStatus, REFUSED, statusOfError } from "../service/refusal.js";
import type { ProtoFile } from "./descriptors.js";
import { type MethodTarget, rowFieldOf, standardMethod } from "./methods.js";
import { type Fields, Resource } from "./resource.js";
import type { ResourceSpec } from "./spec.js";
import { toConnectError } from "./status.js";

/** The options of `createRoutes`. */
export interface RoutesOptions<Client> {
  /**
   * Gives the client for one call. To refuse the call, throw a `ConnectError` or an `ApiError`.
   * A `Response` or an error with a 4xx `status` refuses it too, as in a REST API.
   *
   * @example
   * client: (context) => db.$scoped(scopesOf(context.requestHeader))
   */
  client(
    context: HandlerContext,
  ): Client | Response | Promise<Client | Response>;
  /** Changes the limits of the config's `api`. */
  limits?: ApiLimitOverrides | undefined;
  /** Is told of each failure that is the server's, whose text callers never see. Default: `console.error`. */
  onError?: ((error: unknown, context: HandlerContext) => void) | undefined;
  /** Connect's options for these services. Set `grpc`, `grpcWeb`, `connect` and `jsonOptions` here, and not on the adapter. */
  router?: ConnectRouterOptions | undefined;
}

/** What a Connect adapter takes as its `routes`. */
export type Routes = (router: ConnectRouter) => void;

/** What generated code knows of its API. */
export interface GrpcSpec {
  readonly api: ApiSpec;
  readonly file: ProtoFile;
  readonly resources: readonly ResourceSpec[];
}

/** The client for a call. A refusal in HTTP's terms is thrown in gRPC's. */
async function clientFor(
  options: RoutesOptions<unknown>,
  context: HandlerContext,
): Promise<unknown> {
  try {
    const db = await options.client(context);
    if (db instanceof Response) throw db;
    return db;
  } catch (thrown) {
    const status =
      thrown instanceof Response ? thrown.status : statusOfError(thrown);
    const code = status === undefined ? undefined : codeOfStatus(status);
    throw code === undefined ? thrown : new ConnectError(REFUSED, code);
  }
}

function handlerFor(
  target: MethodTarget,
  options: RoutesOptions<unknown>,
): (request: Fields, context: HandlerContext) => Promise<Fields> {
  const { onError = (error) => console.error(error) } = options;
  const run = standardMethod(target.method);
  const rowField = rowFieldOf(target.method)?.name;
  return async (request, context) => {
    // Connect aborts it at the deadline, and when the caller goes away.
    const { signal } = context;
    try {
      const db = await clientFor(options, context);
      return await run(target, { db, signal }, request);
    } catch (thrown) {
      if (thrown instanceof ConnectError) throw thrown;
      const error = toApiError(thrown);
      if (error.code === "aborted" && signal.aborted)
        throw ConnectError.from(signal.reason, Code.Canceled);
      if (error.code === "internal" || error.code === "unavailable")
        onError(error.cause ?? error, context);
      throw toConnectError(error, target.resource, rowField);
    }
  };
}

/** The routes of an API. Generated code calls this. */
export function createRoutes<Client>(
  { api, file, resources }: GrpcSpec,
  options: RoutesOptions<Client>,
): Routes {
  if (typeof options?.client !== "function")
    throw new InvalidInputError(
      "createRoutes needs a client function, such as { client: () => db }.",
    );
  const { tables, limits } = createService(api, options.limits, {
    keepsDates: true,
  });
  const routerOptions: ConnectRouterOptions = {
    readMaxBytes: limits.bodyBytes,
    ...options.router,
    // Otherwise a misspelt field or enum value would be taken for an unset one.
    jsonOptions: { ignoreUnknownFields: false, ...options.router?.jsonOptions },
  };
  return (router) => {
    for (const spec of resources) {
      const table = tables.get(spec.table)!;
      const resource = new Resource(spec, table.spec, file);
      const { methods }: DescService = file.service(spec.service);
      for (const method of methods) {
        const handler = handlerFor({ table, resource, method }, options);
        router.rpc(method as DescMethodUnary, handler, routerOptions);
      }
    }
  };
}
