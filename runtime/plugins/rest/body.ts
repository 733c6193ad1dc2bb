/** Reads a request's JSON. */
import {
  hasInexactInteger,
  hasRoundedNumber,
} from "../../values/json-numbers.js";
import { ApiError, invalidField } from "../service/api-error.js";
import { problem } from "./problems.js";

/** A page on another site can post any other type without the browser asking first. */
const JSON_TYPE = /^application\/json\s*(?:;|$)/i;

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

/** Refuses a whole number that parsing would change, which a JSON column would otherwise store. */
function parseExactly(text: string): unknown {
  const data: unknown = JSON.parse(text);
  if (!hasInexactInteger(text)) return data;
  const [field = ""] =
    Object.entries(Object(data) as object).find(([, value]) =>
      hasRoundedNumber(JSON.stringify(value)),
    ) ?? [];
  throw invalidField(
    "values",
    "A number has more digits than can be kept. Send it as a string.",
    field,
  );
}

/** Throws a `Response` or an `ApiError` for a body that is not JSON of at most `most` bytes. */
export async function readJson(
  { headers, body }: Request,
  most: number,
): Promise<unknown> {
  if (!JSON_TYPE.test(headers.get("content-type") ?? ""))
    throw problem(415, "The content type must be application/json.", {
      code: "invalid",
    });
  if (Number(headers.get("content-length")) > most) throw tooLarge(most);
  try {
    const bytes = body ? await readBytes(body, most) : new Uint8Array();
    if (bytes)
      return parseExactly(
        new TextDecoder("utf-8", { fatal: true }).decode(bytes),
      );
  } catch (cause) {
    if (cause instanceof ApiError) throw cause;
    throw new ApiError("invalid", "The body is not JSON in UTF-8.", { cause });
  }
  throw tooLarge(most);
}
