/**
 * Takes rows out of the bytes from the server before pg parses them, on a pool of qsgen's own. The
 * hook is not in pg's public interface: a release that lacks it gives rows of text, as it does on
 * the caller's own pool.
 */
import { EventEmitter } from "node:events";
import type { Client, ClientConfig } from "pg";

/** A message is a byte for its type, and a length that counts itself. */
const HEADER = 5;
const DATA_ROW = 68;
/** pg does nothing with this message. */
const BIND_COMPLETE = 50;

export interface RowSink {
  /** `start` is where the length of the row's first cell is. */
  takeRow(bytes: Buffer, start: number): void;
}

export function int32At(bytes: Buffer, at: number): number {
  return (
    (bytes[at]! << 24) |
    (bytes[at + 1]! << 16) |
    (bytes[at + 2]! << 8) |
    bytes[at + 3]!
  );
}

/** Splits what a socket gives into messages. It emits as `data` all but the rows that go to its `sink`. */
export class RowTap extends EventEmitter {
  sink: RowSink | undefined;
  /** The beginning of a message, and how many bytes it lacks at least. */
  #pieces: Buffer[] = [];
  #lacking = 0;

  push(chunk: Buffer): void {
    let bytes = chunk;
    if (this.#lacking > 0) {
      this.#pieces.push(chunk);
      this.#lacking -= chunk.length;
      if (this.#lacking > 0) return;
      bytes = Buffer.concat(this.#pieces);
      this.#pieces = [];
    }
    let passed = 0;
    let at = 0;
    let end;
    while ((end = endOfMessage(bytes, at)) <= bytes.length) {
      const type = bytes[at];
      if (type === DATA_ROW || type === BIND_COMPLETE) {
        // What came before may end the sink's statement.
        if (this.sink && passed < at) {
          this.emit("data", bytes.subarray(passed, at));
          passed = at;
        }
        if (this.sink) {
          if (type === DATA_ROW) this.sink.takeRow(bytes, at + HEADER + 2);
          passed = end;
        }
      }
      at = end;
    }
    this.#lacking = at < bytes.length ? end - bytes.length : 0;
    if (at < bytes.length) this.#pieces.push(bytes.subarray(at));
    if (passed < at) this.emit("data", bytes.subarray(passed, at));
  }
}

/** Where the message at a place ends, or where its header would. */
function endOfMessage(bytes: Buffer, at: number): number {
  return at + HEADER > bytes.length
    ? at + HEADER
    : at + 1 + Math.max(HEADER - 1, int32At(bytes, at + 1));
}

/** A client that may have a tap. */
export interface Tapped {
  rowTap?: RowTap;
}

/** A client class whose instances put a tap between their socket and pg's parser. */
export function clientWithRowTap(Base: typeof Client): typeof Client {
  return class extends Base implements Tapped {
    rowTap?: RowTap;

    constructor(config?: string | ClientConfig) {
      super(config);
      const connection = this.connection as unknown as
        { attachListeners?(stream: EventEmitter): void } | undefined;
      const attach = connection?.attachListeners?.bind(connection);
      if (!attach) return;
      connection!.attachListeners = (stream) => {
        const tap = (this.rowTap = new RowTap());
        attach(tap);
        stream.on("data", (chunk: Buffer) => tap.push(chunk));
        stream.on("end", () => tap.emit("end"));
      };
    }
  };
}
