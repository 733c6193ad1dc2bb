/** A diagram as a Mermaid `erDiagram`. */
import { sourceNames } from "../resolve/tables.js";
import { printable } from "../util/printable.js";
import { shortType } from "./dot.js";
import type { ColumnRow, Edge, Graph, TableBox } from "./graph.js";

/** The Mermaid source. */
export function toMermaid({ boxes, links }: Graph): string {
  const lines = [...boxes.flatMap(entity), ...links.map(relationship)];
  return `erDiagram\n${lines.map((line) => `  ${line}\n`).join("")}`;
}

/** A string, with Mermaid's own entity codes for all that its grammar, Markdown or HTML would read. */
function quoted(text: string): string {
  const escaped = printable(text).replace(
    /["#%&*:;<>[\\\]`{}~$]|(?<![a-z\d])_|(?<=direction)\s/gi,
    (character) => `#${character.charCodeAt(0)};`,
  );
  return `"${escaped || " "}"`;
}

/** A name or type as a bare word, which is all that an attribute can hold. */
function word(text: string): string {
  const plain = text.replace(/[^\w()[\]\u00C0-\u1FFF\u3040-\uD7FF]+/g, "_");
  const isValid = /^[^\d()[\]]/.test(plain) && !/^[pfu]k\b/i.test(plain);
  return isValid ? plain : `_${plain}`;
}

function entity({ name, rows }: TableBox): string[] {
  if (rows.length === 0) return [quoted(name)];
  return [
    `${quoted(name)} {`,
    ...rows.map((row) => `  ${attribute(row)}`),
    "}",
  ];
}

function attribute({ column, keys }: ColumnRow): string {
  const { name, type, comment } = column.source;
  const note = [
    word(name) !== name && name,
    column.nullable && "nullable",
    comment?.replace(/\s+/g, " "),
  ].filter(Boolean);
  return [
    word(type.labels && !type.enum ? type.kind : shortType(type.sql) || "any"),
    word(name),
    keys.join(", "),
    note.length > 0 && quoted(note.join(", ")),
  ]
    .filter(Boolean)
    .join(" ");
}

function relationship(link: Edge): string {
  const { parent, child, origin } = link;
  const line = [
    link.optional ? "|o" : "||",
    origin === "enforced" ? "--" : "..",
    link.unique ? "o|" : "o{",
  ].join("");
  const columns = sourceNames(child.columns).join(", ");
  const key = origin === "enforced" ? columns : `${columns} (${origin})`;
  const label = link.description ? `${key} - ${link.description}` : key;
  return `${quoted(parent.name)} ${line} ${quoted(child.name)} : ${quoted(label)}`;
}
