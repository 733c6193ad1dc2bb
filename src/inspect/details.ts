/** The fields of an inspection that a schema alone does not give. */
import { qualified } from "../config/lookup.js";
import type { Model, TableModel } from "../resolve/model.js";
import type { Deferral, Privilege, TableDetails } from "../schema/details.js";
import type { Column, Key, QualifiedName } from "../schema/schema.js";
import type { DialectName } from "../../runtime/spec/spec.js";
import { compareText } from "../util/compare-text.js";

/** When a key is checked. Both are null where the source does not tell. */
export type InspectedDeferral = { [Field in keyof Deferral]: boolean | null };

/** The details of a table. Each is null where it does not apply, or the source does not tell. */
export interface InspectedTableDetails {
  definition: string | null;
  uses: QualifiedName[] | null;
  privileges: Privilege[] | null;
}

/** The details of a column. */
export interface InspectedColumnDetails {
  collation: string | null;
  generationExpression: string | null;
  generationStorage: "stored" | "virtual" | null;
}

/** Which constraints a dialect can defer. */
const DEFERS: Record<DialectName, { keys: boolean; foreignKeys: boolean }> = {
  postgres: { keys: true, foreignKeys: true },
  mysql: { keys: false, foreignKeys: false },
  sqlite: { keys: false, foreignKeys: true },
  spanner: { keys: false, foreignKeys: false },
};

const IMMEDIATE = { deferrable: false, initiallyDeferred: false };
const UNKNOWN = { deferrable: null, initiallyDeferred: null };

function sortedBy<Item>(items: Item[], keyOf: (item: Item) => string): Item[] {
  const byKey = new Map(items.map((item) => [keyOf(item), item]));
  return [...byKey]
    .sort(([a], [b]) => compareText(a, b))
    .map(([, item]) => item);
}

/** Gives the details of one table. Without any `read` from the source, it gives what a snapshot holds. */
export class Details {
  constructor(
    private readonly model: Model,
    private readonly table: TableModel,
    private readonly read: TableDetails | undefined,
  ) {}

  ofTable(): InspectedTableDetails {
    const { definition = null, uses, privileges } = this.read ?? {};
    const isShown = ({ column }: Privilege): boolean =>
      column === null ||
      this.table.columns.some(({ source }) => source.name === column);
    return {
      definition,
      uses: uses ? sortedBy(uses, qualified) : null,
      privileges: privileges
        ? sortedBy(privileges.filter(isShown), (each) =>
            [each.grantee, each.column, each.privilege, each.on].join("\0"),
          )
        : null,
    };
  }

  ofColumn(column: Column): InspectedColumnDetails {
    const { collation, generation } = this.read?.columns.get(column.name) ?? {};
    return {
      collation: collation ?? column.collation?.name.join(".") ?? null,
      generationExpression: generation?.expression ?? null,
      generationStorage: generation
        ? generation.stored
          ? "stored"
          : "virtual"
        : null,
    };
  }

  /** Of a primary key, a unique key or an index, by its name. */
  ofKey(name: string | undefined): InspectedDeferral {
    const { dialect, schema } = this.model;
    if (name === undefined || !DEFERS[dialect].keys) return IMMEDIATE;
    if (this.read) return this.read.deferrableKeys?.get(name) ?? IMMEDIATE;
    const { primaryKey, indexes, deferrable } = this.table.source;
    if (!schema.recordsDeferrable) return UNKNOWN;
    const index = indexes.find((each) => each.name === name);
    if ((index ?? primaryKey)?.deferrable)
      return { ...UNKNOWN, deferrable: true };
    // A snapshot does not say which index is that of a deferrable exclusion constraint.
    return deferrable && index && !index.unique ? UNKNOWN : IMMEDIATE;
  }

  ofForeignKey({ name }: Key): InspectedDeferral {
    if (!DEFERS[this.model.dialect].foreignKeys) return IMMEDIATE;
    return this.read
      ? (this.read.deferrableForeignKeys?.get(name) ?? IMMEDIATE)
      : UNKNOWN;
  }
}
