/** Builds INSERTs. Kysely's builder would split a table's name at each dot, so these use its `sql` tag. */
import { sql } from "kysely";
import type { Sql } from "../dialect/dialect.js";
import { ScopeError } from "../errors.js";
import { keyword, TRUE } from "../query/node.js";
import { columnOutputs } from "../query/outputs.js";
import type { Plan } from "../query/plan.js";
import type { Node, QueryState } from "../query/tree.js";
import { refuseWindows } from "../query/windows.js";
import type { ConflictKey, Template } from "../schema/conflict-keys.js";
import type { Column, Table } from "../schema/table.js";
import { storableNow } from "../values/storable.js";
import { BIGINT, BOOLEAN } from "../values/type.js";
import { CacheKeyBuilder } from "./cache-key.js";
import {
  bindPlan,
  type BoundPlan,
  compilePlan,
  resultColumnsOf,
} from "./compile.js";
import { filledIn, insertSource } from "./insert-source.js";
import { asNumber, canonical } from "./operand-forms.js";
import { emptyKey } from "./key-path.js";
import type { Renderer } from "./renderer.js";
import type { ResultColumns } from "./row-mapper.js";
import {
  conditionsOf,
  conjunction,
  createRenderer,
  joinParts,
} from "./select.js";
import { type Assigned, zoneOfQuery } from "./session-zone.js";

/** What an insert does about a row that is already there. */
export type Conflict = { readonly action: "skip" } | Upsert;

/** Changes the row that has the same values in `target`. */
export interface Upsert {
  readonly action: "update";
  readonly target: readonly Column[];
  /** The key of those columns. Only a row that is looked up first can have several, which are partial indexes. */
  readonly keys: readonly ConflictKey[];
  /** The columns that take the proposed row's values. */
  readonly update: readonly Column[];
  /** The time for the table's `updatedAt`, if not the proposed row's. */
  readonly now: Date | undefined;
  /** Clears the mark of a soft-deleted row. */
  readonly restores: boolean;
  /** The row must have the proposed row's version. */
  readonly versioned: boolean;
  /** The row must match the query's conditions and inner joins. */
  readonly filtered: boolean;
  readonly computed: ComputedUpdate | undefined;
}

/** What the callbacks of an upsert gave. */
export interface ComputedUpdate {
  /** New values in place of the proposed row's. */
  readonly changes: ReadonlyMap<Column, Node>;
  /** A row for which this is not true stays as it is. */
  readonly condition: Node;
  /** The fields that stood for the stored row. */
  readonly fields: readonly object[];
}

/** Whether an upsert may leave a row as it is, which is no failure. */
export function hasCondition({ computed }: Upsert): boolean {
  return computed !== undefined && computed.condition !== TRUE;
}

function computedValues({ changes, condition }: ComputedUpdate): Assigned[] {
  return [
    ...Array.from(changes, ([column, value]) => ({ column, value })),
    { column: condition, value: condition },
  ];
}

/** Names the error by which MySQL refuses a row that an upsert may not change. */
export const REFUSED_ROW = "qsgen_refused_row";

/** Refuses a write of a scoped client that has not come through `write/scopes/guards.ts`. */
export function requireScopeCheck({ context, run, table }: QueryState): void {
  if (context.scopes && !run?.scopeChecked)
    throw new ScopeError(
      `This write to ${table.property} cannot be checked against the client's scopes, so it was not sent.`,
      table.spec.name,
    );
}

/** What follows `insert` or `update` to overrule a table's ON CONFLICT REPLACE. */
export function conflictPolicy({ run }: QueryState): string {
  return run?.neverReplaces ? " or abort" : "";
}

export function names(columns: readonly Column[]): Sql {
  return sql.join(columns.map(({ name }) => sql.id(name)));
}

/** What a write returns: the whole stored row, or nothing. */
export function storedRow(
  { table }: QueryState,
  returning: boolean,
): ResultColumns {
  return resultColumnsOf(returning ? columnOutputs(table.visible) : []);
}

const ROWID = keyword("_rowid_", BIGINT);

/** What finds a written row again, if a trigger may have changed it. Otherwise nothing. */
export function keyToReadAgain({ spec, identity = [] }: Table): Node[] {
  if (!spec.changedAfterWrite) return [];
  return spec.changedAfterWrite === "rowid"
    ? [ROWID]
    : identity.map(({ node }) => node);
}

/** What an insert or update returns. */
export function writtenRow(
  query: QueryState,
  returning: boolean,
): ResultColumns {
  const unread = query.run?.unread;
  const outputs = storedRow(query, returning).outputs.map((output) =>
    unread?.includes(output.name)
      ? { ...output, node: keyword("null", output.node.type) }
      : output,
  );
  return resultColumnsOf(outputs, returning ? keyToReadAgain(query.table) : []);
}

/** The plan of an insert or update. */
export function compileWrite(
  query: QueryState,
  tree: Sql,
  result: ResultColumns,
  assigned: readonly Assigned[] = [],
): Plan {
  refuseWindows(
    assigned.map(({ value }) => value),
    "a write",
  );
  return {
    ...compilePlan(query, tree, result, false),
    zone: zoneOfQuery(query, assigned),
    readsAgain: result.keyIndexes.length > 0,
  };
}

/** `bare` leaves the table's name out, since SQLite's `returning` knows no alias. */
export function returningClause(
  renderer: Renderer,
  { nodes }: ResultColumns,
  bare = false,
): Sql {
  const items = nodes.map((node) =>
    renderer.item(
      node,
      bare && node.is === "column"
        ? sql.id(node.column.name)
        : renderer.readable(node),
    ),
  );
  return items.length === 0
    ? sql``
    : sql` ${sql.raw(renderer.dialect.returningKeyword ?? "returning")} ${sql.join(items)}`;
}

function proposed({ dialect }: Renderer, { name }: Column): Sql {
  return dialect.conflictTargets
    ? sql`excluded.${sql.id(name)}`
    : sql`values(${sql.id(name)})`;
}

/** The timestamps that an upsert may give the current time, in the order in which those times are bound. */
function renewed({ updatedAt, stampedOnUpdate }: Table): readonly Column[] {
  return updatedAt ? [updatedAt, ...stampedOnUpdate] : stampedOnUpdate;
}

/** An upsert's new values. MySQL lets each see those before it, so the mark of soft delete comes last. */
function changesOf(
  renderer: Renderer,
  table: Table,
  { target, update, restores, now, computed }: Upsert,
  nowFor: (column: Column) => Sql,
): [Column, Sql][] {
  const { version, softDelete, updatedAt } = table;
  const current = (column: Column): Sql => renderer.node(column.node);
  const changes = update.map((column): [Column, Sql] => {
    const node = computed?.changes.get(column);
    if (node) return [column, renderer.node(node)];
    const isNow = now && column === updatedAt;
    return [column, isNow ? nowFor(column) : proposed(renderer, column)];
  });
  const raise = (column: Column, value: Sql): void => {
    if (update.length > 0) changes.push([column, value]);
    else if (restores)
      changes.push([
        column,
        sql`case when ${current(softDelete!)} is null then ${current(column)} else ${value} end`,
      ]);
  };
  if (updatedAt && now && !update.includes(updatedAt))
    raise(updatedAt, nowFor(updatedAt));
  for (const column of table.stampedOnUpdate)
    if (!update.includes(column)) raise(column, nowFor(column));
  if (version) {
    const { node } = version;
    const number = renderer.dialect.forms ? asNumber(node) : node;
    raise(version, sql`${renderer.node(number)} + 1`);
  }
  if (restores) changes.push([softDelete!, sql`null`]);
  if (changes.length > 0) return changes;
  // An update that changes nothing still returns its row, which `do nothing` does not.
  const untouched =
    table.columns.find(
      (column) => !column.spec.readOnly && !target.includes(column),
    ) ?? target[0]!;
  return [[untouched, current(untouched)]];
}

/** The query's conditions on the row that an upsert meets. They see its latest values, as a subquery of keys would not. */
function filterOf(
  renderer: Renderer,
  query: QueryState,
  aliases: ReadonlyMap<string, string>,
): Sql[] {
  const conditions = conditionsOf(renderer, query);
  if (query.joins.length === 0) return conditions;
  // MariaDB does not know the row in an `on`, so the joins are a list. They are all inner ones.
  const joins = query.joins.map((join) =>
    joinParts(renderer, join, aliases.get(join.name)!),
  );
  const all = [...joins.flatMap((join) => join.conditions), ...conditions];
  return [
    sql`exists (select 1 from ${sql.join(joins.map(({ source }) => source))} where ${conjunction(all)})`,
  ];
}

function withNames(template: Template): Sql {
  return filledIn(template, ({ name }) => sql.id(name));
}

/** What makes the database choose a key's index. */
function conflictTarget({ plain, columns, parts, where }: ConflictKey): Sql {
  if (plain) return sql`(${names(columns)})`;
  return sql`(${sql.join(parts.map(withNames))})${where ? sql` where ${withNames(where)}` : sql``}`;
}

function upsertClause(
  renderer: Renderer,
  query: QueryState,
  upsert: Upsert,
  aliases: ReadonlyMap<string, string>,
  nowFor: (column: Column) => Sql,
): Sql {
  const { dialect } = renderer;
  const { target, filtered, versioned } = upsert;
  const isProposed = (column: Column): Sql =>
    sql`${renderer.node(column.node)} = ${proposed(renderer, column)}`;
  const conditions = [
    ...(filtered ? filterOf(renderer, query, aliases) : []),
    ...(versioned ? [isProposed(query.table.version!)] : []),
  ];
  if (hasCondition(upsert))
    conditions.push(
      renderer.node(canonical(dialect, upsert.computed!.condition)),
    );
  const changes = changesOf(renderer, query.table, upsert, nowFor);
  const list = (): Sql =>
    sql.join(
      changes.map(([{ name }, value]) => sql`${sql.id(name)} = ${value}`),
    );
  if (dialect.conflictTargets) {
    const where =
      conditions.length > 0 ? sql` where ${conjunction(conditions)}` : sql``;
    return sql` on conflict ${conflictTarget(upsert.keys[0]!)} do update set ${list()}${where}`;
  }
  // `on duplicate key` fires for any unique key, and takes no condition. So the first
  // assignment, which still sees the old row, fails the statement if that is the wrong one.
  const isRight = dialect.operators.assert(
    [
      sql`(${conjunction([...target.map(isProposed), ...conditions])})`,
    ] as never,
    { type: BOOLEAN, detail: REFUSED_ROW, args: [] },
  );
  const [column, value] = changes[0]!;
  changes[0] = [
    column,
    sql`if(${isRight}, ${value}, ${renderer.node(column.node)})`,
  ];
  return sql` on duplicate key update ${list()}`;
}

/** Without `rows`, they are bound as one array for each column. */
function compileInsert(
  query: QueryState,
  columns: readonly Column[],
  rows: readonly Values[] | undefined,
  conflict: Conflict | undefined,
  returning: boolean,
  firstSlot: number,
): Plan {
  const renderer = createRenderer(query.context);
  const { dialect } = renderer;
  const result = writtenRow(query, returning);
  let slot = firstSlot;
  // MySQL takes an empty list, and refuses `default` for a column that only a trigger fills.
  const listed =
    columns.length > 0 ||
    !(dialect.conflictTargets || dialect.needsInsertColumn)
      ? columns
      : query.table.columns.slice(0, 1);
  const cell = (row: Values, { index, type, spec }: Column): Sql =>
    row[index] === undefined
      ? sql.raw(spec.localDefault ?? "default")
      : dialect.param(renderer.placeholder(slot++), type, "store", "");
  const cells = rows?.map((row) => listed.map((column) => cell(row, column)));
  const arrays = (rows ? [] : columns).map(({ name }) => ({
    name: sql.id(name),
    slot: renderer.placeholder(slot++),
  }));
  const key =
    conflict?.action === "update" && conflict.keys[0]!.plain
      ? conflict.target
      : conflict && [];
  const bare = columns.length === 0 && !dialect.defaultKeyword;
  // In `on conflict`, that name means the proposed row.
  const alias =
    dialect.conflictTargets && /^excluded$/i.test(query.table.spec.name)
      ? "stored"
      : undefined;
  const name =
    conflict?.action === "update"
      ? renderer.tableName(query)
      : renderer.unfilteredName(query.table, query);
  const table = sql`${name}${alias ? sql` as ${sql.id(alias)}` : sql``}`;
  const overriding = sql.raw(
    columns.some(({ spec }) => spec.readOnly)
      ? ` ${dialect.overrideIdentity}`
      : "",
  );
  const tree = renderer.within(
    query,
    ({ joins }) => {
      const ending =
        conflict?.action === "update"
          ? upsertClause(renderer, query, conflict, joins, (column) =>
              renderer.placeholder(slot + renewed(query.table).indexOf(column)),
            )
          : sql.raw(conflict ? " on conflict do nothing" : "");
      const given = (): Sql =>
        cells
          ? insertSource(renderer, listed, cells, key)
          : dialect.columnArrays!.select(name, arrays);
      const source = bare
        ? sql`default values`
        : sql`(${names(listed)})${overriding} ${given()}${ending}`;
      return sql`insert${sql.raw(conflictPolicy(query))} into ${table} ${source}${returningClause(renderer, result, alias !== undefined)}`;
    },
    alias,
  );
  const computed = conflict?.action === "update" && conflict.computed;
  return compileWrite(
    query,
    tree,
    result,
    computed ? computedValues(computed) : [],
  );
}

export function bindInsert(
  query: QueryState,
  rows: readonly Values[],
  conflict: Conflict | undefined,
  returning: boolean,
): BoundPlan {
  requireScopeCheck(query);
  const { context, table } = query;
  const { dialect } = context;
  const columns = table.columns.filter(
    ({ index, spec }) =>
      spec.localDefault !== undefined ||
      rows.some((row) => row[index] !== undefined),
  );
  const indexes = (list: readonly Column[]): string =>
    list.map(({ index }) => index).join();
  let key = emptyKey()
    .add("insert", table.id, context.keyPrefix, conflictPolicy(query))
    .add("then", returning, conflict?.action);
  for (const { index } of columns) key = key.add("c", index);
  if (query.run?.unread)
    key = key.add("unread", JSON.stringify(query.run.unread));
  const upsert = conflict?.action === "update" ? conflict : undefined;
  const computed = upsert?.computed;
  const filter =
    upsert?.filtered || computed
      ? new CacheKeyBuilder(
          query,
          `${upsert!.filtered} ${indexes([...(computed?.changes.keys() ?? [])])}`,
        ).query(
          query,
          computed && computedValues(computed).map(({ value }) => value),
        )
      : undefined;
  if (upsert)
    key = key
      .add("upsert", upsert.keys[0]!.id, indexes(upsert.update), !upsert.now)
      .add("where", filter?.key.text, upsert.restores, upsert.versioned);
  const values = filter?.values ?? [];
  const firstSlot = values.length;
  let cell = 0;
  let leftOut = "";
  for (const row of rows) {
    for (const { index, type } of columns) {
      const value = row[index];
      if (value === undefined) leftOut += `${cell},`;
      else values.push(value === null ? null : dialect.encode(type, value));
      cell++;
    }
  }
  const arrays =
    rows.length > 1 && !leftOut
      ? dialect.columnArrays?.bind(
          columns.map(({ type }) => type),
          values.slice(firstSlot),
        )
      : undefined;
  if (arrays) values.splice(firstSlot, Infinity, ...arrays);
  else key = key.add("rows", rows.length, leftOut);
  if (upsert && (upsert.now ?? table.stampedOnUpdate.length > 0)) {
    const now = upsert.now ?? new Date();
    for (const { type } of renewed(table))
      values.push(dialect.encode(type, storableNow(type, now)));
  }
  const bound = bindPlan(
    context,
    { key, values, unlike: filter?.unlike, scopes: filter?.scopes },
    () =>
      compileInsert(
        query,
        columns,
        arrays ? undefined : rows,
        conflict,
        returning,
        firstSlot,
      ),
  );
  return query.run?.keepsZero && givesZero(columns, rows)
    ? { ...bound, plan: { ...bound.plan, keepsZero: true } }
    : bound;
}

/** Whether a row gives 0 to a counter. Older generated code marks none, so any key with a default may be one. */
function givesZero(
  columns: readonly Column[],
  rows: readonly Values[],
): boolean {
  return columns.some(
    (column) =>
      (column.spec.autoIncrement ??
        (column.spec.defaulted && column.table.primaryKey.includes(column))) &&
      rows.some((row) => /^0+$/.test(String(row[column.index]))),
  );
}

/** A row's checked values by column index. `undefined` means that the database fills the column. */
export type Values = readonly unknown[];
