/** Recognizes the usual conditions and expressions of indexes. Any other is left alone. */
import type {
  IndexExpression,
  Restriction,
} from "../../../runtime/spec/index-specs.js";
import type { SqlTemplate } from "../../../runtime/spec/key-specs.js";
import type { DialectName } from "../../../runtime/spec/spec.js";
import { isWhole } from "../../../runtime/values/type.js";
import type { ColumnType } from "../../schema/schema.js";
import { type Token, tokenize, unquote } from "../../sql-text/lexer.js";
import { templateOf } from "../../sql-text/template.js";

/** A template's tokens, in which a column is its position in quotes. */
function tokensOf(template: SqlTemplate, dialect: DialectName): Token[] {
  const text = template.map((piece, at) => (at % 2 ? `"${at}"` : piece));
  return tokenize(text.join(""), dialect);
}

const isColumn = ({ text }: Token): boolean => /^"\d+"$/.test(text);

/** The parts of a condition that must all hold. */
export function conjunctsOf(
  where: SqlTemplate,
  dialect: DialectName,
): SqlTemplate[] {
  function split(tokens: readonly Token[]): (readonly Token[])[] {
    let depth = 0;
    const outer = tokens.filter(({ key }) =>
      key === "(" ? depth++ === 0 : (key === ")" ? --depth : depth) === 0,
    );
    if (outer.length === 2 && outer[0]!.key === "(")
      return split(tokens.slice(1, -1));
    const and = outer.find(({ key }) => key === "and");
    if (!and || outer.some(({ key }) => /^(?:or|between|case)$/.test(key)))
      return [tokens];
    const at = tokens.indexOf(and);
    return [...split(tokens.slice(0, at)), ...split(tokens.slice(at + 1))];
  }
  return split(tokensOf(where, dialect)).map((tokens) =>
    templateOf(tokens, (token) =>
      isColumn(token) ? where[Number(unquote(token))] : undefined,
    ),
  );
}

/**
 * SQL without brackets, as words: `C` for a column, `S` for a string, `N` for a number and
 * `::type` for a cast. The strings and numbers are in `constants`.
 */
function outlineOf(
  template: SqlTemplate,
  dialect: DialectName,
): { outline: string; constants: string[] } {
  const constants: string[] = [];
  const words = tokensOf(template, dialect).map((token) => {
    if (isColumn(token)) return "C";
    if (token.type !== "string" && token.type !== "number")
      // PostgreSQL prints keywords in capitals, which ends the name of a type.
      return token.type === "name" ? "name" : token.text;
    constants.push(unquote(token));
    return token.type === "string" ? "S" : "N";
  });
  const outline = words
    .join(" ")
    .replace(
      / : : ([a-z_][\w$]*(?: [a-z_.][\w$]*)*)/g,
      (_, type: string) => ` ::${type.replaceAll(" ", "_")}`,
    )
    .split(" ")
    .filter((word) => !/^[()[\]]$/.test(word))
    .map((word) => (/^[CSN]$/.test(word) ? word : word.toLowerCase()))
    .join(" ");
  return { outline, constants };
}

const AMONG = /^C (?:(?:= =|=|in|= any array) V(?: , V)*|= V(?: or C = V)+)$/;
const NOT_AMONG = /^C (?:<>|!=|not in|<> all array) V(?: , V)*$/;

function booleanIn(outline: string, [number]: string[]): boolean | undefined {
  if (/^(?:not )?C$/.test(outline)) return outline === "C";
  const [, sign, word] =
    /^C (= =|=|is not|is|<>|!=) (true|false|N)$/.exec(outline) ?? [];
  if (!sign || (word === "N" && !/^[01]$/.test(number!))) return undefined;
  return (word === "true" || number === "1") === /^(?:=|is$)/.test(sign);
}

/** The values that a condition on one column allows, if it is that simple. */
export function restrictionIn(
  condition: SqlTemplate,
  type: ColumnType,
  dialect: DialectName,
): Restriction | undefined {
  const found = outlineOf(condition, dialect);
  const outline = found.outline.replace(/ ::\S+/g, "");
  const values = found.constants;
  if (outline === "C is null") return { is: "null" };
  if (outline === "C is not null") return { is: "notNull" };
  if (type.dimensions) return undefined;
  if (type.kind === "boolean") {
    const value = booleanIn(outline, values);
    return value === undefined ? undefined : { is: "in", values: [`${value}`] };
  }
  const isText = type.kind === "text" || type.kind === "enum";
  const areWhole = values.every((each) => /^(?:0|[1-9]\d*)$/.test(each));
  if (!isText && !(isWhole(type) && areWhole)) return undefined;
  const shape = outline.replace(isText ? /S/g : /N/g, "V");
  if (AMONG.test(shape)) return { is: "in", values };
  return NOT_AMONG.test(shape) ? { is: "notIn", values } : undefined;
}

/** Whether a condition is `not column`, which holds for every form in which false may be stored. */
export function isNegation(
  condition: SqlTemplate,
  dialect: DialectName,
): boolean {
  return outlineOf(condition, dialect).outline === "not C";
}

const CASTS: Partial<Record<string, IndexExpression["gives"]>> = {
  smallint: "integer",
  integer: "integer",
  bigint: "integer",
  numeric: "decimal",
  double_precision: "double",
  boolean: "boolean",
};

const member = (key: string): string => `.${JSON.stringify(key)}`;

/** The steps that one operand of a JSON operator or function stands for, or undefined if they are unusual. */
function stepsOf(
  operator: string,
  kind: string,
  text: string,
  takesPaths: boolean,
): string | undefined {
  if (kind === "N") return /^\d+$/.test(text) ? `[${text}]` : undefined;
  if (operator.startsWith("#"))
    return /^\{\w+(?:,\w+)*\}$/.test(text)
      ? text
          .slice(1, -1)
          .split(",")
          .map((key) => (/^\d+$/.test(key) ? `[${key}]` : member(key)))
          .join("")
      : undefined;
  if (!takesPaths || /^[a-z_]\w*$/i.test(text)) return member(text);
  return /^\$(?:\.[\w-]+|\."[^"\\]*"|\[\d+\])+$/.test(text)
    ? text
        .slice(1)
        .replace(/\.(?:([\w-]+)|"([^"]*)")/g, (_, bare, quoted) =>
          member((bare ?? quoted) as string),
        )
    : undefined;
}

/** What an index holds of a column, if that is its lower case or a member of its JSON. `native` says that the database is as SQLite in both. */
export function expressionIn(
  part: SqlTemplate,
  { kind, dimensions }: ColumnType,
  dialect: DialectName,
  native: boolean,
): Omit<IndexExpression, "sql"> | undefined {
  const { outline, constants } = outlineOf(part, dialect);
  if (dimensions) return undefined;
  if (kind === "text") {
    if (native && outline === "C collate nocase")
      return { gives: "asciiLower" };
    return /^lower C(?: ::text)?$/.test(outline)
      ? { gives: native ? "asciiLower" : "lower" }
      : undefined;
  }
  const [, chain, cast] =
    /^C((?: (?:->|#>) [SN])* (?:->>?|#>>?) [SN])(?: ::(\w+))?$/.exec(
      outline
        .replace(/^json_extract C , S$/, "C ->> S")
        .replaceAll("# >", "#>")
        .replaceAll("S ::text", "S"),
    ) ?? [];
  if (kind !== "json" || !chain) return undefined;
  const operations = [...chain.matchAll(/ (\S+) ([SN])/g)];
  const steps = operations.map(([, operator, operand], at) =>
    stepsOf(operator!, operand!, constants[at]!, native),
  );
  const isText = operations.at(-1)![1]!.endsWith(">>");
  const bare = native ? isText && "scalar" : isText ? "text" : "json";
  const gives = cast ? isText && CASTS[cast] : bare;
  return gives && !steps.includes(undefined)
    ? { gives, path: `$${steps.join("")}` }
    : undefined;
}
