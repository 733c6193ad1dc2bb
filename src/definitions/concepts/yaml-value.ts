/** YAML values that know their place, and check their own shape. */
import {
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  LineCounter,
  parseDocument,
  type Document,
} from "yaml";
import { nearest } from "../../util/nearest.js";
import { fail, type Place, type Warn } from "../place.js";
import { readSourceFile } from "../read-file.js";

interface YamlFile {
  file: string;
  document: Document;
  lines: LineCounter;
  warn: Warn;
}

/** A value in a YAML file, or the lack of one. */
export class YamlValue {
  readonly place: Place;
  readonly #source: YamlFile;
  readonly #node: unknown;
  /** What messages call it. */
  readonly #label: string;

  private constructor(
    source: YamlFile,
    node: unknown,
    label: string,
    parent: Place,
  ) {
    const offset = isNode(node) ? node.range?.[0] : undefined;
    this.place =
      offset === undefined
        ? parent
        : { file: source.file, line: source.lines.linePos(offset).line };
    this.#source = source;
    this.#label = label;
    this.#node = isAlias(node)
      ? (node.resolve(source.document) ??
        fail(this.place, `there is no anchor &${node.source}.`))
      : node;
  }

  /** The whole of a file. Every scalar is read as text, so that a name such as `001` or `no` stays as it is. */
  static read(file: string, warn: Warn): YamlValue {
    const lines = new LineCounter();
    const document = parseDocument(readSourceFile(file), {
      schema: "failsafe",
      lineCounter: lines,
      prettyErrors: false,
    });
    const [error] = document.errors;
    if (error) {
      const cause =
        error.code === "MULTIPLE_DOCS"
          ? "a second YAML document starts here"
          : error.message;
      fail({ file, line: lines.linePos(error.pos[0]).line }, `${cause}.`);
    }
    return new YamlValue(
      { file, document, lines, warn },
      document.contents,
      "the file",
      { file, line: 1 },
    );
  }

  get isAbsent(): boolean {
    const node = this.#node;
    return (
      !node ||
      (isScalar(node) &&
        node.type === "PLAIN" &&
        /^(?:null|~|)$/i.test(String(node.value ?? "")))
    );
  }

  #child(node: unknown, label: string): YamlValue {
    return new YamlValue(this.#source, node, label, this.place);
  }

  text(): string {
    if (this.isAbsent) fail(this.place, `${this.#label} is missing.`);
    if (!isScalar(this.#node))
      fail(this.place, `${this.#label} must be a single value.`);
    return String(this.#node.value);
  }

  optionalText(): string | undefined {
    return this.isAbsent ? undefined : this.text();
  }

  /** It is false if absent. The words of YAML 1.1 count too. */
  flag(): boolean {
    const text = this.optionalText() ?? "false";
    if (/^(?:true|yes|on)$/i.test(text)) return true;
    if (/^(?:false|no|off)$/i.test(text)) return false;
    return fail(
      this.place,
      `${this.#label} must be true or false, not "${text}".`,
    );
  }

  /** It is empty if absent. */
  list(): YamlValue[] {
    if (this.isAbsent) return [];
    if (!isSeq(this.#node)) fail(this.place, `${this.#label} must be a list.`);
    return this.#node.items.map((item) =>
      this.#child(item, `an item of ${this.#label}`),
    );
  }

  /** The keys and values of a mapping, those that `<<` merges in first. */
  #pairs(merging: readonly unknown[] = []): [key: YamlValue, value: unknown][] {
    const node = this.#node;
    if (this.isAbsent) return [];
    if (!isMap(node) || merging.includes(node))
      fail(this.place, `${this.#label} must be a mapping of keys to values.`);
    const pairs = node.items.map(({ key, value }): [YamlValue, unknown] => [
      this.#child(key, "a key"),
      value,
    ]);
    const merged = pairs
      .filter(([key]) => key.text() === "<<")
      .flatMap(([, value]) =>
        isSeq(value) ? value.items.toReversed() : [value],
      )
      .flatMap((value) => this.#child(value, "<<").#pairs([...merging, node]));
    return [...merged, ...pairs.filter(([key]) => key.text() !== "<<")];
  }

  /** The values of these keys. Another key is an error if it looks like one of them misspelled, and else a warning. */
  mapping<Key extends string>(...keys: Key[]): Record<Key, YamlValue> {
    const nodes = new Map<string, unknown>();
    for (const [key, node] of this.#pairs()) {
      const name = key.text();
      nodes.set(name, node);
      if (keys.includes(name as Key)) continue;
      const meant = nearest(name, keys, name.length > 5 ? 2 : 1);
      if (meant)
        fail(key.place, `unknown key "${name}". Did you mean "${meant}"?`);
      this.#source.warn(
        key.place,
        `ignored the key "${name}". The keys here are ${keys.join(", ")}.`,
      );
    }
    const entries = keys.map((key) => [
      key,
      this.#child(nodes.get(key), `"${key}"`),
    ]);
    return Object.fromEntries(entries) as Record<Key, YamlValue>;
  }
}
