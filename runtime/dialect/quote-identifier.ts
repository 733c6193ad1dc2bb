import type { DialectName } from "../spec/spec.js";

function doubling(quote: string): (name: string) => string {
  return (name) => quote + name.replaceAll(quote, quote + quote) + quote;
}

const QUOTERS: Record<DialectName, (name: string) => string> = {
  postgres: doubling('"'),
  mysql: doubling("`"),
  sqlite: doubling('"'),
  spanner: (name) => `\`${name.replace(/[\\`]/g, "\\$&")}\``,
};

/** Quotes a name for use in SQL text. With a `schema`, the result is `schema.name`, both quoted. */
export function quoteIdentifier(
  dialect: DialectName,
  name: string,
  schema?: string,
): string {
  const quoted = QUOTERS[dialect](name);
  return schema ? `${quoteIdentifier(dialect, schema)}.${quoted}` : quoted;
}
