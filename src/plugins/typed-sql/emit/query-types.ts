/** The types of one query: its parameters, its row and its method. */
import type {
  MethodSignatureStructure,
  OptionalKind,
  StatementStructures,
} from "ts-morph";
import { isPlainDecimal } from "../../../emit/files/table-scope.js";
import { exportedInterface } from "../../../emit/syntax/declarations.js";
import { jsDoc } from "../../../emit/syntax/js-doc.js";
import { quote, union } from "../../../emit/syntax/literals.js";
import type {
  EmbedModel,
  ParamModel,
  QueryModel,
  ResultModel,
  ValueModel,
} from "../model.js";
import { returnsRows } from "../parse/kinds.js";
import type { ValueScope } from "./value-scope.js";

interface Property {
  name: string;
  hasQuestionToken: boolean;
  type: string;
  docs: ReturnType<typeof jsDoc>;
}

/** The type in which a value is given. */
type ValueTypeOf = (value: ValueModel) => string;

/** The parameters directly within an object: the argument itself, or an item of an array. */
function propertiesOf(
  valueType: ValueTypeOf,
  query: QueryModel,
  prefix: string,
): Property[] {
  return query.params.flatMap((param) => {
    const { key, optional = false } = param.source;
    const name = key.slice(prefix.length);
    if (!key.startsWith(prefix) || name.includes("[")) return [];
    return {
      name,
      hasQuestionToken: optional,
      type: typeOf(valueType, query, param),
      docs: jsDoc("doc" in param.source ? param.source.doc : undefined),
    };
  });
}

function itemType(
  valueType: ValueTypeOf,
  query: QueryModel,
  array: string,
): string {
  const item = query.params.find(({ source }) => source.key === `${array}[]`);
  return item
    ? typeOf(valueType, query, item)
    : objectType(propertiesOf(valueType, query, `${array}[].`));
}

function objectType(properties: readonly Property[]): string {
  const members = properties.map(
    ({ name, hasQuestionToken, type }) =>
      `${name}${hasQuestionToken ? "?" : ""}: ${type}`,
  );
  return `{ ${members.join("; ")} }`;
}

function givenType(
  valueType: ValueTypeOf,
  query: QueryModel,
  param: ParamModel,
): string {
  const { source, value, choices = [] } = param;
  switch (source.is) {
    case "value":
      return valueType(value!) + (source.nullable ? " | null" : "");
    case "list":
      return `readonly (${valueType(value!)})[]`;
    case "array":
      return `readonly (${itemType(valueType, query, source.key)})[]`;
    case "column":
      return union(choices.map((column) => quote(column.property)));
    case "direction":
      return "qs.Direction";
    case "flag":
      return "boolean";
  }
}

function typeOf(
  valueType: ValueTypeOf,
  query: QueryModel,
  param: ParamModel,
): string {
  const type = givenType(valueType, query, param);
  return param.source.optional ? `${type} | undefined` : type;
}

/** A call also takes a number for a decimal, while the named type has a string, for those who read it. */
function argumentType(scope: ValueScope, query: QueryModel): string {
  const named = query.names.params;
  if (!query.params.some(({ value }) => value && isPlainDecimal(value.column)))
    return named;
  const withNumbers: ValueTypeOf = (value) =>
    scope.typesOf(value).write +
    (isPlainDecimal(value.column) ? " | number" : "");
  return `(${named} | ${objectType(propertiesOf(withNumbers, query, ""))})`;
}

function resultType(
  scope: ValueScope,
  result: ResultModel | EmbedModel,
): string {
  if (!("columns" in result))
    return scope.typesOf(result).read + (result.nullable ? " | null" : "");
  const members = result.columns.map(
    (each) => `${each.property}: ${resultType(scope, each)};`,
  );
  return `{\n${members.join("\n")}\n}${result.optional ? " | null" : ""}`;
}

/** `TopAuthorsParams` and `TopAuthorsRow`, where the query has them. */
export function queryTypes(
  scope: ValueScope,
  query: QueryModel,
): StatementStructures[] {
  const { source, table, names } = query;
  const method = `\`db.${table?.property ?? "$queries"}.${source.name}\``;
  const params = exportedInterface({
    name: names.params,
    docs: jsDoc(`What ${method} takes.`),
    properties: propertiesOf((value) => scope.typesOf(value).write, query, ""),
  });
  const row = exportedInterface({
    name: names.row,
    docs: jsDoc(`A row from ${method}.`),
    properties: query.columns.map((result) => ({
      name: result.property,
      type: resultType(scope, result),
      docs: jsDoc(
        "column" in result ? result.column.source.comment : undefined,
      ),
    })),
  });
  return [
    ...(query.params.length > 0 ? [params] : []),
    ...(returnsRows(source.result) ? [row] : []),
  ];
}

/** The method's signature, under the comment that the file has above the query. */
export function methodOf(
  scope: ValueScope,
  query: QueryModel,
): OptionalKind<MethodSignatureStructure> {
  const { source, names, params, insertId } = query;
  const argument = argumentType(scope, query);
  const id = insertId ? scope.typesOf(insertId).read : "never";
  const result = {
    one: names.row,
    optional: `${names.row} | null`,
    many: `${names.row}[]`,
    count: "number",
    none: "void",
    id: source.insertId?.nullable ? `${id} | null` : id,
    summary: `qsq.ExecResult<${id}>`,
  }[source.result];
  const isList = source.batch && returnsRows(source.result);
  const isOptional = source.params.every(
    ({ key, optional }) => optional || key.includes("["),
  );
  const first = {
    name: "params",
    type: source.batch ? `readonly ${argument}[]` : argument,
    hasQuestionToken: isOptional && !source.batch,
  };
  return {
    name: source.name,
    docs: jsDoc(source.doc),
    parameters: [
      ...(params.length > 0 ? [first] : []),
      { name: "options", type: "qsq.QueryOptions", hasQuestionToken: true },
    ],
    returnType: `Promise<${result}${isList ? "[]" : ""}>`,
  };
}
