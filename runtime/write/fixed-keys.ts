/** Updates that name a column of the primary key, where the database lets none be set. */
import { UnsupportedError } from "../errors.js";
import { SCALARS } from "../expression/scalars.js";
import { anyOf } from "../query/node.js";
import { filtered } from "../query/state.js";
import type { QueryState } from "../query/tree.js";
import { readExists } from "../read/read.js";
import type { Column, Row } from "../schema/table.js";
import type { WriteResult } from "./run-write.js";
import { atomically } from "./transact.js";
import { asWriteTarget } from "./write-target.js";

function namedKeys({ table }: QueryState, changes: Row): Column[] {
  return table.primaryKey.filter(
    ({ property }) => changes[property] !== undefined,
  );
}

export function namesFixedKey(state: QueryState, changes: Row): boolean {
  return (
    state.context.dialect.lacksKeyUpdates === true &&
    namedKeys(state, changes).length > 0
  );
}

/** Leaves the key out of the changes if every row has it already, as a row that is written back does. */
export function withoutFixedKey(
  state: QueryState,
  changes: Row,
  update: (state: QueryState, changes: Row) => Promise<WriteResult>,
): Promise<WriteResult> {
  const keys = namedKeys(state, changes);
  const differs = anyOf(
    keys.map(({ node, property }) =>
      SCALARS.isDistinctFrom!(node, changes[property] as never),
    ),
  );
  const others = { ...changes };
  for (const { property } of keys) delete others[property];
  return atomically(state, async (inner) => {
    if (
      await readExists(filtered(asWriteTarget(inner, "update", true), differs))
    )
      throw new UnsupportedError(
        `${state.context.dialect.title} cannot change the primary key of ${state.table.property}. Delete the row, and create it with the new key.`,
      );
    return await update(inner, others);
  });
}
