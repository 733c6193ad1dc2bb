// The config's `api`, served as REST and as gRPC on this machine.
import { once } from "node:events";
import http from "node:http";
import http2 from "node:http2";
import type { AddressInfo, Server } from "node:net";
import { connectNodeAdapter } from "@connectrpc/connect-node";
import { createRoutes } from "./db/grpc/index.js";
import type { Db } from "./db/index.js";
import { ApiError, createHandler, toNodeListener } from "./db/rest/index.js";

const USER_IDS = new Map([["Bearer adas-token", 1]]);

async function listen(server: Server, port: number): Promise<string> {
  await once(server.listen(port, "127.0.0.1"), "listening");
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

export async function serve(
  db: Db,
  restPort: number,
  grpcPort: number,
): Promise<void> {
  /** Each user reaches their own posts, and the comments on those. */
  function clientFor(headers: Headers): Db {
    const id = USER_IDS.get(headers.get("authorization") ?? "");
    if (id === undefined)
      throw new ApiError(
        "unauthenticated",
        "Send Authorization: Bearer adas-token.",
      );
    return db.$scoped({
      posts: (posts) => posts.userIdEq(id),
      comments: (comments) => comments.hasPost(),
    });
  }

  const handle = createHandler({
    client: (request) => clientFor(request.headers),
    // The docs page then has a button to enter the token.
    openapi: (document) => ({
      ...document,
      security: [{ token: [] }],
      components: {
        ...document.components,
        securitySchemes: { token: { type: "http", scheme: "bearer" } },
      },
    }),
  });
  const routes = createRoutes({
    client: (context) => clientFor(context.requestHeader),
  });
  const rest = await listen(
    http.createServer(toNodeListener(handle)),
    restPort,
  );
  const grpc = await listen(
    http2.createServer(connectNodeAdapter({ routes })),
    grpcPort,
  );
  console.log(`REST: ${rest}/docs, with the token adas-token\ngRPC: ${grpc}`);
}
