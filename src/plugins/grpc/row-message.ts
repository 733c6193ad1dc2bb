/** The message that carries a table's rows. */
import {
  ARRAY_SHAPE,
  type ResourceSpec,
  TIMESTAMP,
} from "../../../runtime/plugins/grpc/spec.js";
import type {
  ApiColumn,
  ApiTable,
} from "../../../runtime/plugins/service/spec.js";
import type { Kind } from "../../../runtime/spec/spec.js";
import type { ColumnModel, TableModel } from "../../resolve/model.js";
import { fieldType, splitType } from "./field-types.js";
import { numberField } from "./numbering.js";
import type { ProtoField, ProtoMessage, Reserved } from "./proto-file.js";
import type { MessageRecord } from "./record.js";

/** A table's message, and what its service is made from. */
export interface RowMessage {
  api: ApiTable;
  record: MessageRecord;
  message: ProtoMessage;
  columns: ResourceSpec["columns"];
}

/** How the strings of some kinds are written. */
const FORMS: Partial<Record<Kind, string>> = {
  decimal: "A decimal, such as 12.50.",
  date: "A day, as YYYY-MM-DD.",
  time: "A time, as HH:MM:SS.",
  json: "JSON text.",
  any: "JSON text.",
};

/** Declared once, if any field has it. */
export const ARRAY_SHAPE_MESSAGE: ProtoMessage = {
  name: ARRAY_SHAPE,
  docs: [
    "What a repeated field cannot say of an array. It is unset for a plain list.",
  ],
  fields: [
    {
      name: "is_null",
      number: 1,
      type: "bool",
      docs: ["The column is NULL. This counts only while the list is empty."],
    },
    {
      name: "null_indexes",
      number: 2,
      type: "uint32",
      label: "repeated",
      docs: [
        "The elements that are NULL, from 0. The list has zero values there.",
      ],
    },
    {
      name: "dimensions",
      number: 3,
      type: "uint32",
      label: "repeated",
      docs: [
        "The length of each dimension, if there are several. The list is flat.",
      ],
    },
  ],
};

/** The names and numbers on record that are not in use. */
export function reservedIn(
  recorded: Record<string, { number: number }>,
  used: readonly { name: string }[],
): Reserved[] {
  const names = new Set(used.map(({ name }) => name));
  return Object.entries(recorded)
    .filter(([name]) => !names.has(name))
    .map(([name, { number }]) => ({ name, number }))
    .sort(byNumber);
}

export function byNumber(a: { number: number }, b: { number: number }): number {
  return a.number - b.number;
}

/** Whether leaving a field out must differ from sending its zero value. What is exposed has no say, so that the config changes no type. */
function needsPresence(table: TableModel, column: ColumnModel): boolean {
  if (column.nullable || column === table.version) return true;
  const { primaryKey } = table;
  const isOwnKey = primaryKey.length === 1 && primaryKey[0] === column;
  return column.optional && !column.readOnly && !isOwnKey;
}

function behavior(api: ApiTable, column: ApiColumn): string {
  const { name, kind, readable, writable, required, nullable } = column;
  if (name === api.version)
    return "The row's version. An update that sets it fails if the row has another.";
  const use = required ? "Required." : writable ? "Optional." : "Output only.";
  return [
    api.key.includes(name) && "Identifier.",
    use,
    !readable && "Input only.",
    FORMS[kind],
    nullable && readable && "It can be NULL.",
  ]
    .filter(Boolean)
    .join(" ");
}

/** Numbers the exposed columns. `enumOf` gives the name of a column's enum. */
export function rowMessage(
  table: TableModel,
  api: ApiTable,
  [name, record]: readonly [string, MessageRecord],
  enumOf: (column: ColumnModel) => string,
): RowMessage {
  const exposed = api.columns.map((rules) => {
    const column = table.columns.find((c) => c.property === rules.name)!;
    const wanted = fieldType(column, column.enum && enumOf(column));
    const [name, { number, type }] = numberField(record, table, column, wanted);
    const { isList, element } = splitType(type);
    const isOptional =
      element === TIMESTAMP ? column.nullable : needsPresence(table, column);
    const field: ProtoField = {
      name,
      number,
      type: element,
      label: isList ? "repeated" : isOptional ? "optional" : undefined,
      docs: [rules.description, behavior(api, rules)],
    };
    return { column, field };
  });
  // These come second, so that no column loses its name to one.
  const shapes = exposed.map(({ column, field }): ProtoField | undefined => {
    if (field.label !== "repeated") return undefined;
    const [name, { number }] = numberField(record, table, column, ARRAY_SHAPE);
    const docs = [`The NULLs and dimensions of ${field.name}, if it has any.`];
    return { name, number, type: ARRAY_SHAPE, docs };
  });
  const fields = [...exposed.map(({ field }) => field), ...shapes]
    .filter((field) => field !== undefined)
    .sort(byNumber);
  return {
    api,
    record,
    message: {
      name,
      docs: [api.description, `A row of ${api.name}.`],
      fields,
      reserved: reservedIn(record.fields, fields),
    },
    columns: exposed.map(({ column, field }, index) => {
      const shape = shapes[index];
      const pair = [column.property, field.name] as const;
      return shape ? [...pair, shape.name] : pair;
    }),
  };
}
