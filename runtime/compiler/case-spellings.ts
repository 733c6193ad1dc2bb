/** Lets an index that ignores the case of ASCII letters alone find text whose other letters differ in case. */

/** The last code point that has a lower case. */
const LAST_CAPITAL = 0x1e921;

const KELVIN_SIGN = "\u212a";
const DOTTED_I = "\u0130";

let capitals: Map<string, string[]> | undefined;

/** The letters outside ASCII that become a letter in lower case. */
function capitalsOf(letter: string): readonly string[] {
  if (letter < "\x80") return letter === "k" ? [KELVIN_SIGN] : [];
  if (!capitals) {
    // At the end of a word, a capital sigma has another lower case.
    capitals = new Map([["ς", ["Σ"]]]);
    for (let code = 0x80; code <= LAST_CAPITAL; code++) {
      const capital = String.fromCodePoint(code);
      const lower = capital.toLowerCase();
      if (lower !== capital)
        capitals.set(lower, [...(capitals.get(lower) ?? []), capital]);
    }
  }
  return capitals.get(letter) ?? [];
}

/**
 * What such an index may hold for text that is `lower` in lower case. If that is more than `most`
 * texts, they are those of its beginning, and `whole` is false.
 */
export function caseSpellings(
  lower: string,
  isPrefix: boolean,
  most: number,
): { texts: string[]; whole: boolean } {
  const letters = [...lower];
  let texts = [""];
  for (const [at, letter] of letters.entries()) {
    // A dotted capital I becomes two characters, and U+FFFD may stand for any bytes.
    const next = letters[at + 1];
    const mayBeDotted =
      letter === "i" && (next === "\u0307" || (isPrefix && next === undefined));
    const forms = [
      letter,
      ...capitalsOf(letter),
      ...(mayBeDotted ? [DOTTED_I] : []),
    ];
    if (texts.length * forms.length > most || /[\0\ufffd]/.test(letter))
      return { texts, whole: false };
    texts = texts.flatMap((text) => forms.map((form) => text + form));
    if (mayBeDotted) return { texts, whole: false };
  }
  return { texts, whole: !isPrefix };
}
