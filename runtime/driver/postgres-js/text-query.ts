/** Queries with every value as text both ways, whatever `types` and `transform` the caller has set. */
import type { RowReading } from "../postgres/cell-readers.js";
import type { Reply } from "../postgres/connection.js";
import type {
  ColumnRecord,
  Pool,
  Query,
  Rows,
  Running,
  Sql,
} from "./library.js";

/**
 * The OID of the type `unknown`. The server infers such a parameter's type as it does without
 * one, but postgres.js then keeps its serializers away, which would encode the text again.
 */
const UNKNOWN = 705;

const noParser = (): null => null;

function untyped(sql: Sql, values: readonly unknown[]): unknown[] {
  return values.map((value) => sql.typed(value, UNKNOWN));
}

function readingText(query: Query): Query {
  return query.transform && query.parsers
    ? query.transform(false).values().parsers!(noParser)
    : query.raw();
}

/** A query that is not prepared. */
export function textQuery(
  sql: Sql,
  text: string,
  values: readonly unknown[],
  simple: boolean,
): Query {
  const options = { prepare: false, simple };
  return readingText(sql.unsafe(text, untyped(sql, values), options));
}

/**
 * A statement as a tagged template, by which postgres.js finds what it has prepared without
 * reading the text. The placeholders that it adds for the values fall within a last comment.
 */
export class Template {
  readonly text: string;
  /** With it, postgres.js builds the rows as it says. Without, they are arrays of text. */
  readonly reading: RowReading | undefined;
  readonly #strings: TemplateStringsArray;

  constructor(text: string, values: number, reading: RowReading | undefined) {
    this.text = text;
    this.reading = reading;
    const strings = new Array<string>(values + 1).fill("");
    strings[0] = `${text} /* ${reading?.signature ?? "qsgen"} `;
    strings[values] += " */";
    this.#strings = Object.assign(strings, { raw: strings });
  }

  /**
   * Changes the library's record of a column, which is not in its public interface. It keeps that
   * with a prepared statement, so the comment makes the text unlike that of any other reading.
   */
  readonly #build = (column: ColumnRecord, index: number): null => {
    const { names, readers } = this.reading!;
    column.name = names[index]!;
    column.decode = readers[index] ?? null;
    return (column.parser = null);
  };

  query(sql: Sql, values: readonly unknown[]): Query {
    const query = sql(this.#strings, ...untyped(sql, values));
    return this.reading
      ? query.transform!(false).parsers!(this.#build)
      : readingText(query);
  }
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
