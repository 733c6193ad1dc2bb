/** Decides which columns of a table's row to fill, and fills those that need no other row. */
import { shareClasses } from "../../copies.js";
import { QsgenError } from "../../errors.js";
import { own } from "../../own.js";
import type { Registry, Relation } from "../../schema/registry.js";
import type { Column, Row, Table } from "../../schema/table.js";
import type { TableRules, ValueRules } from "./rules.js";
import { makeValue, rulesAfter } from "./values.js";

/**
 * A factory could not make a valid row by itself. Pass values for `columns` as
 * overrides.
 *
 * @example
 * try {
 *   await factories.users.create();
 * } catch (error) {
 *   if (error instanceof FactoryError) console.log(error.columns);
 * }
 */
export class FactoryError extends QsgenError {
  override name = "FactoryError";
  /** The columns to supply, as `table.property`. */
  readonly columns: readonly string[];

  constructor(
    columns: readonly Column[],
    reason: string,
    options?: ErrorOptions,
  ) {
    const labels = columns.map(({ label }) => label);
    super(`Supply ${labels.join(", ")}: ${reason}.`, options);
    this.columns = labels;
  }
}

shareClasses({ FactoryError });

/** The values of a row so far. A column that is absent is left to the database. */
export type DraftRow = Map<Column, unknown>;

export function rowOf(draft: DraftRow): Row {
  return Object.fromEntries(
    [...draft].map(([{ property }, value]) => [property, value]),
  );
}

/**
 * Fills in rows of one table. `sequence` counts the rows made so far, so that each
 * gets different values.
 */
export class RowBuilder {
  readonly table: Table;
  /**
   * The belongs-to relations. Composite keys come first, since they decide columns
   * that other keys share. A polymorphic key takes its first table, which is its own
   * only if it has no other.
   */
  readonly parents: readonly Relation[];
  sequence = 0;
  readonly #rules: TableRules;
  readonly #seed: number;

  constructor(
    registry: Registry,
    table: Table,
    rules: TableRules,
    seed: number,
  ) {
    this.table = table;
    this.#rules = rules;
    this.#seed = seed;
    const rank = ({ from, far, discriminator }: Relation): number =>
      discriminator && far === table ? 0 : from.length;
    this.parents = Object.entries(table.spec.relations ?? {})
      .filter(([, { kind, tentative }]) => kind === "belongsTo" && !tentative)
      .map(([name]) => registry.relation(table, name))
      .sort((a, b) => rank(b) - rank(a));
  }

  draftOf(overrides: Row): DraftRow {
    return new Map(
      Object.entries(overrides)
        .filter(([, value]) => value !== undefined)
        .map(([property, value]) => [this.table.column(property), value]),
    );
  }

  #rulesOf({ property }: Column): ValueRules {
    return own(this.#rules.columns, property) ?? {};
  }

  /** The columns that the draft lacks and that an insert, a check or the caller (`wanted`) needs. */
  missing(draft: DraftRow, wanted: readonly Column[] = []): Column[] {
    const { table } = this;
    const { createdAt, updatedAt, version } = table.spec;
    const isNeeded = (column: Column): boolean =>
      wanted.includes(column) ||
      this.#rulesOf(column).required === true ||
      !(
        column.spec.nullable ??
        column.spec.defaulted ??
        [createdAt, updatedAt, version].includes(column.property)
      );
    const needed = table.columns.filter(isNeeded);
    for (const properties of this.#rules.anyOf ?? []) {
      const group = table.columnsOf(properties);
      const isMet = group.some((column) =>
        draft.has(column)
          ? draft.get(column) !== null
          : needed.includes(column),
      );
      if (!isMet)
        needed.push(
          ...group.filter((column) => !draft.has(column)).slice(0, 1),
        );
    }
    return needed.filter(
      (column) => !draft.has(column) && !column.spec.readOnly,
    );
  }

  /** Adds a made-up value for each of the columns. */
  fill(draft: DraftRow, columns: readonly Column[]): void {
    const sequence = this.sequence++;
    const pending = new Set(columns);
    const fillOne = (column: Column): void => {
      if (!pending.delete(column)) return;
      let rules = this.#rulesOf(column);
      if (rules.after !== undefined) {
        const earlier = this.table.column(rules.after);
        fillOne(earlier);
        rules = rulesAfter(rules, column, draft.get(earlier));
      }
      const value = makeValue({ column, rules, seed: this.#seed, sequence });
      if (value === undefined)
        throw new FactoryError([column], "no value is known to suit its type");
      draft.set(column, value);
    };
    columns.forEach(fillOne);
  }
}
