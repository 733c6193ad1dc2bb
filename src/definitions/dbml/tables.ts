/** Turns DBML's tables and enums into definitions. */
import type { Column, Enum, Index, Table, TablePartial } from "@dbml/parse";
import type {
  ColumnDefinition,
  DefaultValue,
  EnumDefinition,
  TableDefinition,
  TypeDefinition,
} from "../definition.js";
import { parseDefault } from "../parse-default.js";
import { isSerial, parseType, splitDimensions } from "../parse-type.js";
import { fail, type Warn } from "../place.js";
import { addIndex, columnNamed, emptyTable, isSameSet } from "../tables.js";
import { type ParsedDbml, placeOf } from "./parse.js";

/** What reading a table needs beside the table. */
export interface DbmlContext extends ParsedDbml {
  enums: readonly EnumDefinition[];
  warn: Warn;
}

/** DBML calls the default schema `public`, or nothing. */
export function schemaOf({
  schemaName,
}: {
  schemaName: string | null;
}): string {
  return schemaName === null || schemaName === "public" ? "" : schemaName;
}

export function toEnum(type: Enum): EnumDefinition {
  const notes = type.values.flatMap(({ name, note }) =>
    note ? `${name}: ${note.value}` : [],
  );
  return {
    schema: schemaOf(type),
    name: type.name,
    labels: type.values.map(({ name }) => name),
    comment: notes.join("\n"),
    place: placeOf(type.token),
  };
}

/** A table with its partials put in, which the parser leaves to us. Its own parts win, and then the later partial's. */
export function withPartials(
  table: Table,
  partials: readonly TablePartial[],
): Table {
  const injected = table.partials.map(({ name, token }) => ({
    offset: token.start.offset,
    ...(partials.find((partial) => partial.name === name) ??
      fail(placeOf(token), `there is no partial "${name}".`)),
  }));
  const winners = new Map(
    [...injected, table].flatMap(({ fields }) =>
      fields.map((field) => [field.name, field]),
    ),
  );
  const fields = [
    ...injected,
    ...table.fields.map((field) => ({
      offset: field.token.start.offset,
      fields: [field],
    })),
  ]
    .sort((a, b) => a.offset - b.offset)
    .flatMap((part) =>
      part.fields.filter((field) => winners.get(field.name) === field),
    );
  const all = [...injected, table];
  const note = all.findLast((part) => part.note)?.note;
  const signature = ({ columns, pk, unique }: Index): string =>
    JSON.stringify([columns.map(({ value }) => value), pk, unique]);
  const indexes = all.flatMap((part, i) => {
    const overridden = all
      .slice(i + 1)
      .flatMap((later) => later.indexes.map(signature));
    return part.indexes.filter(
      (index) => !overridden.includes(signature(index)),
    );
  });
  return {
    ...table,
    ...(note && { note }),
    fields,
    indexes,
    checks: all.flatMap((part) => part.checks),
  };
}

/** Strings, names, expressions and comments, which may hold anything, or else a default that is a number. */
const NUMBER_DEFAULT =
  /'''(?:[^\\]|\\.)*?'''|'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`[^`]*`|\/\/[^\n]*|\/\*.*?\*\/|\bdefault\s*:\s*([-+\s]*[\d.]+(?:e[-+]?\d+)?)/gis;

function defaultOf(
  { dbdefault, token }: Column,
  { textOf }: DbmlContext,
): DefaultValue | undefined {
  if (!dbdefault) return undefined;
  const value = String(dbdefault.value);
  if (dbdefault.type === "string") return { kind: "text", value };
  if (dbdefault.type !== "number") return parseDefault(value);
  // The parser has rounded the number to a double.
  const written = [...textOf(token).matchAll(NUMBER_DEFAULT)].find(
    ([, number]) => number,
  )?.[1];
  return parseDefault(written?.replace(/\s/g, "") ?? value);
}

/** The type of a field. Nothing if it only names another table, as the relation fields of Prisma's diagrams do. */
function typeOf(
  field: Column,
  table: TableDefinition,
  { enums, database, warn }: DbmlContext,
): TypeDefinition | undefined {
  const place = placeOf(field.token);
  const [name, dimensions] = splitDimensions(field.type.type_name);
  const schemas =
    field.type.schemaName === null
      ? ["", table.schema]
      : [schemaOf(field.type)];
  const named =
    schemas.flatMap((schema) =>
      enums.filter((each) => each.schema === schema && each.name === name),
    )[0] ??
    enums.find((each) => `${each.schema || "public"}.${each.name}` === name);
  if (named) return { family: "enum", enum: named, dimensions };
  if (/^enum$/i.test(name)) {
    warn(place, `${field.name} is text, since its enum lists no labels.`);
    return { family: "text", dimensions };
  }
  const schema = schemaOf(field.type);
  const type = parseType((schema && `${schema}.`) + field.type.type_name, {
    schema: table.schema,
    name: `${table.name}_${field.name}`,
    place,
  });
  // `Image` is more likely a table than the type `image`.
  const namesTable =
    (!type.family || /^\p{Lu}\p{Ll}/u.test(name)) &&
    database.tables.some((other) => other.name === name);
  return namesTable ? undefined : type;
}

function addField(
  field: Column,
  table: TableDefinition,
  context: DbmlContext,
): void {
  const { name } = field;
  const place = placeOf(field.token);
  const type = typeOf(field, table, context);
  if (!type) {
    context.warn(
      place,
      `${table.name}.${name} is not a column, since its type is a table. Relations come from references.`,
    );
    return;
  }
  const value = defaultOf(field, context);
  const isSequence =
    value?.kind === "sql" &&
    /^(?:nextval|autoincrement)\([^()]*\)$/i.test(value.value);
  const column: ColumnDefinition = {
    name,
    type,
    nullable: !field.not_null && !isSerial(type),
    default: isSequence ? undefined : value,
    increments: field.increment || isSequence || isSerial(type),
    comment: field.note?.value,
    place,
  };
  table.columns.push(column);
  if (field.pk) table.primaryKey.push(column);
  if (field.unique) addIndex(table, [column], { unique: true, place });
  for (const { name, expression, token } of field.checks) {
    table.checks.push({ name, sql: expression, column, place: placeOf(token) });
  }
}

function addDeclaredIndex(index: Index, table: TableDefinition): void {
  const place = placeOf(index.token);
  const parts = index.columns.map(({ type, value, sortOrder }) => ({
    of: type === "column" ? columnNamed(table, value, place) : value,
    descending: sortOrder === "desc",
  }));
  if (!index.pk) {
    const { name, unique = false, type, note } = index;
    table.indexes.push({
      name,
      parts,
      unique,
      method: type?.toLowerCase(),
      comment: note?.value,
      place,
    });
    return;
  }
  const key = parts.map(({ of }) =>
    typeof of === "string"
      ? fail(place, "a primary key cannot hold an expression.")
      : of,
  );
  if (table.primaryKey.length > 0 && !isSameSet(table.primaryKey, key)) {
    fail(place, `${table.name} already has another primary key.`);
  }
  table.primaryKey = key;
}

/** A table without its references. */
export function toTable(source: Table, context: DbmlContext): TableDefinition {
  const table = emptyTable({
    schema: schemaOf(source),
    name: source.name,
    comment: source.note?.value,
    place: placeOf(source.token),
  });
  for (const field of source.fields) addField(field, table, context);
  for (const index of source.indexes) addDeclaredIndex(index, table);
  for (const { name, expression, token } of source.checks) {
    table.checks.push({ name, sql: expression, place: placeOf(token) });
  }
  return table;
}
