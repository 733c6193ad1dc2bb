/** Splits database names into words and spells identifiers from them. */
import { capitalize } from "../../runtime/spec/method-names.js";

// Also excludes letters that some TypeScript versions reject: those beyond the
// basic plane, and recent additions.
const NOT_IN_IDENTIFIER =
  /[^\p{ID_Continue}$]|[^\0-\uffff]|\u200c|\u200d|[\u30fb\uff65]/gu;
const WORD_BOUNDARY =
  /[_$]+|(?<=\p{Ll}\p{M}*\d*|\p{Lo})(?=\p{Lu})|(?<=[\p{Lu}\d])(?=\p{Lu}\p{Ll})(?!\p{Lu}s(?!\p{Ll}))/u;

/** Caches a function's results. A large schema asks about the same few names many times. */
export function memoize<Answer>(
  compute: (text: string) => Answer,
): (text: string) => Answer {
  const known = new Map<string, Answer>();
  return (text) => {
    let answer = known.get(text);
    if (answer === undefined && !known.has(text))
      known.set(text, (answer = compute(text)));
    return answer as Answer;
  };
}

const SNAKE_CASE = /^[a-z\d]+(?:_[a-z\d]+)*$/;

const split = memoize((name) =>
  SNAKE_CASE.test(name)
    ? name.split("_")
    : name
        .normalize("NFC")
        .replace(NOT_IN_IDENTIFIER, "_")
        .split(WORD_BOUNDARY)
        .filter((word) => word !== "")
        .map((word) => word.toLowerCase()),
);

/** The lower-case words of a name in any casing: `AuthorID` gives `author`, `id`. */
export function wordsOf(name: string): string[] {
  return split(name).slice();
}

/** The nearest valid identifier: other characters become `_`, as does a missing first letter. */
export function toIdentifier(text: string): string {
  if (/^[a-z_]\w*$/i.test(text)) return text;
  const name = text.replace(NOT_IN_IDENTIFIER, "_");
  return /^[\p{ID_Start}_$]/u.test(name) ? name : `_${name}`;
}

/** Whether a name can follow a dot. */
export function isIdentifier(name: string): boolean {
  return toIdentifier(name) === name;
}

const capitalized = memoize(capitalize);

/** `filmActor` */
export function camelCase(words: readonly string[]): string {
  let name = words[0] ?? "";
  for (let at = 1; at < words.length; at++) name += capitalized(words[at]!);
  return toIdentifier(name);
}

/** `FilmActor` */
export function pascalCase(words: readonly string[]): string {
  return toIdentifier(words.map(capitalize).join(""));
}

/** Spells words in the casing that `sample` is written in. */
export function casedLike(sample: string, words: readonly string[]): string {
  const snake = toIdentifier(words.join("_"));
  if (sample === sample.toLowerCase()) return snake;
  if (sample === sample.toUpperCase()) return snake.toUpperCase();
  return /^_*\p{Lu}/u.test(sample) ? pascalCase(words) : camelCase(words);
}

/** The name that a type starts with: `Id` in `Id<"user">`. */
export function leadingName(type: string): string | undefined {
  return /^\s*(?:readonly\s+)?([\p{ID_Start}_$][\p{ID_Continue}$]*)/u.exec(
    type,
  )?.[1];
}
