import type { Dialect } from "../dialects/dialect.js";
import { ValueError } from "../errors.js";
import { type Decoder, withCodec } from "../values/decode.js";
import type { Output, Row } from "./state.js";

/** Turns a driver's rows into the caller's. */
export type RowMapper = (rows: readonly (readonly unknown[])[]) => Row[];

/** One property of a row, and where its value is in the driver's. */
export interface Cell {
  readonly name: string;
  readonly label: string;
  readonly index: number;
  readonly decode: Decoder | undefined;
}

/** Makes the function that builds one object from a driver's row. */
export function objectReader(
  cells: readonly Cell[],
  more: readonly string[] = [],
): (wire: readonly unknown[]) => Row {
  // Copying an object that has every property is far quicker than adding them one by one.
  const template: Row = JSON.parse(
    JSON.stringify(
      Object.fromEntries(
        [...cells.map(({ name }) => name), ...more].map((name) => [name, null]),
      ),
    ),
  );
  return (wire) => {
    const row = { ...template };
    let at = 0;
    try {
      for (; at < cells.length; at++) {
        const { name, index, decode } = cells[at]!;
        const value = wire[index];
        if (value !== null) row[name] = decode ? decode(value as never) : value;
      }
    } catch (cause) {
      throw new ValueError(
        `${cells[at]!.label} cannot be read: ${(cause as Error).message}.`,
        { cause },
      );
    }
    return row;
  };
}

/**
 * The mapper for some outputs. `presence` gives, for each left join, an output
 * that is NULL only if no row was joined, or -1 where it takes all to tell.
 */
export function createMapper(
  dialect: Dialect,
  outputs: readonly Output[],
  presence?: ReadonlyMap<string, number>,
): RowMapper {
  const cellsOf = (group: string | undefined): Cell[] =>
    outputs.flatMap(({ name, node, group: own }, index) => {
      if (own !== group) return [];
      const label = node.is === "column" ? node.column.label : name;
      return [
        {
          name,
          label,
          index,
          decode: withCodec(node.type, dialect.decoder(node.type)),
        },
      ];
    });
  const names = [...new Set(outputs.flatMap(({ group }) => group ?? []))];
  const readRow = objectReader(cellsOf(undefined), names);
  if (names.length === 0) return (rows) => rows.map(readRow);

  const groups = names.map((name) => {
    const cells = cellsOf(name);
    const certain = presence?.get(name);
    const signs =
      certain === undefined
        ? undefined
        : certain < 0
          ? cells.map(({ index }) => index)
          : [certain];
    return { name, signs, read: objectReader(cells) };
  });
  return (rows) =>
    rows.map((wire) => {
      const row = readRow(wire);
      for (const { name, signs, read } of groups) {
        if (!signs || signs.some((index) => wire[index] !== null))
          row[name] = read(wire);
      }
      return row;
    });
}
