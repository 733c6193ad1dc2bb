/** A page to try the API on. Nothing imports swagger-ui-dist, so bundlers have nothing to resolve. */
import { own } from "../../own.js";
import type { ApiSpec } from "../service/index.js";

/** The files of swagger-ui-dist that the page loads. */
const ASSETS: Record<string, string> = {
  "swagger-ui.css": "text/css",
  "swagger-ui-bundle.js": "text/javascript",
};

/**
 * The validator is a remote service, to which the page would send the document's address.
 * A description may be a comment from the database, so it is shown as text, with only `code` marked up, and without the italics of the page's own labels.
 * The page would fill each column's filter with an example, so it offers `filter` alone.
 */
const START = `const plugin = ({ React: { createElement } }) => ({
  wrapComponents: {
    Markdown: () => ({ source }) =>
      createElement("div", { className: "renderedMarkdown" },
        createElement("p", { style: { whiteSpace: "pre-line" } },
          ...String(source ?? "").replace(/^<i>(Available values|Default value|Example)<.i> /, "$1").split(/\`([^\`]+)\`/).map((text, at) => at % 2 ? createElement("code", null, text) : text))),
    parameterRow: (Row) => (props) =>
      props.rawParam.get("style") === "deepObject" && props.rawParam.get("name").startsWith("filter[") ? null : createElement(Row, props),
  },
});
SwaggerUIBundle({ url: "openapi.json", dom_id: "#docs", validatorUrl: null, deepLinking: true, defaultModelsExpandDepth: 0, plugins: [plugin] });
`;

const NOT_INSTALLED = `<p>This page needs a package. Install it with: <code>npm install swagger-ui-dist --ignore-scripts</code></p>
<p><a href="openapi.json">openapi.json</a></p>`;

function escapeHtml(text: string): string {
  return text.replace(/[&<>"]/g, (sign) => `&#${sign.charCodeAt(0)};`);
}

/** Where a file of the package is, seen from the working folder or else from the running program. */
function findAsset(name: string): string | undefined {
  const host = globalThis.process as NodeJS.Process | undefined;
  for (const from of [() => `${host!.cwd()}/`, () => host!.argv[1]!]) {
    try {
      return host!
        .getBuiltinModule("node:module")
        .createRequire(from())
        .resolve(`swagger-ui-dist/${name}`);
    } catch {
      // It is not installed there, or this host has no disk.
    }
  }
  return undefined;
}

/** Whether swagger-ui-dist is installed where the page looks for it. */
export function hasDocsAssets(): boolean {
  return findAsset("swagger-ui.css") !== undefined;
}

/** The page's path, which gives way to a table's. */
export function docsSegmentOf({ tables }: ApiSpec): string {
  return tables.some(({ name }) => name === "docs") ? "api-docs" : "docs";
}

function respond(
  body: string | Uint8Array,
  type: string,
  headers?: Record<string, string>,
): Response {
  return new Response(body, {
    headers: { "content-type": `${type}; charset=utf-8`, ...headers },
  });
}

/** The page, at the path `segment`. Its links are relative, so it works wherever the handler is mounted. */
export function docsPage(
  title: string,
  segment: string,
  assets: string | undefined,
): Response {
  const folder = escapeHtml(assets?.replace(/\/$/, "") ?? segment);
  const body =
    assets !== undefined || hasDocsAssets()
      ? `<link rel="stylesheet" href="${folder}/swagger-ui.css">
<div id="docs"></div>
<script src="${folder}/swagger-ui-bundle.js"></script>
<script src="${segment}/start.js"></script>`
      : NOT_INSTALLED;
  const page = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>${escapeHtml(title)}</title>
${body}
</html>
`;
  const from = `'self' ${/^https?:\/\/[^/]+/.exec(assets ?? "")?.[0] ?? ""}`;
  return respond(page, "text/html", {
    "content-security-policy": `default-src ${from}; style-src ${from} 'unsafe-inline'; img-src 'self' data:; frame-ancestors 'none'`,
  });
}

/** A file that the page loads, if it is one. */
export async function docsAsset(name: string): Promise<Response | undefined> {
  if (name === "start.js") return respond(START, "text/javascript");
  const type = own(ASSETS, name);
  const path = type && findAsset(name);
  if (!path) return undefined;
  const { readFile } = process.getBuiltinModule("node:fs/promises");
  return respond(await readFile(path), type, {
    "cache-control": "max-age=3600",
  });
}
