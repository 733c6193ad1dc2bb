/** Serves a generated API on loopback, and calls it with other people's clients and tools. */
import { spawnSync } from "node:child_process";
import { once } from "node:events";
import http2 from "node:http2";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { connectNodeAdapter } from "@connectrpc/connect-node";
import * as grpc from "@grpc/grpc-js";
import { loadSync } from "@grpc/proto-loader";
import { afterAll, beforeAll, beforeEach } from "vitest";
import type {
  Routes,
  RoutesOptions,
} from "../../runtime/plugins/grpc/index.js";
import type { DialectName } from "../../runtime/spec/spec.js";
import type { GenerateOptions } from "../../src/index.js";
import { createDatabase, type TestDatabase } from "../support/databases.js";
import {
  type Generated,
  generateModule,
  type Untyped,
} from "../support/generated.js";

const BUF = fileURLToPath(
  new URL("../../node_modules/@bufbuild/buf/bin/buf", import.meta.url),
);

/** Runs buf in a generated `grpc` folder, whose `buf.yaml` names nothing to fetch. Gives what it finds wrong. */
export function buf(folder: string, ...args: string[]): string {
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    [BUF, ...args],
    {
      cwd: folder,
      encoding: "utf8",
      env: { BUF_CACHE_DIR: join(folder, "../../buf-cache") },
    },
  );
  return status === 0 ? "" : stdout + stderr || `buf ended with ${status}`;
}

export interface CallOptions extends grpc.CallOptions {
  headers?: Record<string, string>;
  /** Is given the call while it runs. */
  onStart?(call: grpc.ClientUnaryCall): void;
}

export interface Server {
  url: string;
  /** The names of all methods in the `.proto`. */
  methods: string[];
  /** Calls a method through @grpc/grpc-js. 64-bit integers and enums are strings. */
  call(
    method: string,
    request: object,
    options?: CallOptions,
  ): Promise<Untyped>;
  /** The status of a call that fails, as `NOT_FOUND: message`. */
  failure(
    method: string,
    request: object,
    options?: CallOptions,
  ): Promise<string>;
  close(): Promise<void>;
}

/** `folder` is the generated `grpc` folder. */
export async function serve(folder: string, routes: Routes): Promise<Server> {
  const server = http2.createServer(connectNodeAdapter({ routes }));
  const sessions = new Set<http2.Http2Session>();
  server.on("session", (session) => sessions.add(session));
  await once(server.listen(0, "127.0.0.1"), "listening");
  const address = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  const definitions = loadSync(join(folder, "api.proto"), {
    keepCase: true,
    longs: String,
    enums: String,
  });
  const methods = new Map(
    Object.values(definitions).flatMap((each) =>
      "format" in each ? [] : Object.entries<Untyped>(each),
    ),
  );
  const client = new grpc.Client(address, grpc.credentials.createInsecure(), {
    "grpc.enable_http_proxy": 0,
  });
  const call: Server["call"] = (name, request, options = {}) =>
    new Promise((resolve, reject) => {
      const { path, requestSerialize, responseDeserialize } = methods.get(name);
      const metadata = grpc.Metadata.fromHttp2Headers(options.headers ?? {});
      const running = client.makeUnaryRequest(
        path,
        requestSerialize,
        responseDeserialize,
        request,
        metadata,
        options,
        (error, response) => (error ? reject(error) : resolve(response)),
      );
      options.onStart?.(running);
    });
  return {
    url: `http://${address}`,
    methods: [...methods.keys()],
    call,
    failure: (...args) =>
      call(...args).then(
        (response) => `OK: ${JSON.stringify(response)}`,
        ({ code, details, message }: grpc.ServiceError) =>
          `${grpc.status[code]}: ${details ?? message}`,
      ),
    async close() {
      client.close();
      for (const session of sessions) session.destroy();
      await once(server.close(), "close");
    },
  };
}

export interface Api extends Server {
  db: Untyped;
  database: TestDatabase;
  /** The generated `grpc` folder, and the exports of its index. */
  folder: string;
  module: Untyped;
}

interface Parts {
  schema: string;
  /** Runs before each test. */
  reset?: string;
  config: GenerateOptions;
  files?: Record<string, string>;
  options?(db: Untyped): RoutesOptions<unknown>;
}

/** Gives a suite one database, and a server for its API. */
export function useApi(
  dialect: DialectName,
  { schema, reset, config, files, options }: Parts,
): Api {
  const api = {} as Api;
  let generated: Generated | undefined;
  beforeAll(async () => {
    api.database = await createDatabase(dialect, schema);
    const { url } = api.database;
    generated = await generateModule({ db: url, grpc: true, ...config }, files);
    api.db = generated.module.connect(url);
    api.folder = join(generated.folder, "db/grpc");
    api.module = await import(join(api.folder, "index.ts"));
    const routes = api.module.createRoutes(
      options?.(api.db) ?? { client: () => api.db },
    );
    Object.assign(api, await serve(api.folder, routes));
  });
  if (reset) beforeEach(() => api.database.run(reset));
  afterAll(async () => {
    await api.close?.();
    await api.db?.$close();
    await api.database.drop();
    generated?.remove();
  });
  return api;
}
