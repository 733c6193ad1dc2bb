/** Gives every table, enum and constraint a name that the dialect accepts. */
import { constraintSuffix } from "../../resolve/constraint-names.js";
import { digest } from "../../util/files.js";
import type {
  ColumnDefinition,
  Constraint,
  SchemaDefinition,
  TableDefinition,
} from "../definition.js";
import { fail, type Place, type Warn } from "../place.js";
import { freeName, indexedColumns } from "../tables.js";
import type { ConstraintKind, DdlDialect } from "./dialects.js";

const HASH_LENGTH = 6;

/** `stem` and `ending`, within `limit` bytes. A stem that is cut ends in a hash of all of it, which keeps it distinct. */
export function shortened(stem: string, ending: string, limit: number): string {
  if (Buffer.byteLength(stem + ending) <= limit) return stem + ending;
  const tail = `_${digest(stem).slice(0, HASH_LENGTH)}${ending}`;
  const kept = [...stem];
  while (kept.length > 0 && Buffer.byteLength(kept.join("") + tail) > limit)
    kept.pop();
  return kept.join("") + tail;
}

/** The limit for names that a reader makes up, which is the least of the dialects'. */
export const PORTABLE_NAME_LIMIT = 63;

function checkNames(
  items: readonly { name: string; place: Place; schema?: string }[],
  noun: string,
  { nameLimit, foldsNames, title }: DdlDialect,
): void {
  const seen = new Map<string, Place>();
  for (const { schema, name, place } of items) {
    if (name === "" || name.includes("\0"))
      fail(place, `this ${noun} has no usable name.`);
    if (Buffer.byteLength(name) > nameLimit) {
      fail(
        place,
        `the name "${name}" is longer than the ${nameLimit} bytes that ${title} allows.`,
      );
    }
    const key = `${schema}\0${foldsNames ? name.toLowerCase() : name}`;
    const first = seen.get(key);
    if (first)
      fail(
        place,
        `there is already a ${noun} "${name}", from line ${first.line}.`,
      );
    seen.set(key, place);
  }
}

/** Moves tables out of schemas that the dialect cannot make, and checks the names of tables, columns and enums. */
export function fitNames(
  { tables, enums }: SchemaDefinition,
  dialect: DdlDialect,
  warn: Warn,
): void {
  const folded = new Set<string>();
  for (const table of dialect.hasSchemas ? [] : tables) {
    const { schema, name, place } = table;
    if (schema === "") continue;
    Object.assign(table, { schema: "", name: `${schema}_${name}` });
    if (!folded.has(schema)) {
      warn(
        place,
        `on ${dialect.title}, the schema ${schema} becomes a prefix of its tables' names: ${table.name}.`,
      );
    }
    folded.add(schema);
  }
  checkNames(tables, "table", dialect);
  for (const table of tables) checkNames(table.columns, "column", dialect);
  if (dialect.enums !== "type") return;
  // A table is a type too.
  const types: { schema: string; name: string }[] = [...tables];
  for (const type of enums) {
    const others = types.filter(({ schema }) => schema === type.schema);
    const isTaken = others.some(({ name }) => name === type.name);
    const wanted = shortened(
      type.name,
      isTaken ? "_enum" : "",
      dialect.nameLimit,
    );
    const name = isTaken ? freeName(wanted, others) : wanted;
    if (name !== type.name)
      warn(
        type.place,
        `the enum ${type.name} is called ${name}, as its own name is taken or too long.`,
      );
    type.name = name;
    types.push(type);
  }
}

/** A constraint, and the parts of the name that it gets if it has none. */
interface NameRequest {
  table: TableDefinition;
  kind: ConstraintKind;
  constraint: Constraint;
  columns: readonly ColumnDefinition[];
  ending: string;
  suffix?: string;
}

function requestsOf(table: TableDefinition): NameRequest[] {
  return [
    ...table.indexes.map((constraint): NameRequest => ({
      table,
      kind: "index",
      constraint,
      columns: indexedColumns(constraint),
      ending: constraint.unique ? "_key" : "_idx",
    })),
    ...table.foreignKeys.map((constraint): NameRequest => ({
      table,
      kind: "foreignKey",
      constraint,
      columns: constraint.columns,
      ending: "_fkey",
      suffix: constraintSuffix(constraint.relationNames),
    })),
    ...table.checks.map((constraint): NameRequest => ({
      table,
      kind: "check",
      constraint,
      columns: constraint.column ? [constraint.column] : [],
      ending: "_check",
    })),
  ];
}

/** Names every constraint and index, as PostgreSQL would. Left to the database, names would differ from server to server. */
export function nameConstraints(
  tables: readonly TableDefinition[],
  dialect: DdlDialect,
  warn: Warn,
): void {
  const taken = new Set<string>();
  /** Takes a name, if it is free in the table and, where it must be, in the schema. */
  function take(
    { schema, name: table }: TableDefinition,
    kind: ConstraintKind,
    name: string,
  ): boolean {
    const scopes = dialect.schemaWideNames.includes(kind)
      ? [`.${table}`, kind]
      : [`.${table}`];
    const keys = scopes.map((scope) =>
      [schema, scope, name.toLowerCase()].join("\0"),
    );
    if (keys.some((key) => taken.has(key))) return false;
    for (const key of keys) taken.add(key);
    return true;
  }
  for (const table of tables) {
    // Indexes share their names with tables, and with the index of a primary key.
    for (const name of [table.name, `${table.name}_pkey`])
      take(table, "index", name);
  }

  const requests = tables.flatMap(requestsOf);
  const declared = requests.filter(({ constraint }) => constraint.name);
  const kept = new Set(
    declared.filter(
      ({ table, kind, constraint: { name = "" } }) =>
        Buffer.byteLength(name) <= dialect.nameLimit && take(table, kind, name),
    ),
  );
  for (const request of requests) {
    if (kept.has(request)) continue;
    const { table, kind, constraint, columns, ending, suffix = "" } = request;
    const stem = [table, ...columns].map(({ name }) => name).join("_");
    let name: string;
    let count = 0;
    do {
      name = shortened(
        stem,
        ending + (count++ || "") + suffix,
        dialect.nameLimit,
      );
    } while (!take(table, kind, name));
    if (Buffer.byteLength(name) > dialect.nameLimit) {
      fail(
        constraint.place,
        `the names of this relation are too long to be kept in its constraint's name on ${dialect.title}. Shorten them.`,
      );
    }
    if (constraint.name) {
      warn(
        constraint.place,
        `the name ${constraint.name} is taken or too long, so this is called ${name}.`,
      );
    }
    constraint.name = name;
  }
}
