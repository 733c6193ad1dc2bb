/** One generated output that serves both protocols. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll } from "vitest";
import { type Api, useApi } from "../grpc/support.js";
import { type Caller, checkedCaller } from "../rest/support.js";
import type { Untyped } from "../support/generated.js";

export interface BothApis extends Api {
  /** The exports of the generated `index.ts` and `rest/index.ts`. */
  core: Untyped;
  rest: Untyped;
  /** Sends REST requests with the plain client. */
  send: Caller;
  callerWith(options: object): Caller;
}

export function useBothApis(
  ...[dialect, parts]: Parameters<typeof useApi>
): BothApis {
  const config = { ...parts.config, rest: true };
  const api = useApi(dialect, { ...parts, config }) as BothApis;
  beforeAll(async () => {
    const folder = join(api.folder, "../rest");
    api.core = await import(join(folder, "../index.ts"));
    api.rest = await import(join(folder, "index.ts"));
    const callerOf = checkedCaller(
      JSON.parse(readFileSync(join(folder, "openapi.json"), "utf8")),
    );
    api.callerWith = (options) =>
      callerOf(api.rest.createHandler({ client: () => api.db, ...options }));
    api.send = api.callerWith({});
  });
  return api;
}

/** The first value of each row of a query. */
export async function pluck(api: Api, sql: string): Promise<unknown[]> {
  return (await api.database.query(sql)).map((row) => Object.values(row)[0]);
}
