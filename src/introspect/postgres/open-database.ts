import pg from "pg";
import {
  OUTSIDE_PATH,
  searchPath,
} from "../../../runtime/driver/postgres/search-path.js";
import { parsePostgresUrl } from "../../../runtime/driver/postgres/url.js";
import { didYouMean } from "../../util/nearest.js";
import type { OpenSource, Reporter } from "../catalog.js";
import {
  catalogQuery,
  codeOf,
  CONNECT_TIMEOUT_MS,
  connectionError,
  messageOf,
  parseUrl,
} from "../connection-errors.js";
import { readPostgresCatalog } from "./read-catalog.js";

const UNKNOWN_DATABASE = "3D000";

async function connect(
  config: pg.ClientConfig,
  sslOptional: boolean,
): Promise<pg.Client> {
  const client = new pg.Client(config);
  // A lost connection also fails the query that is running, which reports it.
  client.on("error", () => {});
  try {
    await client.connect();
    return client;
  } catch (error) {
    client.connection.stream.destroy();
    if (
      sslOptional &&
      /does not support SSL|pg_hba.conf.*SSL/.test(messageOf(error))
    ) {
      return connect({ ...config, ssl: false }, false);
    }
    throw error;
  }
}

/** The server's databases, if the account may look. */
async function databaseNames(
  config: pg.ClientConfig,
  sslOptional: boolean,
): Promise<string[]> {
  try {
    const client = await connect(
      { ...config, database: "postgres" },
      sslOptional,
    );
    const { rows } = await client
      .query<{ datname: string }>(
        "select datname from pg_catalog.pg_database where not datistemplate",
      )
      .finally(() => client.end());
    return rows.map((row) => row.datname);
  } catch {
    return [];
  }
}

/** Gives the session the runtime's search path, for typed SQL. Behind a pooler, that would pass to other clients. */
async function useSearchPath(
  client: pg.Client,
  listed: readonly string[],
): Promise<void> {
  const run = async (text: string, values: unknown[]): Promise<unknown[][]> =>
    (await client.query<unknown[]>({ text, values, rowMode: "array" })).rows;
  const hasOutside = (await run(OUTSIDE_PATH, [])).length > 0;
  const path = await searchPath(run, listed, hasOutside);
  if (path)
    await run(
      `select pg_catalog.set_config('search_path', ${path}, false) where pg_catalog.pg_backend_pid() = $1`,
      [(client as pg.Client & { processID: number }).processID],
    );
}

/** Connects to a PostgreSQL server. */
export async function openDatabase(
  url: string,
  reporter: Reporter,
): Promise<OpenSource> {
  const parsed = parseUrl(parsePostgresUrl, url);
  const config = {
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
    fallback_application_name: "qsgen",
    ...parsed.config,
  };
  const client = await connect(config, parsed.sslOptional).catch(
    async (error: unknown) => {
      // Creating a client, without connecting, resolves the defaults and the PG* variables.
      const { host, port, database = "" } = new pg.Client(config);
      const hint =
        codeOf(error) === UNKNOWN_DATABASE
          ? didYouMean(
              database,
              await databaseNames(config, parsed.sslOptional),
            )
          : "";
      const cause = /password must be a/.test(messageOf(error))
        ? "the server asks for a password, and the URL has none"
        : error;
      throw connectionError(`PostgreSQL at ${host}:${port}`, cause, hint);
    },
  );
  return {
    handle: { driver: "pg", client },
    async readCatalog(schemas) {
      await catalogQuery(useSearchPath(client, parsed.searchPath ?? []));
      return await readPostgresCatalog(
        client,
        { schemas, urlSchema: parsed.schema },
        reporter,
      );
    },
    async observe() {
      const { rows } = await client.query<{ TimeZone: string }>(
        "show timezone",
      );
      return { zone: rows[0]!.TimeZone };
    },
    close: () => client.end(),
  };
}
