/** Lets Node's listener skip the `Response` of a table's route, whose stream costs more than a key lookup. */
import type { Handler } from "./options.js";

/** An answer whose whole body is known. */
export class Reply {
  readonly status: number;
  readonly headers: Readonly<Record<string, string>>;
  readonly text: string | undefined;

  constructor(status: number, headers: Record<string, string>, text?: string) {
    this.status = status;
    this.headers = headers;
    this.text = text;
  }
}

/** Like a handler, but `signal` cancels the statements in place of the request's own. */
type Responder<Extra extends unknown[]> = (
  request: Request,
  extra: Extra,
  signal: AbortSignal,
) => Promise<Response | Reply>;

const responders = new WeakMap<object, unknown>();

export function toResponse(answer: Response | Reply): Response {
  if (!(answer instanceof Reply)) return answer;
  const { text = null, status, headers } = answer;
  return new Response(text, { status, headers });
}

/** Notes that `respond` gives the same answers as a handler, and returns the handler. */
export function withReplies<Extra extends unknown[]>(
  handler: Handler<Extra>,
  respond: Responder<Extra>,
): Handler<Extra> {
  responders.set(handler, respond);
  return handler;
}

/** Undefined for a handler that `createHandler` did not make. */
export function responderOf<Extra extends unknown[]>(
  handler: Handler<Extra>,
): Responder<Extra> | undefined {
  return responders.get(handler) as Responder<Extra> | undefined;
}
