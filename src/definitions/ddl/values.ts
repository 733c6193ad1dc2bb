/** Defaults and expressions as SQL. A default is checked here, since SQLite never does and no MySQL server is at hand. */
import { endOf, tokenize } from "../../sql-text/lexer.js";
import { didYouMean } from "../../util/nearest.js";
import type { ColumnDefinition } from "../definition.js";
import { isNow, NUMBER, parseDefault } from "../parse-default.js";
import { fail, type Place, type Warn } from "../place.js";
import type { DdlDialect } from "./dialects.js";
import { isInteger } from "./fit-columns.js";

/** The source's own SQL in parentheses. It throws if the SQL would reach beyond them. */
export function enclosed(
  written: string,
  place: Place,
  dialect: DdlDialect,
): string {
  const sql = written.trim();
  const tokens = tokenize(sql, dialect.name);
  let depth = 0;
  const staysInside = tokens.every(({ key }) => {
    depth += Number(key === "(") - Number(key === ")");
    return depth >= 0 && key !== ";";
  });
  const last = tokens.at(-1);
  if (!staysInside || depth !== 0 || !last || endOf(last) !== sql.length) {
    fail(place, `\`${sql}\` is not one SQL expression.`);
  }
  return `(${sql})`;
}

const DAY = String.raw`\d{4}-(?:0\d|1[0-2])-(?:[0-2]\d|3[01])`;
const TIME = String.raw`\d\d:[0-5]\d(?::[0-5]\d(?:\.\d+)?)?`;
const TIMESTAMP = new RegExp(
  `^(${DAY})(?:[ T](${TIME}) ?(Z|[+-]\\d\\d(?::?\\d\\d)?)?)?$`,
);

/** A day or a time in the one form that MySQL and SQLite both read, in UTC. */
function plainTime(text: string, family: string): string | undefined {
  if (family === "time")
    return new RegExp(`^${TIME}$`).test(text) ? text : undefined;
  const [, day, time = "00:00", zone = "Z"] = TIMESTAMP.exec(text) ?? [];
  if (day === undefined || family === "date") return day;
  const seconds = time.length === 5 ? `${time}:00` : time;
  if (!/[1-9]/.test(zone)) return `${day} ${seconds}`;
  const utc = new Date(
    `${day}T${seconds.slice(0, 8)}${zone.padEnd(5, "0")}`,
  ).toJSON() as string | null;
  return utc
    ? utc.slice(0, 19).replace("T", " ") + seconds.slice(8)
    : undefined;
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/** A JSON array as PostgreSQL writes it, with braces. Any other text is kept. */
function arrayLiteral(text: string): string {
  if (!isJson(text)) return text;
  return text.replace(/"(?:[^"\\]|\\.)*"|[[\]]/g, (part) =>
    part === "[" ? "{" : part === "]" ? "}" : part,
  );
}

function constantSql(
  value: string,
  { name, type, place }: ColumnDefinition,
  dialect: DdlDialect,
): string {
  const refuse = (cause: string): never =>
    fail(place, `the default of ${name}, ${JSON.stringify(value)}, ${cause}`);
  const { family = "", sizes: [length = Infinity] = [] } = type;
  const truth = /^(?:true|t|1)$/i.test(value)
    ? 1
    : /^(?:false|f|0)$/i.test(value)
      ? 0
      : undefined;
  if (value.includes("\0")) refuse("holds a zero byte.");
  if (type.dimensions) return dialect.string(arrayLiteral(value));
  if (type.enum && !type.enum.labels.includes(value)) {
    refuse(`is not a label of its enum.${didYouMean(value, type.enum.labels)}`);
  }
  if (family === "boolean") {
    // MySQL's `tinyint(1)` may hold any small number, and PostgreSQL's `bit` takes no `true`.
    const isTiny = type.written?.name === "tinyint" && dialect.hasUnsigned;
    if (truth === undefined)
      return isTiny && NUMBER.test(value)
        ? value
        : refuse("is not true or false.");
    if (type.written?.name === "bit" && dialect.type(type) !== "boolean")
      return `b'${truth}'`;
    return String(truth === 1);
  }
  if (isInteger(type) || /^(?:real|double|decimal)$/.test(family)) {
    const number = NUMBER.test(value)
      ? value
      : (truth?.toString() ?? refuse("is not a number."));
    if (isInteger(type) && !Number.isInteger(Number(number)))
      refuse("is not a whole number.");
    return number;
  }
  if (/char$/.test(family) && [...value].length > length)
    refuse(`is longer than ${length} characters.`);
  if (/^(?:date|time)/.test(family)) {
    // Diagrams often quote it.
    if (isNow(value) || /^now$/i.test(value)) return dialect.now(type);
    if (dialect.needsPlainTimes) {
      return dialect.string(
        plainTime(value, family) ?? refuse(`is not a ${family} in ISO form.`),
      );
    }
  }
  if (family === "uuid" && !/^[\da-f]{32}$/i.test(value.replace(/[{}-]/g, "")))
    refuse("is not a UUID. For a random one, write uuid().");
  if (family === "json" && !isJson(value)) refuse("is not JSON.");
  // MySQL takes a default for these only as an expression.
  const isLarge =
    dialect.isInnoDb &&
    !type.enum &&
    /^\w*(?:text|blob|json)/i.test(dialect.type(type) ?? "");
  return isLarge ? `(${dialect.string(value)})` : dialect.string(value);
}

/** Diagrams often quote a call. A UUID column can only mean the call, and any other may mean the text. */
export function fitQuotedCall(column: ColumnDefinition, warn: Warn): void {
  const { default: given, name, type, place } = column;
  if (given?.kind !== "text" || type.dimensions || type.enum) return;
  const kind = parseDefault(given.value)?.kind;
  if (type.family === "uuid") {
    if (kind === "uuid") column.default = { kind };
  } else if (
    /^(?:(?:var)?char|text|binary)$/.test(type.family ?? "") &&
    (kind === "now" || /^[\w.]+\(\)$/.test(given.value))
  ) {
    warn(
      place,
      `the default of ${name} is the text "${given.value}", since it is in quotes. For a call, write \`${given.value}\` in backticks.`,
    );
  }
}

/** What follows `default` in a column's definition, if it has one. */
export function defaultSql(
  column: ColumnDefinition,
  dialect: DdlDialect,
): string | undefined {
  const { default: given, type, place } = column;
  switch (given?.kind) {
    case undefined:
      return undefined;
    case "now": {
      const now = dialect.now(type);
      return given.onUpdate && dialect.hasOnUpdate
        ? `${now} on update ${now}`
        : now;
    }
    case "uuid":
      return dialect.randomUuid;
    case "sql":
      return enclosed(given.value, place, dialect);
    case "number":
      return type.family
        ? constantSql(given.value, column, dialect)
        : given.value;
    case "text":
      return constantSql(given.value, column, dialect);
  }
}
