/** Every name and number that the `.proto` has ever had, as the snapshot keeps them. Nothing is removed. */
import * as v from "valibot";
import { faultsOf } from "../../config/validate.js";
import { UserError } from "../../util/user-error.js";

/** A field of a table's message. */
export interface FieldRecord {
  /** The column's name in the database. */
  column: string;
  number: number;
  /** As the `.proto` has it, without `optional`: `repeated string`. */
  type: string;
  /** It has been a field of the requests that name one row. */
  usedAs?: "key" | "version";
}

/** A table's message. */
export interface MessageRecord {
  table: string;
  /** The `Notes` of `ListNotes`. */
  plural: string;
  fields: Record<string, FieldRecord>;
}

/** An enum. */
export interface EnumRecord {
  /** A PostgreSQL enum's name, or else `table.column`. */
  source: string;
  values: Record<string, { label: string; number: number }>;
}

/** Each part goes by its name in the `.proto`. */
export interface GrpcRecord {
  messages: Record<string, MessageRecord>;
  enums: Record<string, EnumRecord>;
}

const typeName = v.pipe(v.string(), v.regex(/^[A-Z][A-Za-z\d]*$/));
const number = v.pipe(v.number(), v.integer(), v.minValue(1));

function numberedBy<Shape extends v.GenericSchema<{ number: number }>>(
  name: RegExp,
  shape: Shape,
): v.GenericSchema {
  return v.pipe(
    v.record(v.pipe(v.string(), v.regex(name)), shape),
    v.check((members) => {
      const numbers = Object.values(members).map((each) => each.number);
      return new Set(numbers).size === numbers.length;
    }, "Two have the same number, as after a merge of two branches that each added one."),
  );
}

const recordShape = v.object({
  messages: v.record(
    typeName,
    v.object({
      table: v.string(),
      plural: typeName,
      fields: numberedBy(
        /^[a-z][a-z\d_]*$/,
        v.object({ column: v.string(), number, type: v.string() }),
      ),
    }),
  ),
  enums: v.record(
    typeName,
    v.object({
      source: v.string(),
      values: numberedBy(
        /^[A-Z][A-Z\d_]*$/,
        v.object({ label: v.string(), number }),
      ),
    }),
  ),
});

function checked(recorded: unknown): GrpcRecord {
  if (recorded === undefined) return { messages: {}, enums: {} };
  const [fault] = faultsOf(recordShape, recorded);
  if (fault === undefined) return structuredClone(recorded as GrpcRecord);
  throw new UserError(
    `The gRPC numbers in qsgen.schema.json cannot be used: ${fault} ` +
      "Restore the version of that file which your clients were built from, and run qsgen again.",
  );
}

/** Every number, as in `Note.title=2`. */
export function numbersIn({ messages, enums }: GrpcRecord): string[] {
  return [
    ...Object.entries(messages).map(([name, m]) => [name, m.fields] as const),
    ...Object.entries(enums).map(([name, e]) => [name, e.values] as const),
  ].flatMap(([parent, members]) =>
    Object.entries<{ number: number }>(members).map(
      ([name, { number }]) => `${parent}.${name}=${number}`,
    ),
  );
}

/**
 * A copy of the record to add to. With `--from` there are two, and that snapshot's
 * counts only if it has every number that the output folder has given out.
 */
export function recordToExtend(
  recorded: unknown,
  committed: unknown,
): GrpcRecord {
  const [given, here] = [checked(recorded), checked(committed)];
  const known = new Set(numbersIn(given));
  return numbersIn(here).every((each) => known.has(each)) ? given : here;
}

/** The number after the highest that was ever used. */
export function nextNumber(
  members: Record<string, { number: number }>,
): number {
  return Math.max(0, ...Object.values(members).map((m) => m.number)) + 1;
}
