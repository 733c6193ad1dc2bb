/** Finds the tables that a query names, for the databases that do not record them. */
import { type Token, unquote } from "../sql-text/lexer.js";

/** The keywords that end a list of tables. */
const AFTER_TABLES = new Set(
  "select values where group having window order limit union intersect except".split(
    " ",
  ),
);

/** What is known between one pair of parentheses. */
interface Level {
  /** `from` starts a list of tables here, which it does not in `extract(year from born)`. */
  isQuery: boolean;
  clause: "with" | "from" | "other";
  /** The next name is that of a table, or in a `with` clause, that of a query. */
  expectsName: boolean;
  /** The names that `with` has given, in lower case. */
  defined: string[];
}

/** A table in a query. */
export interface NamedTable {
  schema: string | undefined;
  name: string;
}

/** The tables after each `from` and `join`, and those of SQLite's `in table`. Table functions count too. */
export function tablesNamedIn(tokens: readonly Token[]): NamedTable[] {
  const found: NamedTable[] = [];
  const open = (clause: Level["clause"]): Level => ({
    isQuery: false,
    clause,
    expectsName: clause === "from",
    defined: [],
  });
  const levels = [open("other")];
  function addTable(index: number): void {
    const first = unquote(tokens[index]!);
    const second = tokens[index + 1]?.key === "." && tokens[index + 2];
    if (second) found.push({ schema: first, name: unquote(second) });
    else if (!levels.some((l) => l.defined.includes(first.toLowerCase())))
      found.push({ schema: undefined, name: first });
  }
  for (const [index, token] of tokens.entries()) {
    const level = levels.at(-1)!;
    const { expectsName, clause } = level;
    const [key, before] = [token.key, tokens[index - 1]?.key];
    level.expectsName = false;
    if (key === "(") {
      levels.push(open(expectsName && clause === "from" ? "from" : "other"));
    } else if (key === ")") {
      if (levels.length > 1) levels.pop();
    } else if (before === ".") {
      continue;
    } else if (key === "with" || (key === "recursive" && before === "with")) {
      Object.assign(level, { clause: "with", expectsName: true });
    } else if (AFTER_TABLES.has(key)) {
      level.clause = "other";
      level.isQuery ||= key === "select";
    } else if (key === "from") {
      if (level.isQuery && before !== "distinct")
        Object.assign(level, { clause: "from", expectsName: true });
    } else if (key === ",") {
      level.expectsName = clause !== "other";
    } else if (/^(?:join|straight_join|lateral)$/.test(key)) {
      level.expectsName = clause === "from";
    } else if (expectsName && clause === "with") {
      level.defined.push(unquote(token).toLowerCase());
    } else if (token.type !== "symbol" && (expectsName || before === "in")) {
      addTable(index);
    }
  }
  return found;
}
