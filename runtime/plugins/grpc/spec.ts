/** What generated code tells the runtime about its `.proto`. The generator loads this file, so it imports no package. */

export const EMPTY = "google.protobuf.Empty";
export const FIELD_MASK = "google.protobuf.FieldMask";
export const TIMESTAMP = "google.protobuf.Timestamp";

/** The file that declares each of those types. */
export const WELL_KNOWN_FILES = {
  [EMPTY]: "google/protobuf/empty.proto",
  [FIELD_MASK]: "google/protobuf/field_mask.proto",
  [TIMESTAMP]: "google/protobuf/timestamp.proto",
} as const;

/** The message that holds what a repeated field cannot say of an array. */
export const ARRAY_SHAPE = "ArrayShape";

type ByName<Value> = Readonly<Record<string, Value>>;

/** A field of a message. */
export type FieldSpec = readonly [
  number: number,
  type: string,
  label?: "optional" | "repeated",
];

/** A `.proto` file, without its comments. */
export interface FileSpec {
  readonly package: string;
  readonly services: ByName<ByName<readonly [input: string, output: string]>>;
  readonly messages: ByName<ByName<FieldSpec>>;
  /** Each value but 0 has its label in the database. */
  readonly enums: ByName<ByName<readonly [number: number, label?: string]>>;
}

/** How one table appears in the file. */
export interface ResourceSpec {
  /** Its property on the client. */
  readonly table: string;
  readonly service: string;
  readonly message: string;
  /** Each column's property, its field and any `ArrayShape` field. */
  readonly columns: readonly (readonly [
    property: string,
    field: string,
    shape?: string,
  ])[];
}
