/** The contents of `api.proto` as data, from which both that file and `index.ts` are printed. */
import type { FieldSpec } from "../../../runtime/plugins/grpc/spec.js";

/** What has a name, and paragraphs of comment. */
export interface Declaration {
  name: string;
  docs: (string | undefined)[];
}

/** A name and number that are no longer in use. */
export interface Reserved {
  name: string;
  number: number;
}

/** A field. */
export interface ProtoField extends Declaration {
  number: number;
  type: string;
  label?: FieldSpec[2];
}

/** A message. */
export interface ProtoMessage extends Declaration {
  fields: ProtoField[];
  reserved?: Reserved[];
}

/** An enum. Its value 0 has no label. */
export interface ProtoEnum extends Declaration {
  values: (Declaration & { number: number; label?: string })[];
  reserved: Reserved[];
}

/** A service. */
export interface ProtoService extends Declaration {
  methods: (Declaration & { input: string; output: string })[];
}

/** The whole file. */
export interface ProtoFile {
  package: string;
  services: ProtoService[];
  messages: ProtoMessage[];
  enums: ProtoEnum[];
}

/** Every type that a field or method has. */
export function typesUsed({ messages, services }: ProtoFile): Set<string> {
  return new Set([
    ...messages.flatMap(({ fields }) => fields.map(({ type }) => type)),
    ...services.flatMap(({ methods }) => methods.map(({ output }) => output)),
  ]);
}
