/** Reads `@default`, which is a value as TypeScript writes it, or else SQL. */
import { ts, type Type } from "ts-morph";
import type { DefaultValue } from "../definition.js";
import { parseDefault } from "../parse-default.js";
import { fail } from "../place.js";
import { literalsOf, membersOf } from "./column-types.js";
import type { Property } from "./declarations.js";
import type { Tag } from "./tags.js";

const NOW = /^(?:new Date(?:\((?:Date\.now\(\))?\))?|Date\.now(?:\(\))?|now)$/;
const RANDOM_UUID = /^(?:(?:crypto\.)?randomUUID|uuidv4)\(\)$/;

/** Words and dotted names, without a call, an operator or a quote. */
const BARE = /^[\p{L}_$][\p{L}\d_$. -]*$/u;

/** The values that SQL writes as bare words, beyond those that `parseDefault` knows. */
const SQL_WORDS =
  /^(?:current_\w+|session_user|localtime|utc_(?:date|time|timestamp)|next value for .*)$/i;

const JAVASCRIPT = /^(?:new\s|(?:Date|Math|JSON|Number|Buffer)\.)|=>/;

function constantOf(type: Type | undefined): DefaultValue | undefined {
  if (type?.isBooleanLiteral()) return { kind: "text", value: type.getText() };
  const value = type?.getLiteralValue();
  if (typeof value === "string") return { kind: "text", value };
  return typeof value === "number"
    ? { kind: "number", value: String(value) }
    : undefined;
}

/** The value of a constant or an enum's member, such as `Role.User`, or `User` alone. */
function namedValue(
  path: string,
  { node, type }: Property,
): DefaultValue | undefined {
  const [first, ...rest] = path.split(".");
  const symbol = node
    .getSymbolsInScope(ts.SymbolFlags.Value | ts.SymbolFlags.Alias)
    .find((each) => each.getName() === first);
  const found = rest.reduce(
    (owner, name) => owner?.getProperty(name)?.getTypeAtLocation(node),
    symbol?.getTypeAtLocation(node),
  );
  const member = membersOf(type).find((each) =>
    `.${each.getSymbol()?.getFullyQualifiedName() ?? ""}`.endsWith(`.${path}`),
  );
  return constantOf(member) ?? constantOf(found);
}

function jsonValue(value: string, { place }: Tag): DefaultValue {
  try {
    const parsed: unknown = JSON.parse(value);
    return { kind: "text", value: typeof parsed === "string" ? parsed : value };
  } catch {
    return fail(place, `the default ${value} is not valid JSON.`);
  }
}

/** The default that a tag gives a property. Nothing for `null` and `undefined`. */
export function defaultOf(
  tag: Tag,
  property: Property,
): DefaultValue | undefined {
  const value = tag.value
    .replace(/^`(.*)`$|^\{@link\s+(\S+?)\s*\}$/, "$1$2")
    .replace(/^new Date\((["'].*["'])\)$/, "$1")
    .replace(/^([\w$.]+)\[["'](\w+)["']\]$/, "$1.$2")
    .replace(/^-?\d[\d_.]*n?$/, (number) => number.replace(/[_n]/g, ""));
  if (/^["[{]/.test(value)) return jsonValue(value, tag);
  if (/^(?:null|undefined)$/.test(value)) return undefined;
  if (literalsOf(property.type)?.includes(value))
    return { kind: "text", value };
  if (NOW.test(value) && property.type.getSymbol()?.getName() === "Date")
    return { kind: "now" };
  if (RANDOM_UUID.test(value)) return { kind: "uuid" };
  const parsed = parseDefault(value);
  if (parsed?.kind !== "sql" || SQL_WORDS.test(value)) return parsed;
  if (BARE.test(value)) {
    return (
      namedValue(value, property) ??
      fail(
        tag.place,
        `the default of ${property.label}, ${value}, is no constant or enum member. If it is text, write @default ${JSON.stringify(value)}.`,
      )
    );
  }
  if (JAVASCRIPT.test(value.replace(/'[^']*'|\(\s*\w+\s*=>/g, ""))) {
    fail(
      tag.place,
      `the default of ${property.label}, ${value}, is JavaScript, which the database cannot run. Give a constant, now(), uuid() or SQL.`,
    );
  }
  return parsed;
}
