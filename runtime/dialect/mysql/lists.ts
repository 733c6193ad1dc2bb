/** Lists of values. A short one has a placeholder for each, and a long one travels as one JSON document. */
import { sql } from "kysely";
import { isOutside } from "../../values/charsets.js";
import { scaleOf } from "../../values/decimal.js";
import { isWhole, type Type } from "../../values/type.js";
import { rowOf } from "../common-operators.js";
import type { BoundList, Lists, Sql } from "../dialect.js";
import { CASTS, neverEqual, OUTSIDE, param } from "./params.js";

type Columns = readonly (readonly unknown[])[];

/** A statement takes 65,535 placeholders, and only a document can be sent in parts if it overflows a packet. */
const SHORT = { rows: 1024, bytes: 65_536 };

/** Starts the variant of a short list that is joined. The size follows, and then the types of its columns. */
const JOINED = /^rows (\d+);/;

/** Sizes come in few classes, so that lists of every length make few prepared statements. */
export function sizeClass(size: number, least: number): number {
  return Math.max(least, 2 ** Math.ceil(Math.log2(size)));
}

function largest(
  values: readonly unknown[],
  measure: (value: never) => number,
): number {
  return values.reduce(
    (most: number, value) => Math.max(most, measure(value as never)),
    0,
  );
}

function lengthOf(value: unknown): number {
  if (typeof value === "string") return Buffer.byteLength(value);
  return Buffer.isBuffer(value) ? value.length : 0;
}

function decimalsIn(values: readonly unknown[]): number {
  return largest(values, (value) => scaleOf(String(value)));
}

/** The type of one column of a list. `text` and `bytes` are followed by the length of their longest value. */
function columnType(type: Type, values: readonly unknown[]): string {
  if (isWhole(type)) {
    const large = values
      .filter((value) => String(value).length > 18)
      .map((value) => BigInt(value as string));
    if (large.every((value) => BigInt.asIntN(64, value) === value))
      return "bigint";
    return values.every(
      (value) =>
        BigInt.asUintN(64, BigInt(value as string)) === BigInt(value as string),
    )
      ? "bigint unsigned"
      : "decimal(65, 0)";
  }
  if (type.kind === "bits") return "bigint unsigned";
  if (type.kind === "decimal") return `decimal(65, ${decimalsIn(values)})`;
  if (type.kind === "real" || type.kind === "double") return "double";
  return (
    CASTS[type.kind]?.replace("signed", "bigint") ??
    `${type.kind === "binary" ? "bytes" : "text"} ${sizeClass(largest(values, lengthOf), 64)}`
  );
}

/** The SQL before and after a value that gives it the type of a list's column of numbers or times. */
export function castTo(type: string): [before: string, after: string] {
  if (type === "double") return ["(", " + 0e0)"];
  const target = type === "bigint" ? "signed" : type.replace("bigint ", "");
  return ["cast(", ` as ${target})`];
}

/** A value as text or a number. Bytes are in hex. */
function plainValue({ kind }: Type, value: unknown): unknown {
  if (!Buffer.isBuffer(value)) return value;
  return kind === "boolean" || kind === "bits"
    ? String(BigInt(`0x${value.toString("hex")}`))
    : value.toString(kind === "binary" ? "hex" : "utf8");
}

/** The server would refuse such text, or take it for question marks. In a joined list it becomes NULL, since the rows are numbered. */
function withinCharsets(
  types: readonly Type[],
  columns: Columns,
  joined: boolean,
): Columns {
  if (!types.some(({ charset }) => charset)) return columns;
  const fits = (index: number, row: number): boolean =>
    !isOutside(types[index]!.charset, columns[index]![row]);
  return columns.map((column, index) =>
    joined
      ? column.map((value, row) => (fits(index, row) ? value : null))
      : column.filter((_, row) => types.every((_, at) => fits(at, row))),
  );
}

/** Binds a short list for `in`. It is filled up with its shortest row. */
function bindMembers(
  types: readonly Type[],
  columns: Columns,
  lengths: readonly number[],
  values: unknown[],
): string {
  const size = sizeClass(lengths.length, 1);
  const filler = lengths.lastIndexOf(Math.min(...lengths));
  for (let row = 0; row < size; row++) {
    columns.forEach((column, index) => {
      const type = types[index]!;
      const value = column[row < lengths.length ? row : filler];
      values.push(type.kind === "binary" ? value : plainValue(type, value));
    });
  }
  const variants = types.map(({ kind }, index) =>
    kind === "decimal" ? decimalsIn(columns[index]!) : "",
  );
  return `${size}:${variants.join(":")}`;
}

/** How one column of a list is made from a value: a placeholder, or a column of a JSON_TABLE. */
function columnOf(
  type: string,
  { source }: BoundList["operands"][number],
  index: number,
): {
  name: Sql;
  declared: string;
  model: Sql;
  of(value: Sql): Sql;
} {
  const name = sql.id(`k${index}`);
  const [, family, length] = /^(text|bytes) (\d+)$/.exec(type) ?? [];
  // A known length lets the server index the list.
  const [before, after] =
    family === "bytes"
      ? ["unhex(left(", `, ${Number(length) * 2}))`]
      : family
        ? ["left(", `, ${length})`]
        : castTo(type);
  const of = (value: Sql): Sql =>
    sql`${sql.raw(before)}${value}${sql.raw(after)}`;
  if (!family) return { name, declared: type, model: of(sql`null`), of };
  const model = source
    ? sql`(select ${source.column} from ${source.table} where false)`
    : sql`null`;
  return { name, declared: "json", model, of };
}

type ListColumn = ReturnType<typeof columnOf>;

function placeholderRows(
  columns: readonly ListColumn[],
  size: number,
  slot: BoundList["slot"],
): Sql {
  const rows = Array.from({ length: size }, (_, row) => {
    const cells = columns.map(({ of }, index) =>
      of(slot(row * columns.length + index)),
    );
    return sql`select ${sql.join([sql.lit(row + 1), ...cells])}`;
  });
  return sql.join(rows, sql` union all `);
}

/** `driver/mysql/long-lists.ts` knows this SQL by its text. */
function documentRows(columns: readonly ListColumn[], document: Sql): Sql {
  // An unquoted JSON string takes the collation of what it is compared with.
  const values = columns.map(({ name, declared, of }) =>
    declared === "json" ? of(sql`json_unquote(${name})`) : name,
  );
  const definitions = columns.map(({ declared }, index) =>
    sql.raw(`k${index} ${declared} path '$[${index}]'`),
  );
  return sql`select i, ${sql.join(values)} from json_table(${document}, '$[*]' columns (i for ordinality, ${sql.join(definitions)})) as list`;
}

export const lists: Lists = {
  short: SHORT,

  bind(types, given, joined, values) {
    const columns = withinCharsets(types, given, joined);
    const count = columns[0]!.length;
    if (count === 0) {
      values.push(...given.map(([first]) => first));
      return `1:${OUTSIDE}`;
    }
    const lengths = columns[0]!.map((_, row) =>
      columns.reduce((sum, column) => sum + lengthOf(column[row]), 0),
    );
    const isShort =
      count <= SHORT.rows &&
      lengths.reduce((sum, length) => sum + length) <= SHORT.bytes;
    if (isShort && !joined) return bindMembers(types, columns, lengths, values);
    const rowAt = (row: number): unknown[] =>
      types.map((type, index) =>
        plainValue(type, columns[index]![row] ?? null),
      );
    const shape = types
      .map((type, index) => columnType(type, columns[index]!))
      .join(";");
    if (!isShort) {
      values.push(JSON.stringify(lengths.map((_, row) => rowAt(row))));
      return shape;
    }
    // The rows beyond the list's own are NULL, and match nothing.
    const size = sizeClass(count, 1);
    for (let row = 0; row < size; row++) values.push(...rowAt(row));
    return `rows ${size};${shape}`;
  },

  contains({ operands, variant, slot }) {
    const [size, ...variants] = variant.split(":");
    if (variants.length === 0) return undefined;
    if (variants[0] === OUTSIDE)
      return operands.length > 1 ? sql`false` : neverEqual(operands[0]!.sql);
    const rows = Array.from({ length: Number(size) }, (_, row) =>
      operands.map(({ type }, index) =>
        param(
          slot(row * operands.length + index),
          type,
          "compare",
          variants[index]!,
        ),
      ),
    );
    const left = operands.map((operand) => operand.sql);
    // An update finds no index for a list of one row.
    if (left.length > 1 && rows.length === 1) {
      const pairs = left.map(
        (each, index) => sql`${each} = ${rows[0]![index]}`,
      );
      return sql`(${sql.join(pairs, sql` and `)})`;
    }
    return sql`(${rowOf(left)} in (${sql.join(rows.map(rowOf))}))`;
  },

  table({ operands, variant, slot }) {
    const size = JOINED.exec(variant)?.[1];
    const columns = variant
      .replace(JOINED, "")
      .split(";")
      .map((type, index) => columnOf(type, operands[index]!, index));
    const rows = size
      ? placeholderRows(columns, Number(size), slot)
      : documentRows(columns, slot(0));
    if (!size && columns.every(({ declared }) => declared !== "json"))
      return rows;
    // An empty first side of the union names the list's columns, and gives them the collations of the table's.
    const models = columns.map(({ model, name }) => sql`${model} as ${name}`);
    return sql`select 0 as i, ${sql.join(models)} from dual where false union all ${rows}`;
  },
};
