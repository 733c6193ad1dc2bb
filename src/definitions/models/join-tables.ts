/** Gives each many-to-many relation its join table: a model that already links the two, or a new table. */
import { plural, singular } from "../../resolve/inflect.js";
import { camelCase, wordsOf } from "../../util/words.js";
import { PORTABLE_NAME_LIMIT, shortened } from "../ddl/names.js";
import type { ForeignKeyDefinition, TableDefinition } from "../definition.js";
import { fail, type Warn } from "../place.js";
import { isSameSet, type JoinEnd, joinTable, keysOf } from "../tables.js";
import { snakeCase } from "./column-types.js";
import { warnOfUnlinkedKey } from "./doubts.js";
import { actionsOf, keyColumnName, type Keys, tagOf } from "./keys.js";
import { type ModelTable, tableName } from "./model-table.js";
import type { JoinRelation, Side } from "./pair-relations.js";

/** The keys of a join table to the near side's own model, and to its target. */
type KeyPair = [near: ForeignKeyDefinition, far: ForeignKeyDefinition];

const singularName = (name: string): string =>
  singular(wordsOf(name)).join("_");

/** The keys by which a table links a side's two models, if it has just one such pair. */
function linkingKeys(
  { foreignKeys }: TableDefinition,
  { owner, target, property }: Side,
): KeyPair | undefined {
  const linking = foreignKeys.filter(
    (key) => key.target === owner.table || key.target === target.table,
  );
  const [a, b] = linking;
  if (
    !a ||
    !b ||
    linking.length > 2 ||
    (owner !== target && a.target === b.target)
  )
    return undefined;
  // Between a model and itself, `followers` arrives through `follower_id`.
  const isFar = (key: ForeignKeyDefinition): boolean =>
    owner === target
      ? key.columns.some(({ name }) =>
          name.startsWith(`${singularName(property.name)}_`),
        )
      : key.target === target.table;
  return isFar(a) ? [b, a] : [a, b];
}

/** The model that `@through` names, or else the only one whose key is just its links to the two models. */
function joinModelKeys(
  { near, far }: JoinRelation,
  models: readonly ModelTable[],
  used: Set<ForeignKeyDefinition>,
): KeyPair | undefined {
  const through = tagOf([near, far], "through");
  if (through) {
    const model = models.find(
      ({ name, table }) =>
        name === through.value || table.name === through.value,
    );
    return (
      model &&
      (linkingKeys(model.table, near) ??
        fail(
          through.place,
          `${model.name} needs exactly one relation to ${near.owner.name} and one to ${near.target.name}.`,
        ))
    );
  }
  const found = models.flatMap(({ table }) => {
    const pair = linkingKeys(table, near);
    const columns = [...new Set(pair?.flatMap((key) => key.columns))];
    return pair &&
      !used.has(pair[0]) &&
      keysOf(table).some((key) => isSameSet(key, columns))
      ? [pair]
      : [];
  });
  if (found.length > 1)
    fail(
      near.property.place,
      `several models could link ${near.property.label}. Name one with @through.`,
    );
  return found[0];
}

function newJoinTable(
  { near, far }: JoinRelation,
  keys: Keys,
): TableDefinition {
  const { owner, target, property } = near;
  const { place } = property;
  const through = tagOf([near, far], "through");
  const end = (model: ModelTable, role: string): JoinEnd => {
    const key = keys.targetKey(model, place);
    return {
      table: model.table,
      key,
      names: key.map((column) => keyColumnName(role, column, key.length)),
    };
  };
  const name = shortened(
    `${singularName(owner.table.name)}_${snakeCase(property.name)}`,
    "",
    PORTABLE_NAME_LIMIT,
  );
  const farRole = singularName(
    owner === target ? property.name : target.table.name,
  );
  return joinTable(
    {
      ...(through ? tableName(through) : { schema: owner.table.schema, name }),
      comment: property.doc.comment,
      place,
    },
    [end(owner, singularName(owner.table.name)), end(target, farRole)],
    actionsOf([near, far]),
  );
}

/** Records a side's name on the key that it arrives by, unless the name follows from a new table's columns. */
function nameArrival(
  key: ForeignKeyDefinition,
  { owner, target, property }: Side,
  isNew: boolean,
): void {
  const usual =
    owner !== target &&
    property.name === camelCase(plural(wordsOf(target.table.name)));
  if (!isNew || !usual)
    key.relationNames = { ...key.relationNames, manyToMany: property.name };
}

/** The new tables that the relations need. */
export function joinTables(
  relations: readonly JoinRelation[],
  models: readonly ModelTable[],
  keys: Keys,
  warn: Warn,
): TableDefinition[] {
  const used = new Set<ForeignKeyDefinition>();
  return relations.flatMap((relation) => {
    const { near, far } = relation;
    for (const name of ["foreignKey", "references", "key", "unique"] as const) {
      const tag = near.property.doc.one(name) ?? far?.property.doc.one(name);
      if (tag)
        fail(tag.place, `@${name} does not apply to a many-to-many relation.`);
    }
    const existing = joinModelKeys(relation, models, used);
    const table = existing ? undefined : newJoinTable(relation, keys);
    if (table && !far && !near.property.doc.one("through"))
      warnOfUnlinkedKey(near, models, warn);
    const [nearKey, farKey] = existing ?? (table!.foreignKeys as KeyPair);
    used.add(nearKey).add(farKey);
    nameArrival(farKey, near, !existing);
    if (far) nameArrival(nearKey, far, !existing);
    return table ?? [];
  });
}
