/** The server of `qsgen serve`. */
import { once } from "node:events";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import {
  docsSegmentOf,
  hasDocsAssets,
} from "../../runtime/plugins/rest/docs-page.js";
import {
  defineHandler,
  toNodeListener,
} from "../../runtime/plugins/rest/index.js";
import type { Job } from "../generate/prepare.js";
import type { Listener } from "../generate/source.js";
import { codeOf, messageOf } from "../introspect/connection-errors.js";
import { UserError } from "../util/user-error.js";
import { openServedDatabase } from "./database.js";
import { guarded } from "./guard.js";
import { readOnlyClient } from "./read-only.js";
import { servedApi } from "./served-api.js";

const LOOPBACK = "127.0.0.1";

export interface ServeOptions {
  /** 0 takes any that is free. */
  port: number;
  write: boolean;
  /** Gets a line, without passwords, for each request that failed on the server's side. */
  onFailure(message: string): void;
}

export interface RunningServer {
  origin: string;
  docsUrl: string;
  tableCount: number;
  isEmbedded: boolean;
  /** Ends the open requests, and closes the database. */
  close(): Promise<void>;
}

/** Gives the server's origin. */
async function listen(server: Server, port: number): Promise<string> {
  try {
    await once(server.listen(port, LOOPBACK), "listening");
  } catch (error) {
    const cause =
      codeOf(error) === "EADDRINUSE"
        ? `Port ${port} is in use`
        : `Cannot listen on port ${port} (${messageOf(error)})`;
    throw new UserError(
      `${cause}. Choose another with --port, where 0 takes any that is free.`,
    );
  }
  return `http://${LOOPBACK}:${(server.address() as AddressInfo).port}`;
}

/** Serves the job's source on loopback. The caller closes the result. */
export async function startServer(
  job: Job,
  { port, write, onFailure }: ServeOptions,
  listener: Listener,
): Promise<RunningServer> {
  const database = await openServedDatabase(job, listener);
  try {
    const api = servedApi(database.model, database.api, write, listener.warn);
    const docsPath = `/${docsSegmentOf(api)}`;
    const db = write ? database.db : readOnlyClient(database.db);
    const answer = toNodeListener(
      defineHandler(api, {
        client: () => db,
        onError: (error, { method, url }) =>
          onFailure(
            `${method} ${new URL(url).pathname} failed: ${messageOf(error)}`,
          ),
      }),
    );
    const server = createServer(
      guarded((incoming, outgoing) => {
        if (!/^\/(?:\?|$)/.test(incoming.url!)) answer(incoming, outgoing);
        else outgoing.writeHead(302, { location: docsPath }).end();
      }),
    );
    const origin = await listen(server, port);
    if (!hasDocsAssets())
      listener.warn(
        "The docs page needs a package. Install it with: npm install swagger-ui-dist --ignore-scripts",
      );
    return {
      origin,
      docsUrl: origin + docsPath,
      tableCount: api.tables.length,
      isEmbedded: database.isEmbedded,
      async close() {
        server.close().closeAllConnections();
        await database.close();
      },
    };
  } catch (error) {
    await database.close();
    throw error;
  }
}
