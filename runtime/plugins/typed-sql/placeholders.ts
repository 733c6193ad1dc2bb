/** How each database binds single values and lists in hand-written SQL. */
import { createQueryId, type RootOperationNode, sql } from "kysely";
import { LRUCache } from "lru-cache";
import type { Dialect, Sql } from "../../dialect/dialect.js";
import type { DialectName } from "../../spec/spec.js";
import { internType, type Type } from "../../values/type.js";
import type { ValueParam } from "./spec.js";

/** A parameter that is being bound. */
export interface Binding {
  readonly dialect: Dialect;
  readonly type: Type;
  readonly param: ValueParam;
  /** The statement's values so far, which this one's are added to. */
  readonly values: unknown[];
}

interface PlaceholderSyntax {
  /**
   * The same placeholder can be used twice. GROUP BY needs that to recognise an
   * expression from the select list.
   */
  readonly numbered: boolean;
  value(binding: Binding, wire: unknown): string;
  /** `in (…)` or `not in (…)`. */
  list(binding: Binding, wires: readonly unknown[], not: boolean): string;
}

/** Compiled fragments, each with the index of the value that each placeholder takes. */
const fragments = new LRUCache<string, { text: string; slots: number[] }>({
  max: 500,
});

/**
 * Binds values with the SQL that the dialect builds for them. That SQL is cached by
 * dialect, type and `fragmentKey`.
 */
function bindFragment(
  { dialect, type, values }: Binding,
  fragmentKey: string,
  wires: readonly unknown[],
  build: (slot: (index: number) => Sql) => Sql,
): string {
  const key = `${dialect.name} ${type.id} ${fragmentKey}`;
  let fragment = fragments.get(key);
  if (!fragment) {
    const node = build((index) => sql`${index}`).toOperationNode();
    const compiled = dialect
      .createCompiler()
      .compileQuery(node as RootOperationNode, createQueryId());
    fragment = { text: compiled.sql, slots: compiled.parameters as number[] };
    fragments.set(key, fragment);
  }
  for (const slot of fragment.slots) values.push(wires[slot]);
  return fragment.text;
}

function positionalValue(binding: Binding, wire: unknown): string {
  const { dialect, type, param } = binding;
  const role = param.count ? "limit" : "compare";
  const variant = dialect.variant?.(type, wire) ?? "";
  return bindFragment(binding, `${role} ${variant}`, [wire], (slot) =>
    dialect.param(slot(0), type, role, variant),
  );
}

/** The items of a list, as the dialect would have them between the parentheses of `in`. */
function listItems(binding: Binding, wires: readonly unknown[]): string {
  const { dialect, type } = binding;
  if (wires.length === 0) return "select null from (select 1) as t where 1 = 0";
  const bound: unknown[] = [];
  const variant = dialect.lists.bind([type], [wires], false, bound);
  // MySQL binds a short list value by value, which it signals with a colon in the variant.
  const decimals = variant.split(":")[1];
  return bindFragment(binding, `list ${variant}`, bound, (slot) => {
    if (decimals !== undefined) {
      return sql.join(
        bound.map((_, at) =>
          dialect.param(slot(at), type, "compare", decimals),
        ),
      );
    }
    const operands = [{ sql: sql``, plain: sql``, type, source: undefined }];
    return sql`select k0 from (${dialect.lists.table({ operands, variant, slot })}) as list`;
  });
}

const POSITIONAL: PlaceholderSyntax = {
  numbered: false,
  value: positionalValue,
  list: (binding, wires, not) =>
    `${not ? "not in" : "in"} (${listItems(binding, wires)})`,
};

/** PostgreSQL's placeholder for the nth value, counted from 1. */
export function numberedValue(position: number, cast?: string): string {
  return cast ? `($${position}::${cast})` : `$${position}`;
}

/** PostgreSQL's test for membership in the array that is the nth value. */
export function numberedList(
  position: number,
  not: boolean,
  cast?: string,
): string {
  return `${not ? "<> all" : "= any"}(${numberedValue(position, cast && `${cast}[]`)})`;
}

/** Spanner's placeholder, whose name holds its position and its type. */
function namedValue(binding: Binding, wire: unknown): string {
  const first = positionalValue(binding, wire);
  return first.replace("@p1", `@p${binding.values.length}`);
}

export const PLACEHOLDER_SYNTAX: Record<DialectName, PlaceholderSyntax> = {
  postgres: {
    numbered: true,
    value: ({ param, values }, wire) =>
      numberedValue(values.push(wire), param.cast),
    list({ dialect, type, param, values }, wires, not) {
      const bound: unknown[] = [];
      dialect.lists.bind([type], [wires], false, bound);
      return numberedList(values.push(bound[0]), not, param.cast);
    },
  },
  mysql: POSITIONAL,
  sqlite: POSITIONAL,
  spanner: {
    numbered: true,
    value: namedValue,
    list(binding, wires, not) {
      const type = internType({ kind: binding.type.kind, array: true });
      return `${not ? "not in" : "in"} unnest(${namedValue({ ...binding, type }, wires)})`;
    },
  },
};
