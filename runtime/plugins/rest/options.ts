/** What a handler is made from. */
import type { ApiLimitOverrides } from "../service/index.js";

/** An object within an OpenAPI document. */
export type OpenApiObject = Record<string, unknown>;

/** An OpenAPI 3.1 document. */
export interface OpenApiDocument extends OpenApiObject {
  openapi: string;
  info: OpenApiObject;
  paths: Record<string, Record<string, OpenApiObject>>;
  components: Record<string, Record<string, OpenApiObject>>;
}

/** Answers a request, and never rejects. Whatever else the host passes goes on to `client`. */
export type Handler<Extra extends unknown[] = []> = (
  request: Request,
  ...extra: Extra
) => Promise<Response>;

/** What a route of your own is given. */
export interface RouteContext<Db> {
  /** What `client` returned for this request. */
  readonly db: Db;
  readonly request: Request;
  /** The decoded segments that stand for each `{name}` of the path. */
  readonly params: Readonly<Record<string, string>>;
  /** Reads the body as JSON, with the checks of its content type and size that the tables' routes make. */
  json(): Promise<unknown>;
}

/**
 * A route of your own. It is tried before those of the tables.
 *
 * @example
 * const count: Route<Db> = {
 *   method: "GET",
 *   path: "/posts/count",
 *   handle: async ({ db }) => Response.json(await db.posts.count()),
 * };
 */
export interface Route<Db> {
  readonly method: "GET" | "POST" | "PUT" | "PATCH" | "DELETE";
  /** It starts with a slash, and may have whole segments such as `{id}`. */
  readonly path: string;
  /** Its OpenAPI operation, for the document that the handler serves. */
  readonly operation?: OpenApiObject | undefined;
  /** What it throws is answered like the errors of a table's route. */
  handle(context: RouteContext<Db>): Response | Promise<Response>;
}

/** The options of `createHandler`. */
export interface HandlerOptions<Db, Extra extends unknown[] = []> {
  /**
   * Authenticates a request, and gives the client for it, usually one from `$scoped`.
   * To refuse, return or throw a `Response`, or throw an `ApiError`.
   */
  readonly client: (
    request: Request,
    ...extra: Extra
  ) => Db | Response | PromiseLike<Db | Response>;
  /** What every path starts with, such as `/api`. */
  readonly basePath?: string | undefined;
  /** Overrides the limits of the config. */
  readonly limits?: ApiLimitOverrides | undefined;
  /** More routes, beside those of `routes.ts`. */
  readonly routes?: readonly Route<NoInfer<Db>>[] | undefined;
  /** Changes the document at `/openapi.json`, as to add a security scheme. `false` serves neither it nor `/docs`. */
  readonly openapi?:
    false | ((document: OpenApiDocument) => OpenApiDocument) | undefined;
  /** `false` does not serve `/docs`. `assets` is a URL where the files of swagger-ui-dist are, for a host without a disk. */
  readonly docs?: false | { readonly assets: string } | undefined;
  /** Gets the cause of each 5xx, which the caller is not told. Default: `console.error`. */
  readonly onError?: ((error: unknown, request: Request) => void) | undefined;
}
