/** The OpenAPI operations of a table. */
import type { DialectName } from "../../../spec/spec.js";
import type {
  ApiLimits,
  ApiTable,
  ListRequest,
  Operation,
} from "../../service/index.js";
import { isSortable } from "../../service/spec.js";
import type { OpenApiObject } from "../options.js";
import { PARAMETERS } from "../query.js";
import { asciiName, type Schemas } from "./schemas.js";
import { arrayOf, valueSchema } from "./values.js";

const TEXT = { type: "string" };

/** The failures that operations name, by status. Each is a response among the components. */
export const FAILURES = {
  400: "The request is invalid. `errors` names each bad field.",
  403: "The write would reach beyond what the caller may change.",
  404: "There is no such row.",
  409: "A constraint refuses the write.",
  412: "The row has another version.",
  413: "The body is too large.",
  415: "The body's content type is not application/json.",
  default: "The request was refused, or failed.",
};

interface Traits {
  readonly summary: string;
  readonly body?: "New" | "Replacement" | "Changes";
  readonly status: number;
  readonly result?: "Row" | "Selected" | "Page";
  readonly failures: readonly (keyof typeof FAILURES)[];
}

const UPDATE_FAILURES = [400, 403, 404, 409, 412, 413, 415] as const;

// prettier-ignore
const TRAITS: Record<Operation, Traits> = {
  list: { summary: "List rows", status: 200, result: "Page", failures: [400] },
  get: { summary: "Get a row", status: 200, result: "Selected", failures: [400, 404] },
  create: { summary: "Create a row", body: "New", status: 201, result: "Row", failures: [400, 403, 409, 413, 415] },
  replace: { summary: "Replace a row, resetting the fields that are left out", body: "Replacement", status: 200, result: "Row", failures: UPDATE_FAILURES },
  patch: { summary: "Change some fields of a row", body: "Changes", status: 200, result: "Row", failures: UPDATE_FAILURES },
  delete: { summary: "Delete a row", status: 204, failures: [400, 403, 404, 409, 412] },
};

/** What the operations of one document are written from. */
export interface DocumentContext {
  readonly dialect: DialectName;
  readonly limits: ApiLimits;
  readonly schemas: Schemas;
}

function listed(names: readonly string[]): string {
  return names.map((name) => `\`${name}\``).join(", ");
}

/** Undefined for a parameter that the table has no use for. */
function queryParameter(
  name: keyof ListRequest,
  table: ApiTable,
  { limits, schemas }: DocumentContext,
): OpenApiObject | undefined {
  const text = (description: string): OpenApiObject => ({
    description,
    schema: TEXT,
  });
  const number = (description: string): OpenApiObject => ({
    description,
    schema: { type: "integer", minimum: 1 },
  });
  // A typed client checks the names of an array.
  const list = (description: string, names: string[]): OpenApiObject =>
    names.length === 0
      ? text(description)
      : {
          description,
          explode: false,
          schema: { anyOf: [TEXT, arrayOf({ ...TEXT, enum: names })] },
        };
  const { columns, relations } = table;
  switch (name) {
    case "filter":
      // With `contentMediaType` to say this, Swagger UI would ask for a file.
      return text(
        `Conditions as JSON, such as \`{"a":{"gte":5}}\`, in the form of the schema \`${schemas.nameOf(table, "Filter")}\`.`,
      );
    case "sort": {
      const names = columns.filter(isSortable).map((each) => each.name);
      return list(
        `Fields with commas between them, each after \`-\` to descend: ${listed(names)}.`,
        names.flatMap((each) => [each, `-${each}`]),
      );
    }
    case "size":
      return number(
        `The rows of a page: ${limits.pageSize} by default. More than ${limits.maxPageSize} counts as that.`,
      );
    case "after":
      return text("The `next` of a page.");
    case "before":
      return text("The `previous` of a page.");
    case "page":
      return number("Gives a numbered page with a total, in place of cursors.");
    case "select":
      return list(
        "The only fields to give, with commas between them.",
        columns.filter(({ readable }) => readable).map((each) => each.name),
      );
    default: {
      const names = relations.flatMap((each) => [
        each.name,
        ...(each.count ? [each.count] : []),
      ]);
      if (names.length === 0) return undefined;
      return list(
        `Relations and counts with commas between them, and a dot before a relation's own: ${listed(names)}.`,
        names,
      );
    }
  }
}

/** OpenAPI defines brackets only for an object of plain values, so each column's conditions are a parameter of their own. */
function filterParameters(
  { columns }: ApiTable,
  { schemas }: DocumentContext,
): OpenApiObject[] {
  return columns
    .filter(({ readable }) => readable)
    .map((column) => ({
      name: `filter[${column.name}]`,
      in: "query",
      style: "deepObject",
      explode: true,
      schema: schemas.brackets(column),
    }));
}

function parametersOf(
  table: ApiTable,
  operation: Operation,
  context: DocumentContext,
): OpenApiObject[] {
  const ofRow = operation !== "list" && operation !== "create";
  const inPath = (ofRow ? table.key : []).map((name) => {
    const column = table.columns.find((each) => each.name === name)!;
    const schema = valueSchema(column, context.dialect, "compare");
    return { name, in: "path", required: true, schema };
  });
  const inQuery = (PARAMETERS[operation] ?? []).flatMap((name) => {
    const parameter = queryParameter(name, table, context);
    return parameter ? [{ name, in: "query", ...parameter }] : [];
  });
  const condition =
    operation === "get"
      ? { name: "If-None-Match", description: "An ETag that is cached." }
      : { name: "If-Match", description: "The ETag that the row must have." };
  return [
    ...inPath,
    ...inQuery,
    ...(operation === "list" ? filterParameters(table, context) : []),
    ...(ofRow && table.version
      ? [{ ...condition, in: "header", schema: TEXT }]
      : []),
  ];
}

function json(schema: OpenApiObject): OpenApiObject {
  return { content: { "application/json": { schema } } };
}

/** Plain JSON is first, since clients take the first type by default. */
function requestBody(
  operation: Operation,
  schema: OpenApiObject,
): OpenApiObject {
  const content = {
    "application/json": { schema },
    ...(operation === "patch" && {
      "application/merge-patch+json": { schema },
    }),
  };
  return { required: true, content };
}

export function describeOperation(
  table: ApiTable,
  operation: Operation,
  context: DocumentContext,
): OpenApiObject {
  const { schemas } = context;
  const { summary, body, status, result, failures } = TRAITS[operation];
  const parameters = parametersOf(table, operation, context);
  const hasTag = table.version && result && result !== "Page";
  const headers = {
    ...(hasTag && {
      ETag: { description: "The row's version.", schema: TEXT },
    }),
    ...(status === 201 &&
      table.key.length > 0 && {
        Location: { description: "The row's path.", schema: TEXT },
      }),
  };
  const success = {
    description: !result
      ? "It is deleted."
      : result === "Page"
        ? "A page of rows."
        : "The row.",
    ...(Object.keys(headers).length > 0 && { headers }),
    ...(result && json(schemas.of(table, result))),
  };
  return {
    operationId: operation + asciiName(table.typeName),
    summary,
    tags: [table.name],
    ...(parameters.length > 0 && { parameters }),
    ...(body && {
      requestBody: requestBody(operation, schemas.of(table, body)),
    }),
    responses: {
      [status]: success,
      ...(operation === "get" &&
        hasTag && { 304: { description: "It has not changed." } }),
      ...Object.fromEntries(
        [...failures, "default"].map((each) => [
          each,
          { $ref: `#/components/responses/${each}` },
        ]),
      ),
    },
  };
}
