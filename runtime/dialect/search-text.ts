/** Reads what a person typed into a search box, and writes it in each database's syntax. No text is an error. */

/** A word, or words that must follow each other. */
interface Term {
  /** As typed, without quotes. The database splits it as it did the documents. */
  readonly text: string;
  readonly words: readonly string[];
}

/** One of the alternatives that `or` separates. It always wants something. */
export interface Alternative {
  readonly wanted: Term[];
  readonly unwanted: Term[];
}

const WORD = /[\p{L}\p{N}][\p{L}\p{N}\p{M}_]*/gu;

/** MySQL fails on a long phrase, and the others on a deep expression. */
const MOST = { words: 64, characters: 2000 };

/** The alternatives in a search text. None if it asks for no word. */
export function parseSearch(typed: string): Alternative[] {
  const whole = typed
    .slice(0, MOST.characters)
    .replace(/[\p{Cc}\p{Cs}\\]/gu, " ")
    .replace(/[“”„]/g, '"');
  const kept = whole.slice(0, [...whole.matchAll(WORD)][MOST.words]?.index);
  const alternatives: Alternative[] = [{ wanted: [], unwanted: [] }];
  for (const [token, minus, quoted, bare] of kept.matchAll(
    /(-*)(?:"([^"]*)"?|([^\s"]+))/g,
  )) {
    const text = quoted ?? bare!;
    const words = text.match(WORD);
    if (token.toLowerCase() === "or")
      alternatives.push({ wanted: [], unwanted: [] });
    else if (words)
      alternatives.at(-1)![minus ? "unwanted" : "wanted"].push({ text, words });
  }
  return alternatives.filter(({ wanted }) => wanted.length > 0);
}

/** For PostgreSQL's `websearch_to_tsquery`. An unwanted word would make `ts_rank` rate all rows alike. */
export function postgresSearch(
  alternatives: readonly Alternative[],
  wantedOnly: boolean,
): string {
  return alternatives
    .map(({ wanted, unwanted }) =>
      [
        ...wanted.map(({ text }) => `"${text}"`),
        ...(wantedOnly ? [] : unwanted).map(({ text }) => `-"${text}"`),
      ].join(" "),
    )
    .join(" or ");
}

/** What InnoDB leaves out of an index by default. To require such a word would find nothing. */
const NOT_INDEXED =
  /^(?:..?|about|are|com|for|from|how|that|the|this|und|was|what|when|where|who|will|with|www)$/iu;

/** For MySQL's boolean mode. */
export function mysqlSearch(alternatives: readonly Alternative[]): string {
  const phrase = ({ words }: Term): string => `"${words.join(" ")}"`;
  const sign = ({ words }: Term): string =>
    words.every((word) => NOT_INDEXED.test(word)) ? "" : "+";
  return alternatives
    .map(({ wanted, unwanted }) =>
      [
        ...wanted.map((term) => sign(term) + phrase(term)),
        ...unwanted.map((term) => `-${phrase(term)}`),
      ].join(" "),
    )
    .map((terms) => `(${terms})`)
    .join(" ");
}

/** For SQLite's FTS5. Without phrases, each of a term's words is looked for by itself. */
export function sqliteSearch(
  alternatives: readonly Alternative[],
  noPhrases: boolean,
): string {
  const phrase = ({ text }: Term): string =>
    noPhrases
      ? `("${text.match(/[\p{L}\p{N}]+/gu)!.join('" "')}")`
      : `"${text}"`;
  return (
    alternatives
      .map(({ wanted, unwanted }) =>
        [`(${wanted.map(phrase).join(" AND ")})`, ...unwanted.map(phrase)].join(
          " NOT ",
        ),
      )
      .join(" OR ") || '""'
  );
}
