/** Finds the links of the polymorphic keys that the config declares, and checks that they can work. */
import type { KeyForm } from "../../runtime/spec/key-specs.js";
import type { DialectName, Kind } from "../../runtime/spec/spec.js";
import type { PolymorphicConfig } from "../config/config.js";
import { polymorphicColumns, polymorphicTargets } from "../config/lookup.js";
import { compareText } from "../util/compare-text.js";
import { didYouMean } from "../util/nearest.js";
import { UserError } from "../util/user-error.js";
import type { ResolveContext } from "./context.js";
import { type Link, linkId } from "./link.js";
import type { ColumnModel, TableModel } from "./model.js";
import { columnsNamed, keysOf } from "./tables.js";

type TypeValue = string | number;

/** How an integer or a uuid is compared with text. On MySQL, the collation of a cast may clash with the column's. */
const TEXT_FORMS: Record<DialectName, KeyForm> = {
  postgres: { asText: true, joinsOnly: true, cast: "text" },
  mysql: { asText: true, joinsOnly: true },
  sqlite: { asText: true, joinsOnly: true, cast: "text" },
  spanner: { asText: true, joinsOnly: true, cast: "string" },
};

/** Ids of one family are compared as they are. */
const ID_FAMILIES: Partial<Record<Kind, string>> = {
  integer: "number",
  bigint: "number",
  decimal: "number",
  text: "text",
  uuid: "uuid",
  binary: "binary",
};

function kindOf({ source: { type } }: ColumnModel): Kind | undefined {
  return type.dimensions ? undefined : type.kind;
}

function described({ source }: ColumnModel): string {
  return `${source.name} (${source.type.sql || "no type"})`;
}

/** The form in which `column` is compared with `other`, if that holds its values as text. */
export function textForm(
  column: ColumnModel,
  other: ColumnModel,
  dialect: DialectName,
): KeyForm | undefined {
  return kindOf(other) === "text" && fitsInText(column)
    ? TEXT_FORMS[dialect]
    : undefined;
}

function fitsInText(column: ColumnModel): boolean {
  return /^(?:integer|bigint|uuid)$/.test(kindOf(column) ?? "");
}

function checkId(at: string, id: ColumnModel, key: ColumnModel): void {
  const [own, far] = [id, key].map((each) => ID_FAMILIES[kindOf(each)!]);
  const isComparable =
    (own !== undefined && own === far) ||
    (own === "text" && fitsInText(key)) ||
    (far === "text" && fitsInText(id));
  if (!isComparable)
    throw new UserError(
      `${at}: ${described(id)} cannot be compared with ${described(key)}. Both must be numbers, text, uuids or bytes, or one text and the other an integer or a uuid.`,
    );
  const [a, b] = [id, key].map(({ custom }) => JSON.stringify(custom?.codec));
  if (a !== b)
    throw new UserError(
      `${at}: ${id.source.name} and ${key.source.name} must have the same codec, or none.`,
    );
}

function isReadAsNumber(column: ColumnModel): boolean {
  return kindOf(column) === "bigint" && column.int8 === "number";
}

function checkTypeColumn(
  at: string,
  column: ColumnModel,
  id: ColumnModel,
): void {
  if (column === id)
    throw new UserError(`${at}: typeColumn and idColumn must differ.`);
  if (
    !/^(?:text|enum|integer)$/.test(kindOf(column) ?? "") &&
    !isReadAsNumber(column)
  )
    throw new UserError(
      `${at}: the type column ${described(column)} must be text, an enum or an integer of up to 32 bits. A wider one needs its own int8: "number".`,
    );
  if (column.custom?.codec)
    throw new UserError(
      `${at}: the type column ${column.source.name} cannot have a codec.`,
    );
}

function checkValue(at: string, column: ColumnModel, value: TypeValue): void {
  const { kind, labels, length } = column.source.type;
  const fault = `${at}: ${described(column)} cannot hold ${JSON.stringify(value)}.`;
  if (
    typeof value !==
    (kind === "integer" || kind === "bigint" ? "number" : "string")
  )
    throw new UserError(fault);
  if (typeof value === "number") return;
  if (labels && !labels.includes(value))
    throw new UserError(fault + didYouMean(value, labels));
  if (length !== undefined && [...value].length > length)
    throw new UserError(fault);
}

/** A collation may ignore case, accents and spaces at the end, and one type would then match another's rows. */
function checkDistinct(at: string, links: readonly Link[]): void {
  const seen = new Map<string, [TableModel, TypeValue]>();
  for (const [index, { parent, polymorphic }] of links.entries()) {
    if (links.findIndex((link) => link.parent === parent) < index)
      throw new UserError(`${at}: ${parent.source.name} is listed twice.`);
    for (const value of polymorphic!.values) {
      const folded = String(value)
        .normalize("NFKD")
        .replace(/\p{M}/gu, "")
        .toLowerCase()
        .trimEnd();
      const [table = parent, other] = seen.get(folded) ?? [];
      if (table !== parent)
        throw new UserError(
          `${at}: ${JSON.stringify(other)} for ${table.source.name} and ${JSON.stringify(value)} for ${parent.source.name} must differ, and by more than case or accents.`,
        );
      seen.set(folded, [parent, value]);
    }
  }
}

function linksOfKey(
  child: TableModel,
  key: string,
  config: PolymorphicConfig,
  tables: ReadonlyMap<string, TableModel>,
  context: ResolveContext,
): Link[] {
  const table = context.label(child.source);
  const at = `tables.${table}.polymorphic.${key}`;
  const skip = (subject: string): Link[] => {
    context.warn(
      `No relation for ${subject}: a table or column that it needs is not generated.`,
    );
    return [];
  };
  const [column, id] =
    columnsNamed(child.columns, polymorphicColumns(key, config)) ?? [];
  if (!column || !id) return skip(`${table}.${key}`);
  checkTypeColumn(at, column, id);
  const links = polymorphicTargets(config).flatMap(([name, target]): Link[] => {
    const place = `${at}.references.${name}`;
    const parent = tables.get(name);
    const to =
      parent && target.referencedColumn !== undefined
        ? columnsNamed(parent.columns, [target.referencedColumn])
        : parent?.primaryKey;
    if (!parent || !to) return skip(`${table}.${key} to ${name}`);
    const isKey = keysOf(parent).some(
      ([first, more]) => !more && first === to[0],
    );
    if (to.length !== 1 || !isKey)
      throw new UserError(
        `${place}: it must point at a key of one column. Name a unique column in referencedColumn, or give ${name} a primaryKey.`,
      );
    checkId(place, id, to[0]!);
    const values = [...new Set([target.type].flat())];
    for (const value of values) checkValue(place, column, value);
    const polymorphic = { key, name: key, column, values };
    return [{ child, from: [id], parent, to, origin: "declared", polymorphic }];
  });
  checkDistinct(`${at}.references`, links);
  return links;
}

/** A link for each table that each of a table's polymorphic keys may refer to. */
export function polymorphicLinks(
  child: TableModel,
  tables: ReadonlyMap<string, TableModel>,
  context: ResolveContext,
): Link[] {
  const { polymorphic = {} } = context.namer.settings(child.source);
  const pairs = new Map<string, string>();
  return Object.entries(polymorphic)
    .flatMap(([key, config]) => {
      const pair = polymorphicColumns(key, config).join(" and ");
      if (pairs.has(pair))
        throw new UserError(
          `tables.${context.label(child.source)}.polymorphic: ${pairs.get(pair)} and ${key} are both over ${pair}.`,
        );
      pairs.set(pair, key);
      return linksOfKey(child, key, config, tables, context);
    })
    .sort((a, b) => compareText(linkId(a), linkId(b)));
}
