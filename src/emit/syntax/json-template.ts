/** Data as JSON within a template literal. */
import { INVISIBLE } from "../../util/printable.js";
import { braced } from "./literals.js";

/** Source text that the template interpolates. */
export class Interpolation {
  constructor(readonly source: string) {}
}

/** The levels of objects that get a line for each property. */
const EXPANDED_LEVELS = 2;

/** A JSON escape, with its backslash escaped for the template. */
function escape(character: string): string {
  return `\\\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

function jsonString(text: string): string {
  if (/^\w*$/.test(text)) return `"${text}"`;
  const inert = text.replace(/["\\`]|\$(?=\{)/g, escape);
  return `"${inert.replace(INVISIBLE, escape)}"`;
}

function json(value: unknown, level: number): string {
  if (typeof value === "string") return jsonString(value);
  if (typeof value !== "object" || value === null) return String(value);
  if (value instanceof Interpolation) return `\${${value.source}}`;
  if (Array.isArray(value)) {
    return `[${value.map((each) => json(each, level + 1)).join(", ")}]`;
  }
  const members: string[] = [];
  for (const name of Object.keys(value)) {
    const each = (value as Record<string, unknown>)[name];
    if (each !== undefined)
      members.push(`${jsonString(name)}: ${json(each, level + 1)}`);
  }
  if (level >= EXPANDED_LEVELS) return `{ ${members.join(", ")} }`;
  return braced(members.length > 0 ? [members.join(",\n")] : []);
}

/** The template for a method's body, whose indentation it brings along since ts-morph adds none within one. */
export function jsonTemplate(data: object): string {
  return `\`${json(data, 0).replaceAll("\n", "\n    ")}\``;
}
