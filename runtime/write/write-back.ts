/**
 * Keeps what the caller did not change in a row that is written back.
 *
 * Reading can lose something: microseconds, the digits of a large JSON number, the difference
 * between JSON's null and NULL. So where a value may have come from such a read, the stored value
 * is fetched first. If reading it gives the caller's value, it is written in that value's place.
 * That needs no lock: the write is the one that the caller would have made with nothing lost.
 */
import { isDate } from "node:util/types";
import { rowOfOrigin } from "../compiler/date-origins.js";
import type { Dialect } from "../dialect/dialect.js";
import { InvalidInputError } from "../errors.js";
import { own } from "../own.js";
import { findNode } from "../query/operand.js";
import { isVague } from "../query/time-keys.js";
import type { QueryState } from "../query/tree.js";
import type { Column, Row, Table } from "../schema/table.js";
import { checkValue } from "../values/check.js";
import { mapElements, withCodec } from "../values/decode.js";
import { jsonText } from "../values/encode.js";
import {
  eachWithStoredNumbers,
  hasRoundedNumber,
  withStoredNumbers,
} from "../values/json-numbers.js";
import { DEFAULT } from "../values/public-types.js";
import { finerDigits, originOf, wasRead } from "../values/read-date.js";
import { isSameData } from "../values/same-value.js";
import { internType } from "../values/type.js";
import { WireValue } from "../values/wire-value.js";

/** A row that the caller gave, and the columns that are to be written from it. */
export interface WrittenRow {
  readonly values: Row;
  readonly columns: readonly Column[];
}

/** What to write in place of some values. `undefined` leaves the column out of an update. */
export type Kept = Map<Column, WireValue | undefined>;

/** Gives some columns as the driver does, for the rows at some positions. Undefined where there is no row. */
export type StoredReader = (
  positions: readonly number[],
  columns: readonly Column[],
) => Promise<readonly (readonly unknown[] | undefined)[]>;

/** How a write takes the automatic timestamps of its rows. */
export interface Manner {
  /** The rows may come from elsewhere, with times of their own. Those of `save` were read from the table. */
  readonly mayImport: boolean;
  /** The columns that the caller asked for by name, which are written like any other. */
  readonly named?: readonly Column[] | undefined;
}

/** So many rows are compared at a time. */
const MAX_ROWS = 1000;

/** How many milliseconds the clocks of the program and the database may differ by. */
const CLOCK_SKEW = 60_000;

export function isPlainValue(value: unknown): boolean {
  return value !== undefined && value !== DEFAULT && !findNode(value);
}

/** The `changes` that a hook has left of a `row`. */
export function writtenRow(table: Table, row: Row, changes: Row): WrittenRow {
  return {
    values: { ...row, ...changes },
    columns: table.columns.filter(
      ({ property }) => own(changes, property) !== undefined,
    ),
  };
}

/** The JSON columns among changes that may have been built from the stored document, and have lost digits on the way. */
export function roundedDocuments(table: Table, changes: Row): Column[] {
  return table.columns.filter(({ type, property, label }) => {
    if (type.kind !== "json") return false;
    const value = own(changes, property);
    return (
      value !== null &&
      isPlainValue(value) &&
      hasRoundedNumber(jsonText(checkValue(type, value, label)))
    );
  });
}

function isAutomatic(column: Column, { named }: Manner): boolean {
  return column.isAutomatic && !named?.includes(column);
}

/** Whether the stored value that is read as `value` may differ from the one that writing it stores. */
function mayHaveLost(
  dialect: Dialect,
  column: Column,
  value: unknown,
): boolean {
  const { type, spec } = column;
  if (value === null)
    return (
      !type.array &&
      Boolean(type.codec ?? (type.kind === "json" && spec.nullable))
    );
  return (
    type.codec !== undefined ||
    type.kind === "json" ||
    (isDate(value) && isVague(column, value)) ||
    dialect.isLossy(type, value)
  );
}

/** Whether each update gives the column the current time, unless it is set. */
function isRenewed({ spec, property, table }: Column): boolean {
  return property === table.spec.updatedAt || spec.kept === true;
}

/** The Date that `row` has in a column, if it was read from there and from the row with that key. */
function ownDate(
  { context, table }: QueryState,
  column: Column,
  row: Row,
): Date | undefined {
  const value = own(row, column.property);
  const origin = isDate(value) && rowOfOrigin(value, column, context);
  if (!origin) return undefined;
  const key = table.uniqueKeys.find((columns) =>
    columns.every(
      ({ property }) =>
        (row[property] ?? null) !== null && origin[property] !== undefined,
    ),
  );
  return key?.every(({ property }) =>
    isSameData(row[property], origin[property]),
  )
    ? value
    : undefined;
}

/** Whether a column was null when the row was read. Undefined if the row has no Date that remembers. */
function wasNull(
  state: QueryState,
  column: Column,
  row: Row,
): boolean | undefined {
  for (const other of state.table.columns) {
    const date = ownDate(state, other, row);
    if (date) return originOf(date)!.nulls?.includes(column) ?? false;
  }
  return undefined;
}

/** Whether an automatic timestamp is known to be as it was read, though the stored one may have moved on. */
export function isUntouched(
  state: QueryState,
  column: Column,
  row: Row,
): boolean {
  if (!column.isAutomatic) return false;
  return own(row, column.property) === null
    ? isRenewed(column) && wasNull(state, column, row) === true
    : ownDate(state, column, row) !== undefined;
}

/** What a stored value is read as. One that cannot be read equals nothing. */
export function decoded(
  dialect: Dialect,
  { type }: Column,
  wire: unknown,
): unknown {
  const decode = withCodec(type, dialect.decoder(type));
  try {
    return wire !== null && decode ? decode(wire as never) : wire;
  } catch {
    return undefined;
  }
}

function isUnchanged(
  dialect: Dialect,
  { type, label }: Column,
  given: unknown,
  read: unknown,
): boolean {
  const same = isSameData(given, read);
  if (same || (type.codec && same === false)) return same;
  if (given === null || read === null) return false;
  // One value has several spellings, such as 1 and 1n, and a class's instance is known by its codec.
  try {
    const [ours, theirs] = [given, read].map((value) =>
      checkValue(type, value, label),
    );
    return Boolean(
      type.kind.startsWith("timestamp")
        ? isSameData(ours, theirs)
        : isSameData(dialect.encode(type, ours), dialect.encode(type, theirs)),
    );
  } catch {
    return false;
  }
}

function indistinct(label: string, parts: string): Error {
  return new InvalidInputError(
    `${label} holds ${parts} that differ only in digits which reading loses, so qsgen cannot tell which of them the new value has. Change it with a sql expression.`,
  );
}

/** A changed document or array of times, with its other parts as they are stored. */
function withStoredParts(
  dialect: Dialect,
  { type, label }: Column,
  given: unknown,
  read: unknown,
  wire: unknown,
): WireValue | undefined {
  if (given === null || read === null || read === undefined) return undefined;
  if (type.kind === "json" && !type.array) {
    const text = jsonText(checkValue(type, given, label));
    const exact = withStoredNumbers(text, String(wire));
    if (exact === undefined) throw indistinct(label, "numbers");
    return new WireValue(exact);
  }
  if (type.kind === "json") {
    const asTexts = internType({ kind: "text", array: true });
    const textsOf = (array: unknown): (string | null)[] =>
      (dialect.decoder(asTexts)!(array as never) as (string | null)[]).flat(
        Infinity,
      );
    const encoded = dialect.encode(type, checkValue(type, given, label));
    const exact = eachWithStoredNumbers(textsOf(encoded), textsOf(wire));
    if (!exact) throw indistinct(label, "numbers");
    return new WireValue(dialect.encode(asTexts, exact));
  }
  if (!type.array || type.codec || !type.kind.startsWith("timestamp"))
    return undefined;
  const unused = new Map<number, Date[]>();
  for (const date of (read as unknown[]).flat(Infinity).filter(isDate))
    unused.set(date.getTime(), [...(unused.get(date.getTime()) ?? []), date]);
  const checked = checkValue(type, given, label) as unknown[];
  const times = checked.flat(Infinity).filter(isDate);
  for (const [time, alike] of unused) {
    if (new Set(alike.map(finerDigits)).size === 1) continue;
    const left = times.filter((date) => date.getTime() === time);
    if (left.length < alike.length && !left.every(wasRead))
      throw indistinct(label, "times");
  }
  const dates = mapElements(checked, true, (date: Date) =>
    wasRead(date) ? date : (unused.get(date.getTime())?.shift() ?? date),
  );
  return new WireValue(dialect.encode(type, dates));
}

/** A value of the caller's beside the stored one. */
interface Cell {
  readonly column: Column;
  readonly given: unknown;
  readonly wire: unknown;
  readonly read: unknown;
  readonly same: boolean;
}

/** Whether a time that differs from the stored one may be what a copy of the row held before a later update. */
function mayBeOutdated(
  state: QueryState,
  row: Row,
  { column, given, read }: Cell,
  cells: readonly Cell[],
): boolean {
  // With a version, an outdated row is not written at all.
  if (state.table.version) return false;
  if (given === null) return wasNull(state, column, row) === undefined;
  if (!isDate(given) || !isDate(read) || given >= read) return false;
  const copied = cells.filter(
    (cell) => cell.same && isDate(cell.given) && !wasRead(cell.given),
  );
  const born = copied
    .filter((cell) => cell.column.isAutomatic && !isRenewed(cell.column))
    .map((cell) => (cell.given as Date).getTime());
  // No row was updated before it was created.
  return born.length > 0
    ? given.getTime() >= Math.min(...born) - CLOCK_SKEW
    : copied.length > 0;
}

/** The key that was left out of a row, if one of its Dates may know the row by it. */
function missingKey({ identity = [], columns }: Table, row: Row): Column[] {
  const remembers = ({ property }: Column): boolean => {
    const value = own(row, property);
    return isDate(value) && originOf(value) !== undefined;
  };
  const missing = identity.filter(
    ({ property }) => own(row, property) === undefined,
  );
  return missing.length > 0 && columns.some(remembers) ? missing : [];
}

/** Compares the `doubtful` columns of a row with the stored ones, and adds to `kept`. */
function compare(
  state: QueryState,
  values: Row,
  doubtful: readonly Column[],
  wireOf: (column: Column) => unknown,
  manner: Manner,
  kept: Kept,
): void {
  const { dialect } = state.context;
  const cells = doubtful.map((column): Cell => {
    const [given, wire] = [values[column.property], wireOf(column)];
    const read = decoded(dialect, column, wire);
    const same =
      isPlainValue(given) && isUnchanged(dialect, column, given, read);
    return { column, given, wire, read, same };
  });
  const row = { ...values };
  for (const column of missingKey(state.table, values))
    row[column.property] = decoded(dialect, column, wireOf(column));
  const isLeftAlone = (cell: Cell): boolean => {
    const { column, wire, same } = cell;
    // The driver has replaced the bytes that are not valid text, so they cannot be sent back.
    if (same && typeof wire === "string" && wire.includes("\uFFFD"))
      return true;
    if (!isAutomatic(column, manner)) return false;
    if (isUntouched(state, column, row)) return true;
    if (!isRenewed(column)) return same;
    // Importing a row again changes nothing, and a copy of an old row does not turn its time back.
    return manner.mayImport
      ? same && (cell.given === null || cells.some((other) => !other.same))
      : same || mayBeOutdated(state, row, cell, cells);
  };
  for (const cell of cells) {
    const { column, given, wire, read, same } = cell;
    if (!isPlainValue(given)) continue;
    if (isLeftAlone(cell)) {
      kept.set(column, undefined);
    } else if (!same) {
      const value = withStoredParts(dialect, column, given, read, wire);
      if (value) kept.set(column, value);
    } else if (wire !== null) {
      const value = dialect.rebind?.(column.type, wire) ?? wire;
      kept.set(column, new WireValue(value));
    }
  }
}

/** For each row that needs it, by position, what to write in place of the caller's values. */
export async function keptValues(
  state: QueryState,
  rows: readonly WrittenRow[],
  manner: Manner,
  readStored: StoredReader,
): Promise<Map<number, Kept>> {
  const { dialect } = state.context;
  const kept = new Map<number, Kept>();
  const keptAt = (at: number): Kept =>
    kept.get(at) ?? kept.set(at, new Map()).get(at)!;
  const doubts: [at: number, columns: Column[]][] = [];
  rows.forEach(({ values, columns }, at) => {
    const doubtful: Column[] = [];
    let needsAll = false;
    for (const column of columns) {
      const value = own(values, column.property);
      if (!isPlainValue(value)) continue;
      if (!isAutomatic(column, manner)) {
        if (mayHaveLost(dialect, column, value)) doubtful.push(column);
      } else if (isUntouched(state, column, values)) {
        keptAt(at).set(column, undefined);
      } else {
        doubtful.push(column);
        needsAll ||= manner.mayImport && isRenewed(column);
      }
    }
    if (doubtful.length === 0) return;
    const isWritten = (column: Column): boolean =>
      own(values, column.property) !== undefined && !kept.get(at)?.has(column);
    doubts.push([at, needsAll ? columns.filter(isWritten) : doubtful]);
  });
  for (let start = 0; start < doubts.length; start += MAX_ROWS) {
    const part = doubts.slice(start, start + MAX_ROWS);
    const columns = [
      ...new Set(
        part.flatMap(([at, doubtful]) => [
          ...doubtful,
          ...missingKey(state.table, rows[at]!.values),
        ]),
      ),
    ];
    const stored = await readStored(
      part.map(([at]) => at),
      columns,
    );
    part.forEach(([at, doubtful], index) => {
      const wire = stored[index];
      const wireOf = (column: Column): unknown =>
        wire![columns.indexOf(column)];
      if (wire)
        compare(state, rows[at]!.values, doubtful, wireOf, manner, keptAt(at));
    });
  }
  return kept;
}

/** `changes` with what is `kept` in place of their own values. */
export function withKept(changes: Row, kept: Kept | undefined): Row {
  if (!kept) return changes;
  const copy = { ...changes };
  for (const [{ property }, value] of kept) copy[property] = value;
  return copy;
}
