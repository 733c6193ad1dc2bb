/**
 * Builds the text of a cache key once for each shape of query. A query of a known shape follows
 * steps that an earlier one took, which is several times as fast as joining and hashing its text.
 */

type Part = string | number | boolean | undefined;

/** When the steps take about this many bytes, all are forgotten. */
const MOST_BYTES = 3_000_000;
const STEP_BYTES = 100;

let bytes = 0;

function sizeOf(part: Part): number {
  return typeof part === "string" ? part.length : 0;
}

/** A key, as its last step. A step is a tag and up to three parts, which may be any text. */
export class KeyPath {
  readonly #before: KeyPath | undefined;
  readonly #tag: string;
  readonly #first: Part;
  readonly #second: Part;
  readonly #third: Part;
  /** The step that followed this one last time, which is the only one for most. */
  #latest: KeyPath | undefined;
  /** Once there are several, the steps that follow, by their first parts. */
  #following: Map<Part, KeyPath[]> | undefined;
  #text: string | undefined;

  constructor(
    before?: KeyPath,
    tag = "",
    first?: Part,
    second?: Part,
    third?: Part,
  ) {
    this.#before = before;
    this.#tag = tag;
    this.#first = first;
    this.#second = second;
    this.#third = third;
  }

  #is(tag: string, first: Part, second: Part, third: Part): boolean {
    return (
      this.#tag === tag &&
      this.#first === first &&
      this.#second === second &&
      this.#third === third
    );
  }

  /** The key that is one step longer. */
  add(tag: string, first?: Part, second?: Part, third?: Part): KeyPath {
    const latest = this.#latest;
    return latest !== undefined && latest.#is(tag, first, second, third)
      ? latest
      : (this.#latest = this.#branch(tag, first, second, third));
  }

  #branch(tag: string, first: Part, second: Part, third: Part): KeyPath {
    const latest = this.#latest;
    if (latest && !this.#following) {
      this.#following = new Map([[latest.#first, [latest]]]);
      bytes += 3 * STEP_BYTES;
    }
    const alike = this.#following?.get(first);
    for (const step of alike ?? [])
      if (step.#is(tag, first, second, third)) return step;
    const step = new KeyPath(this, tag, first, second, third);
    bytes += STEP_BYTES + sizeOf(first) + sizeOf(second) + sizeOf(third);
    if (alike) alike.push(step);
    else this.#following?.set(first, [step]);
    return step;
  }

  /** The same for two keys only if their steps are, even if those were forgotten in between. */
  get text(): string {
    return (this.#text ??= KeyPath.#spell(this));
  }

  static #spell(last: KeyPath): string {
    const steps: string[] = [];
    for (let step = last; step.#before; step = step.#before) {
      const parts = [step.#first, step.#second, step.#third].map((part) =>
        typeof part === "string" ? JSON.stringify(part) : part,
      );
      steps.push(`${step.#tag} ${parts.join()}`);
    }
    const text = steps.reverse().join(";");
    bytes += text.length;
    return text;
  }
}

let start: KeyPath | undefined;

/** The key that has no steps yet. */
export function emptyKey(): KeyPath {
  if (!start || bytes > MOST_BYTES) {
    start = new KeyPath();
    bytes = 0;
  }
  return start;
}
