/** A table's QuerySet: a class that describes the table, and the signatures of its methods. */
import {
  type ClassDeclarationStructure,
  type MethodDeclarationStructure,
  type OptionalKind,
  StructureKind,
} from "ts-morph";
import {
  type ColumnAction,
  columnMethods,
  type RelationAction,
  relationMethods,
  uniqueKeyMethods,
} from "../../../runtime/spec/method-names.js";
import type {
  ColumnModel,
  RelationModel,
  UniqueKeyModel,
} from "../../resolve/model.js";
import type { Signature, Statement } from "../layout/print-file.js";
import { exportedInterface } from "../syntax/declarations.js";
import { jsDoc } from "../syntax/js-doc.js";
import { quote } from "../syntax/literals.js";
import { columnSpec } from "./column-spec.js";
import { conventions, tablePhrase } from "./descriptions.js";
import {
  columnMethodText,
  commentParagraph,
  lookupTexts,
  relationMethodText,
} from "./method-docs.js";
import { polymorphicSignatures } from "./polymorphic.js";
import type { TableScope } from "./table-scope.js";
import { tableSpecSource } from "./table-spec.js";

/**
 * The interface, then the class that it merges with. Its members name signatures that live once, in
 * the runtime: on a large schema, methods with parameters of their own cost `tsc` a quarter more.
 */
export function querySetDeclarations(scope: TableScope): Statement[] {
  const { table } = scope;
  const updater: Signature = {
    doc: "Starts an update of the matching rows. Chain setters, then call `update()`.",
    line: `updater(): ${table.names.updater}<this>;`,
  };
  const signatures = [
    ...table.columns.map((column) => columnSignatures(scope, column)),
    ...table.uniqueKeys.map((key) => lookupSignatures(scope, key)),
    ...table.relations.map((relation) => relationSignatures(scope, relation)),
    ...polymorphicSignatures(scope),
    ...(table.readOnly ? [] : [[updater]]),
  ];
  return [
    exportedInterface({ name: table.names.querySet, signatures }),
    querySetClass(scope),
  ];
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
    staticMethod("describe", "qs.TableSpec", tableSpecSource(scope)),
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

function columnSignatures(scope: TableScope, column: ColumnModel): Signature[] {
  const suffix = scope.typeSuffix(column);
  const methods = columnMethods(
    column.property,
    columnSpec(scope.model, column),
  );
  const comment = commentParagraph(column);
  return methods.map(([name, action]) => ({
    doc: columnMethodText(column, action) + comment,
    line: `${name}: ${scope.memberType(methodType(action, suffix))};`,
  }));
}

function methodType(action: ColumnAction, suffix: string): string {
  switch (action) {
    case "eq":
    case "ne":
    case "lt":
    case "lte":
    case "gt":
    case "gte":
      return `Compare${suffix}`;
    case "in":
    case "notIn":
      return `InList${suffix}`;
    case "between":
    case "notBetween":
      return `InRange${suffix}`;
    case "like":
    case "notLike":
    case "ilike":
      return "Pattern";
    case "contains":
    case "startsWith":
    case "endsWith":
      return "Substring";
    case "isNull":
    case "isNotNull":
      return "NullTest";
    case "orderBy":
      return "OrderBy";
  }
}

function lookupSignatures(scope: TableScope, key: UniqueKeyModel): Signature[] {
  const [find, get] = uniqueKeyMethods(key.name);
  const type = scope.keyType(key.columns);
  const [findText, getText] = lookupTexts(key.columns);
  return [
    { doc: findText, line: `${find}(key: ${type}): qs.Found<this>;` },
    { doc: getText, line: `${get}(key: ${type}): qs.Got<this>;` },
  ];
}

function relationSignatures(
  scope: TableScope,
  relation: RelationModel,
): Signature[] {
  const far = scope.querySetOf(relation.target);
  const own = `${scope.table.names.types}, ${quote(relation.name)}`;
  const types: Record<RelationAction, string> = {
    preload: `Preload<${own}>`,
    has: `Has<${far}>`,
    hasNo: `Has<${far}>`,
    join: `Join<${own}>`,
    leftJoin: `LeftJoin<${own}>`,
    of: `Of<${own}>`,
    count: `WithCount<${far}, ${quote(relation.count ?? "")}>`,
  };
  return relationMethods(relation.name, relation.kind).map(
    ([name, action]) => ({
      doc: relationMethodText(relation, action),
      line: `${name}: ${scope.memberType(types[action])};`,
    }),
  );
}
