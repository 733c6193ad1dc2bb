import { own } from "../../runtime/own.js";
import type { DialectName } from "../../runtime/spec/spec.js";
import { label, qualified } from "../config/lookup.js";
import type { QualifiedName } from "../schema/schema.js";
import {
  emptyRecord,
  type GivenNames,
  type GivenTableNames,
} from "./given-names.js";
import type { TableModel } from "./model.js";
import type { NameRequest, PreferredName } from "./name-allocator.js";
import type { Namer } from "./namer.js";

/** What the steps of one `resolve` share. */
export class ResolveContext {
  readonly dialect: DialectName;
  readonly namer: Namer;
  /** The names of this run, filled in as they are given. */
  readonly names: GivenNames = { tables: emptyRecord(), enums: emptyRecord() };
  readonly warnings: string[] = [];
  /** The methods that the user has added to a table's QuerySet. */
  readonly ownMethods: (table: TableModel) => string[];
  readonly earlierNames: GivenNames | undefined;
  /** The previous run's namer. Absent if it would give the same names as `namer`. */
  readonly #earlierNamer: Namer | undefined;
  /** By the table's object, since each column and relation asks, and a lookup by name first has to build that name. */
  readonly #earlier = new Map<QualifiedName, GivenTableNames | undefined>();
  readonly #given = new Map<QualifiedName, GivenTableNames>();

  constructor(
    dialect: DialectName,
    namer: Namer,
    earlier?: { namer: Namer; names: GivenNames },
    ownMethods: (table: TableModel) => string[] = () => [],
  ) {
    this.ownMethods = ownMethods;
    this.dialect = dialect;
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
    if (!this.earlierNames) return undefined;
    if (!this.#earlier.has(table))
      this.#earlier.set(table, own(this.earlierNames.tables, qualified(table)));
    return this.#earlier.get(table);
  }

  /** The record of the names that this run gives a table. */
  given(table: QualifiedName): GivenTableNames {
    let names = this.#given.get(table);
    if (!names) {
      names = this.names.tables[qualified(table)] ??= {
        property: "",
        typeName: "",
        file: "",
        columns: emptyRecord(),
      };
      this.#given.set(table, names);
    }
    return names;
  }

  /**
   * The preferred name, with the previous run's name as `kept` unless the config
   * now asks for another. Both configs are applied to the current schema, so a
   * schema change alone never renames anything.
   */
  preferredName(
    ask: (namer: Namer) => PreferredName,
    earlier: string | undefined,
  ): PreferredName & Pick<NameRequest, "kept"> {
    const preferredName = ask(this.namer);
    const holds =
      earlier !== undefined &&
      (!this.#earlierNamer ||
        ask(this.#earlierNamer).wanted === preferredName.wanted);
    return holds ? { ...preferredName, kept: earlier } : preferredName;
  }
}
