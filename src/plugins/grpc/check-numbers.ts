/** Notices a snapshot that has lost numbers, by the `.proto` that is about to be replaced. */
import { readText, shown } from "../../util/files.js";
import { UserError } from "../../util/user-error.js";
import { type GrpcRecord, numbersIn } from "./record.js";

const BLOCK = /^(?:message|enum) (\w+) \{([^}]*)\}/gm;
const MEMBER = /(\w+) = ([1-9]\d*);/g;
const RESERVED = /reserved ([\d, ]+);\s*reserved ([^;]+);/g;

/** The names and numbers in the body of a message or enum, as `printProto` writes it. */
function membersIn(body: string): string[] {
  const used = [...body.matchAll(MEMBER)].map(([, name, n]) => `${name}=${n}`);
  const reserved = [...body.matchAll(RESERVED)].flatMap(([, list, names]) => {
    const numbers = list!.split(", ");
    return (names!.match(/\w+/g) ?? []).map(
      (name, at) => `${name}=${numbers[at]}`,
    );
  });
  return [...used, ...reserved];
}

/** Throws if a message or enum of the record would lose a number that it has in `file`. */
export function checkNumbers(record: GrpcRecord, file: string): void {
  const text = readText(file)?.replace(/\/\/.*/g, "") ?? "";
  const known = new Set(numbersIn(record));
  const types = new Set(Object.keys({ ...record.messages, ...record.enums }));
  const lost = [...text.matchAll(BLOCK)]
    .filter(([, type]) => types.has(type!))
    .flatMap(([, type, body]) =>
      membersIn(body!).map((member) => `${type}.${member}`),
    )
    .find((each) => !known.has(each));
  if (lost === undefined) return;
  throw new UserError(
    `${shown(file)} has ${lost.replace("=", " = ")}, which qsgen.schema.json does not record, so deployed gRPC clients would misread rows. ` +
      "Restore both files to the version that your clients were built from, and run qsgen again. If there are no such clients, delete api.proto.",
  );
}
