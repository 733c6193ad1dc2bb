/** The OpenAPI 3.1 document of an API. The generator writes it to a file, and the handler serves it. */
import type { ApiSpec } from "../../service/index.js";
import { limitsOf } from "../../service/limits.js";
import { METHODS, operationsAt } from "../methods.js";
import type { OpenApiDocument, OpenApiObject, Route } from "../options.js";
import { parameterIn } from "../own-routes.js";
import { PROBLEM_TYPE } from "../problems.js";
import { describeOperation, FAILURES } from "./operations.js";
import { Schemas } from "./schemas.js";

/** A user's route, with what OpenAPI requires filled in unless its operation says better. */
function describeRoute({ path, operation }: Route<never>): OpenApiObject {
  const parameters = path.split("/").flatMap((segment) => {
    const name = parameterIn(segment);
    const schema = { type: "string" };
    return name ? [{ name, in: "path", required: true, schema }] : [];
  });
  const responses = { default: { description: "The answer." } };
  return { parameters, responses, ...operation };
}

export function openApiDocument(
  api: ApiSpec,
  basePath = "",
  routes: readonly Route<never>[] = [],
): OpenApiDocument {
  const { dialect, title, version, tables } = api;
  const schemas = new Schemas(api);
  const context = { dialect, limits: limitsOf(api.limits), schemas };
  const paths: OpenApiDocument["paths"] = {};
  function add(path: string, method: string, operation: OpenApiObject): void {
    (paths[path] ??= {})[method.toLowerCase()] = operation;
  }
  for (const table of tables) {
    const own = `/${encodeURIComponent(table.name)}`;
    const ofRow = [own, ...table.key.map((name) => `{${name}}`)].join("/");
    for (const [path, isRow] of [
      [own, false],
      [ofRow, true],
    ] as const)
      for (const each of operationsAt(table, isRow))
        add(path, METHODS[each], describeOperation(table, each, context));
  }
  // Of two routes for one path, the first answers.
  for (const route of routes.toReversed())
    add(route.path, route.method, describeRoute(route));
  const content = { [PROBLEM_TYPE]: { schema: schemas.problem() } };
  return {
    openapi: "3.1.0",
    info: { title, version },
    servers: [{ url: basePath || "/" }],
    tags: tables.map(({ name, description }) => ({
      name,
      ...(description && { description }),
    })),
    paths,
    components: {
      schemas: schemas.all(),
      responses: Object.fromEntries(
        Object.entries(FAILURES).map(([status, description]) => [
          status,
          { description, content },
        ]),
      ),
    },
  };
}
