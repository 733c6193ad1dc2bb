/**
 * Turns the plain SQL that shared tests write for SQLite into GoogleSQL. It drops collations and the
 * actions of foreign keys that Spanner lacks. A database whose tables are in GoogleSQL is left alone.
 */
import type { GenerateOptions } from "../../src/index.js";

const TYPES: Record<string, string> = {
  int: "int64",
  integer: "int64",
  smallint: "int64",
  bigint: "int64",
  double: "float64",
  real: "float32",
  float4: "float32",
  decimal: "numeric",
  boolean: "bool",
  text: "string(max)",
  enum_text: "string(20)",
  uuid: "string(36)",
  time: "string(15)",
  blob: "bytes(max)",
  datetime: "timestamp",
};

/** A table without a key holds one row at most, so it gets one that the config leaves out. */
const ROW_ID = "row_id";

/** Where a counter goes on once a test has given ids of its own. */
const PAST_GIVEN_IDS = 10_000;

interface Table {
  /** Those that an insert without names fills. */
  columns: string[];
  /** Those that other databases read as numbers. */
  numbers: string[];
  hasRowId?: boolean;
  countsFromOne?: boolean;
}

const TABLES_BY_URL = new Map<unknown, Map<string, Table>>();

/** The parts of a list, between the commas that no parentheses hold. */
function itemsOf(list: string): string[] {
  const items = [""];
  let depth = 0;
  for (const character of list) {
    depth += Number(character === "(") - Number(character === ")");
    if (character === "," && depth === 0) items.push("");
    else items[items.length - 1] += character;
  }
  return items.map((item) => item.trim());
}

/** Without a zone, a time would be that of Los Angeles. */
function literalOf(text: string): string {
  if (/^\d{4}-\d\d-\d\d[ T][\d:.]+$/.test(text)) return `'${text}+00'`;
  const quoted = `'${text.replaceAll("''", "\\'")}'`;
  return /^(?:[{[]|null$)/.test(text) ? `json ${quoted}` : quoted;
}

function respell(sql: string): string {
  return sql
    .replace(
      /(?:json )?'((?:[^'\\]|\\.|'')*)'|\b(?:at|hash)\b/g,
      (word, text?: string) =>
        text === undefined ? `\`${word}\`` : literalOf(text),
    )
    .replace(/\b(union|intersect|except) select\b/g, "$1 distinct select")
    .replace(/(\w+) % (\d+)/g, "mod($1, $2)");
}

function createTable(name: string, body: string, table: Table): string[] {
  const [before, columns, constraints, after] = [[], [], [], []] as string[][];
  const addUnique = (list: string, index?: string): number =>
    after!.push(
      `create unique null_filtered index ${index ?? `${name}_key_${after!.length}`} on ${name} (${list})`,
    );
  let key = /[,(]\s*primary key \((.*?)\)/.exec(body)?.[1];
  for (const item of itemsOf(body)) {
    const unique = /^(?:constraint (\w+) )?unique \((.*)\)$/.exec(item);
    if (unique) addUnique(unique[2]!, unique[1]);
    else if (/^(?:constraint|foreign key|check)\b/.test(item))
      constraints!.push(item.replace(/on (?:delete set|update) \w+/g, ""));
    else if (!item.startsWith("primary key")) {
      const [, column, word, size = "", rest] =
        /^(\S+) (\w+)((?:<.*?>|\(.*?\))?)(.*)$/s.exec(item)! as string[];
      const type = /char$/.test(word!)
        ? `string${size}`
        : (TYPES[word!] ?? word + size);
      const check = /check \(.*\)/s.exec(rest!)?.[0];
      const options = rest!.replace(check ?? "", "");
      const computed = /generated always (as .* stored)/.exec(options)?.[1];
      let initial = /default ('.*?'|\S+)/.exec(options)?.[1];
      if (check) constraints!.push(check);
      if (/\bunique\b/.test(options)) addUnique(column!);
      if (/primary key/.test(options)) key = column;
      if (word === "integer" && key === column) {
        // A sequence gives its counter with the bits reversed.
        initial = `bit_reverse(get_next_sequence_value(sequence ${name}_ids), true)`;
        table.countsFromOne = true;
        before!.push(
          `create sequence ${name}_ids options (sequence_kind = 'bit_reversed_positive')`,
        );
      }
      const isRequired =
        /not null/.test(options) || key?.split(", ").includes(column!);
      const value = computed ?? (initial ? `default (${initial})` : "");
      columns!.push(
        `${column} ${type} ${isRequired ? "not null" : ""} ${value}`,
      );
      if (!computed) table.columns.push(column!);
      if (/^(?:int|integer|smallint)$/.test(word!)) table.numbers.push(column!);
    }
  }
  table.hasRowId = key === undefined;
  if (table.hasRowId)
    columns!.push(`${ROW_ID} string(36) not null default (generate_uuid())`);
  return [
    ...before!,
    `create table ${name} (${[...columns!, ...constraints!]}) primary key (${key ?? ROW_ID})`,
    ...after!,
  ];
}

/** Gives the translator of one database, which turns a statement into one or more. */
export function translatorFor(url: string): (sql: string) => string[] {
  const tables = new Map<string, Table>();
  TABLES_BY_URL.set(url, tables);

  /** A view must name the table of each column. */
  function createView(name: string, query: string): string {
    const from = /from (\w+)/.exec(query)![1]!;
    const { columns, numbers } = tables.get(from)!;
    const selected = itemsOf(/select (.*) from/.exec(query)![1]!);
    tables.set(name, {
      columns: selected,
      numbers: selected.filter((column) => numbers.includes(column)),
    });
    return `create view ${name} sql security invoker as ${query.replace(/\w+/g, (word) => (columns.includes(word) ? `${from}.${word}` : word))}`;
  }

  function insert(name: string, given: string | undefined, rows: string) {
    const table = tables.get(name)!;
    const columns = given ?? table.columns.join(", ");
    const statement = `insert into ${name} (${columns}) ${rows}`;
    if (!table.countsFromOne || !/\bid\b/.test(columns)) return [statement];
    table.countsFromOne = false;
    return [
      `alter sequence ${name}_ids set options (start_with_counter = ${PAST_GIVEN_IDS})`,
      statement,
    ];
  }

  return (original) => {
    const isPlainTable =
      /^create table \w+ \(/.test(original) &&
      !/\)\s*primary key\s*\(/i.test(original);
    if (!isPlainTable && tables.size === 0) return [original];
    const sql = respell(original.trim());
    if (isPlainTable) {
      const [, name, body] = /^create table (\w+) \((.*)\)$/s.exec(sql)!;
      tables.set(name!, { columns: [], numbers: [] });
      return createTable(name!, body!, tables.get(name!)!);
    }
    const view = /^create view (\w+) as (.*)$/s.exec(sql);
    if (view) return [createView(view[1]!, view[2]!)];
    const rows = /^insert into (\w+)\s+(?:\((.*?)\))?(.*)$/s.exec(sql);
    if (rows) return insert(rows[1]!, rows[2], rows[3]!);
    const needsWhere = /^(?:update|delete)\b/.test(sql) && !/ where /.test(sql);
    return [needsWhere ? `${sql} where true` : sql];
  };
}

/** The options, with what makes translated tables read as they do on the other databases. */
export function withTranslatedTables(
  options: GenerateOptions,
): GenerateOptions {
  const translated = TABLES_BY_URL.get(options.db);
  if (!translated?.size) return options;
  const tables = { ...options.tables };
  for (const [name, { numbers, hasRowId }] of translated) {
    const columns = { ...tables[name]?.columns };
    for (const column of numbers)
      columns[column] = { int8: "number", ...columns[column] };
    tables[name] = {
      ...tables[name],
      columns,
      ...(hasRowId && { excludeColumns: [ROW_ID] }),
    };
  }
  return { ...options, tables };
}
