/** Answers the requests for a table or one of its rows. */
import type { Row } from "../../schema/table.js";
import { invalidField } from "../service/api-error.js";
import {
  type ApiTable,
  type Call,
  type Operation,
  type Precondition,
  type TableService,
  Unparsed,
} from "../service/index.js";
import { isStructured } from "../service/values.js";
import { isMergePatch, readJson } from "./body.js";
import { readQuery } from "./query.js";
import { Reply } from "./reply.js";
import { encodeKey } from "./url.js";

const JSON_HEADERS = { "content-type": "application/json" };

/** More versions than this are not looked at. */
const MAX_TAGS = 32;

/** A request whose table and operation are known. */
export interface TableRequest {
  readonly request: Request;
  readonly signal: AbortSignal;
  readonly service: TableService;
  readonly operation: Operation;
  /** The decoded segments of the key. */
  readonly key: readonly string[];
  readonly query: string;
  readonly basePath: string;
  readonly bodyBytes: number;
}

function tagOf({ version }: ApiTable, row: Row): string | undefined {
  const value = version && row[version];
  return value === undefined || value === null
    ? undefined
    : `"${String(value)}"`;
}

function tagsIn(header: string): string[] {
  return header.split(",", MAX_TAGS).map((tag) => tag.trim());
}

/** A weak or malformed tag matches no version. */
function preconditionOf({ headers }: Request): Precondition {
  if (headers.has("if-none-match"))
    throw invalidField(
      "request",
      "A write takes If-Match only.",
      "If-None-Match",
    );
  const header = headers.get("if-match");
  if (header === null || header === "*") return {};
  const versions = tagsIn(header)
    .filter((tag) => /^".+"$/.test(tag))
    .map((tag) => new Unparsed(tag.slice(1, -1)));
  return { versions };
}

function rowReply(
  row: Row,
  etag: string | undefined,
  status = 200,
  location?: string,
): Reply {
  const headers: Record<string, string> = { ...JSON_HEADERS };
  if (etag) headers.etag = etag;
  if (location) headers.location = location;
  return new Reply(status, headers, JSON.stringify(row));
}

function pathOf({ name, key, columns }: ApiTable, row: Row): string {
  const segments = key.map((property) => {
    const column = columns.find((each) => each.name === property)!;
    const value = row[property];
    return isStructured(column) ? JSON.stringify(value) : String(value);
  });
  return [encodeURIComponent(name), ...segments.map(encodeKey)].join("/");
}

export async function answerTable(
  {
    request,
    signal,
    service,
    operation,
    key,
    query,
    basePath,
    bodyBytes,
  }: TableRequest,
  db: unknown,
): Promise<Reply> {
  const { spec } = service;
  const call: Call = { db, signal };
  const asked = readQuery(query, operation);
  const values = key.map((text) => new Unparsed(text));
  switch (operation) {
    case "list":
      return new Reply(
        200,
        JSON_HEADERS,
        JSON.stringify(await service.list(call, asked)),
      );
    case "get": {
      const row = await service.get(call, values, asked);
      // A row's version says nothing of the rows that are included in it.
      const etag = asked.include ? undefined : tagOf(spec, row);
      const cached = etag && request.headers.get("if-none-match");
      const isCurrent = (tag: string): boolean =>
        tag === "*" || tag.replace(/^W\//, "") === etag;
      return cached && tagsIn(cached).some(isCurrent)
        ? new Reply(304, { etag })
        : rowReply(row, etag);
    }
    case "create": {
      const row = await service.create(
        call,
        await readJson(request, bodyBytes, spec),
      );
      const location =
        spec.key.length > 0 ? `${basePath}/${pathOf(spec, row)}` : undefined;
      return rowReply(row, tagOf(spec, row), 201, location);
    }
    case "replace":
    case "patch": {
      const precondition = preconditionOf(request);
      const body = await readJson(request, bodyBytes, spec);
      const method = isMergePatch(request) ? "merge" : operation;
      const row = await service[method](call, values, body, precondition);
      return rowReply(row, tagOf(spec, row));
    }
    case "delete":
      await service.delete(call, values, preconditionOf(request));
      return new Reply(204, {});
  }
}
