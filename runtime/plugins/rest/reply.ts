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

/** The parts of a handler that Node's listener calls directly. */
interface Internals<Extra extends unknown[]> {
  /** Like the handler, but `signal` cancels the statements in place of the request's own. */
  respond(
    request: Request,
    extra: Extra,
    signal: AbortSignal,
  ): Promise<Response | Reply>;
  /** Reports an error, and gives its answer. */
  failure(error: unknown, request: Request): Response;
}

const internals = new WeakMap<object, unknown>();

export function toResponse(answer: Response | Reply): Response {
  if (!(answer instanceof Reply)) return answer;
  const { text = null, status, headers } = answer;
  return new Response(text, { status, headers });
}

/** Notes a handler's parts, and returns the handler. */
export function withInternals<Extra extends unknown[]>(
  handler: Handler<Extra>,
  parts: Internals<Extra>,
): Handler<Extra> {
  internals.set(handler, parts);
  return handler;
}

/** Undefined for a handler that `createHandler` did not make. */
export function internalsOf<Extra extends unknown[]>(
  handler: Handler<Extra>,
): Internals<Extra> | undefined {
  return internals.get(handler) as Internals<Extra> | undefined;
}
