/**
 * Has the row parser that mysql2 compiles for a result build the caller's own objects, which halves
 * the time for a large one. The hook is not in mysql2's public interface: a release that lacks it
 * gives arrays, which are decoded as they are on a caller's own pool.
 */
import type { FieldPacket } from "mysql2";
import { resultKind } from "../../dialect/mysql/catalog.js";
import { isTimestamp } from "../../values/type.js";
import type { BuiltRows, RowLayout } from "../driver.js";
import { isBuildable } from "../row-layout.js";
import {
  type Packet,
  type PacketReader,
  readerFor,
} from "./mysql2-packet-reader.js";

interface Parser {
  next(packet: Packet, fields: unknown, options: unknown): unknown;
}

type ParserClass = new (fields: FieldPacket[]) => Parser;

interface Command {
  readonly options: { rowsAsArray: boolean };
  buildParserFromFields(
    fields: FieldPacket[],
    connection: unknown,
  ): ParserClass;
}

/** Gives a compiled parser a `PacketReader` in place of each packet. */
class ReadingParser implements Parser {
  readonly #parser: Parser;
  readonly #builder: RowBuilder;

  constructor(
    Compiled: ParserClass,
    builder: RowBuilder,
    fields: FieldPacket[],
  ) {
    this.#parser = new Compiled(fields);
    this.#builder = builder;
  }

  next(packet: Packet, fields: unknown, options: unknown): unknown {
    const reader = (this.#builder.reader ??= readerFor(packet));
    reader?.show(packet);
    return this.#parser.next(reader ?? packet, fields, options);
  }
}

/** Builds the rows of one execution. */
export class RowBuilder {
  reader: PacketReader | null = null;
  /** The columns whose values mysql2 does not give as their decoders would, apart from the `#timestamps`. */
  #undecoded: number[] | undefined;
  readonly #timestamps: number[] = [];

  constructor(execution: object, layout: RowLayout) {
    if (!isBuildable(layout)) return;
    const command = execution as Command;
    const { buildParserFromFields } = command;
    // V8 puts a function that is assigned straight to a property in its old space, where it would keep the rows alive.
    const build: typeof buildParserFromFields = (fields, connection) => {
      const wantsDates = this.#survey(layout, fields);
      layout.forEach(({ name }, index) => (fields[index]!.name = name));
      command.options.rowsAsArray = false;
      const Compiled = buildParserFromFields.call(command, fields, connection);
      command.options.rowsAsArray = true;
      return wantsDates ? ReadingParser.bind(null, Compiled, this) : Compiled;
    };
    command.buildParserFromFields = build;
  }

  /** Notes which columns need decoding, and tells whether every timestamp may become a Date. */
  #survey(layout: RowLayout, fields: readonly FieldPacket[]): boolean {
    const undecoded: number[] = (this.#undecoded = []);
    let wantsDates = true;
    layout.forEach(({ type, isKey }, index) => {
      const kind = resultKind(fields[index]!);
      const isTime = isTimestamp({ kind });
      // A key must keep its microseconds, and a local time is for its decoder.
      if (isTime && (isKey || !isTimestamp(type) || type.zone))
        wantsDates = false;
      if (type.codec) undecoded.push(index);
      else if (isTime) this.#timestamps.push(index);
      else if (kind !== type.kind || (kind !== "integer" && kind !== "text"))
        undecoded.push(index);
    });
    return wantsDates;
  }

  /** Undefined if mysql2 gave arrays after all. */
  built(rows: unknown[]): BuiltRows | undefined {
    const undecoded = this.#undecoded;
    if (!undecoded || Array.isArray(rows[0])) return undefined;
    if (!this.reader?.gaveOnlyDates) undecoded.push(...this.#timestamps);
    return { rows: rows as BuiltRows["rows"], undecoded };
  }
}
