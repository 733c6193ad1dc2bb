import { Ajv2020 } from "ajv/dist/2020.js";
import addFormats from "ajv-formats";
import { expect } from "vitest";
import { encodeCursor } from "../../runtime/read/cursor.js";
import type { Untyped } from "../support/generated.js";

export interface Answer {
  status: number;
  headers: Headers;
  text: string;
  body: Untyped;
}

/** Sends a request such as `GET /notes/1`. A body that is a string or bytes is sent as it is. */
export type Caller = (
  line: string,
  body?: unknown,
  headers?: Record<string, string>,
) => Promise<Answer>;

type Handle = (request: Request) => Promise<Response>;

/** Makes callers that fail the test unless each response is one that the document describes. */
export function checkedCaller(
  document: Untyped,
): (handle: Handle, headers?: Record<string, string>) => Caller {
  const ajv = new Ajv2020({ strict: false, code: { optimize: false } });
  (addFormats as Untyped)(ajv);
  ajv.addSchema({ components: document.components }, "api");

  function check(method: string, path: string, answer: Answer): void {
    const template = Object.keys(document.paths).find((each) =>
      new RegExp(`^${each.replace(/\{.*?\}/g, "[^/]+")}$`).test(path),
    );
    const responses =
      document.paths[template!]?.[method.toLowerCase()]?.responses;
    let described = responses?.[answer.status];
    if (answer.status >= 400) described = document.components.responses.default;
    if (!described?.content) return void expect(answer.text).toBe("");
    const { schema } = described.content[answer.headers.get("content-type")!];
    const validate = ajv.getSchema(`api${schema.$ref}`)!;
    expect(validate(answer.body) || validate.errors, answer.text).toBe(true);
  }

  return (handle, always) => async (line, body, headers) => {
    const [, method, target] = /^(\w+) (.*)$/s.exec(line)!;
    const request = new Request(`http://localhost${target}`, {
      method: method!,
      headers: {
        ...(body !== undefined && { "content-type": "application/json" }),
        ...always,
        ...headers,
      },
      body:
        typeof body === "string" || body instanceof Uint8Array
          ? body
          : (JSON.stringify(body) ?? null),
    });
    const response = await handle(request);
    const text = await response.text();
    const answer = {
      status: response.status,
      headers: response.headers,
      text,
      body: text && JSON.parse(text),
    };
    check(method!, new URL(request.url).pathname, answer);
    return answer;
  };
}

/** The status of a problem, and the fields that it names. */
export function problemOf({ status, body }: Answer): unknown[] {
  return [status, ...(body.errors ?? []).map(({ field }: Untyped) => field)];
}

/** A cursor with other values, and the checksum that goes with them. */
export function forged(cursor: string, values: unknown[]): string {
  const [, query] = JSON.parse(Buffer.from(cursor, "base64url").toString());
  return encodeCursor(query, { values, split: 0 });
}
