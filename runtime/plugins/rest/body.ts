/** Reads a request's JSON. */
import { inexactNumbers } from "../../values/json-numbers.js";
import { ApiError, invalidFields } from "../service/api-error.js";
import { type ApiTable, holdsFloats } from "../service/spec.js";
import { INEXACT_NUMBER } from "../service/values.js";
import { problem } from "./problems.js";

/** A page on another site can post any other type without the browser asking first. */
const JSON_TYPE = /^application\/json\s*(?:;|$)/i;
const MERGE_PATCH_TYPE = /^application\/merge-patch\+json\s*(?:;|$)/i;

export function isMergePatch({ method, headers }: Request): boolean {
  return (
    method === "PATCH" &&
    MERGE_PATCH_TYPE.test(headers.get("content-type") ?? "")
  );
}

function tooLarge(most: number): Response {
  return problem(413, `The body may have ${most} bytes at most.`, {
    code: "invalid",
  });
}

/** Undefined if there are more than `most`, which is known as soon as they arrive. */
async function readBytes(
  body: ReadableStream<Uint8Array>,
  most: number,
): Promise<Uint8Array | undefined> {
  const reader = body.getReader();
  const chunks: Uint8Array[] = [];
  for (let size = 0; size <= most;) {
    const { done, value } = await reader.read();
    if (done) return Buffer.concat(chunks);
    chunks.push(value);
    size += value.length;
  }
  reader.cancel().catch(() => {});
  return undefined;
}

/** Whether a number is meant as a float. Without a table to tell, one with a fraction or an exponent is. */
function mayRound(
  table: ApiTable | undefined,
  field: string,
  text: string,
): boolean {
  if (!Number.isFinite(Number(text))) return false;
  if (!table) return /[.e]/i.test(text);
  return table.columns.some((each) => each.name === field && holdsFloats(each));
}

/** Refuses a number that parsing would change. */
function parseExactly(text: string, table: ApiTable | undefined): unknown {
  const data: unknown = JSON.parse(text);
  const fields = new Set<string>();
  for (const { member = "", text: number } of inexactNumbers(text))
    if (!mayRound(table, member, number)) fields.add(member);
  if (fields.size === 0) return data;
  throw invalidFields(
    [...fields].map((field) => ({
      part: "values",
      field,
      message: INEXACT_NUMBER,
    })),
  );
}

/** Throws a `Response` or an `ApiError` for a body that is not JSON of at most `most` bytes. It may hold a row of `table`. */
export async function readJson(
  request: Request,
  most: number,
  table?: ApiTable,
): Promise<unknown> {
  const { headers, body } = request;
  if (
    !JSON_TYPE.test(headers.get("content-type") ?? "") &&
    !isMergePatch(request)
  )
    throw problem(415, "The content type must be application/json.", {
      code: "invalid",
    });
  if (Number(headers.get("content-length")) > most) throw tooLarge(most);
  if (request.bodyUsed || body?.locked)
    throw new ApiError(
      "internal",
      "The server has already read the request's body. Code that reads it first, as in client, must read request.clone().",
    );
  try {
    const bytes = body ? await readBytes(body, most) : new Uint8Array();
    if (bytes)
      return parseExactly(
        new TextDecoder("utf-8", { fatal: true }).decode(bytes),
        table,
      );
  } catch (cause) {
    if (cause instanceof ApiError) throw cause;
    throw new ApiError("invalid", "The body is not JSON in UTF-8.", { cause });
  }
  throw tooLarge(most);
}
