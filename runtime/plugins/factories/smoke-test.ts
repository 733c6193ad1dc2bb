/** What the generated tests do with each table. */
import { contextOf } from "../../client/client.js";
import { withValues } from "../../query/keys.js";
import { cloneWith, initialState } from "../../query/state.js";
import { readAll } from "../../read/read.js";
import type { Column, Row } from "../../schema/table.js";
import { isExact } from "../../write/read-back.js";
import { deleteRows, updateRows } from "../../write/update-delete.js";

/** How many rows each step found. */
export interface SmokeTestResult {
  read: number;
  updated: number;
  deleted: number;
  left: number;
}

/**
 * Reads a row that was just created, writes its values back, and deletes it. The
 * generated tests call this for each table.
 *
 * @example
 * const row = await createFactories(tx).users.create();
 * await tryTable(tx, "users", row); // { read: 1, updated: 1, deleted: 1, left: 0 }
 */
export async function tryTable(
  client: unknown,
  property: string,
  created: object,
): Promise<SmokeTestResult> {
  const context = contextOf(client);
  const table = context.registry.table(property);
  const row = created as Row;
  // Without a key, the row is found by its values, along with any that have the same.
  const key =
    table.identity?.some(({ spec }) => spec.hidden) === false
      ? table.identity
      : table.visible.filter(
          (column) => isExact(column) && row[column.property] !== null,
        );
  const values = key.map((column) => row[column.property]);
  const query = cloneWith(
    withValues(initialState(context, table), key, values),
    {
      allRows: true,
    },
  );
  const isChangeable = (column: Column): boolean =>
    !column.spec.readOnly &&
    column !== table.version &&
    !(context.dialect.lacksKeyUpdates && table.primaryKey.includes(column));
  const changes = table.visible
    .filter(isChangeable)
    .map(({ property }) => [property, row[property]]);
  const read = (await readAll(query)).length;
  return {
    read,
    // A row that has nothing to change is written back as it is.
    updated:
      changes.length === 0
        ? read
        : (await updateRows(query, Object.fromEntries(changes) as Row, false))
            .count,
    deleted: (await deleteRows(query, false)).count,
    left: (await readAll(query)).length,
  };
}
