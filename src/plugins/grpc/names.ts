/** Spells any name in protobuf's alphabet and style. */
import { capitalize } from "../../../runtime/spec/method-names.js";
import { wordsOf } from "../../util/words.js";

/** Messages are plain objects in JavaScript clients, where a field of such a name hides a method. */
const OBJECT_MEMBER =
  /^(?:constructor|hasownproperty|isprototypeof|propertyisenumerable|to(?:json|localestring|string)|valueof)$/;

const codePoints = (text: string): string[] =>
  [...text].map((each) => `u${each.codePointAt(0)!.toString(16)}`);

/** The words of a name in ASCII. Accents are dropped, and other letters become their code points. */
export function asciiWords(name: string): string[] {
  const words = wordsOf(name).flatMap((word) =>
    [
      ...word
        .normalize("NFKD")
        .toLowerCase()
        .replace(/[\u0300-\u036f]/g, "")
        .replaceAll("ß", "ss")
        .matchAll(/([a-z\d]+)|[^]/gu),
    ].flatMap(([other, plain]) => plain ?? codePoints(other)),
  );
  if (words.length > 0) return words;
  return name === "" ? ["empty"] : codePoints(name);
}

/** What two names must differ in. Compilers and JSON take some names for one that differ only in case or underscores. */
export function folded(name: string): string {
  return name.replaceAll("_", "").toLowerCase();
}

/** `FilmActor` */
export function typeName(words: readonly string[]): string {
  return words.map(capitalize).join("").replace(/^\d/, "Type$&");
}

/** `film_id`. No digit follows an underscore, since an update mask in JSON could not name such a field. */
export function fieldName(words: readonly string[]): string {
  const name = words
    .join("_")
    .replace(/_(?=\d)/g, "")
    .replace(/^\d/, "field$&");
  return OBJECT_MEMBER.test(folded(name)) ? `${name}_value` : name;
}

/** What the values of an enum start with, as buf's linter derives it: `MPAA_RATING_`. */
export function valuePrefix(enumName: string): string {
  const split = enumName.replace(
    /(?<=[a-z])(?=[A-Z])|(?<=.)(?=[A-Z][a-z])/g,
    "_",
  );
  return `${split.toUpperCase()}_`;
}

/** The names that are in use in one scope. */
export class NameScope {
  readonly #taken = new Set<string>();

  constructor(names: Iterable<string>) {
    this.take(names);
  }

  take(names: Iterable<string>): void {
    for (const name of names) this.#taken.add(folded(name));
  }

  /** Takes the names of the first attempt, counted from 1, whose names are all free. Gives that attempt. */
  takeFirstFree(namesOf: (attempt: number) => readonly string[]): number {
    for (let attempt = 1; ; attempt++) {
      const names = namesOf(attempt);
      if (names.some((name) => this.#taken.has(folded(name)))) continue;
      this.take(names);
      return attempt;
    }
  }

  /** Takes `wanted`, or else `wanted` with a number after `separator`. */
  takeNumbered(wanted: string, separator: string): string {
    const nameOf = (attempt: number): string =>
      numbered(wanted, attempt, separator);
    return nameOf(this.takeFirstFree((attempt) => [nameOf(attempt)]));
  }
}

/** A name on its first attempt, and `name2` on its second. */
export function numbered(
  name: string,
  attempt: number,
  separator = "",
): string {
  return attempt === 1 ? name : `${name}${separator}${attempt}`;
}
