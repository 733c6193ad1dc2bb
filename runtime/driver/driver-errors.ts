import { ConnectionError, InvalidInputError, TimeoutError } from "../errors.js";

/** The error for a driver that cannot be imported. Each import stands in a `try`, so that bundlers let it be missing. */
export function missingDriver(name: string, cause: unknown): Error {
  const [reason] = String((cause as Error).message).split("\n");
  const remedy = reason?.startsWith("Dynamic require of")
    ? `An ES module that bundles it must define require with createRequire, or else keep ${name} external.`
    : `Install it with: npm install ${name}`;
  return new ConnectionError(
    `The driver ${name} could not be loaded (${reason}). ${remedy}`,
    { cause },
  );
}

export function closedError(): Error {
  return new ConnectionError("The client was closed.");
}

/** The error for a wait for a connection that took too long. */
export function noFreeConnection(milliseconds: number): Error {
  return new TimeoutError(
    `No connection was free within ${milliseconds} ms. Inside a transaction, query through its tx and not through the client.`,
  );
}

/** Reads a URL, whose parsers throw plain errors that hold no password. */
export function readUrl<T>(parse: (url: string) => T, url: string): T {
  try {
    return parse(url);
  } catch (error) {
    throw new InvalidInputError((error as Error).message);
  }
}

/** Refuses the URL of another kind of database. */
export function requireScheme(
  url: string,
  schemes: RegExp,
  database: string,
): void {
  if (schemes.test(url.trim())) return;
  throw new InvalidInputError(
    `This code was generated for ${database}, but the URL is for something else.`,
  );
}
