/** The five standard methods, on the service layer. */
import type { DescField, DescMethod } from "@bufbuild/protobuf";
import type { FieldMask } from "@bufbuild/protobuf/wkt";
import { invalidField } from "../service/api-error.js";
import type { Call, TableService } from "../service/index.js";
import {
  type ListMessage,
  readListRequest,
  tokenPrefix,
} from "./list-request.js";
import type { Fields, Resource } from "./resource.js";
import {
  readChanges,
  readKey,
  readNewRow,
  readReplacement,
  readVersions,
} from "./write-request.js";

/** What a method of one table works with. */
export interface MethodTarget {
  readonly table: TableService;
  readonly resource: Resource;
  readonly method: DescMethod;
}

type Method = (
  target: MethodTarget,
  call: Call,
  request: Fields,
) => Promise<Fields>;

const MAX_INT32 = 2 ** 31 - 1;

/** The field of a method's request that holds a row, if one does. */
export function rowFieldOf({ name, input }: DescMethod): DescField | undefined {
  return /^(?:Create|Update)/.test(name) ? input.fields[0] : undefined;
}

function rowIn(request: Fields, method: DescMethod): Fields {
  const { name, localName } = rowFieldOf(method)!;
  if (request[localName]) return request[localName] as Fields;
  throw invalidField("request", "It is required.", name);
}

const METHODS: Record<string, Method> = {
  async Get({ table, resource }, call, request) {
    return resource.toMessage(
      await table.get(call, readKey(resource, request)),
    );
  },

  async List({ table, resource, method }, call, fields) {
    const request = fields as unknown as ListMessage;
    const {
      rows,
      next,
      total = 0,
    } = await table.list(call, readListRequest(resource, request));
    return {
      [method.output.fields[0]!.localName]: rows.map((row) =>
        resource.toMessage(row),
      ),
      nextPageToken: next ? tokenPrefix(request) + next : "",
      totalSize: Math.min(total, MAX_INT32),
    };
  },

  async Create({ table, resource, method }, call, request) {
    const values = readNewRow(resource, rowIn(request, method));
    return resource.toMessage(await table.create(call, values));
  },

  async Update({ table, resource, method }, call, request) {
    const row = rowIn(request, method);
    const paths = (request.updateMask as FieldMask | undefined)?.paths ?? [];
    const replaces = paths.length === 1 && paths[0] === "*";
    const operation = replaces ? "replace" : "patch";
    if (!table.spec.operations.includes(operation))
      throw invalidField(
        "select",
        replaces ? "It cannot be *." : "It must be *.",
      );
    const written = await table[operation](
      call,
      readKey(resource, row),
      replaces
        ? readReplacement(resource, row)
        : readChanges(resource, row, paths),
      readVersions(resource, row),
    );
    return resource.toMessage(written);
  },

  async Delete({ table, resource }, call, request) {
    const key = readKey(resource, request);
    await table.delete(call, key, readVersions(resource, request));
    return {};
  },
};

/** The standard method that a name such as `GetPost` starts with. */
export function standardMethod({ name }: DescMethod): Method {
  return METHODS[/^[A-Z][a-z]+/.exec(name)![0]]!;
}
