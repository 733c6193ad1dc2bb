/** The rows of a select as one text, which a batch can compare, or carry out in the error that undoes it. */
import { UnsupportedError } from "../../errors.js";
import type { BatchedWrite } from "../driver.js";
import { type ExactStatement, untagged } from "./exact-rows.js";

/** A digest is bound beside the select's own values, and D1 takes 2 MB. */
const LONGEST_DIGEST = 1_000_000;

const CARRIED = /qsgen_digest <([^>]*)>/;

function cell(name: string): string {
  return (
    `case typeof(${name}) when 'text' then 'x' || hex(${name}) when 'blob' then 'b' || hex(${name})` +
    ` when 'integer' then 'i' || ${name} when 'real' then 'f' || quote(${name}) else 'n' end`
  );
}

/** Joins by halves, since D1 limits the depth of an expression. */
function joined(cells: readonly string[]): string {
  if (cells.length === 1) return cells[0]!;
  const half = cells.length >> 1;
  return `(${joined(cells.slice(0, half))} || ',' || ${joined(cells.slice(half))})`;
}

/** The statement for the `read` at an index of a batch. One that compares takes the digest as a last value. */
export function digestSql(
  { shape, columns }: ExactStatement,
  read: NonNullable<BatchedWrite["read"]>,
  index: number,
): string {
  if (shape.is !== "select" || !columns)
    throw new UnsupportedError("D1 can check only a select in a batch.");
  const names = columns.map((_, at) => `c${at}`);
  // A bad JSON path fails the batch.
  const path =
    read === "thenUndo"
      ? "'qsgen_digest <' || digest || '>'"
      : `iif(digest = ?, '$', 'qsgen_too_few ${index} 0')`;
  const item = read === "digest" ? "digest" : `json_extract('1', ${path})`;
  return (
    `with qsgen_rows (${names.join(", ")}) as (${shape.sql}) select ${item} as answer` +
    ` from (select coalesce(group_concat(${joined(names.map(cell))}, ';'), '') as digest from qsgen_rows)`
  );
}

export function checkDigest(digest: string): string {
  if (digest.length <= LONGEST_DIGEST) return digest;
  throw new UnsupportedError("D1 cannot check so many rows in a batch.");
}

/** The digest in the error by which a batch undid itself, if it is that error. */
export function carriedDigest(error: unknown): string | undefined {
  const message = String((error as Error).message);
  if (!message.includes("qsgen_digest <")) return undefined;
  const digest = CARRIED.exec(message)?.[1];
  if (digest !== undefined) return checkDigest(digest);
  throw new UnsupportedError("D1 has cut short the rows of a batch.");
}

export function rowsOfDigest(digest: string, wide: boolean): unknown[][] {
  const valueOf = (text: string): unknown => {
    if (text === "n") return null;
    if (text[0] === "b") return Buffer.from(text.slice(1), "hex");
    return text[0] === "f"
      ? Number(text.slice(1).replace("Inf", "Infinity"))
      : untagged(text, wide);
  };
  return digest === ""
    ? []
    : digest.split(";").map((row) => row.split(",").map(valueOf));
}
