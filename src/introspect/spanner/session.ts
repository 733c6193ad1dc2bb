/** One session, through the plain API of Google's client. It has no pool and no timers, so a command ends when its work does. */
import { createRequire } from "node:module";
import { join } from "node:path";
import type * as Google from "@google-cloud/spanner";
import { withoutSignalListeners } from "../../../runtime/driver/spanner/signal-listeners.js";
import { UserError } from "../../util/user-error.js";
import type { SpannerFields, SpannerPlanner } from "../catalog.js";
import { codeOf, CONNECT_TIMEOUT_MS, messageOf } from "../connection-errors.js";

const PACKAGE = "@google-cloud/spanner";

/** Without this, the client tries an unreachable server again for minutes. */
const ONCE = { retry: null, timeout: CONNECT_TIMEOUT_MS };

/** A reply that is not streamed holds 10 MiB at most. */
const ROWS_PER_REPLY = 5000;

/** A row of the information schema, by column name in lower case. Integers are text. */
export type CatalogRow = Record<string, string | boolean | null | undefined>;

export interface SpannerSession extends SpannerPlanner {
  /** The rows of a query, which must have a total order. */
  rows(sql: string): Promise<CatalogRow[]>;
  /** The statements that would create the database. */
  ddl(): Promise<string[]>;
  close(): Promise<void>;
}

async function loadClient(): Promise<typeof Google> {
  try {
    // Run through npx or from a global install, qsgen does not see the project's packages.
    return await import("@google-cloud/spanner").catch(
      () =>
        createRequire(join(process.cwd(), "package.json"))(
          PACKAGE,
        ) as typeof Google,
    );
  } catch (cause) {
    throw new UserError(
      codeOf(cause) === "MODULE_NOT_FOUND"
        ? `Spanner needs the package ${PACKAGE}. Install it with: npm install ${PACKAGE}`
        : `${PACKAGE} does not load: ${messageOf(cause).split("\n", 1)[0]}`,
      { cause },
    );
  }
}

/** `database` is the whole path, from `projects/`. */
export async function openSession(
  projectId: string,
  database: string,
): Promise<SpannerSession> {
  const { Spanner, v1 } = await withoutSignalListeners(loadClient);
  const spanner = new Spanner({ projectId, disableBuiltInMetrics: true });
  const client = new v1.SpannerClient(
    spanner.options as ConstructorParameters<typeof v1.SpannerClient>[0],
  );
  const disconnect = (): Promise<unknown> =>
    Promise.allSettled([client.close(), spanner.close()]);

  let session: string;
  try {
    // Missing credentials fail here. In a call, they would also be an unhandled rejection.
    await client.initialize();
    session = (await client.createSession({ database }, ONCE))[0].name!;
  } catch (error) {
    await disconnect();
    throw error;
  }

  return {
    async rows(sql) {
      const all: CatalogRow[] = [];
      for (;;) {
        const [{ rows, metadata }] = await client.executeSql({
          session,
          sql: `${sql} limit ${ROWS_PER_REPLY} offset ${all.length}`,
        });
        const names = metadata!.rowType!.fields!.map(({ name }) =>
          name!.toLowerCase(),
        );
        for (const { values } of rows!)
          all.push(
            Object.fromEntries(
              values!.map((value, at) => [
                names[at],
                value.stringValue ?? value.boolValue ?? null,
              ]),
            ) as CatalogRow,
          );
        if (rows!.length < ROWS_PER_REPLY) return all;
      }
    },
    async plan(sql, writes) {
      // A write is planned only in a transaction that could run it.
      const [{ id }] = writes
        ? await client.beginTransaction({ session, options: { readWrite: {} } })
        : [{ id: undefined }];
      try {
        const [{ metadata }] = await client.executeSql({
          session,
          sql,
          queryMode: "PLAN",

          ...(id && { transaction: { id }, seqno: 1 }),
        });
        return {
          columns: (metadata?.rowType?.fields ?? []) as SpannerFields,
          parameters: (metadata?.undeclaredParameters?.fields ??
            []) as SpannerFields,
        };
      } finally {
        if (id)
          await client.rollback({ session, transactionId: id }).catch(() => {});
      }
    },
    async ddl() {
      const admin = spanner.getDatabaseAdminClient();
      return (await admin.getDatabaseDdl({ database }))[0].statements ?? [];
    },
    async close() {
      // The server drops an idle session by itself.
      await client.deleteSession({ name: session }, ONCE).catch(() => {});
      await disconnect();
    },
  };
}
