/** Fails a statement with a message. Outside a trigger, only the error for a bad JSON path can carry one. */
import { sql } from "kysely";
import {
  InvalidInputError,
  UnsupportedError,
  ValueError,
} from "../../errors.js";
import type { Sql } from "../dialect.js";

const CLASSES = {
  input: InvalidInputError,
  unsupported: UnsupportedError,
  value: ValueError,
};

/** Gives NULL if `value` is, and otherwise fails. */
export function raise(
  value: Sql,
  kind: keyof typeof CLASSES,
  message: string,
): Sql {
  return sql`json_extract('1', iif(${value} is null, null, ${sql.lit(`qsgen_${kind}: ${message}`)}))`;
}

export function unreadable(value: Sql, label: string, as: string): Sql {
  return raise(
    value,
    "value",
    `${label || "A value"} cannot be read as ${as}.`,
  );
}

/** The error that `raise` stands for, if it caused this one. */
export function raisedError(cause: Error): Error | undefined {
  const [, kind, message] =
    /JSON path.* 'qsgen_(input|unsupported|value): (.*)'/s.exec(
      cause.message,
    ) ?? [];
  return kind
    ? new CLASSES[kind as keyof typeof CLASSES](
        message!.replaceAll("''", "'"),
        { cause },
      )
    : undefined;
}

/** The error for a feature that only a JavaScript function can give. */
export function needsFunctions(feature: string): Error {
  return new UnsupportedError(
    `${feature} needs a SQLite driver that can call JavaScript functions, such as better-sqlite3 or node:sqlite.`,
  );
}
