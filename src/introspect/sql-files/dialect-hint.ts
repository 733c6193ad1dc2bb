import type { FileDialect } from "../../../runtime/spec/spec.js";
import type { SqlFile } from "./sql-file.js";

const DIALECT_MARKERS: [FileDialect, RegExp][] = [
  [
    "sqlite",
    /\bautoincrement\b|^pragma\s|\bwithout rowid\b|\bcollate nocase\b|\busing fts\d/im,
  ],
  ["mysql", /\bauto_increment\b|\bengine ?= ?\w|^\/\*!\d{5}|\butf8mb4/im],
  [
    "postgres",
    /\bpg_catalog\.|\b(?:bigserial|timestamptz|jsonb|plpgsql)\b|\bas identity\b/i,
  ],
];

const NOT_POSTGRES =
  ". If the file is not for PostgreSQL, give --dialect mysql or --dialect sqlite";

/** The hint for a table name in backticks or brackets. It is empty for a dialect that accepts backticks. */
const FOREIGN_QUOTE_HINTS: Record<FileDialect, string> = {
  postgres: NOT_POSTGRES,
  mysql: "",
  sqlite: "",
};

/** A sentence to add to a syntax error when the file looks written for another database. */
export function dialectHint(file: SqlFile, dialect: FileDialect): string {
  const likely = DIALECT_MARKERS.filter(([, sign]) => sign.test(file.text)).map(
    ([name]) => name,
  );
  if (likely.includes(dialect)) return "";
  const other = likely[0] ?? evidentDialect([file]);
  if (other && other !== dialect)
    return `. The file looks like ${other}: try --dialect ${other}`;
  return /table (?:if not exists )?[`[]/i.test(file.text)
    ? FOREIGN_QUOTE_HINTS[dialect]
    : "";
}

/** Types and functions of MySQL and SQLite that PostgreSQL lacks. */
const FOREIGN_NAME =
  /^(?:(?:tiny|medium|long)?blob|(?:tiny|medium|long)text|(?:tiny|medium)int|datetime|double|nvarchar|(?:var)?binary|strftime|unixepoch|julianday|randomblob|ifnull)$/;

/** A sentence to add when PostgreSQL lacks a type or a function that another database has. */
export function foreignNameHint(file: SqlFile, name: string): string {
  return FOREIGN_NAME.test(name)
    ? dialectHint(file, "postgres") || NOT_POSTGRES
    : "";
}

/** Syntax that no other dialect accepts, outside comments and strings. */
const PROOFS: [FileDialect, RegExp][] = [
  ["sqlite", /\bkey\s+autoincrement\b|^pragma\s|\)\s*without rowid\b/im],
  [
    "mysql",
    /(?:int|integer|null|key|unsigned|\))\s+auto_increment\b|\)\s*engine ?= ?(?:innodb|myisam|aria)\b/i,
  ],
];

/** The same, unless the files define things of their own as PostgreSQL's can. */
const WEAKER_PROOFS: [FileDialect, RegExp][] = [
  ["sqlite", /\bcreate\s+table\b[^;]*\)\s*strict\s*(?:[;,]|$)/i],
  [
    "sqlite",
    /\bdefault[\s(]+(?:cast\s*\(\s*)?(?:lower\s*\(\s*)?(?:hex\s*\(\s*)?(?:datetime|strftime|unixepoch|julianday|randomblob)\s*\(/i,
  ],
  [
    "sqlite",
    /\bcreate\s+virtual\s+table\b|\binsert\s+or\s+(?:ignore|replace)\s+into\b|\bcollate\s+nocase\b/i,
  ],
  [
    "mysql",
    /\)\s*(?:default\s+(?:charset|character\s+set)\b|(?:charset|collate)\s*=)/i,
  ],
  [
    "mysql",
    /\bon\s+update\s+current_timestamp\b|\bmodify\s+column\b|,\s*(?:unique|fulltext)\s+key\s+`|[(,]\s*[\w`]+\s+enum\s*\(/i,
  ],
];

const POSTGRES_DEFINITIONS =
  /\bcreate\s+(?:extension|domain|type|collation)\b|\bcreate\s+(?:or\s+replace\s+)?function\b[^;]*\bas\s+\$|\bdo\s+\$/i;

const COMMENT_OR_STRING = /--.*|\/\*[^]*?\*\/|'[^']*'/g;

/** The dialect other than PostgreSQL that files are in, if there is no doubt of it. */
export function evidentDialect(files: SqlFile[]): FileDialect | undefined {
  const shows = (sign: RegExp): boolean =>
    files.some(
      ({ text }) =>
        sign.test(text) && sign.test(text.replace(COMMENT_OR_STRING, " ")),
    );
  if (shows(/\bpg_catalog\.|\bplpgsql\b/i)) return undefined;
  const provenBy = (proofs: typeof PROOFS): FileDialect[] =>
    proofs.filter(([, proof]) => shows(proof)).map(([name]) => name);
  const proven = provenBy(PROOFS);
  if (proven.length === 0 && !shows(POSTGRES_DEFINITIONS))
    proven.push(...provenBy(WEAKER_PROOFS));
  return new Set(proven).size === 1 ? proven[0] : undefined;
}
