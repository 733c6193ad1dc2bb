/** The objects that callbacks such as `where` are handed. */
import { columnNode } from "../query/node.js";
import { cloneWith } from "../query/state.js";
import type { Join, QueryState } from "../query/tree.js";
import type { Table } from "../schema/table.js";
import { Expression } from "./expression.js";
import { callWithFields } from "./unused-conditions.js";

const OWNER = Symbol("owner");
const JOIN = Symbol("join");

interface Fields {
  [OWNER]: object;
  [JOIN]: string | undefined;
}

const prototypes = new WeakMap<Table, object>();

function prototypeOf(table: Table): object {
  let prototype = prototypes.get(table);
  if (!prototype) {
    prototype = Object.create(null) as object;
    for (const column of table.columns) {
      Object.defineProperty(prototype, column.property, {
        enumerable: true,
        get(this: Fields) {
          return new Expression(columnNode(column, this[OWNER], this[JOIN]));
        },
      });
    }
    prototypes.set(table, prototype);
  }
  return prototype;
}

function fieldsOfTable(table: Table, owner?: object, join?: string): Fields {
  const fields = Object.create(prototypeOf(table)) as Fields;
  fields[OWNER] = owner ?? fields;
  fields[JOIN] = join;
  return fields;
}

/** The fields of a table, with those of each join under its name. */
export function createFields(
  table: Table,
  joins: readonly Pick<Join, "name" | "query" | "value">[],
): object {
  const fields = fieldsOfTable(table);
  for (const { name, query, value } of joins) {
    Object.defineProperty(fields, name, {
      value: value
        ? new Expression(columnNode(value, fields, name))
        : fieldsOfTable(query.table, fields, name),
    });
  }
  return fields;
}

/**
 * Calls a callback with fields of its own, and returns the state that owns
 * them. That is how a subquery tells its fields from those of the query
 * around it, even when both read one table.
 */
export function withFields<Result>(
  state: QueryState,
  input: Result | ((fields: never) => Result),
  joins: readonly Pick<Join, "name" | "query">[] = state.joins,
  ...more: object[]
): [QueryState, Result] {
  if (typeof input !== "function") return [state, input];
  const fields = createFields(state.table, joins);
  const result = callWithFields(input as () => Result, fields, ...more);
  return [
    cloneWith(state, { ownFields: [...state.ownFields, fields] }),
    result,
  ];
}
