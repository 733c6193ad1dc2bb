/** Reads the JSDoc of a model or property from its text. TypeScript would take `@type` for its own, and misses a comment within a line. */
import { type Node, ts } from "ts-morph";
import { nearest } from "../../util/nearest.js";
import { fail, type Place, type Warn } from "../place.js";
import { placeOf } from "./files.js";

/** The tags of a model, of a column and of a relation. */
const TAGS = {
  model: ["qsgen", "table", "key", "unique", "index", "check"],
  column: [
    "column",
    "key",
    "increment",
    "unique",
    "index",
    "type",
    "default",
    "check",
    "ignore",
  ],
  relation: [
    "foreignKey",
    "references",
    "inverse",
    "through",
    "onDelete",
    "onUpdate",
    "key",
    "unique",
    "ignore",
  ],
} as const;

type Subject = keyof typeof TAGS;
export type TagName = (typeof TAGS)[Subject][number];

const ALL_TAGS: readonly string[] = Object.values(TAGS).flat();

/** JSDoc's own tags, which stay in the comment. */
const PROSE_TAGS =
  /^(?:deprecated|see|example|remarks|since|todo|author|description|internal|public|readonly|beta|link)$/;

/** A tag, or else a piece of quoted text, in which `@` starts none. */
const TAG = /(?<!\w)(?:"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|`[^`\n]*`)|(?<!\S)@(\w+)/g;

export interface Tag {
  name: string;
  /** What follows its name. */
  value: string;
  place: Place;
}

/** A comment, split into its text and its tags. */
export class Doc {
  readonly #tags: Tag[] = [];
  readonly #prose: string[] = [];

  /** Reads the JSDoc before a node. */
  constructor(node: Node) {
    const trivia = node.getFullText().slice(0, node.getLeadingTriviaWidth());
    const scanner = ts.createScanner(
      ts.ScriptTarget.Latest,
      false,
      undefined,
      trivia,
    );
    const { file, line } = placeOf(node);
    const placeAt = (offset: number): Place => ({
      file,
      line: line + 1 - trivia.slice(offset).split("\n").length,
    });
    while (scanner.scan() !== ts.SyntaxKind.EndOfFileToken) {
      const [text, start] = [scanner.getTokenText(), scanner.getTokenStart()];
      const isTrailing =
        node.getPos() > 0 &&
        !trivia.slice(0, start).includes("\n") &&
        placeAt(start + text.length).line < line;
      if (text.startsWith("/**") && !isTrailing)
        this.#read(text, placeAt(start));
      else if (
        /^\/\/\s*@qsgen\b|^\/\*[\s*]*@qsgen\b/.test(text) ||
        (text.startsWith("/**") && /\s@\w/.test(text))
      ) {
        fail(
          placeAt(start),
          "put these tags in a /** comment */ before what they describe.",
        );
      }
    }
  }

  #read(comment: string, { file, line }: Place): void {
    const text = comment.slice(3, -2).replace(/\n[ \t]*\*? ?/g, "\n");
    const starts = [...text.matchAll(TAG)].filter(([, name]) => name);
    // Of several comments, the nearest describes the node.
    this.#prose.splice(0, Infinity, text.slice(0, starts[0]?.index));
    for (const [i, { 0: mark, 1: name = "", index }] of starts.entries()) {
      const whole = text.slice(index, starts[i + 1]?.index);
      const [value = "", ...below] = whole.slice(mark.length).split("\n");
      const place = {
        file,
        line: line + text.slice(0, index).split("\n").length - 1,
      };
      if (PROSE_TAGS.test(name)) this.#prose.push(whole);
      else {
        this.#tags.push({ name, value: value.trim(), place });
        this.#prose.push(name === "qsgen" ? value : "", below.join("\n"));
      }
    }
  }

  /** The text outside qsgen's tags. A tag's value ends with its line. */
  get comment(): string {
    return this.#prose
      .map((text) => text.trim())
      .filter(Boolean)
      .join("\n");
  }

  all(name: TagName): Tag[] {
    return this.#tags.filter((tag) => tag.name === name);
  }

  /** A tag that may be given once. */
  one(name: TagName): Tag | undefined {
    const [tag, second] = this.all(name);
    return second ? fail(second.place, `@${name} is given twice.`) : tag;
  }

  /** A tag that may be given once, and stands alone. */
  flag(name: TagName): Tag | undefined {
    const tag = this.one(name);
    return tag?.value
      ? fail(tag.place, `on a property, @${name} takes no value.`)
      : tag;
  }

  /** A tag that may be given once, and needs a value. */
  valued(name: TagName): Tag | undefined {
    const tag = this.one(name);
    return tag?.value === "" ? fail(tag.place, `@${name} needs a value.`) : tag;
  }

  /** Refuses tags that mean nothing on this subject, and warns of those that may be another tool's. */
  check(subject: Subject, warn: Warn): void {
    const known: readonly string[] = TAGS[subject];
    for (const { name, place } of this.#tags.filter(
      (tag) => !known.includes(tag.name),
    )) {
      if (ALL_TAGS.includes(name))
        fail(place, `@${name} does not apply to a ${subject}.`);
      const meant = nearest(name, known, name.length > 5 ? 2 : 1);
      if (meant) fail(place, `unknown tag @${name}. Did you mean @${meant}?`);
      warn(
        place,
        `ignored @${name}. The tags of a ${subject} are @${known.join(", @")}.`,
      );
    }
  }
}

/** The names in a tag's value, between commas or spaces. */
export function namesIn({ name, value, place }: Tag): string[] {
  const names = value.split(/[\s,]+/).filter(Boolean);
  return names.length > 0
    ? names
    : fail(place, `@${name} needs the names of properties.`);
}
