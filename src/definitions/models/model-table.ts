/** The table of one model, with its plain columns. */
import { plural } from "../../resolve/inflect.js";
import { didYouMean } from "../../util/nearest.js";
import { wordsOf } from "../../util/words.js";
import type { ColumnDefinition, TableDefinition } from "../definition.js";
import { isSerial, parseType } from "../parse-type.js";
import { fail, type Place } from "../place.js";
import { emptyTable } from "../tables.js";
import {
  columnTypeOf,
  literalsOf,
  snakeCase,
  type TypeContext,
} from "./column-types.js";
import type { ModelDeclaration, Property } from "./declarations.js";
import { defaultOf } from "./defaults.js";
import { namesIn, type Tag, type TagName } from "./tags.js";

/** A name in a tag, without any quotes. */
export function unquoted({ value }: Tag): string {
  return value.replace(/^(["'`])(.*)\1$/, "$2");
}

/** `schema.name` or `name`, as a tag gives it. */
export function tableName(tag: Tag): { schema: string; name: string } {
  const [, schema = "", name = ""] = /^(?:([^.]+)\.)?(.*)$/.exec(
    unquoted(tag),
  )!;
  return { schema: schema === "public" ? "" : schema, name };
}

function columnName({ name, doc }: Property): string {
  const named = doc.valued("column");
  return named ? unquoted(named) : snakeCase(name);
}

/** The key of a model that tags none: `id`, or else a property such as `_id` or `ID` whose column is `id`. */
function idProperty(properties: readonly Property[]): Property | undefined {
  return (
    properties.find(({ name }) => name === "id") ??
    properties.find((property) => columnName(property) === "id") ??
    properties.find(({ name }) => snakeCase(name) === "id")
  );
}

/** A model, and the table that is being made of it. */
export class ModelTable {
  readonly declaration: ModelDeclaration;
  readonly table: TableDefinition;
  /** The columns of the properties that are not relations, by property. */
  readonly columns = new Map<string, ColumnDefinition>();
  /** The properties of the primary key. Some may be relations. */
  readonly key: Property[];

  constructor(declaration: ModelDeclaration) {
    const { name, doc, place, properties } = declaration;
    const named = doc.valued("table");
    this.declaration = declaration;
    this.table = emptyTable({
      ...(named
        ? tableName(named)
        : { schema: "", name: plural(wordsOf(name)).join("_") }),
      comment: doc.comment,
      place,
    });
    const listed = this.tags("key").at(-1);
    const tagged = properties.filter((property) => property.doc.flag("key"));
    if (doc.one("key") && tagged[0])
      fail(tagged[0].place, `${name} already lists its key in @key.`);
    this.key =
      tagged.length > 0
        ? tagged
        : listed
          ? this.propertiesIn(listed)
          : [idProperty(properties) ?? []].flat();
  }

  get name(): string {
    return this.declaration.name;
  }

  /** The tags of this name on the model, and on what it extends. */
  tags(name: TagName): Tag[] {
    const { inheritedDocs, doc } = this.declaration;
    return [...inheritedDocs, doc].flatMap((each) => each.all(name));
  }

  /** The property of this name. It throws if there is none. */
  property(name: string, place: Place): Property {
    const { properties } = this.declaration;
    const names = properties.map((property) => property.name);
    return (
      properties[names.indexOf(name)] ??
      fail(
        place,
        `${this.name} has no property "${name}".${didYouMean(name, names)}`,
      )
    );
  }

  /** The properties that a tag lists. */
  propertiesIn(tag: Tag): Property[] {
    return namesIn(tag).map((name) => this.property(name, tag.place));
  }

  /** Adds the column of a property that is not a relation. */
  addColumn(property: Property, context: TypeContext): ColumnDefinition {
    const { table, key } = this;
    const { name: propertyName, doc, place, optional, nullable } = property;
    const [typed, defaulted] = [doc.valued("type"), doc.valued("default")];
    const value = defaulted && defaultOf(defaulted, property);
    const name = columnName(property);
    const isKey = key.includes(property);
    if (isKey && nullable)
      fail(
        place,
        `${property.label} is part of the key, so it cannot be null.`,
      );

    let type = typed
      ? parseType(typed.value.replace(/^\{(.*)\}$/, "$1"), {
          schema: table.schema,
          name: `${table.name}_${name}`,
          place: typed.place,
        })
      : columnTypeOf(property, table, context);
    const numbered = doc.flag("increment") !== undefined || isSerial(type);
    const isIdentifier =
      isKey || numbered || wordsOf(propertyName).at(-1) === "id";
    if (!typed && isIdentifier && type.family === "double" && !type.dimensions)
      type = { family: "integer" };
    const isPlainId =
      property === idProperty(key) && key.length === 1 && !value;
    const column: ColumnDefinition = {
      name,
      type,
      // With a default, `?` says only that an insert may leave it out.
      nullable: nullable || (optional && !value),
      default: value,
      increments: numbered || (isPlainId && /int/.test(type.family ?? "")),
      comment: doc.comment,
      place,
    };
    table.columns.push(column);
    this.columns.set(propertyName, column);

    const literals = literalsOf(property.type)?.filter(
      (value) => typeof value === "number",
    );
    if (literals?.length) column.allowed = literals.sort((a, b) => a - b);
    for (const tag of doc.all("check"))
      table.checks.push({ sql: tag.value, column, place: tag.place });
    return column;
  }
}
