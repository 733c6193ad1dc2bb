/** Reads a request's JSON. */
import { ApiError } from "../service/index.js";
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
      return JSON.parse(
        new TextDecoder("utf-8", { fatal: true }).decode(bytes),
      );
  } catch (cause) {
    throw new ApiError("invalid", "The body is not JSON in UTF-8.", { cause });
  }
  throw tooLarge(most);
}
