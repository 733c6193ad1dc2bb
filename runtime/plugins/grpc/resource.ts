/** A table's message, and how its fields lead to columns. */
import type { DescField, DescMessage } from "@bufbuild/protobuf";
import { FeatureSet_FieldPresence as Presence } from "@bufbuild/protobuf/wkt";
import { holdsArrays } from "../../spec/spec.js";
import type { ApiColumn, ApiTable } from "../service/spec.js";
import { BadValue } from "../service/values.js";
import { type ArrayShape, flatten, unflatten } from "./arrays.js";
import type { ProtoFile } from "./descriptors.js";
import { elementConverter, type ElementConverter } from "./elements.js";
import type { ResourceSpec } from "./spec.js";

/** A message or a row, by the names that JavaScript has for its fields. */
export type Fields = Record<string, unknown>;

/** The field of one column. */
export class ColumnField {
  readonly column: ApiColumn;
  readonly field: DescField;
  readonly shape: DescField | undefined;
  readonly #element: ElementConverter;

  constructor(
    column: ApiColumn,
    field: DescField,
    shape: DescField | undefined,
    element: ElementConverter,
  ) {
    this.column = column;
    this.field = field;
    this.shape = shape;
    this.#element = element;
  }

  /** Whether a message has anything but the zero value here, as far as protobuf can tell. */
  isSet(message: Fields): boolean {
    const { field, shape } = this;
    const value = message[field.localName];
    if (field.presence === Presence.EXPLICIT) return value !== undefined;
    if (shape && message[shape.localName] !== undefined) return true;
    return typeof value === "object"
      ? (value as ArrayLike<unknown>).length > 0
      : !Object.is(value, this.#element.zero);
  }

  /** The value in the JSON form, or `undefined` if the message has none. Throws `BadValue`. */
  read(message: Fields): unknown {
    const { field, shape } = this;
    const value = message[field.localName];
    if (value === undefined) return undefined;
    if (shape) {
      const given = message[shape.localName] as ArrayShape | undefined;
      return unflatten(value as unknown[], given, this.#element);
    }
    const json = this.#element.fromProto(value as never);
    if (json === undefined && field.presence === Presence.EXPLICIT)
      throw new BadValue("Expected a value. For none, leave the field unset.");
    return json;
  }

  write(message: Fields, json: unknown): void {
    const { column, field } = this;
    if (json === undefined) return;
    if (this.shape) {
      const nests = !holdsArrays(column.kind);
      const { list, shape } = flatten(
        json as unknown[] | null,
        this.#element,
        nests,
      );
      message[field.localName] = list;
      if (shape) message[this.shape.localName] = shape;
    } else if (json !== null || (column.kind === "json" && !column.nullable)) {
      message[field.localName] = this.#element.toProto(json as never);
    }
  }
}

export class Resource {
  readonly file: ProtoFile;
  readonly table: ApiTable;
  readonly columns: readonly ColumnField[];
  readonly key: readonly ColumnField[];
  readonly version: ColumnField | undefined;
  readonly #byName = new Map<string, ColumnField>();

  constructor(spec: ResourceSpec, table: ApiTable, file: ProtoFile) {
    const { fields }: DescMessage = file.message(spec.message);
    const named = new Map(fields.map((field) => [field.name, field]));
    this.file = file;
    this.table = table;
    this.columns = spec.columns.map(([property, name, shape = ""]) => {
      const column = table.columns.find((each) => each.name === property)!;
      const field = named.get(name)!;
      const element = elementConverter(column, field, file.spec);
      return new ColumnField(column, field, named.get(shape), element);
    });
    this.key = table.key.map((property) => this.byProperty(property)!);
    this.version = this.byProperty(table.version);
    for (const each of this.columns)
      for (const { name, jsonName } of [each.field, each.shape ?? []].flat())
        this.#byName.set(name, each).set(jsonName, each);
  }

  /** By a field's name in the `.proto` or in JSON. */
  byName(name: string): ColumnField | undefined {
    return this.#byName.get(name);
  }

  byProperty(property: string | undefined): ColumnField | undefined {
    return this.columns.find(({ column }) => column.name === property);
  }

  /** The message for a row in the JSON form. */
  toMessage(row: Fields): Fields {
    const message: Fields = {};
    for (const each of this.columns)
      if (Object.hasOwn(row, each.column.name))
        each.write(message, row[each.column.name]);
    return message;
  }
}
