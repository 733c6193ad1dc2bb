/** Matches the routes that users add. */
import { InvalidInputError } from "../../errors.js";
import type { Route } from "./options.js";

/** The name in a segment such as `{id}`. */
export function parameterIn(segment: string): string | undefined {
  return /^\{([^{}]+)\}$/.exec(segment)?.[1];
}

export function checkRoute({ method, path }: Route<never>): void {
  const isPlain = (segment: string): boolean =>
    parameterIn(segment) !== undefined || !/^:|[{}?#]/.test(segment);
  if (!path.startsWith("/") || !path.split("/").every(isPlain))
    throw new InvalidInputError(
      `The path of the route ${method} ${path} must look like /posts/{id}/publish.`,
    );
}

/** The parameters of a route's path, if the decoded segments match it. */
export function matchPath(
  path: string,
  segments: readonly string[],
): Record<string, string> | undefined {
  const wanted = path.slice(1).split("/");
  if (wanted.length !== segments.length) return undefined;
  const params: [string, string][] = [];
  for (const [index, segment] of segments.entries()) {
    const name = parameterIn(wanted[index]!);
    if (name ? segment === "" : segment !== wanted[index]) return undefined;
    if (name) params.push([name, segment]);
  }
  return Object.fromEntries(params);
}
