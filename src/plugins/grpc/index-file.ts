/** `grpc/index.ts`: the types of the messages, the descriptors of the services, and `createRoutes`. */
import {
  EMPTY,
  FIELD_MASK,
  type FileSpec,
  TIMESTAMP,
} from "../../../runtime/plugins/grpc/spec.js";
import type { ApiSpec } from "../../../runtime/plugins/service/spec.js";
import type { FileContents, Statement } from "../../emit/layout/print-file.js";
import {
  constant,
  exportedInterface,
  exportedType,
} from "../../emit/syntax/declarations.js";
import { Imports, runtimeImport } from "../../emit/syntax/imports.js";
import { jsDoc } from "../../emit/syntax/js-doc.js";
import {
  braced,
  expandedObject,
  literal,
  quote,
} from "../../emit/syntax/literals.js";
import type { Model } from "../../resolve/model.js";
import { camelCase } from "../../util/words.js";
import { apiConstant } from "../api/source.js";
import type { GrpcApi } from "./describe.js";
import { valuePrefix } from "./names.js";
import type {
  Declaration,
  ProtoEnum,
  ProtoField,
  ProtoFile,
  ProtoMessage,
  ProtoService,
} from "./proto-file.js";

/** Other types are declared in the file, under their own names. */
const TYPES: Record<string, string> = {
  bool: "boolean",
  bytes: "Uint8Array",
  double: "number",
  int32: "number",
  uint32: "number",
  int64: "bigint",
  uint64: "bigint",
  [EMPTY]: "qs.Empty",
  [FIELD_MASK]: "qs.FieldMask",
  [TIMESTAMP]: "qs.Timestamp",
};

const typeOf = (type: string): string => TYPES[type] ?? type;

function messageType(file: ProtoFile, message: ProtoMessage): Statement {
  const isMessage = ({ type }: ProtoField): boolean =>
    type.includes(".") || file.messages.some(({ name }) => name === type);
  return exportedInterface({
    name: message.name,
    docs: jsDoc(...message.docs),
    extends: [`qs.Message<"${file.package}.${message.name}">`],
    properties: message.fields.map((field) => {
      const isList = field.label === "repeated";
      const mayBeUnset = !isList && (Boolean(field.label) || isMessage(field));
      return {
        name: camelCase(field.name.split("_")),
        hasQuestionToken: mayBeUnset,
        type:
          typeOf(field.type) +
          (isList ? "[]" : mayBeUnset ? " | undefined" : ""),
        docs: jsDoc(...field.docs),
      };
    }),
  });
}

function enumStatements({ name, docs, values }: ProtoEnum): Statement[] {
  const prefix = valuePrefix(name);
  const members = expandedObject(
    values.map((value) => [value.name.slice(prefix.length), `${value.number}`]),
  );
  return [
    constant(
      { name, initializer: `${members} as const` },
      { docs: jsDoc(...docs) },
    ),
    exportedType(name, `(typeof ${name})[keyof typeof ${name}]`, []),
  ];
}

function serviceConstant({ name, docs, methods }: ProtoService): Statement {
  const members = methods.map(
    ({ name, input, output }) =>
      `${name[0]!.toLowerCase()}${name.slice(1)}: qs.Unary<${input}, ${typeOf(output)}>;`,
  );
  return constant(
    {
      name,
      type: `qs.GenService<${braced(members)}>`,
      initializer: `file.service(${quote(name)})`,
    },
    { docs: jsDoc(...docs) },
  );
}

function fileLiteral(file: ProtoFile): string {
  const byName = <Part extends Declaration>(
    parts: Part[],
    print: (part: Part) => string,
  ): string => expandedObject(parts.map((part) => [part.name, print(part)]));
  const tuple = (...parts: unknown[]): string =>
    literal(parts.filter((part) => part !== undefined));
  const parts: Record<keyof FileSpec, string> = {
    package: quote(file.package),
    services: byName(file.services, ({ methods }) =>
      byName(methods, ({ input, output }) => tuple(input, output)),
    ),
    messages: byName(file.messages, ({ fields }) =>
      byName(fields, ({ number, type, label }) => tuple(number, type, label)),
    ),
    enums: byName(file.enums, ({ values }) =>
      byName(values, ({ number, label }) => tuple(number, label)),
    ),
  };
  return expandedObject(Object.entries(parts));
}

const ROUTES_DOC = `/**
 * Serves every service as gRPC, gRPC-Web and Connect. Give the result to a
 * Connect adapter as its \`routes\`.
 *
 * @example
 * const routes = createRoutes({ client: () => db });
 * http2.createServer(connectNodeAdapter({ routes })).listen(50051);
 */`;

/** The whole file. */
export function indexFile(
  model: Model,
  api: ApiSpec,
  { file, resources }: GrpcApi,
): FileContents {
  const imports = new Imports(
    model,
    [...file.messages, ...file.enums, ...file.services].map(({ name }) => name),
  );
  const db = imports.type({ name: "Db", from: `.${imports.sibling("index")}` });
  const schemas = resources.map(({ message }) =>
    constant(
      {
        name: `${message}Schema`,
        type: `qs.GenMessage<${message}>`,
        initializer: `file.message(${quote(message)})`,
      },
      {
        docs: jsDoc(`Describes \`${message}\`, for \`create\` and \`toJson\`.`),
      },
    ),
  );
  const local = (name: string, initializer: string, type?: string): Statement =>
    constant(
      { name, initializer, ...(type && { type }) },
      { isExported: false },
    );
  return {
    freeForm: true,
    statements: [
      [runtimeImport("grpc"), ...imports.declarations()],
      ...file.enums.map(enumStatements),
      ...file.messages.map((message) => messageType(file, message)),
      local("file", `qs.defineFile(${fileLiteral(file)})`),
      ...schemas,
      ...file.services.map(serviceConstant),
      apiConstant(api),
      local("resources", literal(resources), "qs.ResourceSpec[]"),
      `${ROUTES_DOC}
export function createRoutes(options: qs.RoutesOptions<${db}>): qs.Routes {
  return qs.createRoutes({ api, file, resources }, options);
}`,
    ],
  };
}
