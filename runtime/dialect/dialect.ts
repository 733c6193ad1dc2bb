/** All that differs between databases at run time. A dialect is one object of this shape. */
import type { DialectAdapter, QueryCompiler, RawBuilder } from "kysely";
import type { Settings } from "../options/client-options.js";
import type { DialectName, Kind } from "../spec/spec.js";
import type { Decoder } from "../values/decode.js";
import type { Type } from "../values/type.js";
import type { IndexUse } from "./index-use.js";
import type { CommonOperator, DialectOperator } from "./operator.js";
import type { StoredForms } from "./stored-forms.js";

/** A piece of SQL. */
export type Sql = RawBuilder<unknown>;

/** What a spelling may know about the call that it spells. */
export interface Call {
  readonly type: Type;
  /** A checked word or number that becomes SQL text, such as a unit of time. */
  readonly detail: string;
  readonly args: readonly Argument[];
}

/** What a spelling may know about an argument. */
export interface Argument {
  readonly type: Type;
  /** The kind of its node. */
  readonly is?: string;
  /** Of a bound value, what `Dialect.variant` said. */
  readonly variant?: string;
  readonly column?: {
    readonly label: string;
    /** Its `id` is 0 for a subquery. */
    readonly table?: { readonly id: number };
  };
  /** Set for a call. */
  readonly operator?: string;
  readonly detail?: string;
  readonly args?: readonly Argument[];
}

/** Spells one operator, given its arguments as SQL. The result must be safe to nest. */
export type Spelling = (args: [Sql, Sql, Sql, ...Sql[]], call: Call) => Sql;

/** An expression around a column: its type, and the SQL before and after the column. */
export interface SortKey {
  readonly type: Type;
  readonly parts: readonly [before: string, after: string];
}

/** One side of a comparison with a list. */
export interface ListOperand {
  readonly sql: Sql;
  readonly type: Type;
  /** The operand as it is, where `sql` is the form in which it is compared. */
  readonly plain: Sql;
  /** Set if the operand is a table's column, so that the list can copy its type and collation. */
  readonly source: { readonly column: Sql; readonly table: Sql } | undefined;
}

/** A list of rows of values that has been given its placeholders. */
export interface BoundList {
  readonly operands: readonly ListOperand[];
  readonly variant: string;
  /** The placeholder of the list's nth bound value. */
  slot(index: number): Sql;
}

/** How lists of any length reach the database. */
export interface Lists {
  /** Set where only a list within these limits is bound value by value, which every server takes. */
  readonly short?: { readonly rows: number; readonly bytes: number };
  /** Appends the list's values to `values`, and returns what its SQL will depend on. */
  bind(
    types: readonly Type[],
    lists: readonly (readonly unknown[])[],
    joined: boolean,
    values: unknown[],
  ): string;
  /** A subquery with a row for each of the list's: `i`, counting from 1, then `k0`, `k1` and so on. */
  table(list: BoundList): Sql;
  /** A quicker test for membership than through `table`, where there is one. */
  contains?(list: BoundList): Sql | undefined;
}

/** Sends the rows of a large insert as one array for each column. */
export interface ColumnArrays {
  /** The arrays for encoded values that are listed row by row, unless those are better sent one by one. */
  bind(
    types: readonly Type[],
    cells: readonly unknown[],
  ): unknown[] | undefined;
  /** A query for the rows, in their order. */
  select(table: Sql, columns: readonly { name: Sql; slot: Sql }[]): Sql;
}

/** One use of `arrayAgg`, or of `stringAgg` if it has a separator. */
export interface Collection {
  readonly value: Sql;
  readonly type: Type;
  readonly distinct: boolean;
  /** ` order by …`, or nothing. `by` takes the place of the values that it names. */
  readonly order: (by?: Sql) => Sql;
  readonly condition: Sql | undefined;
  readonly separator: Sql | undefined;
  /** In characters. */
  readonly separatorLength: number;
  readonly over: Sql | undefined;
}

/** How the values of many rows become one, and come apart again. */
export interface Collections {
  spell(collection: Collection): Sql;
  /** The values of a list, each as the driver would give a value of that type. */
  split(wire: string, element: Type): unknown[];
}

/** The parts of a query for each parent's first rows. */
export interface FirstRows {
  /** A subquery with the `columns`, what they are sorted by, and `parent`. */
  readonly rows: Sql;
  readonly columns: readonly Sql[];
  /** ` order by …`, or nothing. */
  readonly order: Sql;
  /** The limit and the offset. */
  readonly slice: Sql;
}

/** A column of the live database. */
export interface LiveColumn {
  schema: string;
  table: string;
  column: string;
  /** Undefined where the catalog does not say. */
  kind: Kind | undefined;
  array: boolean;
  nullable: boolean;
  /** An insert may leave it out. */
  optional: boolean;
  labels?: readonly string[];
  charset?: string | undefined;
}

/** Runs SQL with bound values and returns its rows. */
export type RunSql = (sql: string, values: unknown[]) => Promise<unknown[][]>;

export interface Dialect {
  readonly name: DialectName;
  /** How messages name it. */
  readonly title: string;
  /** The most values that one insert may bind. */
  readonly bindLimit: number;
  /** Whether NULLs sort as the largest values. */
  readonly nullsLast: boolean;
  /** Set where NaN sorts before every number, while no comparison with it is true. */
  readonly nanSortsFirst?: true;
  /** Whether `on conflict (columns)` exists, or only `on duplicate key`. */
  readonly conflictTargets: boolean;
  /** Whether updates and deletes take `returning`. For inserts, see `Driver.insertReturning`. */
  readonly returning: boolean;
  /** Whether `default` can stand for a value. */
  readonly defaultKeyword: boolean;
  /** Whether an update lists its other tables before `set`, and not in a `from` after it. */
  readonly updateJoinsBeforeSet: boolean;
  /** Whether an assignment sees the new values of those before it. */
  readonly assignsLeftToRight: boolean;
  /** Set where values of different types cannot be compared without a cast. */
  readonly strictTypes?: true;
  /** Set where a write to a view counts no rows, and returns its own values in place of the stored ones. */
  readonly viewsHideWrites?: true;
  /** Set where an insert can neither skip nor change a row that is in its way, so rows are looked up first. */
  readonly lacksConflictClause?: true;
  /** The words that stand for `returning`. */
  readonly returningKeyword?: string;
  /** Set where an insert must name a column, even if all take their defaults. */
  readonly needsInsertColumn?: true;
  /** Set where an update or delete must have a WHERE. */
  readonly needsWhere?: true;
  /** Set where an update reads other tables only through subqueries. */
  readonly lacksUpdateJoins?: true;
  /** Set where a column takes a number of another type only after a cast. */
  readonly castsStoredNumbers?: true;
  /** Set where `updateMany` binds a list for each column, since `bindLimit` leaves room for few rows. */
  readonly updatesFromLists?: true;
  /** Set where a subquery can hold no aggregate of an outer query. */
  readonly lacksOuterAggregates?: true;
  /** Set where no operator takes the keyword NULL, while a bound NULL gets the type that it needs. */
  readonly bindsNullOperands?: true;
  /** Set where a key in a JSON path has an escape for nothing but a quote. */
  readonly rawJsonPaths?: true;
  readonly lacksWindows?: true;
  readonly lacksRecursion?: true;
  /** A write that fails cannot be tried again in the same transaction. */
  readonly lacksSavepoints?: true;
  /** No update may set a column of the primary key. */
  readonly lacksKeyUpdates?: true;
  /** Set where what a transaction has read stays true until it commits, or else it is aborted, which is routine. */
  readonly alwaysSerializable?: true;
  /** Set where inserts can be sent with the commit. See `Statement.mutations`. */
  readonly mutations?: true;
  /** The encoded value that stands for the time of the commit, where a column can store that. */
  readonly pendingCommitTime?: string;
  /** The times for a column that can take that of the commit, and refuses one in the server's future. */
  readonly commitClock?: {
    pending(): Date;
    notAhead(now: Date): Date;
  };
  /** Set where a column hides a table of the same name, or is hidden by it. */
  readonly columnsHideTables?: true;

  createCompiler(): QueryCompiler;
  /** Set where `createCompiler` gives a subclass whose additions `$kysely` does not need. */
  createKyselyCompiler?(): QueryCompiler;
  createAdapter(): DialectAdapter;

  /** A checked value as the driver takes it. */
  encode(type: Type, value: unknown): unknown;
  /** Undefined where the driver's value is right as it is. */
  decoder(type: Type): Decoder | undefined;
  /** Whether a stored value may be read as `value` and yet differ from what `value` is stored as. JSON and microseconds always may. */
  isLossy(type: Type, value: unknown): boolean;
  /** A value that the driver gave, as the driver takes it. Absent where those are the same. */
  rebind?(type: Type, wire: unknown): unknown;
  /** Set where one value can be stored in several forms. */
  readonly forms?: StoredForms;
  /** Set where the session's time zone converts between timestamps with and without a zone. */
  readonly sessionZone?: true;
  /** Set where a transaction takes only a rollback once any statement in it has failed. */
  readonly errorsAbortTransactions?: true;
  /** The words that let an insert give a value to a key that the database always assigns. */
  readonly overrideIdentity?: string;
  /** What a value's SQL depends on besides its type. */
  variant?(type: Type, wire: unknown): string;
  /** An equality with a value of some `variant`, where that needs no placeholder and serves an index better. */
  equals?(left: Sql, variant: string): Sql | undefined;
  /** Wraps a placeholder in whatever tells the database its type. */
  param(placeholder: Sql, type: Type, role: Role, variant: string): Sql;
  /** Wraps a sum, where decimals are added as floats. */
  exactSum?(sum: Sql, call: Call): Sql;
  /** Wraps a value that is to be returned. */
  read?(value: Sql, type: Type): Sql;
  /** Wraps a value that is to be compared or sorted. `label` names it if it is a column. */
  comparable(value: Sql, type: Type, settings: Settings, label?: string): Sql;
  /** Whether a type can be grouped only as `comparable` spells it, and must then be selected by `any_value`. */
  lacksEquality?(type: Type): boolean;
  /** For a type that compares differently from how it sorts, an expression that does both alike. */
  sortKey?(column: Type): SortKey | undefined;
  /**
   * For a type whose different values can sort as equal, an expression that sorts them apart.
   * With `keyed`, only values that a unique key or DISTINCT takes for different count.
   */
  tieBreaker(type: Type, keyed: boolean): SortKey | undefined;
  /** Set where only the beginning of a value is sorted: how long it is on qsgen's connections, and can be made. */
  readonly sortedBytes?: { readonly usual: number; readonly most: number };
  /** Where the database knows an expression of GROUP BY when it meets it again. */
  readonly matchesGroups: "everywhere" | "outside subqueries" | "nowhere";
  /** A table as a subquery of a write must name it, where that may not read the table being written. */
  copyOf?(table: Sql): Sql;
  /** Ends a subquery in FROM, where merging it into the query would lose its constants. */
  readonly unmerged?: Sql;
  /** Rewrites a query for a stream, where a cursor would otherwise see later writes. */
  snapshot?(sql: string): string;
  readonly lists: Lists;
  readonly columnArrays?: ColumnArrays;
  readonly collections: Collections;
  readonly operators: Readonly<Record<DialectOperator, Spelling>>;
  /** Its own spellings of operators that the other dialects share. */
  readonly overrides?: Readonly<Partial<Record<CommonOperator, Spelling>>>;
  /** Without windows: a subquery with the `columns` of each parent's first rows, and their `place`. */
  firstRows?(parts: FirstRows): Sql;
  /** The terms of one ordering, where the database has no `nulls first`. */
  orderNulls?(value: Sql, nulls: "first" | "last"): Sql;
  /** Absent where there are no row locks. `table` is set when there are joins. */
  lock?(lock: Lock, table: Sql | undefined): Sql;
  /** Set where a query that aggregates can lock its rows only in a subquery. */
  readonly locksBeforeAggregating?: true;
  /** A statement that locks the name bound to it until the transaction ends. It needs no privilege. */
  readonly namedLock?: string;
  /** A table can declare that a write which breaks a constraint skips the row, with no error. */
  readonly ignoresConflicts?: true;
  /** By default a transaction reads one snapshot, while its locking reads and writes see the latest rows. */
  readonly repeatableReads?: true;
  indexHint?(hint: IndexHint): Sql;
  /** Set where an index hint stands between a table's name and its alias. */
  readonly hintsBeforeAlias?: true;
  readonly optimizerHints: boolean;
  readonly indexUse?: IndexUse;
  /** What goes before a query to explain it. */
  explain(analyze: boolean): string;

  /** Reads the columns of some schemas, where `""` is the connection's own. */
  liveColumns(run: RunSql, schemas: readonly string[]): Promise<LiveColumn[]>;
}

/** How a bound value is used. This decides whether its placeholder needs a cast. */
export type Role = "store" | "compare" | "alone" | "limit";

export interface Lock {
  /** `no key update` lets others insert rows that refer to the row, where the database can. */
  readonly strength: "update" | "no key update" | "share";
  readonly wait: "" | "nowait" | "skip locked";
}

export interface IndexHint {
  readonly verb: "use" | "force" | "ignore";
  readonly indexes: readonly string[];
}
