/** Reads one statement's result from the client's stream, with every value exact. */
import type { Readable } from "node:stream";
import { valueTypeOf } from "../../dialect/spanner/sql-types.js";
import type { Result, ResultColumn } from "../driver.js";
import type { SqlRequest } from "./requests.js";

interface WireType {
  readonly code: string;
  readonly arrayElementType?: WireType;
  readonly structType?: { readonly fields: readonly Field[] };
}

interface Field {
  readonly name: string;
  type: WireType;
}

interface Response {
  readonly metadata?: { readonly rowType?: { readonly fields: Field[] } };
  readonly stats?: { readonly rowCountExact?: string };
}

type Convert = (value: unknown) => unknown;

function converterOf({
  code,
  arrayElementType,
  structType,
}: WireType): Convert {
  const unlessNull =
    (convert: (value: never) => unknown): Convert =>
    (value) =>
      value === null ? null : convert(value as never);
  switch (code) {
    case "INT64":
      return unlessNull(BigInt);
    case "FLOAT32":
    case "FLOAT64":
      return unlessNull(Number);
    case "BYTES":
      return unlessNull((text: string) => Buffer.from(text, "base64"));
    case "ARRAY": {
      const element = converterOf(arrayElementType!);
      return unlessNull((list: unknown[]) => list.map(element));
    }
    case "STRUCT": {
      const members = structType!.fields.map(({ type }) => converterOf(type));
      return unlessNull((struct: { value: unknown }[]) =>
        members.map((convert, at) => convert(struct[at]!.value)),
      );
    }
    default:
      return (value) => value;
  }
}

/** The same shape of type with only text in it, which the client leaves alone. It would round JSON's numbers, and move days. */
function asText({ code, arrayElementType, structType }: WireType): WireType {
  if (code === "ARRAY")
    return { code, arrayElementType: asText(arrayElementType!) };
  if (code !== "STRUCT") return { code: "STRING" };
  const fields = structType!.fields.map(({ name, type }) => ({
    name,
    type: asText(type),
  }));
  return { code, structType: { fields } };
}

function columnOf({ name, type }: Field): ResultColumn {
  const { code, arrayElementType } = type;
  const declared = code === "ARRAY" ? `ARRAY<${arrayElementType!.code}>` : code;
  return { name, type: valueTypeOf(declared) };
}

/** gRPC's flag for a call that is cancelled with its parent. */
const PROPAGATE_CANCELLATION = 8;

/** The client cannot cancel a call, but gRPC cancels one whose parent says that it was. */
class ParentCall {
  #listeners: (() => void)[] | undefined = [];

  on(_event: "cancelled", listener: () => void): void {
    if (this.#listeners) this.#listeners.push(listener);
    else setImmediate(listener);
  }

  cancel(): void {
    const listeners = this.#listeners ?? [];
    this.#listeners = undefined;
    for (const listener of listeners) listener();
  }
}

export class ResultReader {
  readonly #parent = new ParentCall();
  readonly #stream: Readable;
  #rows: unknown[][] = [];
  #columns: ResultColumn[] = [];
  #converters: Convert[] = [];
  #changed: number | undefined;
  #outcome: { error?: Error } | undefined;
  #wanted = Infinity;
  #wake: (() => void) | undefined;

  /** `start` sends the request. `onEnd` is called once, however the call ends. */
  constructor(
    request: SqlRequest,
    start: (request: never) => Readable,
    onEnd?: () => void,
  ) {
    const options = {
      parent: this.#parent,
      propagate_flags: PROPAGATE_CANCELLATION,
    };
    const end = (outcome: { error?: Error }): void => {
      if (this.#outcome) return;
      this.#outcome = outcome;
      onEnd?.();
      this.#wake?.();
    };
    this.#stream = start({
      ...request,
      gaxOptions: {
        otherArgs: { options },
        // A refusal that comes without headers would be taken for silence, and the statement sent again for some seconds.
        retryRequestOptions: { noResponseRetries: 0 },
      },
      // By default the client gives up on a consumer that pauses for some seconds.
      maxResumeRetries: Number.MAX_SAFE_INTEGER,
    } as never)
      .on("response", (response: Response) => this.#describe(response))
      .on("data", (row?: { value: unknown }[]) => this.#add(row))
      .on("error", (error) => end({ error }))
      .on("end", () => end({}));
  }

  /** The client emits each response before it decodes the rows in it. */
  #describe({ metadata, stats }: Response): void {
    if (stats?.rowCountExact !== undefined)
      this.#changed = Number(stats.rowCountExact);
    const fields = metadata?.rowType?.fields;
    if (!fields || this.#columns.length > 0) return;
    this.#columns = fields.map(columnOf);
    this.#converters = fields.map(({ type }) => converterOf(type));
    for (const field of fields) field.type = asText(field.type);
  }

  /** The client probes a full stream with `undefined`. */
  #add(row: { value: unknown }[] | undefined): void {
    if (!row || this.#wanted === 0) return;
    this.#rows.push(
      this.#converters.map((convert, at) => convert(row[at]!.value)),
    );
    if (this.#rows.length < this.#wanted) return;
    this.#stream.pause();
    this.#wake?.();
  }

  async #until(isDone: () => boolean): Promise<void> {
    while (!this.#outcome && !isDone()) {
      this.#stream.resume();
      await new Promise<void>((resolve) => (this.#wake = resolve));
    }
  }

  pauseAfter(rows: number): void {
    this.#wanted = rows;
  }

  /** Takes in the rest of the result, for later reads. */
  async finish(): Promise<void> {
    this.#wanted = Infinity;
    await this.#until(() => false);
    if (this.#outcome!.error) throw this.#outcome!.error;
  }

  async read(size = Infinity): Promise<Result> {
    this.#wanted = size;
    await this.#until(() => this.#rows.length >= size);
    if (this.#outcome?.error) throw this.#outcome.error;
    const rows = this.#rows.splice(0, size);
    return {
      rows,
      count: this.#changed ?? rows.length,
      columns: this.#columns,
    };
  }

  cancel(): void {
    this.#parent.cancel();
  }

  async close(): Promise<void> {
    this.#wanted = 0;
    this.#rows = [];
    this.cancel();
    await this.#until(() => false);
  }
}
