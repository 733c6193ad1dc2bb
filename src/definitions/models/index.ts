/** Reads tables from TypeScript interfaces that are tagged `@qsgen`. */
import type { Type } from "ts-morph";
import type { CoreConfig } from "../../config/config.js";
import { shown } from "../../util/files.js";
import { UserError } from "../../util/user-error.js";
import type { SchemaDefinition } from "../definition.js";
import type { Warn } from "../place.js";
import { addIndex, indexForeignKeys, makeUnique } from "../tables.js";
import { elementOf, type TypeContext } from "./column-types.js";
import { findModels, type Property } from "./declarations.js";
import { warnIfKeyless, warnOfJsonRelations } from "./doubts.js";
import { loadFiles } from "./files.js";
import { joinTables } from "./join-tables.js";
import { Keys } from "./keys.js";
import { ModelTable } from "./model-table.js";
import { pairRelations, type Side } from "./pair-relations.js";
import { warnOfRenames } from "./renamed.js";
import type { Tag } from "./tags.js";

export { importedFiles } from "./files.js";

/** Adds a model's plain columns, and returns its other properties. */
function addColumns(
  owner: ModelTable,
  modelOf: (type: Type) => ModelTable | undefined,
  context: TypeContext,
): Side[] {
  const { doc, properties } = owner.declaration;
  doc.check("model", context.warn);
  return properties.flatMap((property): Side[] => {
    const element = elementOf(property.type);
    const target = modelOf(element ?? property.type);
    property.doc.check(target ? "relation" : "column", context.warn);
    if (target)
      return [{ owner, property, target, isList: element !== undefined }];
    owner.addColumn(property, context);
    return [];
  });
}

/** Adds the keys, indexes and checks that a model and its properties are tagged with. */
function addConstraints(model: ModelTable, keys: Keys): void {
  const { table, declaration } = model;
  table.primaryKey = keys.columnsOf(model, model.key, declaration.place);
  for (const name of ["unique", "index"] as const) {
    const tagged: [Tag, Property[]][] = model
      .tags(name)
      .map((tag) => [tag, model.propertiesIn(tag)]);
    for (const property of declaration.properties) {
      const tag = property.doc.flag(name);
      if (tag) tagged.push([tag, [property]]);
    }
    for (const [{ place }, properties] of tagged) {
      addIndex(table, keys.columnsOf(model, properties, place), {
        unique: name === "unique",
        place,
      });
    }
  }
  for (const { value, place } of model.tags("check"))
    table.checks.push({ sql: value, place });
}

export function read(
  path: string,
  warn: Warn,
  config: CoreConfig,
): SchemaDefinition {
  const models = findModels(loadFiles(path)).map(
    (declaration) => new ModelTable(declaration),
  );
  if (models.length === 0) {
    throw new UserError(
      `There are no models in ${shown(path)}. Put /** @qsgen */ before each interface that is a table.`,
    );
  }
  const byType = new Map(
    models.map((model) => [model.declaration.type.compilerType, model]),
  );
  const modelOf = (type: Type): ModelTable | undefined =>
    byType.get(type.compilerType);
  const context: TypeContext = {
    enums: [],
    modelName: (type) => modelOf(type)?.name,
    warn,
  };

  const relations = pairRelations(
    models.flatMap((model) => addColumns(model, modelOf, context)),
  );
  const keys = new Keys(relations.keys);
  const foreignKeys = relations.keys.map((relation) =>
    keys.foreignKey(relation),
  );
  keys.adoptTypes();
  for (const model of models) addConstraints(model, keys);
  for (const [i, { child, toChildren }] of relations.keys.entries()) {
    const { columns, place } = foreignKeys[i]!;
    if (toChildren && !toChildren.isList)
      makeUnique(child.table, columns, place);
  }
  for (const model of models) {
    indexForeignKeys(model.table);
    warnIfKeyless(model, warn);
    warnOfJsonRelations(model, models, warn);
    warnOfRenames(model, config, warn);
  }
  return {
    tables: [
      ...models.map(({ table }) => table),
      ...joinTables(relations.joins, models, keys, warn),
    ],
    enums: [],
  };
}
