/** The rows of a join table, which link the owner of a many-to-many relation to related rows. */
import { associationOf, linksOf } from "../query/association.js";
import { existsNode } from "../query/derived.js";
import { amongKeys } from "../query/keys.js";
import { negate } from "../query/node.js";
import { comparedWith } from "../query/paired-keys.js";
import { pairedValues, sidesMatch, valuesOf } from "../query/relations.js";
import {
  cloneWith,
  createState,
  filtered,
  withClauses,
} from "../query/state.js";
import type { QueryState } from "../query/tree.js";
import { readColumns } from "../read/columns.js";
import type { Row } from "../schema/table.js";
import { lacksTransactions } from "./batchable.js";
import { pointingAt, withParent } from "./foreign-key.js";
import { createRows, insertAgain } from "./insert.js";
import type { WriteResult } from "./run-write.js";
import { pinnedRow } from "./scopes/proofs.js";
import { deleteRows, updateRows } from "./update-delete.js";

/** A read that sees past the transaction's snapshot, as only a locking one does. */
export function latest(query: QueryState): QueryState {
  return query.clauses?.lock
    ? query
    : withClauses(query, { lock: { strength: "share", wait: "" } });
}

function ownLinks(state: QueryState): QueryState {
  const { relation, owner } = associationOf(state);
  return linksOf(state, relation, owner);
}

function linksTo(state: QueryState, related: readonly Row[]): QueryState {
  const { to, through } = associationOf(state).relation;
  return filtered(
    ownLinks(state),
    amongKeys(
      comparedWith(through!.to, to, "values"),
      related.map((row) => pairedValues(row, to, through!.to)),
    ),
  );
}

/** The keys of all the rows that are linked by now, whatever the transaction's snapshot holds. */
export async function latestLinkedKeys(
  state: QueryState,
): Promise<unknown[][]> {
  const { to, through } = associationOf(state).relation;
  const links = await readColumns(latest(ownLinks(state)), through!.to);
  return links.map((link) => pairedValues(link, through!.to, to));
}

/** Those of the related rows that none of `links` leads to. */
function unlinked(
  state: QueryState,
  related: readonly Row[],
  links: QueryState,
): Promise<Row[]> {
  const { to, through } = associationOf(state).relation;
  const leadsHere = sidesMatch([through!.to], [to, 1]);
  const rows = filtered(
    cloneWith(createState(state), { deleted: "with" }),
    amongKeys(
      to,
      related.map((row) => valuesOf(row, to)),
    ),
  );
  return readColumns(
    filtered(rows, negate(existsNode(filtered(links, leadsHere)))),
    to,
  );
}

/** Links rows to the owner, unless they are linked already. It must run in a transaction, whose snapshot `mayBeBehind`. */
export async function link(
  state: QueryState,
  related: readonly Row[],
  mayBeBehind = false,
): Promise<void> {
  if (related.length === 0) return;
  const { relation, owner } = associationOf(state);
  const { table, from, to } = relation.through!;
  const { discriminator } = relation;
  const near = pointingAt(owner, {
    columns: from,
    parentColumns: relation.from,
    discriminator,
  });
  // The caller has no way to give a link its tenant's id.
  const pinned = pinnedRow(createState(state, table));
  const insert = (
    inner: QueryState,
    rows: readonly Row[],
    skipDuplicates: boolean,
  ): Promise<WriteResult> => {
    const links = rows.map((row) => ({
      ...pinned,
      ...withParent(near, row, { columns: to, parentColumns: relation.to }),
    }));
    const options = { skipDuplicates, returning: false };
    return createRows(createState(inner, table), links, options);
  };

  // Without a transaction there can be only one insert, so the missing links are looked for first.
  // Nor does a unique key see a link that is stored under another name of its type.
  const insertsFirst =
    !lacksTransactions(state.context) &&
    table.uniqueKeys.some((key) =>
      key.every(
        (column) =>
          from.includes(column) ||
          to.includes(column) ||
          (column === discriminator?.column &&
            discriminator.values.length === 1),
      ),
    );
  if (table.softDelete && (insertsFirst || discriminator))
    await updateRows(
      cloneWith(linksTo(state, related), { deleted: "only" }),
      { [table.softDelete.property]: null },
      false,
    );
  if (insertsFirst) {
    // The join table's own key may tell apart two spellings of one parent's key.
    const wanted = [...from, ...to].some(({ spec }) => spec.refersAs)
      ? await unlinked(state, related, ownLinks(state))
      : related;
    if ((await insert(state, wanted, true)).count === wanted.length) return;
  }
  // A link that was skipped is there already, or met another unique key. A plain insert gets the database to say which.
  let missing = await unlinked(state, related, ownLinks(state));
  // Looking for a link that is not there locks a gap, in which two inserts would deadlock.
  if (
    missing.length > 0 &&
    state.context.dialect.repeatableReads &&
    (insertsFirst || mayBeBehind)
  )
    missing = await unlinked(state, missing, latest(ownLinks(state)));
  if (missing.length === 0) return;
  const plainly = (inner: QueryState): Promise<WriteResult> =>
    insert(inner, missing, false);
  await (insertsFirst ? insertAgain(state, plainly) : plainly(state));
}

/** Deletes the links from the owner to some rows. */
export async function unlink(
  state: QueryState,
  related: readonly Row[],
): Promise<void> {
  if (related.length > 0) await deleteRows(linksTo(state, related), false);
}
