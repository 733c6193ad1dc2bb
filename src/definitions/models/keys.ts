/** Makes the primary and foreign keys of models. Each may need the other first, since a key may consist of relations. */
import { plural, singular } from "../../resolve/inflect.js";
import type { ReferentialAction } from "../../schema/schema.js";
import { camelCase, wordsOf } from "../../util/words.js";
import { isInteger } from "../ddl/fit-columns.js";
import type { ColumnDefinition, ForeignKeyDefinition } from "../definition.js";
import { fail, type Place } from "../place.js";
import { snakeCase } from "./column-types.js";
import type { Property } from "./declarations.js";
import type { ModelTable } from "./model-table.js";
import {
  defaultRole,
  type KeyRelation,
  keyPropertyNames,
  propertySpelled,
  type Side,
} from "./pair-relations.js";
import type { Tag, TagName } from "./tags.js";

const ACTIONS: readonly ReferentialAction[] = [
  "cascade",
  "restrict",
  "setNull",
  "setDefault",
  "noAction",
];

/** A tag of a relation, on whichever of its sides has it. */
export function tagOf(
  sides: readonly (Side | undefined)[],
  name: TagName,
): Tag | undefined {
  const [tag, other] = sides.flatMap(
    (side) => side?.property.doc.valued(name) ?? [],
  );
  return other && other.value !== tag?.value
    ? fail(other.place, `the two sides of this relation disagree on @${name}.`)
    : tag;
}

/** What a relation's tags say should happen when a parent goes or changes. */
export function actionsOf(
  sides: readonly (Side | undefined)[],
): Pick<ForeignKeyDefinition, "onDelete" | "onUpdate"> {
  const [onDelete, onUpdate] = (["onDelete", "onUpdate"] as const).map(
    (name) => {
      const tag = tagOf(sides, name);
      return (
        tag &&
        (ACTIONS.find((action) => action === camelCase(wordsOf(tag.value))) ??
          fail(
            tag.place,
            `@${name} takes cascade, restrict, set null, set default or no action.`,
          ))
      );
    },
  );
  return { onDelete, onUpdate };
}

/** The name of a column that points at `target`, one of `count`, for a relation called `role`. */
export function keyColumnName(
  role: string,
  target: ColumnDefinition,
  count: number,
): string {
  const isId = count === 1 && wordsOf(target.name).at(-1) === "id";
  return `${snakeCase(role)}_${isId ? "id" : target.name}`;
}

/** Gives a declared property the type of the column that it points at, which TypeScript's types are too coarse to say. */
function adoptType(
  column: ColumnDefinition,
  target: ColumnDefinition,
  place: Place,
): void {
  column.increments = false;
  if (column.type.written) return;
  const [own, wanted] = [column, target].map(({ type }) =>
    isInteger(type) || type.family === "double"
      ? "number"
      : type.family === "timestamptz"
        ? "Date"
        : "string",
  );
  if (own !== wanted && (isInteger(target.type) || !target.type.written)) {
    fail(
      place,
      `${column.name} is a ${own}, so it cannot point at ${target.name}, which is a ${wanted}.`,
    );
  }
  column.type = target.type;
}

/** The names that the models give a key's relations, where they are not the ones that follow from its columns. */
function relationNames(
  { child, parent, toParent, toChildren }: KeyRelation,
  columns: readonly ColumnDefinition[],
): NonNullable<ForeignKeyDefinition["relationNames"]> {
  const role =
    columns.length === 1 ? /^(.+)_id$/.exec(columns[0]!.name)?.[1] : undefined;
  const namesParent =
    role === singular(wordsOf(parent.table.name)).join("_") &&
    child.table.schema === "";
  const children = camelCase(
    (toChildren?.isList ? plural : singular)(wordsOf(child.table.name)),
  );
  const [name, inverse] = [toParent?.property.name, toChildren?.property.name];
  return {
    ...(name && !(role && name === camelCase(wordsOf(role))) && { name }),
    ...(inverse && !(namesParent && inverse === children) && { inverse }),
  };
}

/** Makes each key when it is first asked for. */
export class Keys {
  readonly #relations: readonly KeyRelation[];
  readonly #foreignKeys = new Map<KeyRelation, ForeignKeyDefinition>();
  readonly #underWay = new Set<KeyRelation>();

  constructor(relations: readonly KeyRelation[]) {
    this.#relations = relations;
  }

  /** The columns behind some properties of a model. Those of a relation are its foreign key's. */
  columnsOf(
    model: ModelTable,
    properties: readonly Property[],
    place: Place,
  ): ColumnDefinition[] {
    const columns = properties.flatMap((property) => {
      const relation = this.#relations.find(
        ({ toParent }) => toParent?.property === property,
      );
      if (relation) return this.foreignKey(relation).columns;
      return (
        model.columns.get(property.name) ??
        fail(place, `${property.label} has no column in ${model.table.name}.`)
      );
    });
    return [...new Set(columns)];
  }

  /** The columns of a model's primary key, for a relation at `place` that needs one. */
  targetKey(model: ModelTable, place: Place): ColumnDefinition[] {
    if (model.key.length === 0)
      fail(
        place,
        `${model.name} has no key to point at. Give it an id, or tag its key with @key.`,
      );
    return this.columnsOf(model, model.key, model.declaration.place);
  }

  foreignKey(relation: KeyRelation): ForeignKeyDefinition {
    const known = this.#foreignKeys.get(relation);
    if (known) return known;
    const { child, parent, toParent, toChildren } = relation;
    const sides = [toParent, toChildren];
    const { place } = (toParent ?? toChildren)!.property;
    if (this.#underWay.has(relation))
      fail(
        place,
        `the key of ${child.name} is made of relations that lead back to it.`,
      );
    this.#underWay.add(relation);

    const [through, listed, referenced] = (
      ["through", "foreignKey", "references"] as const
    ).map((name) => tagOf(sides, name));
    if (through)
      fail(through.place, "@through applies only to a many-to-many relation.");
    const targetColumns = referenced
      ? this.columnsOf(
          parent,
          parent.propertiesIn(referenced),
          referenced.place,
        )
      : this.targetKey(parent, place);
    const columns = listed
      ? this.columnsOf(child, child.propertiesIn(listed), listed.place)
      : targetColumns.map((target) =>
          this.#keyColumn(relation, target, targetColumns.length),
        );
    if (columns.length !== targetColumns.length) {
      fail(
        place,
        `this relation has ${columns.length} column(s), but the key of ${parent.name} has ${targetColumns.length}.`,
      );
    }
    const key = {
      columns,
      target: parent.table,
      targetColumns,
      ...actionsOf(sides),
      relationNames: relationNames(relation, columns),
      comment: toParent?.property.doc.comment,
      place,
    };
    child.table.foreignKeys.push(key);
    this.#foreignKeys.set(relation, key);
    return key;
  }

  /** Gives every foreign key the types of its targets, the targets' own targets first. */
  adoptTypes(): void {
    const keys = [...this.#foreignKeys.values()];
    const done = new Set<ColumnDefinition>();
    const adopt = (column: ColumnDefinition): void => {
      if (done.has(column)) return;
      done.add(column);
      for (const { columns, targetColumns, place } of keys) {
        const target = targetColumns[columns.indexOf(column)];
        if (!target || target === column) continue;
        adopt(target);
        adoptType(column, target, place);
      }
    };
    for (const column of keys.flatMap(({ columns }) => columns)) adopt(column);
  }

  /** The child's column that points at `target`: the one that it declares, or else a new one. */
  #keyColumn(
    { child, parent, toParent }: KeyRelation,
    target: ColumnDefinition,
    count: number,
  ): ColumnDefinition {
    const role = toParent?.property.name ?? defaultRole(parent);
    const name = keyColumnName(role, target, count);
    const targetProperty =
      [...parent.columns].find(([, column]) => column === target)?.[0] ??
      target.name;
    // In a key of several columns, one such as a tenant's is often shared under its own name.
    const isShared = count > 1 && wordsOf(targetProperty).length > 1;
    const spellings = [
      `${role}_${targetProperty}`,
      ...(count === 1 ? keyPropertyNames(role, parent) : []),
      ...(isShared ? [targetProperty] : []),
    ];
    const declared = spellings
      .map((spelling) => propertySpelled(child, spelling))
      .find(Boolean);
    const existing = declared
      ? child.columns.get(declared)
      : child.table.columns.find((column) => column.name === name);
    if (existing) return existing;
    const {
      nullable = true,
      optional = true,
      place = child.table.place,
    } = toParent?.property ?? {};
    const column = {
      name,
      type: target.type,
      nullable: nullable || optional,
      place,
    };
    child.table.columns.push(column);
    return column;
  }
}
