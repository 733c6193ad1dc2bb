/** Keeps track of what a real server would have and the embedded one does not, so that an error can be put down to it. */
import type { MissingObject, Warn } from "./failure.js";
import { createdIn, type Outline } from "./outline.js";
import { HOST_SCHEMAS } from "./stand-ins/host-objects.js";
import { KNOWN_EXTENSIONS } from "./stand-ins/index.js";

/** What an extension that qsgen knows nothing of may be expected to provide. */
const EXTENSION_OBJECTS =
  /^(?:function|procedure|schema|type|access method|operator class|text search \w+)$/;

const lastPart = (name: string): string => name.replace(/^.*\./, "");

export class AbsentObjects {
  readonly #skippedExtensions = new Set<string>();
  /** The cause for each function, index or trigger whose creation was skipped, by its name. */
  readonly #skippedObjects = new Map<string, string>();

  constructor(
    readonly outline: Outline,
    readonly lacking: ReadonlySet<string>,
  ) {}

  /** Warns of the extensions that a statement creates and the embedded PostgreSQL lacks. */
  noteExtensionsIn(sql: string, warn: Warn): void {
    for (const name of createdIn(sql, "extension"))
      if (this.lacking.has(name)) this.noteExtension(name, warn);
  }

  noteExtension(name: string, warn: Warn): void {
    if (this.#skippedExtensions.has(name)) return;
    this.#skippedExtensions.add(name);
    if (!KNOWN_EXTENSIONS.get(name)?.isComplete)
      warn(
        `skipped the extension "${name}" and the calls into it, since the embedded PostgreSQL lacks it.`,
      );
  }

  noteSkipped(name: string, cause: string): void {
    this.#skippedObjects.set(lastPart(name), cause);
  }

  /** The known extension that an object belongs to, if any. */
  extensionOf({ name }: Pick<MissingObject, "name">): string | undefined {
    const isInOwnSchema = this.outline.owns(name.split(".")[0]!);
    return [...KNOWN_EXTENSIONS].find(
      ([extension, { objects }]) =>
        objects?.test(name) &&
        (!isInOwnSchema || this.outline.extensions.has(extension)),
    )?.[0];
  }

  /** Who manages a schema, unless the files do. */
  hostOf(schema: string): string | undefined {
    return this.outline.owns(schema) ? undefined : HOST_SCHEMAS.get(schema);
  }

  /** Why an object is missing, as a clause of a sentence, if that is no fault of the files. */
  causeOf(missing: MissingObject): string | undefined {
    const { kind, name } = missing;
    const lacks = (names: string[]): string =>
      `the embedded PostgreSQL lacks the extension ${names.map((each) => `"${each}"`).join(" and ")}`;
    const extension = this.extensionOf(missing);
    if (extension) return lacks([extension]);
    const skipped = this.#skippedObjects.get(lastPart(name));
    if (skipped) return skipped;
    const unknown = [...this.#skippedExtensions].filter(
      (each) => !KNOWN_EXTENSIONS.has(each),
    );
    const schema = name.includes(".") ? name.split(".")[0]! : "";
    const mayBeTheirs =
      EXTENSION_OBJECTS.test(kind) ||
      (schema !== "" && unknown.some((each) => each.includes(schema)));
    if (unknown.length > 0 && mayBeTheirs) return lacks(unknown);
    const host = this.hostOf(kind === "schema" ? name : schema);
    return host && `qsgen supplies only part of what ${host} does`;
  }
}
