/** Warns where a model is read in a way that its author is unlikely to have meant. */
import type { Type } from "ts-morph";
import { namesTable } from "../../resolve/names-table.js";
import { wordsOf } from "../../util/words.js";
import type { Warn } from "../place.js";
import { isSameSet } from "../tables.js";
import { elementOf } from "./column-types.js";
import type { ModelTable } from "./model-table.js";
import { propertySpelled, type Side } from "./pair-relations.js";

/** The properties that are named like a key, and are no part of a foreign key. */
function unlinkedIds({ columns, table }: ModelTable): string[] {
  return [...columns]
    .filter(
      ([name, column]) =>
        wordsOf(name).at(-1) === "id" &&
        !isSameSet(table.primaryKey, [column]) &&
        !table.foreignKeys.some((key) => key.columns.includes(column)),
    )
    .map(([name]) => name);
}

export function warnIfKeyless(model: ModelTable, warn: Warn): void {
  if (model.key.length > 0) return;
  const [likely = "its key"] = unlinkedIds(model).filter((name) =>
    namesTable(name, model.name.replace(/^I(?=\p{Lu})/u, "")),
  );
  warn(
    model.table.place,
    `${model.name} has no primary key. Give it an id, or tag ${likely} with @key.`,
  );
}

/** The model that a type is made from, as `Pick<User, "name">` is. */
function modelBehind(
  type: Type,
  models: readonly ModelTable[],
): ModelTable | undefined {
  const parents = type
    .getProperties()
    .flatMap((property) => property.getDeclarations())
    .map((declaration) => declaration.getParent());
  return models.find(
    ({ declaration: { type: own } }) =>
      type.getAliasTypeArguments().includes(own) ||
      own
        .getSymbol()
        ?.getDeclarations()
        .some((declaration) => parents.includes(declaration)),
  );
}

/** Warns of each JSON column that looks like a relation, unless `@type` asks for it. */
export function warnOfJsonRelations(
  owner: ModelTable,
  models: readonly ModelTable[],
  warn: Warn,
): void {
  for (const property of owner.declaration.properties) {
    const { name, label, doc, place } = property;
    if (owner.columns.get(name)?.type.family !== "json" || doc.one("type"))
      continue;
    const element = elementOf(property.type);
    const type = element ?? property.type;
    const model = modelBehind(type, models);
    if (!model && !propertySpelled(owner, `${name}Id`)) continue;
    const remedy = model
      ? `give it the type ${model.name}${element ? "[]" : ""}`
      : type.isInterface()
        ? `tag ${type.getSymbol()?.getName()} with @qsgen`
        : "give it the type of a model";
    warn(
      place,
      `${label} is stored as JSON. To make it a relation, ${remedy}. To keep it, tag it with @type json.`,
    );
  }
}

/** Warns if a list gets a new join table although a property of its target may be the key back. */
export function warnOfUnlinkedKey(
  { owner, property, target }: Side,
  models: readonly ModelTable[],
  warn: Warn,
): void {
  const names = unlinkedIds(target).filter(
    (name) =>
      !models.some(
        (model) =>
          model !== owner && model !== target && namesTable(name, model.name),
      ),
  );
  if (names.length === 0) return;
  warn(
    property.place,
    `${property.label} is many-to-many, through a new join table. If ${target.name}.${names.join(" or ")} points at ${owner.name}, ` +
      `tag ${property.name} with @foreignKey ${names[0]}. Otherwise name the join table with @through.`,
  );
}
