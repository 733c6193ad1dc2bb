/** `firstOrInit` and `firstOrCreate`. */
import { InvalidInputError, UniqueViolationError } from "../errors.js";
import { own } from "../own.js";
import { withoutAssociation } from "../query/association.js";
import { holdsKey } from "../query/key-match.js";
import { withRow } from "../query/keys.js";
import { allOf, anyOf } from "../query/node.js";
import { PREDICATES } from "../query/predicates.js";
import { valuesOf } from "../query/relations.js";
import {
  cloneWith,
  filtered,
  NONE,
  withClauses,
  withRun,
} from "../query/state.js";
import { hasTime, keyConditions } from "../query/time-keys.js";
import type { Node, QueryState } from "../query/tree.js";
import { isKey, wholeTable } from "../read/by-keys.js";
import { readExists, readFirst } from "../read/read.js";
import {
  bareColumn,
  type ConflictKey,
  conflictKeysOf,
  isSimple,
} from "../schema/conflict-keys.js";
import type { Column, Row, Table } from "../schema/table.js";
import { DEFAULT } from "../values/public-types.js";
import { linkRow } from "./association.js";
import { createIn, valuesFromOwner } from "./create-related.js";
import { updateOne } from "./by-key.js";
import { insertAgain, onlyRow } from "./insert.js";
import { checkObject, insertValues, keepingZero } from "./row-input.js";
import type { WriteResult } from "./run-write.js";
import { maySkip } from "./skipped-rows.js";
import { atomically } from "./transact.js";
import { canLock } from "./write-target.js";

/** The values beside those that are searched for. */
export interface FirstOrValues {
  /** Used only for a new row. */
  defaults?: object | undefined;
  /** Applied to the row, found or new. */
  assign?: object | undefined;
}

function hasValue(
  { table }: QueryState,
  property: string,
  value: unknown,
): Node {
  return PREDICATES[value === null ? "isNull" : "eq"](
    table.column(property).node,
    value,
  );
}

/** A query for the table's whole rows that `state` matches and that have the values of `match`. */
function whereMatching(state: QueryState, match: Row): QueryState {
  const { table, joins, clauses, context } = state;
  const whole = cloneWith(state, {
    picked: undefined,
    preloads: NONE,
    joins: joins.map((join) => ({ ...join, selected: false })),
    clauses: clauses && {
      ...(clauses.from && { from: clauses.from }),
      // A database without row locks lets only one transaction write at a time.
      ...(clauses.lock && context.dialect.lock && { lock: clauses.lock }),
    },
  });
  // A time in a key stands for one stored time, where a filter would take it as it is.
  const known = { ...valuesFromOwner(state), ...checkObject(match, table) };
  const timeKeys = table.uniqueKeys.filter(
    (key) =>
      hasTime(key) &&
      key.every(({ property }) => (own(known, property) ?? null) !== null),
  );
  const inKey = new Set(timeKeys.flat().map(({ property }) => property));
  return [
    ...timeKeys.flatMap((key) =>
      keyConditions(state, key, valuesOf(known, key)),
    ),
    ...Object.entries(match)
      .filter(([property]) => !inKey.has(property))
      .map(([property, value]) => hasValue(state, property, value)),
  ].reduce(filtered, whole);
}

function withoutUndefined(values: object | undefined): Row {
  return Object.fromEntries(
    Object.entries(values ?? {}).filter(([, value]) => value !== undefined),
  );
}

export async function firstOrInit(
  state: QueryState,
  match: Row,
  { defaults, assign }: FirstOrValues,
): Promise<{ row: Row; found: boolean }> {
  const row = await readFirst(whereMatching(state, match));
  return {
    row: {
      ...(row ?? {
        ...withoutUndefined(defaults),
        ...match,
        ...valuesFromOwner(state),
      }),
      ...withoutUndefined(assign),
    },
    found: row !== null,
  };
}

/** The keys that `known` has a value for in every column. NULL counts where the key may not ignore it. */
function coveredKeys({ table }: QueryState, known: Row): ConflictKey[] {
  return conflictKeysOf(table).filter(({ columns, parts, nullsEqual }) =>
    columns.every(
      (column) =>
        Object.hasOwn(known, column.property) &&
        (known[column.property] !== null ||
          nullsEqual ||
          !parts.some((part) => bareColumn(part) === column)),
    ),
  );
}

/** Whether a column stores whole seconds, so that a row does not have the time that it was created with. */
function cutsTimes({ type }: Column): boolean {
  return type.format === "unix";
}

/** The condition that a row has the values of `known`, where one of the keys says what is equal in its own columns. */
function hasKeyOf(
  state: QueryState,
  keys: readonly ConflictKey[],
  known: Row,
): Node {
  const values = insertValues(state, known, new Date());
  return anyOf(
    keys.map((key) =>
      allOf([
        holdsKey(state, key, values),
        ...Object.entries(known)
          .filter(
            ([property]) => !key.columns.includes(state.table.column(property)),
          )
          .map(([property, value]) => {
            const column = state.table.column(property);
            return cutsTimes(column) && value !== null
              ? isKey([column], [values[column.index]])
              : hasValue(state, property, value);
          }),
      ]),
    ),
  );
}

/** In a transaction, which may be the caller's own, only a locking read sees past the snapshot to another caller's row. */
function latestRows(query: QueryState): QueryState {
  const { session, dialect } = query.context;
  const locks =
    (session.inTransaction || dialect.repeatableReads) && canLock(query);
  return locks && !query.clauses?.lock
    ? withClauses(query, { lock: { strength: "share", wait: "" } })
    : query;
}

type Create = (
  state: QueryState,
  skipDuplicates: boolean,
) => Promise<WriteResult>;
type Outcome = { row: Row; created: boolean };

/** Creates a row that was not found. `findAgain` gives the one that another caller has created since. */
async function createOnce(
  state: QueryState,
  create: Create,
  findAgain: () => Promise<Row | null>,
): Promise<Outcome> {
  const { table } = state;
  const plainly = (inner: QueryState): Promise<WriteResult> =>
    create(inner, false);
  if (!maySkip(table, "insert")) {
    const [created] = (await create(state, true)).rows;
    if (created) return { row: created, created: true };
    const row = await findAgain();
    if (row) return { row, created: false };
    // The duplicate is a row that the query does not match.
    return {
      row: onlyRow(await insertAgain(state, plainly), table),
      created: true,
    };
  }
  // Only an error tells a duplicate from a row that the trigger took elsewhere, such as to a child table.
  let written: WriteResult;
  try {
    written = await atomically(state, plainly, true);
  } catch (error) {
    const row = error instanceof UniqueViolationError && (await findAgain());
    if (row) return { row, created: false };
    throw error;
  }
  const row = written.rows[0] ?? (await findAgain()) ?? onlyRow(written, table);
  return { row, created: true };
}

/** Undoes an insert whose row the index leaves out, which every call would then create again. */
function withinIndex(create: Create, isIndexed: Node): Create {
  return (state, skipDuplicates) =>
    atomically(state, async (inner) => {
      const written = await create(inner, skipDuplicates);
      if (
        written.count === 0 ||
        (await readExists(filtered(wholeTable(inner), isIndexed)))
      )
        return written;
      throw new InvalidInputError(
        `firstOrCreate relies on a unique index of ${state.table.property} that leaves the new row out, so nothing was stored.`,
      );
    });
}

/** What a new row would hold in the columns of `changes`, were it not for them. Undefined if there are none. */
function beforeAssign(table: Table, given: Row, changes: Row): Row | undefined {
  const entries = Object.keys(changes).flatMap((property) => {
    if (Object.hasOwn(given, property)) return [[property, given[property]]];
    const column = table.column(property);
    const { nullable, defaulted } = column.spec;
    return (nullable ?? defaulted) && !table.identity?.includes(column)
      ? [[property, DEFAULT]]
      : [];
  });
  return table.identity && entries.length > 0
    ? (Object.fromEntries(entries) as Row)
    : undefined;
}

export async function firstOrCreate(
  state: QueryState,
  match: Row,
  { defaults, assign }: FirstOrValues,
): Promise<Outcome> {
  const { table } = state;
  const exact = withRun(whereMatching(state, match), { primary: true });
  const known = { ...match, ...valuesFromOwner(state) };
  const keys = coveredKeys(state, known);
  if (keys.length === 0) {
    throw new InvalidInputError(
      `firstOrCreate must match on a whole unique key of ${table.property}, since only that keeps two callers from both creating the row.`,
    );
  }
  const changes = withoutUndefined(assign);
  const given = { ...withoutUndefined(defaults), ...match };
  const create: Create = (inner, skipDuplicates) =>
    createIn(keepingZero(inner), [{ ...given, ...changes }], {
      skipDuplicates,
      beforeAssign: beforeAssign(table, given, changes),
    });
  const isCut = Object.keys(known).some((property) =>
    cutsTimes(table.column(property)),
  );
  const isIndexed =
    keys.every(isSimple) && !isCut ? undefined : hasKeyOf(state, keys, known);
  const indexed =
    isIndexed &&
    withRun(filtered(whereMatching(state, {}), isIndexed), { primary: true });
  const isPlain = keys.some(({ plain }) => plain);
  const sought = isPlain ? exact : indexed!;
  let found = await readFirst(sought);
  // A row that exists, but is not yet linked through the join table, gets its link.
  const links = !found && state.association?.relation.through !== undefined;
  if (links) found = await readFirst(withoutAssociation(sought));
  const readLatest = (query: QueryState): Promise<Row | null> =>
    readFirst(latestRows(links ? withoutAssociation(query) : query));
  const outcome = found
    ? { row: found, created: false }
    : await createOnce(
        state,
        isPlain ? create : withinIndex(create, isIndexed!),
        async () =>
          (isPlain ? await readLatest(exact) : null) ??
          (indexed ? await readLatest(indexed) : null),
      );
  if (outcome.created) return outcome;
  const assigned = async (inner: QueryState): Promise<Row> => {
    if (Object.keys(changes).length === 0) return outcome.row;
    const all = wholeTable(inner);
    return await updateOne(
      isIndexed && !table.identity
        ? filtered(all, isIndexed)
        : withRow(all, outcome.row, "firstOrCreate with assign"),
      changes,
    );
  };
  return {
    row: await (links
      ? linkRow(state, outcome.row, assigned)
      : assigned(state)),
    created: false,
  };
}
