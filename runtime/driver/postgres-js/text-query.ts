/** Queries with every value as text both ways, whatever `types` and `transform` the caller has set. */
import type { RowReading } from "../postgres/cell-readers.js";
import type { Reply } from "../postgres/connection.js";
import type { Pool, Query, Rows, Running, Sql } from "./library.js";

/**
 * The OID of the type `unknown`. The server infers such a parameter's type as it does without
 * one, but postgres.js then keeps its serializers away, which would encode the text again.
 */
const UNKNOWN = 705;

const noParser = (): null => null;

function untyped(
  sql: Sql,
  text: string,
  values: readonly unknown[],
  options: { prepare: boolean; simple: boolean },
): Query {
  return sql.unsafe(
    text,
    values.map((value) => sql.typed(value, UNKNOWN)),
    options,
  );
}

export function textQuery(
  sql: Sql,
  text: string,
  values: readonly unknown[],
  options: { prepare: boolean; simple: boolean },
): Query {
  const query = untyped(sql, text, values, options);
  return query.transform && query.parsers
    ? query.transform(false).values().parsers!(noParser)
    : query.raw();
}

/**
 * A query whose rows postgres.js builds as a reading says, with the reader that it compiles for a
 * result. That takes changing its record of each column, which is not in its public interface, and
 * which it keeps with a prepared statement. So the text is made unlike that of any other reading.
 */
export function buildingQuery(
  sql: Sql,
  text: string,
  values: readonly unknown[],
  { names, readers, signature }: RowReading,
  prepare: boolean,
): Query {
  const options = { prepare, simple: false };
  const query = untyped(sql, `${text} /* ${signature} */`, values, options);
  return query.transform!(false).parsers!((column, index) => {
    column.name = names[index]!;
    column.decode = readers[index] ?? null;
    return (column.parser = null);
  });
}

/** The rows in a plain array, which `Array.from` is slow to make of a subclass. */
export function rowsIn<Row>(result: Rows): Row[] {
  const rows = new Array<Row>(result.length);
  for (let at = 0; at < rows.length; at++) rows[at] = result[at] as Row;
  return rows;
}

/** A class, since V8 is slow to make an object literal that has a getter. */
export class TextReply implements Reply {
  readonly rows: unknown[][];
  readonly rowCount: Reply["rowCount"];
  readonly command: Reply["command"];
  readonly #columns: Rows["columns"];

  constructor(result: Rows) {
    this.rows = rowsIn(result);
    this.rowCount = result.count;
    this.command = result.command ?? undefined;
    this.#columns = result.columns;
    // Anything but an array is the work of a row transform, which the caller checks for.
    for (const row of this.rows)
      for (let index = 0; index < row.length; index++)
        if (typeof row[index] === "object")
          row[index] &&= row[index]!.toString();
  }

  get fields(): Reply["fields"] {
    return (this.#columns ?? []).map(({ name, type }) => ({
      name,
      dataTypeID: type,
    }));
  }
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
