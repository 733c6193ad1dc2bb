/** Queries with every value as text both ways, whatever `types` and `transform` the caller has set. */
import type { Reply } from "../postgres/connection.js";
import type { Pool, Query, Rows, Running, Sql } from "./library.js";

/**
 * The OID of the type `unknown`. The server infers such a parameter's type as it does without
 * one, but postgres.js then keeps its serializers away, which would encode the text again.
 */
const UNKNOWN = 705;

const noParser = (): null => null;

export function textQuery(
  sql: Sql,
  text: string,
  values: readonly unknown[],
  options: { prepare: boolean; simple: boolean },
): Query {
  const query = sql.unsafe(
    text,
    values.map((value) => sql.typed(value, UNKNOWN)),
    options,
  );
  return query.transform && query.parsers
    ? query.transform(false).values().parsers!(noParser)
    : query.raw();
}

export function replyOf(result: Rows): Reply {
  return {
    rows: Array.from(result, (row) => {
      // Anything else is the work of a row transform, which the caller checks for.
      for (let index = 0; index < row.length; index++)
        row[index] &&= row[index]!.toString();
      return row;
    }),
    rowCount: result.count,
    command: result.command ?? undefined,
    get fields() {
      return (result.columns ?? []).map(({ name, type }) => ({
        name,
        dataTypeID: type,
      }));
    },
  };
}

/** Stops a query, and waits until the request can no longer hit a later one. */
export async function cancelQuery(query: Running<unknown>): Promise<void> {
  try {
    if (!query.canceller) await query.cancel();
    // Release 3 loses the connection of a query that is cancelled before it was sent.
    else if (query.active) await query.canceller(query);
  } catch {
    // The runtime asks again for as long as the query runs.
  }
}

/**
 * Release 3 applies `transform.column` to every result, and forgets the server's names. This wraps
 * the pool's function so that it skips the queries in the returned set, and does the same as before
 * for all others. A query is being named while its list of columns has holes.
 */
export function exemptFromRenaming({ options }: Pool): Set<Query> {
  const exempt = new Set<Query>();
  const { column } = options.transform;
  const rename = column.from;
  const isBeingNamed = ({ statement }: Query): boolean =>
    statement?.columns?.includes(undefined) === true;
  if (rename)
    column.from = (name) =>
      [...exempt].some(isBeingNamed) ? name : rename(name);
  return exempt;
}
