/** From what the API exposes to the contents of its `.proto`. */
import {
  ARRAY_SHAPE,
  type ResourceSpec,
} from "../../../runtime/plugins/grpc/spec.js";
import type {
  ApiSpec,
  ApiTable,
} from "../../../runtime/plugins/service/spec.js";
import type { EnumModel, Model, TableModel } from "../../resolve/model.js";
import { describeService } from "./methods.js";
import { type Named, Numbering, zeroValue } from "./numbering.js";
import { type ProtoEnum, type ProtoFile, typesUsed } from "./proto-file.js";
import type { EnumRecord, GrpcRecord } from "./record.js";
import {
  ARRAY_SHAPE_MESSAGE,
  byNumber,
  reservedIn,
  rowMessage,
} from "./row-message.js";

/** The file, and how it leads to the tables. */
export interface GrpcApi {
  file: ProtoFile;
  resources: ResourceSpec[];
}

function describeEnum(
  [name, record]: Named<EnumRecord>,
  { labels, comment }: EnumModel,
): ProtoEnum {
  const values = Object.entries(record.values)
    .filter(([, { label }]) => labels.includes(label))
    .map(([name, { label, number }]) => {
      const docs = [`The label ${JSON.stringify(label)}.`];
      return { name, number, label, docs };
    })
    .sort(byNumber);
  const docs = ["No label, or one that is newer than the server."];
  return {
    name,
    docs: [comment?.trim() || "The labels of an enum in the database."],
    values: [{ name: zeroValue(name), number: 0, docs }, ...values],
    reserved: reservedIn(record.values, values),
  };
}

/** Adds whatever is new to `record`. */
export function describeGrpc(
  model: Model,
  api: ApiSpec,
  packageName: string,
  record: GrpcRecord,
): GrpcApi {
  const numbering = new Numbering(record, model);
  const enums = new Map<string, ProtoEnum>();
  const file: ProtoFile = {
    package: packageName,
    services: [],
    messages: [],
    enums: [],
  };
  // Tables choose before enums, and short names first, so that users gets UserService ahead of user_services.
  const rowLength = ({ typeName }: ApiTable): number => typeName.length;
  const tableOf = ({ name }: ApiTable): TableModel =>
    model.tables.find(({ property }) => property === name)!;
  for (const each of api.tables.toSorted((a, b) => rowLength(a) - rowLength(b)))
    numbering.message(tableOf(each));
  const resources = api.tables.map((exposed): ResourceSpec => {
    const table = tableOf(exposed);
    const named = numbering.message(table);
    const row = rowMessage(table, exposed, named, (column) => {
      const entry = numbering.enum(table, column);
      enums.set(entry[0], describeEnum(entry, column.enum!));
      return entry[0];
    });
    const { service, messages } = describeService(row);
    file.services.push(service);
    file.messages.push(row.message, ...messages);
    return {
      table: exposed.name,
      service: service.name,
      message: row.message.name,
      columns: row.columns,
    };
  });
  if (typesUsed(file).has(ARRAY_SHAPE)) file.messages.push(ARRAY_SHAPE_MESSAGE);
  file.enums = [...enums.keys()].sort().map((name) => enums.get(name)!);
  return { file, resources };
}
