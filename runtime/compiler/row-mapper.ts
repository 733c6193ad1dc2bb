import type { Dialect } from "../dialect/dialect.js";
import type { RowLayout, Result } from "../driver/driver.js";
import { ValueError } from "../errors.js";
import { isMarker } from "../query/join-marker.js";
import type { MappedRows } from "../query/plan.js";
import { NONE } from "../query/state.js";
import type { Node, Output } from "../query/tree.js";
import type { Row } from "../schema/table.js";
import { type Decoder, mapElements, withCodec } from "../values/decode.js";
import type { Type } from "../values/type.js";

/** What a statement returns: the row's outputs, then whatever else the runtime needs. */
export interface ResultColumns {
  readonly outputs: readonly Output[];
  readonly nodes: readonly Node[];
  /** Where each of the query's `keys` is among the `nodes`. */
  readonly keyIndexes: readonly number[];
}

/** Turns a driver's rows into the caller's. */
export interface RowMapper {
  readonly layout: RowLayout | undefined;
  map(result: Result): MappedRows;
}

/** One property of a row, and where its value is in the driver's. */
export interface Cell {
  readonly name: string;
  readonly label: string;
  readonly index: number;
  readonly decode: Decoder | undefined;
}

/** What turns a driver's value into the caller's, if they differ. */
export function decoderOf(dialect: Dialect, type: Type): Decoder | undefined {
  const { element } = type;
  if (!element) return withCodec(type, dialect.decoder(type));
  const decode = decoderOf(dialect, element);
  return (wire) => {
    const values = dialect.collections.split(wire, element);
    return decode ? mapElements(values, false, decode) : values;
  };
}

function unreadable({ label }: Cell, cause: unknown): ValueError {
  return new ValueError(
    `${label} cannot be read: ${(cause as Error).message}.`,
    { cause },
  );
}

/** Makes the function that builds one object from a driver's row. */
export function objectReader(
  cells: readonly Cell[],
  more: readonly string[] = [],
): (wire: readonly unknown[]) => Row {
  const names = [...cells.map(({ name }) => name), ...more];
  // While an object of this shape lives, V8 gives it to the rows too, and makes no dictionaries of them.
  const model: Row = Object.fromEntries(names.map((name) => [name, null]));
  // Assigning to a name such as `__proto__` works only on an object that has it as its own.
  const inherits = names.some((name) => name in Object.prototype);
  return (wire) => {
    const row: Row = inherits ? { ...model } : {};
    let at = 0;
    try {
      for (; at < cells.length; at++) {
        const { name, index, decode } = cells[at]!;
        const value = wire[index];
        row[name] = decode && value !== null ? decode(value as never) : value;
      }
    } catch (cause) {
      throw unreadable(cells[at]!, cause);
    }
    for (; at < names.length; at++) row[names[at]!] = null;
    return row;
  };
}

function decodeInPlace(cell: Cell, rows: readonly Row[]): void {
  const { name, decode } = cell;
  if (!decode) return;
  try {
    for (const row of rows) {
      const value = row[name];
      if (value !== null) row[name] = decode(value as never);
    }
  } catch (cause) {
    throw unreadable(cell, cause);
  }
}

function spelled(value: unknown): unknown {
  return typeof value === "number" ? String(value) : value;
}

/** The values at some places of each row. With `asText`, numbers are spelled out. */
function pick<Source>(
  rows: readonly Source[],
  places: readonly (keyof Source)[],
  asText = false,
): MappedRows["keys"] {
  if (places.length === 0) return NONE;
  const keyOf = (row: Source): unknown[] =>
    places.map((place) => (asText ? spelled(row[place]) : row[place]));
  if (places.length > 1) return rows.map(keyOf);
  const only = places[0]!;
  // A preload's rows come parent by parent, so most can share the key of the one before.
  let value: unknown;
  let key: unknown[] | undefined;
  return rows.map((row) => {
    if (!key || !Object.is(row[only], value)) {
      value = row[only];
      key = [asText ? spelled(value) : value];
    }
    return key;
  });
}

/** The object of one of the `leftJoins` is null if all of its outputs are NULL, its marker included. */
export function createMapper(
  dialect: Dialect,
  { outputs, nodes, keyIndexes }: ResultColumns,
  leftJoins?: readonly string[],
): RowMapper {
  const cellsOf = (group: string | undefined): Cell[] =>
    outputs.flatMap((output, index) => {
      if (output.group !== group || isMarker(output)) return [];
      const { name, node } = output;
      const label = node.is === "column" ? node.column.label : name;
      return [
        {
          name,
          label,
          index,
          decode: decoderOf(dialect, node.type),
        },
      ];
    });
  const names = [...new Set(outputs.flatMap(({ group }) => group ?? []))];
  const ownCells = cellsOf(undefined);
  const readOwn = objectReader(ownCells, names);
  const groups = names.map((name) => {
    const signs = leftJoins?.includes(name)
      ? outputs.flatMap(({ group }, index) => (group === name ? index : []))
      : undefined;
    return { name, signs, read: objectReader(cellsOf(name)) };
  });
  const readJoined = (wire: readonly unknown[]): Row => {
    const row = readOwn(wire);
    for (const { name, signs, read } of groups) {
      if (!signs || signs.some((index) => wire[index] !== null))
        row[name] = read(wire);
    }
    return row;
  };
  const keyNames = keyIndexes.flatMap((index) => ownCells[index]?.name ?? []);
  const readRow = groups.length === 0 ? readOwn : readJoined;
  return {
    layout:
      ownCells.length > 0 && ownCells.length === nodes.length
        ? outputs.map(({ name, node }, index) => ({
            name,
            type: node.type,
            isKey: keyIndexes.includes(index),
          }))
        : undefined,
    map({ rows, built }) {
      if (!built)
        return { rows: rows.map(readRow), keys: pick(rows, keyIndexes) };
      const keys = pick(built.rows, keyNames, built.keysAreText);
      for (const index of built.undecoded)
        decodeInPlace(ownCells[index]!, built.rows);
      return { rows: built.rows, keys };
    },
  };
}
