/** Prints `api.proto`, as `buf format` would. */
import { WELL_KNOWN_FILES } from "../../../runtime/plugins/grpc/spec.js";
import { printable } from "../../util/printable.js";
import {
  type Declaration,
  type ProtoFile,
  type Reserved,
  typesUsed,
} from "./proto-file.js";

/** A line of at most 76 characters that ends between words, or else one word. */
const LINE = /\S.{0,75}(?=\s|$)|\S+/g;

/** Lines that stay a comment here, and in the code that other tools make of this file. */
function commentLines(paragraph: string): string[] {
  return paragraph
    .trim()
    .split(/\r\n|[\n\r\u0085\u2028\u2029]/)
    .flatMap(
      (line) =>
        printable(line.replaceAll("\t", " "))
          .replaceAll("*/", "* /")
          .replaceAll("buf:lint:", "buf lint:")
          .match(LINE) ?? [""],
    )
    .map((line) => line.trimEnd().replace(/\\$/, "\\."));
}

function commented({ docs }: Declaration, ...lines: string[]): string[] {
  const comment = docs
    .flatMap((text) => (text?.trim() ? ["", ...commentLines(text)] : []))
    .slice(1);
  return [...comment.map((line) => `// ${line}`.trimEnd()), ...lines];
}

function block(
  keyword: string,
  declaration: Declaration,
  members: string[][],
  reserved: Reserved[] = [],
): string {
  const reservations = [
    `reserved ${reserved.map(({ number }) => number).join(", ")};`,
    `reserved ${reserved.map(({ name }) => `"${name}"`).join(", ")};`,
  ];
  const body = [...(reserved.length > 0 ? [reservations] : []), ...members]
    .map((lines) => lines.map((line) => `  ${line}\n`).join(""))
    .join("\n");
  const text = `${keyword} ${declaration.name} {${body && `\n${body}`}}`;
  return commented(declaration, text).join("\n");
}

/** The text of the file. */
export function printProto(file: ProtoFile): string {
  const used = typesUsed(file);
  const imports = Object.entries(WELL_KNOWN_FILES)
    .filter(([type]) => used.has(type))
    .map(([, path]) => `import "${path}";`);
  const services = file.services.map((service) =>
    block(
      "service",
      service,
      service.methods.map((m) =>
        commented(m, `rpc ${m.name}(${m.input}) returns (${m.output});`),
      ),
    ),
  );
  const messages = file.messages.map((message) =>
    block(
      "message",
      message,
      message.fields.map((f) =>
        commented(
          f,
          `${f.label ?? ""} ${f.type} ${f.name} = ${f.number};`.trim(),
        ),
      ),
      message.reserved,
    ),
  );
  const enums = file.enums.map((each) =>
    block(
      "enum",
      each,
      each.values.map((v) => commented(v, `${v.name} = ${v.number};`)),
      each.reserved,
    ),
  );
  const sections = [
    'syntax = "proto3";',
    `package ${file.package};`,
    imports.join("\n"),
    ...services,
    ...messages,
    ...enums,
  ];
  return `${sections.filter(Boolean).join("\n\n")}\n`;
}
