/** A diagram as DBML, which dbdiagram.io and dbdocs read. */
import { TABLE_KINDS } from "../emit/files/descriptions.js";
import { camelCaseToWords } from "../inspect/text.js";
import { quoteString } from "../introspect/mysql/strings.js";
import type { ColumnModel, Model, TableModel } from "../resolve/model.js";
import { namesTable } from "../resolve/names-table.js";
import { keysOf, sourceNames } from "../resolve/tables.js";
import type { ColumnType, QualifiedName } from "../schema/schema.js";
import { printable } from "../util/printable.js";
import type { ColumnRow, Edge, EdgeEnd, Graph, TableBox } from "./graph.js";

/** The DBML source: enums, tables, then references. */
export function toDbml({ model, boxes, links }: Graph): string {
  const used = new Set(
    boxes.flatMap(({ rows }) =>
      rows.map(({ column }) => enumName(column, model)),
    ),
  );
  const enums = model.schema.enums
    .filter((each) => each.labels.length > 0 && used.has(path(each, model)))
    .map((each) => block(`Enum ${path(each, model)}`, each.labels.map(name)));
  const sections = [
    ...enums,
    // DBML has no table without columns.
    ...boxes
      .filter(({ rows }) => rows.length > 0)
      .map((box) => table(box, links, model)),
    links.map((link) => reference(link, model)).join("\n"),
  ];
  return `${sections.filter(Boolean).join("\n\n")}\n`;
}

function delimited(text: string, mark: '"' | "'"): string {
  const escaped = printable(text).replaceAll("\\", "\\\\");
  return mark + escaped.replaceAll(mark, `\\${mark}`) + mark;
}

function name(text: string): string {
  return delimited(text || " ", '"');
}

function note(text: string): string {
  return delimited(text.replace(/\s+/g, " "), "'");
}

function path(object: QualifiedName, { defaultSchema }: Model): string {
  const { schema } = object;
  return (
    (schema === defaultSchema ? "" : `${name(schema)}.`) + name(object.name)
  );
}

function columnList(columns: readonly ColumnModel[]): string {
  const names = sourceNames(columns).map(name).join(", ");
  return columns.length === 1 ? names : `(${names})`;
}

function block(head: string, lines: string[]): string {
  return `${head} {\n  ${lines.join("\n").replaceAll("\n", "\n  ")}\n}`;
}

function enumName({ source }: ColumnModel, model: Model): string | undefined {
  const { enum: named, labels } = source.type;
  // DBML has no enum without labels.
  return named && labels?.length ? path(named, model) : undefined;
}

/** A type in words that mean something without the database, which alone knows its domains. */
function typeSql(type: ColumnType): string {
  const {
    kind,
    labels,
    domains,
    length,
    precision,
    scale,
    dimensions = 0,
  } = type;
  const brackets = "[]".repeat(dimensions);
  if (kind === "enum") {
    return labels?.length
      ? `enum(${labels.map(quoteString).join(",")})`
      : `text${brackets}`;
  }
  if (!domains) return type.sql || kind;
  const sizes = [length ?? precision, scale].filter(
    (size) => size !== undefined,
  );
  return (
    type.name + (sizes.length > 0 ? `(${sizes.join(",")})` : "") + brackets
  );
}

function isSameSet(
  a: readonly ColumnModel[],
  b: readonly ColumnModel[],
): boolean {
  return a.length === b.length && a.every((column) => b.includes(column));
}

/** The lines for the indexes that references point at, where those are not keys, as MySQL allows. */
function referencedIndexes(
  table: TableModel,
  links: readonly Edge[],
): string[] {
  const lists = links
    .filter(({ parent, foreignKey }) => foreignKey && parent.table === table)
    .filter(
      ({ parent }) =>
        !keysOf(table).some((key) => isSameSet(key, parent.columns)),
    )
    .map(({ parent }) => columnList(parent.columns));
  return [...new Set(lists)];
}

function table(
  { table, rows }: TableBox,
  links: readonly Edge[],
  model: Model,
): string {
  const { source, primaryKey, uniqueKeys } = table;
  const shown = new Set(rows.map((row) => row.column));
  const indexes = [
    { columns: primaryKey, setting: "pk" },
    ...uniqueKeys.map(({ columns }) => ({ columns, setting: "unique" })),
  ]
    // A key of one column is marked on its field, unless that is in the primary key.
    .filter(
      ({ columns, setting }) =>
        columns.length > 1 ||
        (setting === "unique" && primaryKey.includes(columns[0]!)),
    )
    .filter(({ columns }) => columns.every((column) => shown.has(column)))
    .map(({ columns, setting }) => `${columnList(columns)} [${setting}]`)
    .concat(referencedIndexes(table, links));
  const remarks = [
    source.kind !== "table" && `(${TABLE_KINDS[source.kind]})`,
    source.comment,
  ].filter(Boolean);
  return block(`Table ${path(source, model)}`, [
    ...rows.map((row) => field(row, primaryKey.length === 1, model)),
    ...(indexes.length > 0 ? [block("indexes", indexes)] : []),
    ...(remarks.length > 0 ? [`Note: ${note(remarks.join(" "))}`] : []),
  ]);
}

function field(
  { column, keys }: ColumnRow,
  hasSimpleKey: boolean,
  model: Model,
): string {
  const { source } = column;
  const { identity, default: expression, comment } = source;
  const settings = [
    hasSimpleKey && keys.includes("PK") && "pk",
    identity && "increment",
    keys.includes("UK") && "unique",
    !column.nullable && "not null",
    // An expression has no way to hold its own delimiter.
    !identity &&
      expression &&
      !expression.includes("`") &&
      `default: \`${printable(expression)}\``,
    comment && `note: ${note(comment)}`,
  ].filter(Boolean);
  const { dimensions = 0, domains: [domain] = [] } = source.type;
  const named = enumName(column, model);
  const type = named
    ? named + "[]".repeat(dimensions)
    : name(typeSql(source.type));
  const suffix = settings.length > 0 ? ` [${settings.join(", ")}]` : "";
  const remark = domain === undefined ? "" : ` // ${printable(domain)}`;
  return `${name(source.name)} ${type}${suffix}${remark}`;
}

/**
 * In a one-to-one reference, DBML takes the second side for the foreign key.
 * Readers doubt that if keys, names or numbering suggest otherwise, so that is written as one-to-many.
 */
function operator({ unique, child, parent }: Edge): string {
  const signs = (from: EdgeEnd, to: EdgeEnd): boolean[] => [
    isSameSet(to.table.primaryKey, to.columns),
    from.columns.some(({ source }) =>
      namesTable(source.name, to.table.source.name),
    ),
    to.columns.some(({ source }) => source.identity),
  ];
  const [right, wrong] = [signs(child, parent), signs(parent, child)];
  const isMisleading = wrong.find((sign, i) => sign !== right[i]);
  return unique && !isMisleading ? "-" : "<";
}

function reference(link: Edge, model: Model): string {
  const { child, parent, origin, foreignKey } = link;
  const end = ({ table, columns }: EdgeEnd): string =>
    `${path(table.source, model)}.${columnList(columns)}`;
  const ends = `${end(parent)} ${operator(link)} ${end(child)}`;
  // A reference has no note.
  const remark = [!foreignKey && origin, link.description]
    .filter(Boolean)
    .join(": ");
  const comment = remark && ` // ${printable(remark)}`;
  // Read back, it would become a foreign key that refuses the rows of other types.
  if (link.polymorphic) return `// ${printable(ends)}${comment}`;
  if (!foreignKey) return `Ref: ${ends}${comment}`;
  const { onDelete, onUpdate } = foreignKey;
  const actions = Object.entries({ delete: onDelete, update: onUpdate })
    .filter(([, action]) => action !== "noAction")
    .map(([event, action]) => `${event}: ${camelCaseToWords(action)}`);
  return `Ref: ${ends}${actions.length > 0 ? ` [${actions.join(", ")}]` : ""}${comment}`;
}
