import { own } from "../../runtime/own.js";
import { label, qualified } from "../config/lookup.js";
import type { QualifiedName } from "../schema/schema.js";
import type { NameRequest, Wish } from "./allocator.js";
import {
  emptyRecord,
  type GivenNames,
  type GivenTableNames,
} from "./given-names.js";
import type { Namer } from "./namer.js";

/** What the steps of one `resolve` share. */
export class Context {
  readonly namer: Namer;
  /** The names of this run, filled in as they are given. */
  readonly names: GivenNames = { tables: emptyRecord(), enums: emptyRecord() };
  readonly warnings: string[] = [];
  readonly earlierNames: GivenNames | undefined;
  /** Absent if it would answer as `namer` does. */
  readonly #earlierNamer: Namer | undefined;

  constructor(namer: Namer, earlier?: { namer: Namer; names: GivenNames }) {
    this.namer = namer;
    this.earlierNames = earlier?.names;
    this.#earlierNamer = earlier?.namer.agreesWith(namer)
      ? undefined
      : earlier?.namer;
  }

  readonly warn = (message: string): void => {
    this.warnings.push(message);
  };

  /** A table or enum, as config and messages name it. */
  label(object: QualifiedName): string {
    return label(object, this.namer.defaultSchema);
  }

  /** The names that the last run gave a table. */
  earlier(table: QualifiedName): GivenTableNames | undefined {
    return own(this.earlierNames?.tables, qualified(table));
  }

  /** The record of the names that this run gives a table. */
  given(table: QualifiedName): GivenTableNames {
    return (this.names.tables[qualified(table)] ??= {
      property: "",
      typeName: "",
      file: "",
      columns: emptyRecord(),
    });
  }

  /**
   * A wish, with the earlier name if that still holds. Both configs are asked
   * about today's schema, so only a change of config can end a name.
   */
  wish(
    ask: (namer: Namer) => Wish,
    earlier: string | undefined,
  ): Wish & Pick<NameRequest, "kept"> {
    const wish = ask(this.namer);
    const holds =
      earlier !== undefined &&
      (!this.#earlierNamer || ask(this.#earlierNamer).wanted === wish.wanted);
    return holds ? { ...wish, kept: earlier } : wish;
  }
}
