/** The objects that callbacks such as `where` are handed. */
import { InvalidInputError } from "../errors.js";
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

/** What all the fields of one table share. */
interface Template {
  readonly prototype: object;
  readonly handler: ProxyHandler<Fields>;
}

const templates = new WeakMap<Table, Template>();

/** Lets `{ ...fields }` see the prototype's columns. Defining them on each object would slow every callback. */
function spreading(table: Table): ProxyHandler<Fields> {
  // A subquery hides only columns that the runtime added.
  const columns = table.id === 0 ? table.visible : table.columns;
  return {
    ownKeys: (fields) => [
      ...columns.map(({ property }) => property),
      ...Reflect.ownKeys(fields),
    ],
    getOwnPropertyDescriptor(fields, name) {
      const column = columns.find(({ property }) => property === name);
      if (column?.spec.hidden)
        throw new InvalidInputError(
          `Cannot spread ${column.label}, which is hidden. Leave it out.`,
        );
      return (
        Reflect.getOwnPropertyDescriptor(fields, name) ??
        (column && { enumerable: true, configurable: true })
      );
    },
  };
}

function templateOf(table: Table): Template {
  let template = templates.get(table);
  if (!template) {
    const prototype = Object.create(null) as object;
    for (const column of table.columns) {
      Object.defineProperty(prototype, column.property, {
        get(this: Fields) {
          return new Expression(columnNode(column, this[OWNER], this[JOIN]));
        },
      });
    }
    template = { prototype, handler: spreading(table) };
    templates.set(table, template);
  }
  return template;
}

function fieldsOfTable(table: Table, owner?: object, join?: string): Fields {
  const { prototype, handler } = templateOf(table);
  const target = Object.create(prototype) as Fields;
  const fields = new Proxy(target, handler);
  target[OWNER] = owner ?? fields;
  target[JOIN] = join;
  return fields;
}

/** The fields of a table, with those of each join under its name. */
export function createFields(
  table: Table,
  joins: readonly (Pick<Join, "name" | "query"> & Partial<Join>)[],
): object {
  const fields = fieldsOfTable(table);
  for (const { name, query, value, selected } of joins) {
    Object.defineProperty(fields, name, {
      enumerable: !!(value && selected),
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
