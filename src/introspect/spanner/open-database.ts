import { parseSpannerUrl } from "../../../runtime/driver/spanner/url.js";
import { UserError } from "../../util/user-error.js";
import type { OpenSource } from "../catalog.js";
import {
  catalogQuery,
  codeOf,
  messageOf,
  parseUrl,
} from "../connection-errors.js";
import { type CatalogRows, readCatalogRows } from "./catalog-rows.js";
import { detailsOf } from "./details.js";
import { schemaOf } from "./read-catalog.js";
import { openSession, type SpannerSession } from "./session.js";

const NOT_FOUND = "5";
/** The codes for a deadline that passed, and for a server that is unavailable. */
const UNREACHABLE = ["4", "14"];

function causeOf(error: unknown): string {
  const emulator = process.env.SPANNER_EMULATOR_HOST;
  if (codeOf(error) === NOT_FOUND)
    return `there is no such database${emulator ? ` on the emulator at ${emulator}` : ""}.`;
  if (emulator && UNREACHABLE.includes(codeOf(error)))
    return `the emulator at ${emulator} does not answer. Is it running?`;
  return messageOf(error)
    .replace(/^\d+ [A-Z_]+: /, "")
    .split("\n", 1)[0]!;
}

async function refuseOtherDialect(
  session: SpannerSession,
  database: string,
): Promise<void> {
  const [row] = await catalogQuery(
    session.rows(
      "select option_value from information_schema.database_options where option_name = 'database_dialect'",
    ),
  );
  if (row?.option_value === "POSTGRESQL")
    throw new UserError(
      `${database} uses Spanner's PostgreSQL dialect. qsgen supports only its GoogleSQL dialect.`,
    );
}

/** Connects to a Spanner database, or to the emulator that `SPANNER_EMULATOR_HOST` names. */
export async function openDatabase(url: string): Promise<OpenSource> {
  const { projectId, instanceId, databaseId } = parseUrl(parseSpannerUrl, url);
  const database = `projects/${projectId}/instances/${instanceId}/databases/${databaseId}`;
  const session = await openSession(projectId, database).catch(
    (error: unknown) => {
      throw error instanceof UserError
        ? error
        : new UserError(
            `Cannot connect to Spanner at ${database}: ${causeOf(error)}`,
          );
    },
  );
  try {
    await refuseOtherDialect(session, database);
  } catch (error) {
    await session.close();
    throw error;
  }
  let reading: Promise<CatalogRows> | undefined;
  const rows = (): Promise<CatalogRows> =>
    (reading ??= catalogQuery(readCatalogRows(session)));
  return {
    handle: { driver: "spanner-client", planner: session },
    readCatalog: async (schemas) => schemaOf(await rows(), schemas),
    readDetails: async (schema) => detailsOf(await rows(), schema),
    close: () => session.close(),
  };
}
