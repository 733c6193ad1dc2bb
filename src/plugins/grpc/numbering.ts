/** Gives tables, columns, enums and labels their names and numbers, keeping those that are on record. */
import { own } from "../../../runtime/own.js";
import { ARRAY_SHAPE } from "../../../runtime/plugins/grpc/spec.js";
import { label } from "../../config/lookup.js";
import { plural } from "../../resolve/inflect.js";
import type { ColumnModel, Model, TableModel } from "../../resolve/model.js";
import { commonType } from "./field-types.js";
import {
  asciiWords,
  fieldName,
  NameScope,
  numbered,
  typeName,
  valuePrefix,
} from "./names.js";
import {
  type EnumRecord,
  type FieldRecord,
  type GrpcRecord,
  type MessageRecord,
  nextNumber,
} from "./record.js";

/** A part of the record, with its name in the `.proto`. */
export type Named<Entry> = readonly [name: string, entry: Entry];

/** Names that `grpc/index.ts` needs for itself. */
const RESERVED = [ARRAY_SHAPE, `${ARRAY_SHAPE}Schema`, "Uint8Array"];

/** Every top-level name that a table uses up, whichever of its operations are exposed. */
function messageClaims(name: string, many: string): string[] {
  return [
    name,
    `${name}Schema`,
    `${name}Service`,
    `List${many}Request`,
    `List${many}Response`,
    ...["Get", "Create", "Update", "Delete"].map((v) => `${v}${name}Request`),
  ];
}

/** The name of an enum's value 0. */
export function zeroValue(enumName: string): string {
  return `${valuePrefix(enumName)}UNSPECIFIED`;
}

/** Where a column's enum is declared. */
function enumSource(
  { defaultSchema }: Model,
  table: TableModel,
  { source }: ColumnModel,
): string {
  return source.type.enum
    ? label(source.type.enum, defaultSchema)
    : `${label(table.source, defaultSchema)}.${source.name}`;
}

/**
 * Adds to a record. A part is known by its name in the database. If that has changed but
 * its name in the `.proto` would not, as when the config keeps a renamed column's property, it is the same part.
 */
export class Numbering {
  readonly #record: GrpcRecord;
  readonly #model: Model;
  readonly #types = new NameScope(RESERVED);
  /** The values of all enums share the package's scope. */
  readonly #values = new NameScope([]);
  readonly #tables: Set<string>;
  readonly #enums: Set<string>;

  constructor(record: GrpcRecord, model: Model) {
    this.#record = record;
    this.#model = model;
    for (const [name, message] of Object.entries(record.messages))
      this.#types.take(messageClaims(name, message.plural));
    for (const [name, { values }] of Object.entries(record.enums)) {
      this.#types.take([name]);
      this.#values.take([zeroValue(name), ...Object.keys(values)]);
    }
    this.#tables = new Set(
      model.tables.map(({ source }) => label(source, model.defaultSchema)),
    );
    this.#enums = new Set(
      model.tables.flatMap((table) =>
        table.columns.flatMap((c) =>
          c.enum ? enumSource(model, table, c) : [],
        ),
      ),
    );
  }

  /** A table's message. */
  message({ source, names }: TableModel): Named<MessageRecord> {
    const { messages } = this.#record;
    const table = label(source, this.#model.defaultSchema);
    const known = Object.entries(messages).find(([, m]) => m.table === table);
    if (known) return known;
    const words = asciiWords(names.row);
    const [one, many] = [typeName(words), typeName(plural(words))];
    const former = own(messages, one);
    if (former && !this.#tables.has(former.table))
      return [one, Object.assign(former, { table })];
    const attempt = this.#types.takeFirstFree((n) =>
      messageClaims(numbered(one, n), numbered(many, n)),
    );
    const name = numbered(one, attempt);
    messages[name] = { table, plural: numbered(many, attempt), fields: {} };
    return [name, messages[name]];
  }

  /** The enum of a column that has one, with a value for each of its labels. */
  enum(table: TableModel, column: ColumnModel): Named<EnumRecord> {
    const { typeName: wanted, labels } = column.enum!;
    const [name, entry] = this.#enumOf(
      enumSource(this.#model, table, column),
      typeName(asciiWords(wanted)),
    );
    const { values } = entry;
    const known = new Set(Object.values(values).map((value) => value.label));
    for (const label of new Set(labels)) {
      if (known.has(label)) continue;
      const value =
        valuePrefix(name) + asciiWords(label).join("_").toUpperCase();
      const number = nextNumber(values);
      values[this.#values.takeNumbered(value, "_")] = { label, number };
    }
    return [name, entry];
  }

  #enumOf(source: string, wanted: string): Named<EnumRecord> {
    const { enums } = this.#record;
    const known = Object.entries(enums).find(([, e]) => e.source === source);
    if (known) return known;
    const former = own(enums, wanted);
    if (former && !this.#enums.has(former.source))
      return [wanted, Object.assign(former, { source })];
    let name = this.#types.takeNumbered(wanted, "");
    // A value of another enum may already have the name of this one's zero.
    while (this.#values.takeNumbered(zeroValue(name), "_") !== zeroValue(name))
      name = this.#types.takeNumbered(wanted, "");
    enums[name] = { source, values: {} };
    return [name, enums[name]!];
  }
}

/**
 * The field that carries a column as `type`. A column whose type has changed beyond
 * what old clients can read gets a new field, such as `price_v2`.
 */
export function numberField(
  { fields }: MessageRecord,
  table: TableModel,
  { source, property }: ColumnModel,
  type: string,
): Named<FieldRecord> {
  const column = source.name;
  const suffix = type === ARRAY_SHAPE ? ["shape"] : [];
  const wanted = fieldName([...asciiWords(property), ...suffix]);
  const former = own(fields, wanted)?.column;
  const isGone = !table.columns.some((each) => each.source.name === former);
  const entries = Object.entries(fields);
  for (const owner of isGone ? [column, former] : [column]) {
    for (const [name, field] of entries) {
      const common = field.column === owner && commonType(field.type, type);
      if (common) return [name, Object.assign(field, { column, type: common })];
    }
  }
  const name = new NameScope(Object.keys(fields)).takeNumbered(wanted, "_v");
  fields[name] = { column, number: nextNumber(fields), type };
  return [name, fields[name]];
}
