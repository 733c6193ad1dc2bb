/** The rows that a chain stands for, worked out in memory. It shares no code with the runtime. */
import { compare, truthOf } from "../model.js";
import type { Row } from "../world.js";
import {
  type Chain,
  isSliced,
  type Scoped,
  type SetMethod,
  totalOrder,
} from "./chain.js";
import { hasFilter, NO_ROW } from "./guard.js";
import {
  type Contents,
  isToMany,
  linkBetween,
  type Relation,
  type Schema,
  TABLES,
} from "./tables.js";

/** A row of the table, and the row that each join gave it. */
export interface Match {
  row: Row;
  joined: Record<string, Row | null>;
}

export type Result = Record<string, unknown>;

export function distinct<T>(items: readonly T[]): T[] {
  return [
    ...new Map(items.map((item) => [JSON.stringify(item), item])).values(),
  ];
}

export function combined<T>(method: SetMethod, first: T[], second: T[]): T[] {
  if (method === "unionAll") return [...first, ...second];
  if (method === "union") return distinct([...first, ...second]);
  const others = new Set(second.map((item) => JSON.stringify(item)));
  return distinct(first).filter(
    (item) => others.has(JSON.stringify(item)) === (method === "intersect"),
  );
}

function sliced<T>({ offset, limit }: Chain, items: T[]): T[] {
  return items.slice(offset).slice(0, limit);
}

/** The chain's preloads and counts. Those of either side of a union are the union's. */
export function loadsOf({ union, loads }: Chain): Chain["loads"] {
  return [...(union?.sides.flatMap((side) => side.loads) ?? []), ...loads];
}

export class ReadModel {
  contents: Contents;
  readonly #nullsAreLargest: boolean;

  constructor(contents: Contents, nullsAreLargest: boolean) {
    this.contents = contents;
    this.#nullsAreLargest = nullsAreLargest;
  }

  areRelated(schema: Schema, relation: Relation, own: Row, far: Row): boolean {
    if (relation.kind === "belongsTo")
      return own[TABLES[relation.own].foreignKey] === far.id;
    if (relation.kind !== "manyToMany")
      return far[TABLES[relation.far].foreignKey] === own.id;
    const { taskId, labelId } = linkBetween(relation, own, far);
    return this.contents[schema].taskLabels.some(
      (link) => link.taskId === taskId && link.labelId === labelId,
    );
  }

  #related(schema: Schema, { relation, scope }: Scoped, row: Row): Row[] {
    return this.rows(scope).filter((far) =>
      this.areRelated(schema, relation, row, far),
    );
  }

  /** Whether the row that was passed to `<rel>Of` is one of those that it was called on. */
  hasOwner({ of }: Chain): boolean {
    if (!of) return true;
    const { owner, row } = of;
    if (
      !hasFilter(owner) &&
      !isSliced(owner) &&
      !owner.union &&
      !owner.distinctOn
    )
      return true;
    return this.rows(owner).some(({ id }) => id === row.id);
  }

  #source(chain: Chain): readonly Row[] {
    const { schema, table, of, union } = chain;
    if (union) {
      const [first, second] = union.sides;
      return combined(union.method, this.rows(first), this.rows(second));
    }
    const rows = this.contents[schema][table];
    if (!of) return rows;
    if (!this.hasOwner(chain)) return [];
    return rows.filter((row) =>
      this.areRelated(schema, of.relation, of.row, row),
    );
  }

  /** Sorted, but not yet grouped or sliced. */
  #allMatches(chain: Chain): Match[] {
    const { schema, deleted, union, among, distinctOn, sought } = chain;
    const ids = among && this.rows(among).map(({ id }) => id);
    let matches = this.#source(chain)
      .filter((row) =>
        deleted === "onlyDeleted"
          ? row.deletedAt
          : !row.deletedAt || deleted || union,
      )
      .filter((row) => !ids || ids.includes(row.id))
      .filter((row) =>
        chain.has.every(
          (has) => this.#related(schema, has, row).length > 0 === has.wanted,
        ),
      )
      .map((row): Match => ({ row, joined: {} }));
    for (const join of chain.joins)
      matches = matches.flatMap(({ row, joined }) => {
        const found = this.#related(schema, join, row);
        return (join.left && found.length === 0 ? [null] : found).map(
          (far) => ({
            row,
            joined: { ...joined, [join.relation.name]: far },
          }),
        );
      });
    const order = totalOrder(chain);
    const sortValues = ({ row, joined }: Match): Row => {
      const ids = Object.entries(joined).map(([name, far]) => [
        `${name}.id`,
        far?.id ?? null,
      ]);
      return ids.length > 0 ? { ...row, ...Object.fromEntries(ids) } : row;
    };
    return matches
      .filter(({ row, joined }) =>
        chain.tests.every(
          ({ test, join }) =>
            truthOf(test, join ? (joined[join] ?? NO_ROW) : row) === 1,
        ),
      )
      .sort((a, b) =>
        compare(order, sortValues(a), sortValues(b), this.#nullsAreLargest),
      )
      .filter(
        ({ row }, index, all) =>
          !distinctOn ||
          all.findIndex((each) => each.row[distinctOn] === row[distinctOn]) ===
            index,
      )
      .filter(({ row }) => !sought || row[sought[0]] === sought[1]);
  }

  /** What the chain matches, whatever it selects. */
  matches(chain: Chain): Match[] {
    const matches = this.#allMatches(chain);
    return sliced(chain, chain.distinct ? distinct(matches) : matches);
  }

  /** The table's rows among the matches, each once. */
  rows(chain: Chain): Row[] {
    return [...new Set(this.matches(chain).map(({ row }) => row))];
  }

  /** The chain's preloads and counts for one row. */
  loaded(chain: Chain, row: Row): Result {
    return Object.fromEntries(
      loadsOf(chain).map((load) => {
        const { relation, count } = load;
        const rows = this.#related(chain.schema, load, row);
        if (count) return [`${relation.name}Count`, rows.length];
        return [relation.name, isToMany(relation) ? rows : (rows[0] ?? null)];
      }),
    );
  }

  /** What `all` returns. */
  results(chain: Chain): Result[] {
    const { groupsOf, select, omit } = chain;
    const matches = this.#allMatches(chain);
    if (groupsOf) {
      const values = matches.map(({ row }) => row.n);
      const groups = distinct(values).map((n) => ({
        n,
        total: values.filter((value) => value === n).length,
      }));
      return sliced(
        chain,
        groups.filter(({ total }) => total >= groupsOf),
      );
    }
    const results = matches.map(({ row, joined }) => {
      const own = select
        ? select.map((column) => [column, row[column]])
        : Object.entries({ ...row, ...joined }).filter(
            ([name]) => name !== omit,
          );
      return { ...Object.fromEntries(own), ...this.loaded(chain, row) };
    });
    return sliced(chain, chain.distinct ? distinct(results) : results);
  }
}
