import type { FileDialect } from "../../../runtime/spec/spec.js";
import type { Token } from "../../sql-text/lexer.js";

/** What each dialect creates with a body of statements, and the word that opens one. */
const BODIES: Record<FileDialect, { objects: string[]; opener: string }> = {
  postgres: { objects: ["function", "procedure", "rule"], opener: "atomic" },
  mysql: {
    objects: ["function", "procedure", "trigger", "event"],
    opener: "begin",
  },
  sqlite: { objects: ["trigger"], opener: "begin" },
};

const OTHER_OBJECTS = ["table", "view", "index", "type", "schema", "("];

const ENDS_WITHOUT_BEGIN = ["if", "loop", "while", "repeat", "case"];

/**
 * Follows one statement to tell whether a semicolon lies inside the body of a
 * routine. The END of a block follows a semicolon; that of a CASE expression never does.
 */
export class BlockDepth {
  #state: "start" | "create" | "routine" | "plain" = "start";
  #depth = 0;
  #previous = "";
  #justClosed = false;
  /** A MySQL trigger whose body is an IF without BEGIN around it. */
  #countsIf = false;
  readonly #body: (typeof BODIES)[FileDialect];

  constructor(dialect: FileDialect) {
    this.#body = BODIES[dialect];
  }

  get isInside(): boolean {
    return this.#depth > 0;
  }

  add({ key }: Token): void {
    if (this.#state === "start")
      this.#state = key === "create" ? "create" : "plain";
    else if (this.#state === "routine") this.#follow(key);
    else if (this.#state === "create" && this.#body.objects.includes(key))
      this.#state = "routine";
    else if (
      this.#state === "create" &&
      OTHER_OBJECTS.includes(key) &&
      this.#previous !== "current_user"
    )
      this.#state = "plain";
    this.#previous = key;
  }

  #follow(key: string): void {
    const previous = this.#previous;
    const { opener } = this.#body;
    const justClosed = this.#justClosed;
    this.#justClosed =
      key === "end" && (previous === ";" || previous === opener);
    if (key === "if" && previous === "row") this.#countsIf = true;
    const isCountedIf = key === "if" && this.#countsIf;

    if (this.#justClosed || key === ")") this.#depth--;
    else if (key === "(") this.#depth++;
    else if (key === opener && this.#mayOpen(previous)) this.#depth++;
    else if (justClosed && ENDS_WITHOUT_BEGIN.includes(key) && !isCountedIf)
      this.#depth++;
    else if (
      isCountedIf &&
      ["row", ";", "then", "else", opener].includes(previous)
    )
      this.#depth++;
  }

  /** Whether the opening word starts a block here. It does not where `begin` is a column's name. */
  #mayOpen(previous: string): boolean {
    if (this.#body.opener === "atomic") return previous === "begin";
    if (!this.isInside) return ![".", ",", "of", "set"].includes(previous);
    return [
      ";",
      "begin",
      "then",
      "else",
      "do",
      "loop",
      "repeat",
      ":",
      "found",
      "sqlexception",
      "sqlwarning",
      "",
    ].includes(previous);
  }
}
