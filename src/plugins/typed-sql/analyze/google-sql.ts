/** Rewrites GoogleSQL's own syntax into the SQL that the analysis reads. The database never sees the result. */
import { isHint } from "../../../sql-text/lexer.js";
import { keywordSet, type VariantToken } from "./tree.js";

const JOIN_METHODS = keywordSet("hash lookup");
/** What follows a column named `return` in a CASE. */
const CASE_WORDS = keywordSet("when else end");

export function fromGoogleSql(all: readonly VariantToken[]): VariantToken[] {
  const tokens = all.filter((token) => !isHint(token));
  const keyAt = (at: number): string => tokens[at]?.key ?? "";
  // Each step of a pipe may change every column, so nothing is known of such a query.
  if (tokens.some(({ key }, at) => key === "|" && keyAt(at + 1) === ">"))
    return [];
  const writes = /^(?:insert|update|delete)$/.test(keyAt(0));
  const returning = tokens.findLastIndex(
    ({ key }, at) =>
      writes &&
      key === "then" &&
      keyAt(at + 1) === "return" &&
      !CASE_WORDS.has(keyAt(at + 2)),
  );
  return tokens.flatMap((token, at) => {
    const { key, type, text } = token;
    if (at === returning) return { ...token, key: "returning" };
    if (returning >= 0 && at === returning + 1) return [];
    if (key === "returning") return { ...token, key: "" };
    if (JOIN_METHODS.has(key) && keyAt(at + 1) === "join") return [];
    if (at === 0 && key === "delete" && keyAt(1) !== "from")
      return [token, { ...token, key: "from" }];
    // Double quotes never make a name.
    if (type === "string" && text.startsWith('"'))
      return { ...token, text: `'${text.slice(1, -1)}'` };
    return token;
  });
}
