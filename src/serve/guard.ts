/** Keeps other sites away from a server that asks for no password. A browser lets any page send requests to loopback. */
import type { IncomingMessage, RequestListener } from "node:http";
import { toNodeListener } from "../../runtime/plugins/rest/node-listener.js";
import { problem } from "../../runtime/plugins/rest/problems.js";

const HEADERS = {
  "x-frame-options": "DENY",
  "x-content-type-options": "nosniff",
  "cross-origin-resource-policy": "same-origin",
};

/** A site can point its own name at loopback, and would then count as this server's origin. */
function isOwnHost({ headers, socket }: IncomingMessage): boolean {
  const found = /^(?:127\.0\.0\.1|localhost)(?::(\d+))?$/i.exec(
    headers.host ?? "",
  );
  return found !== null && Number(found[1] ?? 80) === socket.localPort;
}

/** Programs other than browsers send neither header. */
function isCrossOriginWrite({ method, headers }: IncomingMessage): boolean {
  if (method === "GET" || method === "HEAD") return false;
  const own = `http://${headers.host}`;
  const { origin = own, "sec-fetch-site": site = "same-origin" } = headers;
  return origin !== own || site !== "same-origin";
}

function refusing(detail: string): RequestListener {
  return toNodeListener(async () =>
    problem(403, detail, { code: "forbidden" }),
  );
}

/** A listener that passes on only the requests that are meant for this server. */
export function guarded(listener: RequestListener): RequestListener {
  const refuseHost = refusing(
    "This server answers only as 127.0.0.1 or localhost, at its own port.",
  );
  const refuseWrite = refusing(
    "This server takes no write from another origin.",
  );
  return (incoming, outgoing) => {
    for (const [name, value] of Object.entries(HEADERS))
      outgoing.setHeader(name, value);
    if (!isOwnHost(incoming)) refuseHost(incoming, outgoing);
    else if (isCrossOriginWrite(incoming)) refuseWrite(incoming, outgoing);
    else listener(incoming, outgoing);
  };
}
