/** Takes a request's URL apart. `URL` is slower, and puts U+FFFD in place of broken percent-encoding. */
import { ApiError } from "../service/index.js";

/** The path and the query of an absolute URL, both still encoded. */
export function splitUrl(url: string): [path: string, query: string] {
  const start = url.indexOf("/", url.indexOf("//") + 2);
  const hash = url.indexOf("#", start);
  const end = hash < 0 ? url.length : hash;
  const mark = url.indexOf("?", start);
  return mark < 0 || mark > end
    ? [url.slice(start, end), ""]
    : [url.slice(start, mark), url.slice(mark + 1, end)];
}

export function decode(text: string): string {
  if (!text.includes("%")) return text;
  try {
    return decodeURIComponent(text);
  } catch {
    throw new ApiError("invalid", "The URL is not percent-encoded UTF-8.");
  }
}

/** One value of a key as a segment. URLs drop the segments "", "." and "..", so those follow a `=`, which any other value has encoded. */
export function encodeKey(text: string): string {
  return /^\.{0,2}$/.test(text) ? `=${text}` : encodeURIComponent(text);
}

export function decodeKey(segment: string): string {
  return /^=\.{0,2}$/.test(segment) ? segment.slice(1) : decode(segment);
}

/** The decoded names and values of a query, in order. */
export function parametersOf(query: string): [name: string, value: string][] {
  return query
    .replaceAll("+", " ")
    .split("&")
    .filter((pair) => pair !== "")
    .map((pair) => {
      const at = pair.indexOf("=");
      return at < 0
        ? [decode(pair), ""]
        : [decode(pair.slice(0, at)), decode(pair.slice(at + 1))];
    });
}
