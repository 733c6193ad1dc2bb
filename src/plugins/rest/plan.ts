/** Which files `rest/` holds. */
import { openApiDocument } from "../../../runtime/plugins/rest/openapi/document.js";
import type { ApiConfig } from "../../config/api-config.js";
import { planFile, planTextFile } from "../../emit/plan.js";
import { keysAsGiven, printJson } from "../../output/json.js";
import type { Model } from "../../resolve/model.js";
import { resolveApi } from "../api/resolve.js";
import type { PluginPlan } from "../output-plugin.js";

function routesText({ runtime, importExtension }: Model): string {
  return `// This file is yours: qsgen wrote it once, and never changes it.
import type { Route } from "${runtime}/rest";
import type { Db } from "../index${importExtension}";

/** Routes of your own, which are tried before those of the tables. */
export const routes: Route<Db>[] = [
  // {
  //   method: "GET",
  //   path: "/hello/{name}",
  //   handle: ({ db, params }) => Response.json({ hello: params.name }),
  // },
];
`;
}

export function planRest(
  model: Model,
  config: ApiConfig | undefined,
  warn: (message: string) => void,
): PluginPlan {
  const api = resolveApi(model, config, warn);
  const document = printJson(openApiDocument(api), keysAsGiven);
  return {
    files: [
      planFile("rest/index.ts", [model.importExtension, api], async () =>
        (await import("./index-file.js")).indexFile(model, api),
      ),
      planTextFile("rest/openapi.json", document),
    ],
    starters: [{ path: "rest/routes.ts", text: routesText(model) }],
  };
}
