/** Reads written rows again where an AFTER trigger may have changed them, which `returning` does not show. */
import { keyToReadAgain } from "../compiler/insert.js";
import { UnsupportedError } from "../errors.js";
import { keyText } from "../query/keys.js";
import { inRows } from "../query/node.js";
import type { MappedRows } from "../query/plan.js";
import { withoutScopes } from "../query/scopes.js";
import { cloneWith, filtered, withRun } from "../query/state.js";
import type { QueryState } from "../query/tree.js";
import { wholeTable } from "../read/by-keys.js";
import { fetch } from "../read/fetch.js";
import type { Row } from "../schema/table.js";

/** The rows as they are now. One that a trigger has removed, or a row policy hides, stays as it was written. */
export async function readAgain(
  state: QueryState,
  written: MappedRows,
): Promise<Row[]> {
  if (written.rows.length === 0) return [];
  const key = keyToReadAgain(state.table);
  // A row that the trigger took out of its scope must be found, for the write to be refused.
  const query = filtered(
    withoutScopes(wholeTable(state)),
    inRows(key, written.keys, true),
  );
  const { rows, keys } = await fetch(
    withRun(cloneWith(query, { keys: key }), { withoutHooks: true }),
  );
  const byKey = new Map(keys.map((each, at) => [keyText(each), rows[at]!]));
  const { table, context } = state;
  // Where a trigger may have changed the key, a missing row may well be stored under another.
  if (
    context.dialect.name === "sqlite" &&
    table.spec.changedAfterWrite === "key" &&
    written.keys.some((each) => !byKey.has(keyText(each)))
  )
    throw new UnsupportedError(
      `A row written to ${table.property} cannot be read back, since a trigger changed its primary key or removed it. ` +
        "Nothing was stored. Use update, or createMany with returning: false.",
    );
  return written.rows.map(
    (row, at) => byKey.get(keyText(written.keys[at]!)) ?? row,
  );
}
