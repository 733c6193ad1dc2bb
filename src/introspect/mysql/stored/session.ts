/**
 * Runs a script's variables, prepared statements and procedures, as far as they lead
 * to DDL. MySQL has no `ADD COLUMN IF NOT EXISTS`, so migrations often go that way.
 */
import { Cursor } from "../../../sql-text/cursor.js";
import { SqlError, type Token, tokenize } from "../../../sql-text/lexer.js";
import { applyStatement } from "../ddl/apply-statement.js";
import { parseTableName } from "../ddl/parse-names.js";
import type { ScriptState } from "../ddl/script-state.js";
import {
  evaluate,
  isTrue,
  parseVariable,
  type Scope,
  selectInto,
  type Variables,
} from "./evaluate.js";
import { OWN_DATABASE, type Value } from "./information-schema.js";
import { parseProcedure, parseStep, type Step } from "./program.js";

const MAX_CALL_DEPTH = 10;

/** The words of a statement that may change a table, or decide whether a later one runs. */
const SHAPING_WORDS = [
  "create",
  "alter",
  "drop",
  "rename",
  "call",
  "execute",
  "leave",
];

const SKIPPED = "skipped a call of stored or prepared SQL";

const MISSING_KEY = /^table .* has no (?:index|foreign key|constraint) /;

const IF_EXISTS = tokenize("if exists", "mysql");

const OWN_QUALIFIER = new RegExp(
  `\`?${OWN_DATABASE.replace("$", "\\$")}\`?\\.`,
  "g",
);

const isDdl = (tokens: Token[]): boolean =>
  /^(?:create|alter|drop|rename)$/.test(tokens[0]?.key ?? "");

/** Runs `work`, and returns its error with the tables as they were before. */
export function attempt(
  state: ScriptState,
  work: () => void,
): SqlError | undefined {
  const before = structuredClone(state.all());
  try {
    work();
    return undefined;
  } catch (error) {
    if (!(error instanceof SqlError)) throw error;
    for (const table of state.all()) state.remove(table);
    for (const table of before) state.add(table, 0);
    return error;
  }
}

/** A running procedure, or the script itself. */
interface Frame extends Scope {
  depth: number;
  /** The innermost handler of errors, and the block that declared it. */
  handler?: Step & { kind: "handler"; block: Step };
}

/** The block that a LEAVE or an exit handler ends, by its label or itself. */
type Exit = string | Step | undefined;

export class Session {
  readonly #variables: Variables = new Map();
  /** `undefined` for text that only a server knows. */
  readonly #prepared = new Map<string, string | undefined>();
  /** The tokens after each procedure's name. */
  readonly #procedures = new Map<string, Token[]>();
  /** Why a part of the current statement was skipped. */
  #skipped: string | undefined;
  #hasSkipped = false;

  constructor(readonly state: ScriptState) {}

  /** Applies a statement of the script. If part of it had to be skipped, returns a warning. */
  apply(tokens: Token[]): string | undefined {
    const frame = this.#frame(new Map(), 0);
    const cursor = new Cursor(tokens);
    const isCompound =
      cursor.sees("begin", "not", "atomic") || cursor.sees("if");
    this.#skipped = undefined;
    if (isCompound || cursor.sees("call") || cursor.sees("execute")) {
      const error = attempt(this.state, () =>
        this.#run(parseStep(cursor), frame),
      );
      if (error) this.#skip(error.message);
    } else {
      this.#runStatement(tokens, frame);
    }
    return (
      this.#skipped &&
      `${SKIPPED}: ${this.#skipped as string}. If it changes tables, use --db.`
    );
  }

  #frame(locals: Variables, depth: number): Frame {
    return {
      state: this.state,
      depth,
      variablesFor: (name) => (name.startsWith("@") ? this.#variables : locals),
    };
  }

  #skip(cause: string): void {
    this.#skipped ??= cause;
    this.#hasSkipped = true;
  }

  #run(step: Step, frame: Frame): Exit {
    switch (step.kind) {
      case "statement":
        return this.#runHandled(step.tokens, frame);
      case "block": {
        const inner = { ...frame };
        for (const each of step.steps) {
          if (each.kind === "handler") inner.handler = { ...each, block: step };
          const exit = this.#run(each, inner);
          if (exit)
            return exit === step || exit === step.label ? undefined : exit;
        }
        return undefined;
      }
      case "if":
        for (const { condition, steps } of step.branches) {
          const value = condition ? evaluate(new Cursor(condition), frame) : 1;
          if (value === undefined) return this.#passOver(step.tokens, frame);
          if (isTrue(value))
            return this.#run({ kind: "block", label: undefined, steps }, frame);
        }
        return undefined;
      case "other":
        return this.#passOver(step.tokens, frame);
      case "handler":
        return undefined;
    }
  }

  /** Leaves out code that cannot be simulated. What it may assign is unknown from here on. */
  #passOver(tokens: Token[], frame: Frame): undefined {
    if (tokens.some(({ key }) => SHAPING_WORDS.includes(key)))
      this.#skip("only a server knows which of its statements run");
    let isInto = false;
    for (const [index, { key }] of tokens.entries()) {
      if (key === "into") isInto = true;
      if (key === ";" || key === "from") isInto = false;
      const name = (tokens[index - 1]?.key === "@" ? "@" : "") + key;
      const isAssigned = isInto || /^:?=$/.test(tokens[index + 1]?.key ?? "");
      const variables = frame.variablesFor(name);
      if (isAssigned && (name.startsWith("@") || variables.has(name)))
        variables.set(name, undefined);
    }
    return undefined;
  }

  #runHandled(tokens: Token[], frame: Frame): Exit {
    if (tokens[0]?.key === "leave") return tokens[1]?.key;
    const { handler, ...unhandled } = frame;
    if (!handler) return void this.#runStatement(tokens, frame);
    const error = attempt(this.state, () => this.#runStatement(tokens, frame));
    if (!error) return undefined;
    // A server may well accept what this parser does not.
    if (error.message.startsWith("expected")) throw error;
    this.#run(handler.step, unhandled);
    return handler.action === "exit" ? handler.block : undefined;
  }

  #runStatement(tokens: Token[], frame: Frame): void {
    const cursor = new Cursor(tokens);
    if (cursor.accept("set")) this.#set(cursor, frame);
    else if (cursor.accept("declare")) this.#declare(cursor, frame);
    else if (cursor.accept("prepare")) this.#prepare(cursor, frame);
    else if (cursor.accept("execute")) this.#execute(cursor, frame);
    else if (cursor.accept("call")) this.#call(cursor, frame);
    else if (cursor.sees("select")) this.#select(cursor, frame);
    else if (cursor.sees("resignal"))
      throw new SqlError("its handler raises the error again", 0);
    else if (frame.depth === 0 || isDdl(tokens) || cursor.sees("use")) {
      this.#applyDdl(tokens);
      this.#noteProcedure(tokens);
    }
  }

  /** Once a call was skipped, an index or a constraint that is not there may be one that it made. */
  #applyDdl(tokens: Token[]): void {
    const apply = (): void => applyStatement(new Cursor(tokens), this.state);
    const mayDrop =
      isDdl(tokens) &&
      tokens.some(({ key }) => key === "drop" || key === "rename");
    if (!this.#hasSkipped || !mayDrop) return apply();
    const error = attempt(this.state, apply);
    if (!error) return;
    const at = tokens.findIndex(({ start }) => start === error.offset);
    if (at < 0 || !MISSING_KEY.test(error.message)) throw error;
    this.#applyDdl(
      tokens.toSpliced(
        at,
        0,
        ...IF_EXISTS.map((token) => ({ ...token, start: -1 })),
      ),
    );
  }

  #noteProcedure(tokens: Token[]): void {
    const at = tokens.slice(0, 16).findIndex(({ key }) => key === "procedure");
    const isRoutine = !tokens
      .slice(0, at)
      .some(({ key }) => key === "table" || key === "view");
    if (at < 0 || !isRoutine || !/^(?:create|drop)$/.test(tokens[0]!.key))
      return;
    const cursor = new Cursor(tokens.slice(at + 1));
    const mayExist = cursor.accept("if", "not", "exists");
    cursor.accept("if", "exists");
    const name = this.#parseProcedureName(cursor);
    if (tokens[0]!.key === "drop") this.#procedures.delete(name);
    else if (!mayExist || !this.#procedures.has(name))
      this.#procedures.set(name, cursor.rest());
  }

  #parseProcedureName(cursor: Cursor): string {
    return parseTableName(cursor, this.state.databaseOf).name.toLowerCase();
  }

  #set(cursor: Cursor, frame: Frame): void {
    for (const item of cursor.list()) {
      const length = item.sees("@") ? 2 : 1;
      // Others set something of the server's, such as NAMES.
      if (!/^:?=$/.test(item.peek(length)?.key ?? "")) continue;
      const name = parseVariable(item);
      item.next();
      frame.variablesFor(name).set(name, evaluate(item, frame));
    }
  }

  #declare(cursor: Cursor, frame: Frame): void {
    const names = [parseVariable(cursor)];
    while (cursor.accept(",")) names.push(parseVariable(cursor));
    while (!cursor.done && !cursor.sees("default")) cursor.skip();
    const value = cursor.accept("default") ? evaluate(cursor, frame) : null;
    for (const name of names) frame.variablesFor(name).set(name, value);
  }

  #select(cursor: Cursor, frame: Frame): void {
    const assigning = cursor.tokens.filter(
      ({ key }) => key === "into" || key === ":=",
    );
    if (assigning.length > 0 && !selectInto(cursor, frame))
      this.#passOver(cursor.tokens, frame);
  }

  #prepare(cursor: Cursor, frame: Frame): void {
    const name = cursor.name().toLowerCase();
    cursor.expect("from");
    this.#prepared.set(name, evaluate(cursor, frame)?.toString());
  }

  #execute(cursor: Cursor, frame: Frame): void {
    const sql = cursor.accept("immediate")
      ? evaluate(cursor, frame)?.toString()
      : this.#prepared.get(cursor.name().toLowerCase());
    if (sql === undefined || frame.depth > MAX_CALL_DEPTH)
      return this.#skip("only a server knows the text that it runs");
    const tokens = tokenize(sql.replace(OWN_QUALIFIER, ""), "mysql");
    while (tokens.at(-1)?.key === ";") tokens.pop();
    this.#runStatement(tokens, this.#frame(new Map(), frame.depth + 1));
  }

  #call(cursor: Cursor, frame: Frame): void {
    const name = this.#parseProcedureName(cursor);
    const definition = this.#procedures.get(name);
    if (!definition) return this.#skip(`no earlier statement creates ${name}`);
    if (frame.depth > MAX_CALL_DEPTH)
      throw new SqlError("its calls nest too deeply", 0);
    const { parameters, body } = parseProcedure(definition);
    const list = cursor.done ? cursor : cursor.group();
    const args = list.done ? [] : list.list().map((item) => item.tokens);
    const locals = new Map<string, Value | undefined>(
      parameters.map(({ name }, index) => [
        name,
        evaluate(new Cursor(args[index] ?? []), frame),
      ]),
    );
    this.#run(body, this.#frame(locals, frame.depth + 1));
    for (const [index, { name, isOutput }] of parameters.entries()) {
      if (!isOutput) continue;
      const variable = parseVariable(new Cursor(args[index] ?? []));
      frame.variablesFor(variable).set(variable, locals.get(name));
    }
  }
}
