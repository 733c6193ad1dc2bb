/** Builds protobuf descriptors from a description, as protoc would from the `.proto`. */
import {
  create,
  createFileRegistry,
  type Message,
  type MessageInitShape,
} from "@bufbuild/protobuf";
import type {
  GenMessage,
  GenService,
  GenServiceMethods,
} from "@bufbuild/protobuf/codegenv2";
import { protoCamelCase } from "@bufbuild/protobuf/reflect";
import {
  type DescriptorProtoSchema,
  FieldDescriptorProto_Label as Label,
  FieldDescriptorProto_Type as Type,
  file_google_protobuf_empty,
  file_google_protobuf_field_mask,
  file_google_protobuf_timestamp,
  FileDescriptorProtoSchema,
} from "@bufbuild/protobuf/wkt";
import { own } from "../../own.js";
import { type FileSpec, WELL_KNOWN_FILES } from "./spec.js";

/** A method with one request and one response. */
export interface Unary<Request extends Message, Response extends Message> {
  methodKind: "unary";
  input: GenMessage<Request>;
  output: GenMessage<Response>;
}

/** The descriptors of a `.proto` file, by their names within its package. */
export interface ProtoFile {
  readonly spec: FileSpec;
  message<Shape extends Message>(name: string): GenMessage<Shape>;
  service<Methods extends GenServiceMethods>(name: string): GenService<Methods>;
}

const SCALARS: Record<string, Type> = {
  bool: Type.BOOL,
  bytes: Type.BYTES,
  double: Type.DOUBLE,
  int32: Type.INT32,
  int64: Type.INT64,
  string: Type.STRING,
  uint32: Type.UINT32,
  uint64: Type.UINT64,
};

function fullName(spec: FileSpec, type: string): string {
  return type.includes(".") ? `.${type}` : `.${spec.package}.${type}`;
}

function messageProto(
  spec: FileSpec,
  name: string,
): MessageInitShape<typeof DescriptorProtoSchema> {
  const fields = Object.entries(spec.messages[name]!);
  // An optional field is the only member of a hidden oneof.
  const optional = fields
    .filter(([, [, , label]]) => label === "optional")
    .map(([field]) => field);
  return {
    name,
    oneofDecl: optional.map((field) => ({ name: `_${field}` })),
    field: fields.map(([field, [number, type, label]]) => {
      const scalar = own(SCALARS, type);
      return {
        name: field,
        jsonName: protoCamelCase(field),
        number,
        label: label === "repeated" ? Label.REPEATED : Label.OPTIONAL,
        type: scalar ?? (own(spec.enums, type) ? Type.ENUM : Type.MESSAGE),
        ...(scalar === undefined && { typeName: fullName(spec, type) }),
        ...(label === "optional" && {
          proto3Optional: true,
          oneofIndex: optional.indexOf(field),
        }),
      };
    }),
  };
}

/** The descriptors of a file. Generated code calls this. */
export function defineFile(spec: FileSpec): ProtoFile {
  const proto = create(FileDescriptorProtoSchema, {
    name: "api.proto",
    syntax: "proto3",
    package: spec.package,
    dependency: Object.values(WELL_KNOWN_FILES),
    messageType: Object.keys(spec.messages).map((m) => messageProto(spec, m)),
    enumType: Object.entries(spec.enums).map(([name, values]) => ({
      name,
      value: Object.entries(values).map(([name, [number]]) => ({
        name,
        number,
      })),
    })),
    service: Object.entries(spec.services).map(([name, methods]) => ({
      name,
      method: Object.entries(methods).map(([name, [input, output]]) => ({
        name,
        inputType: fullName(spec, input),
        outputType: fullName(spec, output),
      })),
    })),
  });
  const imports = [
    file_google_protobuf_empty,
    file_google_protobuf_field_mask,
    file_google_protobuf_timestamp,
  ];
  const registry = createFileRegistry(proto, (path) =>
    imports.find((file) => file.proto.name === path),
  );
  return {
    spec,
    message: (name) => registry.getMessage(`${spec.package}.${name}`) as never,
    service: (name) => registry.getService(`${spec.package}.${name}`) as never,
  };
}
