/** Reads the names of key columns: `book_key`, `bookid`, and those with a table's prefix, as in `l_orderkey`. */
import type { Table } from "../schema/schema.js";
import { wordsOf } from "../util/words.js";

/** The last words that mark a column as a key. */
const KEY_WORDS = new Set(["id", "key", "ref"]);

/** Words that only look like a name and `id` or `key`. */
const PLAIN_WORD =
  /^(?:(?:in)?valid|(?:un|pre|re)?paid|(?:fl|liq|sq|u|g)uid|(?:sol|rap|hybr|andro|hum|pyram|cov|gr|vo|ac|rig|lip|ra)id|(?:mon|don|tur|hoc|joc|whis|hot|pass)key)$/;

/** A key column's name in its two parts: `sourceBook` and `key`. */
export interface KeyWords {
  stem: string[];
  mark: string;
}

/** Splits the words of a column, if they end as a key's do. */
export function splitKey(words: readonly string[]): KeyWords | undefined {
  const [start, last] = [words.slice(0, -1), words.at(-1) ?? ""];
  if (KEY_WORDS.has(last))
    return start.length > 0 ? { stem: start, mark: last } : undefined;
  const [, stem, mark] = /^(.{2,})(id|key)$/.exec(last) ?? [];
  return stem && mark && !PLAIN_WORD.test(last)
    ? { stem: [...start, stem], mark }
    : undefined;
}

/** Whether letters come from a table's name in order, from the start of a word: `ps` for `partsupp`. */
function abbreviates(letters: string, table: Table): boolean {
  // `to_account_key` has a role, and no prefix.
  if (!/^(?!(?:to|by|of|in|on|at|my|cc)$)[a-z]+$/.test(letters)) return false;
  const pattern = new RegExp(`(?:^| )${[...letters].join(".*?")}`);
  return pattern.test(wordsOf(table.name).join(" "));
}

/**
 * The words of a column after its table's prefix, if it has one. Three letters are often a
 * word, as in `car_id`, so they count only before a name that runs into `key`.
 */
export function afterPrefix(
  [first = "", ...rest]: readonly string[],
  table: Table,
): string[] | undefined {
  const longest = /^.{2,}key$/.test(rest.join(" ")) && !rest[1] ? 3 : 2;
  return rest.length > 0 && first.length <= longest && abbreviates(first, table)
    ? rest
    : undefined;
}

/** Whether a stem is a table's name or the start of one of its words: `cust` for `customer`. */
export function startsName(stem: readonly string[], table: Table): boolean {
  const words = wordsOf(table.name);
  return words.some((_, start) =>
    words.slice(start).join("").startsWith(stem.join("")),
  );
}
