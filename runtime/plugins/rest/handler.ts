/** Routes a request, asks for its client, and turns whatever fails into a problem. */
import { InvalidInputError } from "../../errors.js";
import {
  ApiError,
  type ApiSpec,
  type ApiTable,
  createService,
  type TableService,
  toApiError,
} from "../service/index.js";
import {
  REFUSED,
  statusOfConnectError,
  statusOfError,
} from "../service/refusal.js";
import { readJson } from "./body.js";
import { docsAsset, docsPage, docsSegmentOf } from "./docs-page.js";
import { METHODS, operationsAt } from "./methods.js";
import { openApiDocument } from "./openapi/document.js";
import type { Handler, HandlerOptions, Route } from "./options.js";
import { checkRoute, matchPath } from "./own-routes.js";
import { methodNotAllowed, problem, problemFor } from "./problems.js";
import { type Reply, toResponse, withInternals } from "./reply.js";
import { answerTable } from "./table-routes.js";
import { decode, decodeKey, splitUrl } from "./url.js";

/** What is left to do for a request once its client is known. */
type Answer<Db> = (
  db: Db,
  signal: AbortSignal,
) => Response | Promise<Response | Reply>;

/** Points to a table whose path differs from the `first` segment only as its name in the database may. */
function noSuchPath(tables: readonly ApiTable[] = [], first = ""): ApiError {
  const fold = (name: string): string =>
    name.replace(/[-_ ]/g, "").toLowerCase();
  const near = tables.find(
    ({ name }) => name !== first && fold(name) === fold(first),
  );
  const hint = near ? ` Did you mean ${near.name}?` : "";
  return new ApiError("notFound", `There is nothing at this path.${hint}`);
}

/** As it is in a request's URL, without a slash at its end. */
function normalizeBase(basePath = ""): string {
  if (!/^(?:\/[^/?#]+)*\/?$/.test(basePath))
    throw new InvalidInputError("basePath must be a path such as /api.");
  return new URL(`http://host${basePath}`).pathname.replace(/\/$/, "");
}

/** A `ConnectError`'s message is meant for the caller, and that of another error may not be. */
function asRefusal(error: unknown): unknown {
  const status = statusOfError(error);
  if (status) return problem(status, REFUSED);
  const mapped = statusOfConnectError(error);
  return mapped
    ? problem(mapped, (error as { rawMessage: string }).rawMessage)
    : error;
}

/** Whether a path with so many segments after the table's is one of its own. Without a key, no operation takes any. */
function fitsKey({ spec: { key } }: TableService, segments: number): boolean {
  return segments === 0 || segments === key.length || key.length === 0;
}

/**
 * The handler for an API. Generated code calls this, with the routes of `routes.ts`.
 *
 * @example
 * const handle = defineHandler(api, { client: () => db });
 */
export function defineHandler<Db, Extra extends unknown[] = []>(
  api: ApiSpec,
  options: HandlerOptions<Db, Extra>,
  fileRoutes: readonly Route<Db>[] = [],
): Handler<Extra> {
  const { client, openapi, docs } = options;
  if (typeof client !== "function")
    throw new InvalidInputError(
      "createHandler needs client, a function that gives the client for a request.",
    );
  const { tables, limits } = createService(api, options.limits);
  const { bodyBytes } = limits;
  const basePath = normalizeBase(options.basePath);
  const routes = [...(options.routes ?? []), ...fileRoutes];
  routes.forEach(checkRoute);
  const report = options.onError ?? ((error) => console.error(error));
  const docsSegment = docsSegmentOf(api);
  let documentText: string | undefined;

  function documentResponse(): Response {
    if (documentText === undefined) {
      const document = openApiDocument({ ...api, limits }, basePath, routes);
      documentText = JSON.stringify(openapi ? openapi(document) : document);
    }
    return new Response(documentText, {
      headers: { "content-type": "application/json" },
    });
  }

  /** The document and its page, which need no client: a browser must load them before anyone can sign in. */
  async function describe([first, second, third]: readonly string[]): Promise<
    Response | undefined
  > {
    if (openapi === false || third !== undefined) return undefined;
    if (first === "openapi.json" && second === undefined)
      return documentResponse();
    if (first !== docsSegment || docs === false) return undefined;
    if (second === undefined)
      return docsPage(api.title, docsSegment, docs?.assets);
    return second === ""
      ? new Response(null, {
          status: 308,
          headers: { location: `../${docsSegment}` },
        })
      : await docsAsset(second);
  }

  /** The answer to a request, or else the methods that its path has. Undefined for an unknown path. */
  function findAnswer(
    request: Request,
    method: string,
    segments: readonly string[],
    encoded: readonly string[],
    query: string,
  ): Answer<Db> | string[] | undefined {
    let allowed: string[] | undefined;
    for (const route of routes) {
      const params = matchPath(route.path, segments);
      if (!params) continue;
      const json = (): Promise<unknown> => readJson(request, bodyBytes);
      if (route.method === method)
        return (db) => route.handle({ db, request, params, json });
      (allowed ??= []).push(route.method);
    }
    const service = tables.get(segments[0]!);
    const isTrailingSlash = segments.length === 2 && segments[1] === "";
    const key = encoded.slice(isTrailingSlash ? 2 : 1).map(decodeKey);
    if (!service || !fitsKey(service, key.length)) return allowed;
    const operations = operationsAt(service.spec, key.length > 0);
    const operation = operations.find((each) => METHODS[each] === method);
    if (!operation)
      return [...(allowed ?? []), ...operations.map((each) => METHODS[each])];
    return (db, signal) =>
      answerTable(
        {
          request,
          signal,
          service,
          operation,
          key,
          query,
          basePath,
          bodyBytes,
        },
        db,
      );
  }

  function failure(error: unknown, request: Request): Response {
    if (error instanceof Response) return error;
    const known = toApiError(error);
    const response = problemFor(known);
    try {
      if (response.status >= 500) report(known.cause ?? known, request);
    } catch {
      // A broken logger must not leave the caller without an answer.
    }
    return response;
  }

  async function respond(
    request: Request,
    extra: Extra,
    signal: AbortSignal,
  ): Promise<Response | Reply> {
    try {
      const [path, query] = splitUrl(request.url);
      if (!path.startsWith(`${basePath}/`)) throw noSuchPath();
      const encoded = path.slice(basePath.length + 1).split("/");
      const segments = encoded.map(decode);
      const method = request.method === "HEAD" ? "GET" : request.method;
      const answer = findAnswer(request, method, segments, encoded, query);
      if (Array.isArray(answer)) return methodNotAllowed(answer);
      if (!answer) {
        const described = method === "GET" && (await describe(segments));
        if (described) return described;
        throw noSuchPath(api.tables, segments[0]);
      }
      let db: Db | Response;
      try {
        db = await client(request, ...extra);
      } catch (error) {
        throw asRefusal(error);
      }
      return db instanceof Response ? db : await answer(db, signal);
    } catch (error) {
      return failure(error, request);
    }
  }

  async function handle(request: Request, ...extra: Extra): Promise<Response> {
    const response = toResponse(await respond(request, extra, request.signal));
    if (request.method !== "HEAD") return response;
    response.body?.cancel().catch(() => {});
    return new Response(null, response);
  }

  return withInternals(handle, { respond, failure });
}
