/** A table's QuerySet: a class that describes the table, and the signatures of its methods. */
import {
  type ClassDeclarationStructure,
  type MethodDeclarationStructure,
  type MethodSignatureStructure,
  type OptionalKind,
  type ParameterDeclarationStructure,
  type PropertySignatureStructure,
  type StatementStructures,
  StructureKind,
} from "ts-morph";
import {
  type ColumnAction,
  type RelationAction,
  columnMethods,
  countProperty,
  relationMethods,
  uniqueKeyMethods,
} from "../../../runtime/schema/method-names.js";
import type {
  ColumnModel,
  RelationModel,
  UniqueKeyModel,
} from "../../resolve/model.js";
import { exportedInterface } from "../syntax/declarations.js";
import { jsDoc } from "../syntax/js-doc.js";
import { quote } from "../syntax/literals.js";
import { columnSpec } from "./column-spec.js";
import { conventions, relationSentence, tablePhrase } from "./descriptions.js";
import { type TableScope, readonlyArray } from "./table-scope.js";
import { tableSpecLiteral } from "./table-spec.js";

type Method = OptionalKind<MethodSignatureStructure>;
type Property = OptionalKind<PropertySignatureStructure>;

/** The interface, then the class that it merges with. */
export function querySetDeclarations(scope: TableScope): StatementStructures[] {
  const { table } = scope;
  const updater: Method = {
    name: "updater",
    returnType: `${table.names.updater}<this>`,
    docs: jsDoc("Starts an update of the matching rows."),
  };
  const relations = table.relations.map((each) => relationMembers(scope, each));
  const methods = [
    ...table.columns.map((column) => columnSignatures(scope, column)),
    table.uniqueKeys.flatMap((key) => lookupSignatures(scope, key)),
    table.readOnly ? [] : [updater],
  ];
  // A blank line before each group but the first. Properties are printed first.
  const starts = [...relations, ...methods].flatMap(([first]) => first ?? []);
  for (const member of starts.slice(1)) member.leadingTrivia = "\n";
  const signatures = exportedInterface({
    name: table.names.querySet,
    properties: relations.flat(),
    methods: methods.flat(),
  });
  return [signatures, querySetClass(scope)];
}

function querySetClass(scope: TableScope): ClassDeclarationStructure {
  const { model, table } = scope;
  const staticMethod = (
    name: string,
    returnType: string,
    result: string,
  ): OptionalKind<MethodDeclarationStructure> => ({
    name,
    returnType,
    isStatic: true,
    hasOverrideKeyword: true,
    statements: [`return ${result};`],
  });
  const methods = [
    staticMethod("describe", "qs.TableSpec", tableSpecLiteral(scope)),
  ];
  let base = "QuerySet";
  if (!table.readOnly) {
    base = table.softDelete ? "SoftDeleteQuerySet" : "TableQuerySet";
    const { updater } = table.names;
    methods.push(staticMethod("updaterClass", "qs.UpdaterClass", updater));
  }
  return {
    kind: StructureKind.Class,
    isExported: true,
    name: table.names.querySet,
    extends: `qs.${base}<${table.names.types}>`,
    docs: jsDoc(
      `A lazy, immutable query on the ${tablePhrase(model, table)}.`,
      conventions(table)
        .map((line) => `- ${line}`)
        .join("\n"),
    ),
    methods,
  };
}

function columnSignatures(scope: TableScope, column: ColumnModel): Method[] {
  const value = scope.typesOf(column).write;
  const spec = columnSpec(scope.model, column);
  return columnMethods(column.property, spec).map(([name, action]) => ({
    name,
    parameters: parametersOf(action, value),
    returnType: "this",
    docs: action === "eq" ? jsDoc(column.source.comment) : [],
  }));
}

function parametersOf(
  action: ColumnAction,
  type: string,
): OptionalKind<ParameterDeclarationStructure>[] {
  switch (action) {
    case "eq":
    case "ne":
    case "lt":
    case "lte":
    case "gt":
    case "gte":
      return [{ name: "value", type }];
    case "in":
    case "notIn":
      return [{ name: "values", type: readonlyArray(type) }];
    case "between":
    case "notBetween":
      return [
        { name: "low", type },
        { name: "high", type },
      ];
    case "like":
    case "notLike":
    case "ilike":
      return [{ name: "pattern", type: "string" }];
    case "contains":
    case "startsWith":
    case "endsWith":
      return [{ name: "text", type: "string" }];
    case "isNull":
    case "isNotNull":
      return [];
    case "orderBy":
      return [
        { name: "direction", type: "qs.Direction", hasQuestionToken: true },
      ];
  }
}

function lookupSignatures(scope: TableScope, key: UniqueKeyModel): Method[] {
  const [find, get] = uniqueKeyMethods(key.name);
  const parameters = [{ name: "key", type: scope.keyType(key.columns) }];
  return [
    { name: find, parameters, returnType: "qs.Found<this>" },
    { name: get, parameters, returnType: "qs.Got<this>" },
  ];
}

/** Properties, not methods, so that each generic signature lives once, in the runtime. */
function relationMembers(
  scope: TableScope,
  relation: RelationModel,
): Property[] {
  const far = scope.querySetOf(relation.target);
  const own = `${scope.table.names.types}, ${quote(relation.name)}`;
  const types: Record<RelationAction, string> = {
    preload: `qs.Preload<${own}>`,
    has: `qs.Has<${far}>`,
    hasNo: `qs.Has<${far}>`,
    join: `qs.Join<${own}>`,
    leftJoin: `qs.LeftJoin<${own}>`,
    of: `qs.Of<${own}>`,
    count: `qs.WithCount<${far}, ${quote(countProperty(relation.name))}>`,
  };
  return relationMethods(relation.name, relation.kind).map(
    ([name, action]) => ({
      name,
      type: types[action],
      docs: action === "preload" ? jsDoc(relationSentence(relation)) : [],
    }),
  );
}
