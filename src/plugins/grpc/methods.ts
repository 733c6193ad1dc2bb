/** A table's service, with the standard methods of Google's AIP-131 to AIP-135. */
import { EMPTY, FIELD_MASK } from "../../../runtime/plugins/grpc/spec.js";
import type { Operation } from "../../../runtime/plugins/service/spec.js";
import { asciiWords, fieldName, NameScope } from "./names.js";
import type { ProtoField, ProtoMessage, ProtoService } from "./proto-file.js";
import type { FieldRecord } from "./record.js";
import { reservedIn, type RowMessage } from "./row-message.js";

interface Method {
  name: string;
  doc: string;
  request: Pick<ProtoMessage, "fields" | "reserved">;
  /** A type, or the fields of a response of its own. */
  output: string | ProtoField[];
}

type FieldParts = [
  type: string,
  name: string,
  doc: string,
  label?: "repeated" | undefined,
];

function inOrder(...fields: FieldParts[]): ProtoField[] {
  const names = new NameScope(fields.slice(1).map(([, name]) => name));
  return fields.map(([type, name, doc, label], index) => ({
    // Only the first is named after a table.
    name: index === 0 ? names.takeNumbered(name, "") : name,
    number: index + 1,
    type,
    label,
    docs: [doc],
  }));
}

/** A request that names one row. Its fields have the numbers of the row's own. */
function keyRequest(
  { api, record, message, columns }: RowMessage,
  takesVersion: boolean,
): Method["request"] {
  function copy(property: string, usedAs: "key" | "version"): ProtoField {
    const [, name] = columns.find(([each]) => each === property)!;
    const field = message.fields.find((each) => each.name === name)!;
    record.fields[name]!.usedAs ??= usedAs;
    if (usedAs === "version")
      return { ...field, docs: ["If set, the row must have this version."] };
    const label = field.label === "repeated" ? field.label : undefined;
    return { ...field, label, docs: [`The row's ${name}.`] };
  }
  const fields = api.key.map((property) => copy(property, "key"));
  if (takesVersion && api.version && !api.key.includes(api.version))
    fields.push(copy(api.version, "version"));
  const wasHere = ([, { usedAs }]: [string, FieldRecord]): boolean =>
    usedAs === "key" || (takesVersion && usedAs === "version");
  const earlier = Object.entries(record.fields).filter(wasHere);
  return { fields, reserved: reservedIn(Object.fromEntries(earlier), fields) };
}

function listMethod({ message, record }: RowMessage): Method {
  const fields = inOrder(
    [
      "int32",
      "page_size",
      "The most rows to return. The server has a default and a limit.",
    ],
    [
      "string",
      "page_token",
      "The next_page_token of a call with the same filter and order_by.",
    ],
    [
      "string",
      "filter",
      'Which rows to list, such as: a >= 5 AND (b = "x" OR c = null)',
    ],
    ["string", "order_by", "The fields to sort by, such as: a desc, b"],
    [
      "bool",
      "skip_total_size",
      "Leaves total_size at 0, which saves counting the rows.",
    ],
  );
  return {
    name: `List${record.plural}`,
    doc: "Reads a page of rows.",
    request: { fields },
    output: inOrder(
      [
        message.name,
        fieldName(asciiWords(record.plural)),
        "The rows of this page.",
        "repeated",
      ],
      [
        "string",
        "next_page_token",
        "Leads to the next page. It is empty on the last.",
      ],
      ["int32", "total_size", "How many rows match the filter, on all pages."],
    ),
  };
}

function methodsOf(row: RowMessage): Method[] {
  const { name } = row.message;
  const field = fieldName(asciiWords(name));
  const has = (operation: Operation): boolean =>
    row.api.operations.includes(operation);
  return [
    has("get") && {
      name: `Get${name}`,
      doc: "Reads one row.",
      request: keyRequest(row, false),
      output: name,
    },
    has("list") && listMethod(row),
    has("create") && {
      name: `Create${name}`,
      doc: "Adds a row.",
      request: { fields: inOrder([name, field, "The new row."]) },
      output: name,
    },
    (has("patch") || has("replace")) && {
      name: `Update${name}`,
      doc: "Changes a row.",
      request: {
        fields: inOrder(
          [name, field, "The row's key, and its new values."],
          [
            FIELD_MASK,
            "update_mask",
            "The fields to write, or * for all. If empty, those that are set.",
          ],
        ),
      },
      output: name,
    },
    has("delete") && {
      name: `Delete${name}`,
      doc: "Deletes a row.",
      request: keyRequest(row, true),
      output: EMPTY,
    },
  ].filter((method) => method !== false);
}

/** The service, and the requests and responses of its methods. */
export function describeService(row: RowMessage): {
  service: ProtoService;
  messages: ProtoMessage[];
} {
  const messages: ProtoMessage[] = [];
  function declare(
    method: string,
    role: string,
    body: Method["request"],
  ): string {
    const docs = [`The ${role.toLowerCase()} of ${method}.`];
    messages.push({ name: method + role, docs, ...body });
    return method + role;
  }
  const methods = methodsOf(row).map(({ name, doc, request, output }) => ({
    name,
    docs: [doc],
    input: declare(name, "Request", request),
    output:
      typeof output === "string"
        ? output
        : declare(name, "Response", { fields: output }),
  }));
  const name = `${row.message.name}Service`;
  const docs = [`The rows of ${row.api.name}.`];
  return { service: { name, docs, methods }, messages };
}
