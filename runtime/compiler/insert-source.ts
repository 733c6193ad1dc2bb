/** The rows of an INSERT, for a database whose keys may be stored in another form than qsgen writes. */
import { sql } from "kysely";
import type { Sql } from "../dialect/dialect.js";
import type { StoredForms } from "../dialect/stored-forms.js";
import {
  bareColumn,
  type ConflictKey,
  conflictKeysOf,
  type Template,
} from "../schema/conflict-keys.js";
import type { Column } from "../schema/table.js";
import { isTimestamp } from "../values/type.js";
import type { Renderer } from "./renderer.js";

/** A new uuid key must not duplicate one that is stored in the other form, so its value fails the statement if there is any. */
function withChecks(
  renderer: Renderer,
  forms: StoredForms,
  columns: readonly Column[],
  row: readonly Sql[],
): Sql[] {
  return row.map((value, index) => {
    const { type, node } = columns[index]!;
    if (type.format !== "uuid" && type.format !== "blob") return value;
    const stored = renderer.storedColumn(node);
    return stored.leads
      ? sql`iif(${forms.check(stored)}, ${value}, null)`
      : value;
  });
}

/** Gives the SQL for a column of one row. */
type Refer = (column: Column) => Sql;

const ofStoredRow: Refer = ({ name }) => sql.id("qsgen_stored", name);

/** The SQL of an index's expression or condition. */
export function filledIn({ texts, columns }: Template, refer: Refer): Sql {
  const rest = columns.flatMap((column, index) => [
    refer(column),
    sql.raw(texts[index + 1]!),
  ]);
  return sql.join([sql.raw(texts[0]!), ...rest], sql``);
}

/** Subqueries for the value of `column` in a stored row that has the given row's `key`, though in another form. */
function storedForms(
  renderer: Renderer,
  forms: StoredForms,
  column: Column,
  key: ConflictKey,
  given: Refer,
): Sql[] {
  const others = key.parts.filter((part) => bareColumn(part) !== column);
  if (others.length === key.parts.length) return [];
  const { type } = column;
  const own = ofStoredRow(column);
  const table = sql`${renderer.unfilteredName(column.table)} as ${sql.id("qsgen_stored")}`;
  const conditions = [
    ...others.map(
      (part) =>
        sql`(${filledIn(part, ofStoredRow)}) = (${filledIn(part, given)})`,
    ),
    ...(key.where ? [sql`(${filledIn(key.where, ofStoredRow)})`] : []),
  ];
  const select = (from: Sql, condition: Sql): Sql =>
    sql`(select ${own} from ${from} where ${sql.join([condition, ...conditions], sql` and `)})`;
  if (!isTimestamp(type)) {
    const isOther = forms.otherForms(own, type, given(column));
    return isOther ? [select(table, isOther)] : [];
  }
  if (renderer.context.settings.uniformTimestamps && !type.zone) return [];
  const time = forms.sameTime(own, type, given(column));
  return [
    select(table, sql`${own} = ${given(column)}`),
    select(sql`${time.table} cross join ${table}`, time.on),
  ];
}

/** The keys that an insert's conflict clause may meet, if it gives all of their columns. */
function keysToMatch(
  columns: readonly Column[],
  target: readonly Column[],
): ConflictKey[] {
  const isTarget = (key: ConflictKey): boolean =>
    key.plain &&
    key.columns.length === target.length &&
    target.every((column) => key.columns.includes(column));
  return conflictKeysOf(columns[0]!.table).filter(
    (key) =>
      (target.length === 0 || isTarget(key)) &&
      key.columns.every((column) => columns.includes(column)),
  );
}

/**
 * `values (…), (…)`, or a SELECT from them. `key` is given if the insert has a conflict
 * clause: the columns of its target, or none if that is no plain key.
 */
export function insertSource(
  renderer: Renderer,
  columns: readonly Column[],
  rows: readonly (readonly Sql[])[],
  key: readonly Column[] | undefined,
): Sql {
  const { forms } = renderer.dialect;
  // A subquery has SQLite copy all rows first, which a plain bulk insert is spared.
  const isChecked = forms && (key !== undefined || rows.length === 1);
  const tuples = rows.map(
    (row, index) =>
      sql`(${sql.join(isChecked && index === 0 ? withChecks(renderer, forms, columns, row) : row)})`,
  );
  const values = sql`values ${sql.join(tuples)}`;
  if (!forms || !key) return values;
  const given = columns.map((_, index) =>
    sql.id("qsgen_given", `column${index + 1}`),
  );
  const givenFor: Refer = (column) => given[columns.indexOf(column)]!;
  const keys = keysToMatch(columns, key);
  // A value takes the form in which its key is stored, so that the index finds the conflict.
  const items = columns.map((column) => {
    const stored = keys.flatMap((each) =>
      storedForms(renderer, forms, column, each, givenFor),
    );
    return stored.length > 0
      ? sql`coalesce(${sql.join([...stored, givenFor(column)])})`
      : givenFor(column);
  });
  // Without the WHERE, SQLite would take `on conflict` for the start of a join's condition.
  return items.every((item, index) => item === given[index])
    ? values
    : sql`select ${sql.join(items)} from (${values}) as ${sql.id("qsgen_given")} where true`;
}
