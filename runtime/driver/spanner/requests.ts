/** Statements and mutations in the form of Spanner's protocol, which the client passes on as it is. */
import type { protos } from "@google-cloud/spanner";
import { replaceParameters } from "../../dialect/spanner/parameters.js";
import { PENDING_COMMIT_TIME } from "../../dialect/spanner/values.js";
import type { InsertMutation } from "../driver.js";
import { misplacedCommitTime } from "./errors.js";

type Value = protos.google.protobuf.IValue;

/** A statement with its parameters. */
export interface SqlRequest {
  readonly sql: string;
  readonly params: { fields: Record<string, Value> };
  readonly paramTypes: Record<string, object>;
}

/** A number that was read from an expression may go back as another of Spanner's types, which `code` names. */
function valueOf(wire: unknown, code?: string): Value {
  if (wire === null) return { nullValue: 0 };
  if (Array.isArray(wire))
    return { listValue: { values: wire.map((each) => valueOf(each, code)) } };
  if (typeof wire === "boolean") return { boolValue: wire };
  if (Buffer.isBuffer(wire)) return { stringValue: wire.toString("base64") };
  const isFloat = code ? code.startsWith("FLOAT") : typeof wire === "number";
  return isFloat && Number.isFinite(Number(wire))
    ? { numberValue: Number(wire) }
    : { stringValue: String(wire) };
}

/** The type of a parameter whose name has none. Text may stand for several types, so the server infers those. */
function codeOf(wire: unknown): string | undefined {
  if (Array.isArray(wire)) return codeOf(wire.find((each) => each !== null));
  if (typeof wire === "bigint") return "INT64";
  if (typeof wire === "number") return "FLOAT64";
  if (typeof wire === "boolean") return "BOOL";
  return Buffer.isBuffer(wire) ? "BYTES" : undefined;
}

export function requestOf(
  text: string,
  values: readonly unknown[],
): SqlRequest {
  const fields: Record<string, Value> = {};
  const paramTypes: Record<string, object> = {};
  const sql = replaceParameters(text, ({ name, index, code: named, array }) => {
    const wire = values[index];
    if (wire === undefined) return undefined;
    if (wire === PENDING_COMMIT_TIME && named === "TIMESTAMP")
      return "pending_commit_timestamp()";
    if (
      Array.isArray(wire) &&
      named === "TIMESTAMP" &&
      wire.includes(PENDING_COMMIT_TIME)
    )
      throw misplacedCommitTime();
    // `$kysely` and `$execute` bind the numbers of every list as floats.
    const isWhole =
      Array.isArray(wire) &&
      wire.length > 0 &&
      wire.every(Number.isSafeInteger);
    const code = named ?? (isWhole ? "INT64" : codeOf(wire));
    fields[name] = valueOf(wire, code);
    if (code)
      paramTypes[name] =
        array || Array.isArray(wire)
          ? { code: "ARRAY", arrayElementType: { code } }
          : { code };
    return undefined;
  });
  return { sql, params: { fields }, paramTypes };
}

export function mutationOf({
  table,
  columns,
  rows,
}: InsertMutation): protos.google.spanner.v1.Mutation {
  const values = rows.map((row) => ({
    values: row.map((each) => valueOf(each)),
  }));
  return { insert: { table, columns, values } } as never;
}

const LEADING = /^(?:\s|(?:--|#).*|\/\*[^]*?\*\/|@\{[^}]*\})*(\w*)/;

/** Spanner takes each of these through a call of its own. */
export function kindOfSql(sql: string): "query" | "write" | "schema" {
  const word = LEADING.exec(sql)![1]!;
  if (/^(?:insert|update|delete)$/i.test(word)) return "write";
  // Only a read-write transaction can draw from a sequence.
  if (
    /^(?:select|with)$/i.test(word) &&
    /\bget_next_sequence_value\s*\(/i.test(sql)
  )
    return "write";
  return /^(?:create|alter|drop|rename|grant|revoke|analyze)$/i.test(word)
    ? "schema"
    : "query";
}
