/** What one MySQL or MariaDB server takes: the size of a statement, and the features of its version. */
import { UnsupportedError } from "../../errors.js";
import { searchesTree } from "./recursion-limit.js";

/** What MySQL has had only since 8.0, by the SQL that uses it. */
const NEW_IN_8: readonly [sql: RegExp, feature: string][] = [
  [
    /\) over ?\(/i,
    "window functions, which distinctOn and a preload with a limit or an offset also need",
  ],
  [
    /(?:for update|share mode\*\/) (?:nowait|skip locked)/i,
    "NOWAIT or SKIP LOCKED",
  ],
  [/^\/\*!80000 explain/, "EXPLAIN ANALYZE"],
  [/ regexp concat\('\(\?/, "regular expressions for Unicode text"],
  [/^\s*with\b/i, "common table expressions"],
  [
    /\(with recursive /,
    "recursive queries, which ancestors and descendants need",
  ],
];

const SET_OPERATOR = / (intersect|except) select /;

const READS_WRITTEN_TABLE = 1093;

/** The most that a packet spends on a value's type and length, or on a number. */
const BYTES_PER_VALUE = 12;

/** The bytes of some values, given those of a string. */
function sizeOf(
  values: readonly unknown[],
  measure: (text: string) => number,
  overhead: number,
): number {
  let size = 0;
  for (const value of values) {
    size += overhead;
    if (typeof value === "string") size += measure(value);
    else if (value instanceof Uint8Array) size += value.length;
  }
  return size;
}

const atMost = (text: string): number => text.length * 3;

export class Server {
  readonly mariadb: boolean;
  readonly hasJsonTable: boolean;
  /** The most bytes in a statement's text, and in its values. */
  readonly packetBytes: number;
  readonly #version: string;
  /** It is older than MySQL 8. */
  readonly #isOld: boolean;
  /** It is older than MySQL 8.0.31. */
  readonly #lacksSetOperators: boolean;

  constructor(version: string, packetBytes: number) {
    const isImitation = /tidb|vitess/i.test(version);
    this.mariadb = /mariadb/i.test(version);
    this.#version = `${this.mariadb ? "MariaDB" : "MySQL"} ${version.split("-")[0]}`;
    this.#isOld = !this.mariadb && !isImitation && version.startsWith("5.");
    this.#lacksSetOperators =
      this.#isOld || (!isImitation && /^8\.0\.(?:[12]?\d|30)\b/.test(version));
    this.hasJsonTable = !this.#isOld && !isImitation;
    this.packetBytes = packetBytes;
  }

  /** Whether values are sure to fit a packet. */
  holds(values: readonly unknown[]): boolean {
    const room = this.packetBytes - BYTES_PER_VALUE;
    return (
      sizeOf(values, atMost, BYTES_PER_VALUE) < room ||
      sizeOf(values, Buffer.byteLength, BYTES_PER_VALUE) < room
    );
  }

  /** Whether a statement can be sent as it is, with no closer look. */
  takes(sql: string, values: readonly unknown[]): boolean {
    return (
      this.hasJsonTable &&
      atMost(sql) < this.packetBytes &&
      this.holds(values) &&
      !searchesTree(sql) &&
      !this.#missingOperator(sql)
    );
  }

  #missingOperator(sql: string): string | undefined {
    return this.#lacksSetOperators ? SET_OPERATOR.exec(sql)?.[1] : undefined;
  }

  /** A statement's error, as an `UnsupportedError` if it tells of something that this server lacks. */
  explained(error: unknown): unknown {
    if ((error as { errno?: number }).errno !== READS_WRITTEN_TABLE)
      return error;
    return new UnsupportedError(
      `${this.#version} cannot read the table that this statement writes. Fetch the keys with pluck first, and filter by those.`,
      { cause: error },
    );
  }

  /** Throws for a statement that the server cannot run. It would drop the connection over one that is too large. */
  check(sql: string, values: readonly unknown[]): void {
    const missing =
      this.#isOld && NEW_IN_8.find(([pattern]) => pattern.test(sql));
    if (missing)
      throw new UnsupportedError(
        `${this.#version} has no ${missing[1]}. That takes MySQL 8 or MariaDB.`,
      );
    const operator = this.#missingOperator(sql);
    if (operator)
      throw new UnsupportedError(
        `${this.#version} has no ${operator}. That takes MySQL 8.0.31 or MariaDB.`,
      );
    const size = Math.max(
      Buffer.byteLength(sql),
      sizeOf(values, Buffer.byteLength, 2),
    );
    if (size >= this.packetBytes)
      throw new UnsupportedError(
        `The statement takes ${size} bytes, and the server's max_allowed_packet is ${this.packetBytes}. Raise that setting, or send less at a time.`,
      );
  }
}
