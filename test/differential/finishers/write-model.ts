/** What writes do to the tables, and why a call is refused. It shares no code with the runtime. */
import {
  ForeignKeyViolationError,
  InvalidInputError,
  NotFoundError,
  ScopeError,
  UniqueViolationError,
} from "qsgen/runtime";
import type { Row } from "../world.js";
import { type Chain, unsliced } from "./chain.js";
import { eventOf, HookError, isVetoed, revised } from "./hooks.js";
import { withOutside } from "./outside.js";
import { ReadModel } from "./read-model.js";
import {
  type Contents,
  hasChildren,
  linkBetween,
  type Relation,
  type Rows,
  type Schema,
  TABLE_NAMES,
  type TableName,
  TABLES,
  withDefaults,
} from "./tables.js";

export type ErrorClass = new (...args: never[]) => Error;

/** A scoped client may throw `ScopeError` in place of these, where the other row is not in scope. */
const ABOUT_OTHER_ROWS: ErrorClass[] = [NotFoundError, UniqueViolationError];

/** A table in one schema. A chain is one. */
interface Place {
  schema: Schema;
  table: TableName;
}

export interface Circumstances {
  nullsAreLargest: boolean;
  hooks: boolean;
  /** Whether giving a row the parent that it has counts as an update, which the manual leaves open. */
  relinks: boolean;
  /** The rows that the client's scopes hide, if it has any. */
  outside: Contents | undefined;
}

/** The chain as a test of any row of its table: without its relation, and without a limit. */
export const filtersOf = (chain: Chain): Chain => ({
  ...unsliced(chain),
  of: undefined,
});

/** A call goes on after a reason to refuse it, since the manual does not say which of several is reported. */
export class Model extends ReadModel {
  /** If there are any, the call must throw one of these or of `excuses`, and change nothing. */
  readonly refusals = new Set<ErrorClass>();
  /** The call may throw one of these and change nothing. */
  readonly excuses = new Set<ErrorClass>();
  /** The rows that hooks are told of. */
  readonly events = new Set<string>();
  readonly #circumstances: Circumstances;
  readonly #before: Contents;

  constructor(contents: Contents, circumstances: Circumstances) {
    super(contents, circumstances.nullsAreLargest);
    this.#circumstances = circumstances;
    this.#before = contents;
  }

  refuseIf(condition: unknown, error: ErrorClass = InvalidInputError): void {
    if (!condition) return;
    this.refusals.add(error);
    if (this.#circumstances.outside && ABOUT_OTHER_ROWS.includes(error))
      this.excuses.add(ScopeError);
  }

  /** Every row of a schema, in scope or not. */
  #everything(schema: Schema): Rows {
    return withOutside(this.contents, this.#circumstances.outside)[schema];
  }

  /** Whether a call may unlink a row from a parent that the scopes hide, which the manual leaves open. */
  unlinksHidden(place: Place, id: unknown): boolean {
    return this.#circumstances.relinks && !this.stored(place, "id", id);
  }

  /** Whether the call has given a row a parent that is not in scope. */
  #pointsOutside({ schema, table }: Place, row: Row): boolean {
    const { parent, foreignKey } = TABLES[table];
    const id = row[foreignKey] ?? null;
    return (
      id !== null &&
      !this.stored({ schema, table: parent }, "id", id) &&
      !this.#before[schema][table].some(
        (old) => old.id === row.id && old[foreignKey] === id,
      )
    );
  }

  stored(
    { schema, table }: Place,
    column: string,
    value: unknown,
  ): Row | undefined {
    return this.contents[schema][table].find((row) => row[column] === value);
  }

  /** Values after the hook that runs before their write. */
  hooked<T extends { n?: unknown }>(values: T): T {
    return this.#circumstances.hooks ? revised(values) : values;
  }

  isDuplicate({ schema, table }: Place, row: Row): boolean {
    return TABLES[table].uniqueKeys.some(
      (key) =>
        (row[key] ?? null) !== null &&
        this.#everything(schema)[table].some(
          (other) => other !== row && other[key] === row[key],
        ),
    );
  }

  #store(schema: Schema, table: keyof Rows, rows: readonly Row[]): void {
    this.contents = {
      ...this.contents,
      [schema]: { ...this.contents[schema], [table]: rows },
    };
    const tables = this.#everything(schema);
    const lacks = (parent: TableName, id: unknown): boolean =>
      id !== null && !tables[parent].some((row) => row.id === id);
    const hasOrphan =
      TABLE_NAMES.some((name) => {
        const { parent, foreignKey } = TABLES[name];
        return tables[name].some((row) => lacks(parent, row[foreignKey]));
      }) ||
      tables.taskLabels.some(
        (link) => lacks("tasks", link.taskId) || lacks("labels", link.labelId),
      );
    this.refuseIf(hasOrphan, ForeignKeyViolationError);
  }

  #written(operation: string, place: Place, rows: Row[]): Row[] {
    for (const row of rows) {
      this.refuseIf(
        operation !== "delete" && this.isDuplicate(place, row),
        UniqueViolationError,
      );
      this.refuseIf(
        this.#circumstances.outside && this.#pointsOutside(place, row),
        ScopeError,
      );
      if (!this.#circumstances.hooks) continue;
      this.refuseIf(isVetoed(row), HookError);
      this.events.add(eventOf(operation, place.table, row.id));
    }
    return rows;
  }

  insert(place: Place, values: Row, operation = "create"): Row {
    const { schema, table } = place;
    const row = withDefaults(table, this.hooked(values));
    this.#store(schema, table, [...this.contents[schema][table], row]);
    return this.#written(operation, place, [row])[0]!;
  }

  /** A row that a write returns unchanged. Hooks are told of it too. */
  leave(place: Place, row: Row, operation: string): Row {
    return this.#written(operation, place, [row])[0]!;
  }

  /** Changes some rows and raises their versions. */
  update(
    place: Place,
    rows: readonly Row[],
    changesOf: (row: Row) => Row,
    operation = "update",
  ): Row[] {
    const { schema, table } = place;
    const changed: Row[] = [];
    const all = this.contents[schema][table].map((row) => {
      if (!rows.some(({ id }) => id === row.id)) return row;
      const next = { ...row, ...changesOf(row) };
      if (TABLES[table].version) next.version = Number(row.version) + 1;
      changed.push(next);
      return next;
    });
    this.#store(schema, table, all);
    return this.#written(operation, place, changed);
  }

  /** Deletes rows, or marks those that are not marked yet. */
  delete(place: Place, rows: readonly Row[], hard = false): Row[] {
    const { schema, table } = place;
    const { softDelete, parent, foreignKey } = TABLES[table];
    if (softDelete && !hard) {
      const live = rows.filter(({ deletedAt }) => !deletedAt);
      return this.update(place, live, () => ({ deletedAt: true }), "delete");
    }
    const isGoing = (id: unknown): boolean => rows.some((row) => row.id === id);
    const all = this.contents[schema][table];
    const going = all.filter(({ id }) => isGoing(id));
    // MySQL checks a foreign key after each row.
    if (parent === table && going.some((row) => isGoing(row[foreignKey])))
      this.excuses.add(ForeignKeyViolationError);
    this.#store(
      schema,
      table,
      all.filter(({ id }) => !isGoing(id)),
    );
    return this.#written("delete", place, going);
  }

  /** Every row that is related to `owner`, soft-deleted or not. */
  relatives(schema: Schema, relation: Relation, owner: Row): Row[] {
    return this.contents[schema][relation.far].filter((far) =>
      this.areRelated(schema, relation, owner, far),
    );
  }

  setParent(place: Place, rows: readonly Row[], id: Row[string]): void {
    const { foreignKey, needsParent } = TABLES[place.table];
    if (id === null && needsParent) return this.refuseIf(rows.length > 0);
    const moving = rows.filter(
      (row) => this.#circumstances.relinks || row[foreignKey] !== id,
    );
    this.update(place, moving, () => ({ [foreignKey]: id }));
  }

  unlink(
    schema: Schema,
    relation: Relation,
    owner: Row,
    rows: readonly Row[],
  ): void {
    const { kind, own, far } = relation;
    if (hasChildren(relation))
      return this.setParent({ schema, table: far }, rows, null);
    if (rows.length === 0) return;
    if (kind === "belongsTo")
      return this.setParent({ schema, table: own }, [owner], null);
    const going = rows.map((row) =>
      JSON.stringify(linkBetween(relation, owner, row)),
    );
    this.#store(
      schema,
      "taskLabels",
      this.contents[schema].taskLabels.filter(
        (link) => !going.includes(JSON.stringify(link)),
      ),
    );
  }

  /** In a relation that holds one row, the row takes the place of the one before. */
  link(
    schema: Schema,
    relation: Relation,
    owner: Row,
    rows: readonly Row[],
  ): void {
    const { kind, own, far } = relation;
    const [first] = rows;
    if (!first) return;
    if (kind === "belongsTo")
      return this.setParent({ schema, table: own }, [owner], first.id!);
    if (kind === "hasOne") {
      const others = this.relatives(schema, relation, owner).filter(
        ({ id }) => id !== first.id,
      );
      this.unlink(schema, relation, owner, others);
    }
    if (hasChildren(relation))
      return this.setParent({ schema, table: far }, rows, owner.id!);
    const links = rows
      .filter((row) => !this.areRelated(schema, relation, owner, row))
      .map((row) => linkBetween(relation, owner, row));
    this.#store(schema, "taskLabels", [
      ...this.contents[schema].taskLabels,
      ...links,
    ]);
  }

  /** Refuses to add rows to a relation that lacks its owner or has no room. */
  checkAdding(chain: Chain, count: number): void {
    this.refuseIf(!this.hasOwner(chain), NotFoundError);
    const kind = count > 1 && chain.of?.relation.kind;
    this.refuseIf(kind === "belongsTo");
    // A second child also breaks the unique key of a has-one.
    if (kind === "hasOne") this.excuses.add(InvalidInputError);
  }

  /** The values that the chain's relation decides for a new row. */
  fromOwner({ of, table }: Chain): Row {
    return of && hasChildren(of.relation)
      ? { [TABLES[table].foreignKey]: of.row.id! }
      : {};
  }

  /** Whether a stored row would match the chain's filters if it had some other values. */
  #wouldMatch(chain: Chain, { id }: Row, values: Row): boolean {
    const { schema, table } = chain;
    const real = this.contents;
    const rows = real[schema][table].map((row) =>
      row.id === id ? { ...row, ...values } : row,
    );
    this.contents = { ...real, [schema]: { ...real[schema], [table]: rows } };
    const matching = this.rows({ ...filtersOf(chain), deleted: "withDeleted" });
    this.contents = real;
    return matching.some((row) => row.id === id);
  }

  /** Puts rows that were written in the chain's relation. The new ones must then match the chain, as they are or with `otherwise`. */
  admit(
    chain: Chain,
    written: readonly Row[],
    created = written,
    otherwise?: Row,
  ): void {
    const { of, schema } = chain;
    if (of && !hasChildren(of.relation))
      this.link(schema, of.relation, of.row, written);
    for (const row of created)
      this.refuseIf(
        !this.#wouldMatch(chain, row, {}) &&
          !(otherwise && this.#wouldMatch(chain, row, otherwise)),
      );
  }

  create(
    chain: Chain,
    given: readonly Row[],
    {
      skipDuplicates,
      beforeAssign,
    }: { skipDuplicates?: boolean; beforeAssign?: Row | undefined } = {},
  ): Row[] {
    this.checkAdding(chain, given.length);
    const rows = given
      .map((values) => ({ ...values, ...this.fromOwner(chain) }))
      .flatMap((values) => {
        if (!skipDuplicates || !this.isDuplicate(chain, values))
          return [this.insert(chain, values)];
        // Parents are checked before it is known which rows are skipped.
        if (
          this.#circumstances.outside &&
          this.#pointsOutside(chain, { ...values, id: null })
        )
          this.excuses.add(ScopeError);
        return [];
      });
    this.admit(chain, rows, rows, beforeAssign);
    return rows;
  }
}
