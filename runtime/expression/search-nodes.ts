/** Builds the nodes of a full-text search. A field does not know its dialect, so they are spelled when a query is compiled. */
import { sql } from "kysely";
import type { Sql } from "../dialect/dialect.js";
import {
  mysqlSearch,
  parseSearch,
  postgresSearch,
  sqliteSearch,
} from "../dialect/search-text.js";
import { InvalidInputError, UnsupportedError } from "../errors.js";
import { FALSE, labelOf, valueNode } from "../query/node.js";
import type { Node, Speller } from "../query/tree.js";
import { Column, type ColumnNode } from "../schema/table.js";
import type { FullTextSpec } from "../spec/full-text.js";
import type { DialectName } from "../spec/spec.js";
import type { SearchOptions } from "../typings/field-types.js";
import { checkValue } from "../values/check.js";
import { BOOLEAN, DOUBLE, TEXT } from "../values/type.js";

/** What is searched, and how. */
interface Search {
  readonly fields: readonly Node[];
  /** The same fields, if they are all columns of one table. */
  readonly columns: readonly ColumnNode[] | undefined;
  readonly index: FullTextSpec | undefined;
  readonly language: string | undefined;
  readonly isRank: boolean;
  /** The text has unwanted words. */
  readonly excludes: boolean;
  /** The search text in each syntax, and on SQLite the row's id. */
  readonly operands: Record<
    "postgres" | "mysql" | "sqlite" | "wanted",
    Node
  > & {
    rowid?: ColumnNode;
  };
}

function columnsOfOneTable(fields: readonly Node[]): ColumnNode[] | undefined {
  const first = fields[0] as ColumnNode;
  const isBeside = (node: Node): node is ColumnNode =>
    node.is === "column" &&
    node.column.table.id !== 0 &&
    node.column.table === first.column.table &&
    node.join === first.join;
  return fields.every(isBeside) ? [...fields] : undefined;
}

/** An FTS5 table can search some of its columns. An index on an expression serves only all of them. */
function indexOf(
  columns: readonly ColumnNode[],
  language: string | undefined,
): FullTextSpec | undefined {
  return columns[0]!.column.table.spec.fullText?.find(
    (index) =>
      columns.every(({ column }) => index.columns.includes(column.name)) &&
      (index.table !== undefined ||
        (index.columns.length === columns.length &&
          (language ?? index.language) === index.language)),
  );
}

function refuse({ fields }: Search, reason: string): never {
  throw new UnsupportedError(
    `A full-text search of ${fields.map(labelOf).join(" and ")} ${reason}.`,
  );
}

const isTsvector = ({ type }: Node): boolean => type.kind === "other";

const mayBeNull = (node: Node): boolean =>
  node.is !== "column" ||
  node.join !== undefined ||
  node.column.spec.nullable === true;

/** The `tsvector` to search. The language is a literal, since an index's expression has no placeholder. */
function documentOf(search: Search, speller: Speller, language: Sql): Sql {
  const { fields, columns, index } = search;
  const named = (name: string): Sql =>
    speller.node(columns!.find(({ column }) => column.name === name)!);
  if (index?.expression) {
    const parts = index.expression.map((part, at) =>
      at % 2 === 1 ? named(part) : sql.raw(part),
    );
    return sql`(${sql.join(parts, sql``)})`;
  }
  const parts = fields.map((field) => {
    const value = speller.node(field);
    const present = fields.length > 1 ? sql`coalesce(${value}, '')` : value;
    return isTsvector(field)
      ? present
      : sql`to_tsvector(${language}, ${present})`;
  });
  return sql`(${sql.join(parts, sql` || `)})`;
}

function spellPostgres(search: Search, speller: Speller): Sql {
  const { fields, index, operands } = search;
  const language = sql`${sql.lit(search.language ?? index?.language ?? "english")}::regconfig`;
  const document = documentOf(search, speller, language);
  const query = (text: Node): Sql =>
    sql`websearch_to_tsquery(${language}, ${speller.node(text)})`;
  const all = sql`${document} @@ ${query(operands.postgres)}`;
  // Where every wanted word is a stop word, the rest would match any row that lacks the unwanted ones.
  const test = search.excludes
    ? sql`${document} @@ ${query(operands.wanted)} and ${all}`
    : all;
  if (search.isRank)
    return sql`(case when ${test} then ts_rank(${document}, ${query(operands.wanted)}) else 0 end)::float8`;
  // NULL does not match, as on the other databases. An index would not serve `is true`.
  return fields.some(mayBeNull)
    ? sql`(${test} and ${fields.length > 1 ? document : speller.node(fields[0]!)} is not null)`
    : sql`(${test})`;
}

/**
 * Spells something that only a table's stored row has, given how to name the row's columns. The
 * rows of a set operation are copies, so their originals are looked up by key.
 */
function ofStoredRow(
  search: Search,
  speller: Speller,
  needed: readonly ColumnNode[],
  spell: (columns: Sql) => Sql,
): Sql {
  const first = needed[0]!;
  const { table } = first.column;
  const query = speller.queryOf(first);
  if (!query.clauses?.from)
    return spell(sql.join(needed.map((each) => speller.node(each))));
  if (!table.primaryKey[0] || query.clauses.mixedSchemas)
    refuse(search, "after a set operation needs a primary key and one schema");
  const stored = ({ name }: Column): Sql => sql.id("qsgen_row", name);
  const key = table.primaryKey.map(
    (column) =>
      sql`${stored(column)} = ${speller.node({ ...first, column, type: column.type })}`,
  );
  return sql`(select ${spell(sql.join(needed.map(({ column }) => stored(column))))} from ${speller.unfilteredName(table, query)} as qsgen_row where ${sql.join(key, sql` and `)})`;
}

function spellMysql(search: Search, speller: Speller): Sql {
  const found = ofStoredRow(
    search,
    speller,
    search.columns!,
    (columns) =>
      sql`match(${columns}) against (${speller.node(search.operands.mysql)} in boolean mode)`,
  );
  // A left join may have no row to look up.
  const rank = speller.queryOf(search.columns![0]!).clauses?.from
    ? sql`coalesce(${found}, 0)`
    : found;
  return search.isRank ? sql`(${rank})` : sql`(${rank} > 0)`;
}

/** Subqueries, since MATCH and its rank work neither under OR and NOT nor in a grouped query. */
function spellSqlite(search: Search, speller: Speller): Sql {
  const { index, operands } = search;
  const name =
    index?.table ??
    refuse(
      search,
      "needs an FTS5 table that has them or takes its content from their table. After creating one, run qsgen again",
    );
  const hits = sql`${speller.unfilteredName({ spec: { name } })}(${speller.node(operands.sqlite)}) as qsgen_fts`;
  const rowid = ofStoredRow(search, speller, [operands.rowid!], (id) => id);
  // Without `materialized`, the search would run again for each row.
  return search.isRank
    ? sql`coalesce((with qsgen_hits as materialized (select qsgen_fts.rowid as id, qsgen_fts.rank as bm25 from ${hits}) select -bm25 from qsgen_hits where qsgen_hits.id = ${rowid}), 0.0)`
    : sql`(${rowid} in (select qsgen_fts.rowid from ${hits}) and ${rowid} is not null)`;
}

const SPELLINGS: Record<
  DialectName,
  (search: Search, speller: Speller) => Sql
> = {
  postgres: spellPostgres,
  mysql: spellMysql,
  sqlite: spellSqlite,
  spanner: (search) =>
    refuse(
      search,
      "is not supported on Spanner. Call SEARCH in `sql` or in typed SQL",
    ),
};

const rowids = new WeakMap<FullTextSpec, Column>();

/** A table's rowid, which need not be among its generated columns. */
function rowidNode(beside: ColumnNode, index: FullTextSpec): ColumnNode {
  const { table } = beside.column;
  const column =
    rowids.get(index) ?? new Column(table, index.rowid!, { kind: "any" }, -1);
  rowids.set(index, column);
  return { ...beside, column, type: column.type };
}

/** What limits an FTS5 query to some of the table's columns. */
function columnFilter(
  columns: readonly ColumnNode[],
  index: FullTextSpec,
): string {
  const names = columns.map(({ column }) => column.name);
  return index.columns.every((name) => names.includes(name))
    ? ""
    : `{${names.map((name) => `"${name.replaceAll('"', '""')}"`).join(" ")}}: `;
}

/** Whether some fields match a search text or, with `isRank`, how well. */
export function searchNode(
  fields: readonly Node[],
  isRank: boolean,
  text: unknown,
  { language }: SearchOptions = {},
): Node {
  const subject = isRank ? "rank" : "matches";
  const terms = parseSearch(checkValue(TEXT, text, subject) as string);
  if (language !== undefined && !/^[\p{L}\d_.]+$/u.test(language))
    throw new InvalidInputError(
      `The language of ${subject} must be a name such as "english".`,
    );
  if (terms.length === 0 && !isRank) return FALSE;
  const columns = columnsOfOneTable(fields);
  const index = columns && indexOf(columns, language);
  const bound = (value: string): Node => valueNode(TEXT, value, "store");
  const operands = {
    postgres: bound(postgresSearch(terms, false)),
    wanted: bound(postgresSearch(terms, true)),
    mysql: bound(mysqlSearch(terms)),
    sqlite: bound(
      `${index ? columnFilter(columns, index) : ""}(${sqliteSearch(terms, index?.noPhrases ?? false)})`,
    ),
    ...(index?.rowid && { rowid: rowidNode(columns![0]!, index) }),
  };
  const excludes = terms.some(({ unwanted }) => unwanted.length > 0);
  const search = {
    fields,
    columns,
    index,
    language,
    isRank,
    excludes,
    operands,
  };
  return {
    is: "sql",
    type: isRank ? DOUBLE : BOOLEAN,
    // The columns decide the index, so this and the arguments are all that the SQL depends on.
    parts: [subject, language ?? "", String(excludes)],
    args: [...fields, ...Object.values(operands)],
    spell(speller) {
      const { name, title } = speller.dialect;
      if (SPELLINGS[name] !== spellPostgres) {
        if (language !== undefined)
          refuse(
            search,
            `takes no language on ${title}, where its index decides`,
          );
        if (!columns)
          refuse(
            search,
            `must be of one table's own columns on ${title}, not a subquery's`,
          );
      }
      return SPELLINGS[name](search, speller);
    },
  };
}
