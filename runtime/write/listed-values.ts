/** The new values of many rows as lists, where a placeholder for each would leave room for few rows. */
import type { Dialect } from "../dialect/dialect.js";
import { call, inRows, listNode } from "../query/node.js";
import type { Node, ValueNode } from "../query/tree.js";
import type { Key } from "../read/by-keys.js";
import type { Column } from "../schema/table.js";
import type { Type } from "../values/type.js";

function wireOf(dialect: Dialect, { type, value, wire }: ValueNode): unknown {
  return wire || value === null ? value : dialect.encode(type, value);
}

export function isListable({ kind, array }: Type): boolean {
  return !array && kind !== "other" && kind !== "uuid";
}

/** Whether a list can hold a new value. The time of the commit is SQL. */
export function isListableValue(dialect: Dialect, node: Node): boolean {
  return (
    node.is === "value" &&
    isListable(node.type) &&
    wireOf(dialect, node) !== dialect.pendingCommitTime
  );
}

/** The value that goes with a row's key, or else the one that the row has. */
export function valueFromList(
  dialect: Dialect,
  identity: readonly Column[],
  column: Column,
  rows: readonly { key: Key; values: ReadonlyMap<Column, Node> }[],
): Node {
  const { type, node } = column;
  const given = rows.filter(({ values }) => values.has(column));
  const keyNodes = identity.map((each) => each.node);
  const list = listNode(
    [...keyNodes, node],
    [
      ...identity.map((each, at) =>
        given.map(({ key }) => dialect.encode(each.type, key[at])),
      ),
      given.map(({ values }) =>
        wireOf(dialect, values.get(column) as ValueNode),
      ),
    ],
    true,
  );
  const value: Node = {
    is: "sql",
    type,
    parts: ["lookup"],
    args: [list],
    spell: (speller) => speller.lookUp(list),
  };
  if (given.length === rows.length) return value;
  const isGiven = inRows(
    keyNodes,
    given.map(({ key }) => key),
  );
  return call("case", type, [isGiven, value, node]);
}
