import type { DialectName } from "../../../runtime/spec/spec.js";
import type { SqlFile } from "./sql-file.js";

const DIALECT_MARKERS: [DialectName, RegExp][] = [
  ["sqlite", /\bautoincrement\b|^pragma\s|\bwithout rowid\b/im],
  ["mysql", /\bauto_increment\b|\bengine ?= ?\w|^\/\*!\d{5}/im],
  [
    "postgres",
    /\bpg_catalog\.|\b(?:bigserial|timestamptz|jsonb|plpgsql)\b|\bas identity\b/i,
  ],
];

/** The hint for a table name in backticks or brackets. It is empty for a dialect that accepts backticks. */
const FOREIGN_QUOTE_HINTS: Record<DialectName, string> = {
  postgres:
    ". If the file is not for PostgreSQL, give --dialect mysql or --dialect sqlite",
  mysql: "",
  sqlite: "",
};

/** A sentence to add to a syntax error when the file looks written for another database. */
export function dialectHint(file: SqlFile, dialect: DialectName): string {
  const likely = DIALECT_MARKERS.filter(([, sign]) => sign.test(file.text)).map(
    ([name]) => name,
  );
  if (likely.includes(dialect)) return "";
  if (likely.length > 0)
    return `. The file looks like ${likely[0]}: try --dialect ${likely[0]}`;
  return /table [`[]/i.test(file.text) ? FOREIGN_QUOTE_HINTS[dialect] : "";
}

/** Syntax that no other dialect accepts, outside comments and strings. */
const PROOFS: [DialectName, RegExp][] = [
  ["sqlite", /\bkey\s+autoincrement\b|^pragma\s|\)\s*without rowid\b/im],
  [
    "mysql",
    /(?:int|integer|null|key|unsigned|\))\s+auto_increment\b|\)\s*engine ?= ?(?:innodb|myisam|aria)\b/i,
  ],
];

const COMMENT_OR_STRING = /--.*|\/\*[^]*?\*\/|'[^']*'/g;

/** The dialect other than PostgreSQL that files are in, if there is no doubt of it. */
export function evidentDialect(files: SqlFile[]): DialectName | undefined {
  const shows = (sign: RegExp): boolean =>
    files.some(
      ({ text }) =>
        sign.test(text) && sign.test(text.replace(COMMENT_OR_STRING, " ")),
    );
  const proven = PROOFS.filter(([, proof]) => shows(proof));
  return proven.length === 1 && !shows(/\bpg_catalog\.|\bplpgsql\b/i)
    ? proven[0]![0]
    : undefined;
}
