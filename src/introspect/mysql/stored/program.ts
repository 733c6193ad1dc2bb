/** Parses the body of a procedure, as far as its flow of control goes. */
import { Cursor } from "../../../sql-text/cursor.js";
import type { Token } from "../../../sql-text/lexer.js";

export type Step =
  | { kind: "statement"; tokens: Token[] }
  | { kind: "block"; label: string | undefined; steps: Step[] }
  | { kind: "if"; branches: Branch[]; tokens: Token[] }
  /** What a block does when one of its statements fails. */
  | { kind: "handler"; action: "continue" | "exit"; step: Step }
  /** A loop or a CASE, which is not simulated. */
  | { kind: "other"; tokens: Token[] };

/** An ELSE has no condition. */
interface Branch {
  condition: Token[] | undefined;
  steps: Step[];
}

const MAX_DEPTH = 50;

function stepsUntil(cursor: Cursor, ends: string[], depth: number): Step[] {
  const steps: Step[] = [];
  while (!ends.some((key) => cursor.sees(key))) {
    steps.push(parseStep(cursor, depth + 1));
    cursor.expect(";");
  }
  return steps;
}

/** Reads up to THEN, past those of CASE expressions. */
function parseCondition(cursor: Cursor): Token[] {
  const tokens = cursor.capture(() => {
    for (let cases = 0; cases > 0 || !cursor.sees("then"); cursor.skip())
      cases += cursor.sees("case") ? 1 : cursor.sees("end") ? -1 : 0;
  });
  cursor.next();
  return tokens;
}

function parseIf(cursor: Cursor, depth: number): Step {
  const branches: Branch[] = [];
  const tokens = cursor.capture(() => {
    while (!cursor.accept("end", "if")) {
      const word =
        cursor.acceptAny("if", "elseif", "else") ?? cursor.fail("END IF");
      const condition = word === "else" ? undefined : parseCondition(cursor);
      const steps = stepsUntil(cursor, ["elseif", "else", "end"], depth);
      branches.push({ condition, steps });
    }
  });
  return { kind: "if", branches, tokens };
}

function parseOther(cursor: Cursor, word: string): Step {
  const tokens = cursor.capture(() => {
    cursor.next();
    for (let open = 1; open > 0;) {
      const { key } = cursor.next(`END ${word.toUpperCase()}`);
      if (key === "end" && cursor.accept(word)) open--;
      else if (
        /^(?:[;:]|do|loop|repeat|begin|then|else)$/.test(key) &&
        cursor.sees(word)
      )
        open++;
    }
    if (!cursor.done && !cursor.sees(";")) cursor.name();
  });
  return { kind: "other", tokens };
}

function parseHandler(
  cursor: Cursor,
  action: "continue" | "exit",
  depth: number,
): Step {
  const conditions = cursor.capture(() => {
    do {
      if (cursor.acceptAny("sqlstate", "not")) cursor.accept("value");
      cursor.next();
    } while (cursor.accept(","));
  });
  const step = parseStep(cursor, depth + 1);
  // The end of a cursor's rows is no failure of DDL.
  return conditions.at(-1)?.key === "found"
    ? { kind: "statement", tokens: [] }
    : { kind: "handler", action, step };
}

/** Reads one statement, without its semicolon. */
export function parseStep(cursor: Cursor, depth = 0): Step {
  if (depth > MAX_DEPTH) cursor.fail("less nesting");
  const label =
    cursor.peek(1)?.key === ":" ? cursor.name().toLowerCase() : undefined;
  if (label !== undefined) cursor.next();
  if (cursor.accept("begin")) {
    cursor.accept("not", "atomic");
    const steps = stepsUntil(cursor, ["end"], depth);
    cursor.next();
    if (!cursor.done && !cursor.sees(";")) cursor.name();
    return { kind: "block", label, steps };
  }
  if (cursor.sees("if")) return parseIf(cursor, depth);
  const other = ["loop", "while", "repeat", "case"].find((word) =>
    cursor.sees(word),
  );
  if (other) return parseOther(cursor, other);
  for (const action of ["continue", "exit"] as const)
    if (cursor.accept("declare", action, "handler", "for"))
      return parseHandler(cursor, action, depth);
  const tokens = cursor.capture(() => {
    while (!cursor.done && !cursor.sees(";")) cursor.next();
  });
  return { kind: "statement", tokens };
}

export interface Procedure {
  parameters: { name: string; isOutput: boolean }[];
  body: Step;
}

const CHARACTERISTICS =
  "language sql not deterministic contains no reads modifies data security definer invoker".split(
    " ",
  );

/** Reads what follows a procedure's name in CREATE PROCEDURE. */
export function parseProcedure(tokens: Token[]): Procedure {
  const cursor = new Cursor(tokens);
  const list = cursor.group();
  const parameters = (list.done ? [] : list.list()).map((item) => {
    const mode = item.acceptAny("in", "out", "inout");
    return {
      name: item.name().toLowerCase(),
      isOutput: mode?.endsWith("out") ?? false,
    };
  });
  while (
    cursor.accept("comment")
      ? cursor.next()
      : cursor.acceptAny(...CHARACTERISTICS)
  );
  return { parameters, body: parseStep(cursor) };
}
