import { wordsOf } from "../util/words.js";
import { singular } from "./inflect.js";

/** Whether a column's name has a table's in it, as `user_id` and `ownerUserId` have `users`. */
export function namesTable(column: string, table: string): boolean {
  const words = wordsOf(table);
  const spelled = `_${wordsOf(column).join("_")}_`;
  return [words, singular(words)].some((name) =>
    spelled.includes(`_${name.join("_")}_`),
  );
}
