/** Inserts made-up rows, with the parents that they need. */
import { CheckViolationError, UniqueViolationError } from "../../errors.js";
import type { Context } from "../../query/context.js";
import { withValues } from "../../query/keys.js";
import { isNullKeyPart } from "../../query/null-keys.js";
import { columnOutputs, selecting } from "../../query/outputs.js";
import { namesType, sourceColumns } from "../../query/polymorphic.js";
import { asTypeOf } from "../../query/relations.js";
import { cloneWith, initialState } from "../../query/state.js";
import type { QueryState } from "../../query/tree.js";
import { readCount, readFirst } from "../../read/read.js";
import type { Registry, Relation } from "../../schema/registry.js";
import type { Column, Row, Table } from "../../schema/table.js";
import { withoutWrites } from "../../write/batchable.js";
import { createRows, onlyRow } from "../../write/insert.js";
import { storedRows } from "../../write/read-back.js";
import { pinnedRow } from "../../write/scopes/proofs.js";
import { transactOrBatch } from "../../write/transact.js";
import {
  type DraftRow,
  FactoryError,
  RowBuilder,
  rowOf,
} from "./row-builder.js";
import type { TableRules } from "./rules.js";

/** How often other values are tried after the database refused a row. */
const MAX_ATTEMPTS = 24;

/** One row to insert. */
interface InsertRequest {
  readonly table: Table;
  /** Values that are not to be changed. */
  readonly given: DraftRow;
  /** The columns that a child will point at. */
  readonly wanted: readonly Column[];
  /** The chain of relations from the caller's row to this parent row. */
  readonly path: readonly Relation[];
}

/** Selects `columns`, which may be hidden ones, from the first stored row that matches `known`. */
async function findStoredRow(
  context: Context,
  table: Table,
  known: DraftRow,
  columns: readonly Column[],
): Promise<Row | null> {
  const query: QueryState = withValues(
    storedRows(initialState(context, table)),
    [...known.keys()],
    [...known.values()],
  );
  return await readFirst(selecting(query, columnOutputs(columns)));
}

/**
 * Whether a relation leads back to a table on the path. A unique key cannot reuse a
 * stored parent, so it counts as a cycle only when the same relation repeats.
 */
function closesCycle(path: readonly Relation[], relation: Relation): boolean {
  const { from, far } = relation;
  const isUnique = from[0]!.table.uniqueKeys.some((key) =>
    key.every((column) => from.includes(column)),
  );
  return isUnique
    ? path.includes(relation)
    : path.some((step) => step.from[0]!.table === far);
}

/** Gives a draft the type of a polymorphic relation unless it has one, and says whether it then needs that parent. */
function takesType(
  draft: DraftRow,
  { from, discriminator }: Relation,
): boolean {
  const { column, values } = discriminator!;
  if (draft.get(from[0]!) === null) return false;
  if (!draft.has(column)) draft.set(column, values[0]);
  return namesType(discriminator!, draft.get(column));
}

/** The columns of the unique indexes in which two NULLs clash. */
function uniqueEvenIfNull(table: Table): Column[] {
  const properties = Object.values(table.spec.uniqueIndexes ?? {})
    .flatMap(({ parts, nullsEqual }) => (nullsEqual ? parts : []))
    .flatMap((part) => part.filter((_, at) => at % 2 === 1));
  return table
    .columnsOf(properties)
    .filter(({ spec }) => !spec.readOnly && !spec.defaulted);
}

/** The factories of one seed. */
export class FactoryRunner {
  readonly #rules: Readonly<Record<string, TableRules | undefined>>;
  readonly #registry: Registry;
  readonly #seed: number;
  readonly #builders = new Map<Table, RowBuilder>();
  /** The tables whose stored rows have been counted. */
  readonly #counted = new Set<Table>();

  constructor(
    registry: Registry,
    rules: Readonly<Record<string, TableRules>>,
    seed: number,
  ) {
    this.#registry = registry;
    this.#rules = rules;
    this.#seed = seed;
  }

  builderFor(table: Table): RowBuilder {
    let builder = this.#builders.get(table);
    if (!builder) {
      builder = new RowBuilder(
        this.#registry,
        table,
        this.#rules[table.property] ?? {},
        this.#seed,
      );
      this.#builders.set(table, builder);
    }
    return builder;
  }

  /**
   * Inserts a row, retrying with other values if a constraint rejects it. Returns
   * the row and the values chosen. Each attempt is its own transaction.
   */
  async insert(
    context: Context,
    request: InsertRequest,
  ): Promise<{ row: Row; draft: DraftRow }> {
    const { table } = request;
    const builder = this.builderFor(table);
    const state = initialState(context, table);
    const hasOneAttempt =
      context.dialect.lacksSavepoints && context.session.inTransaction;
    if (hasOneAttempt && !this.#counted.has(table)) {
      // An earlier factory may have made the same values, so skip ahead before the first try.
      const count = await readCount(storedRows(state));
      builder.sequence = Math.max(builder.sequence, count);
      this.#counted.add(table);
    }
    let { given, wanted } = request;
    wanted = [
      ...wanted,
      ...uniqueEvenIfNull(table).filter(
        (column) => hasOneAttempt || isNullKeyPart(column),
      ),
    ];
    for (let attempt = 1; ; attempt++) {
      const draft = new Map([...this.#pinned(context, table), ...given]);
      try {
        const row = await transactOrBatch(context, async (inner) => {
          await withoutWrites(inner, () =>
            this.#fillDraft(inner, { ...request, wanted }, draft),
          )();
          return onlyRow(
            await createRows(cloneWith(state, { context: inner }), [
              rowOf(draft),
            ]),
            table,
          );
        });
        return { row, draft };
      } catch (error) {
        const isUnique = error instanceof UniqueViolationError;
        if (!isUnique && !(error instanceof CheckViolationError)) throw error;
        const named = table.columns.filter(({ name }) =>
          error.columns?.includes(name),
        );
        const suspects = (named.length > 0 ? named : [...draft.keys()]).filter(
          (column) => !request.given.has(column) && !column.spec.readOnly,
        );
        if (
          hasOneAttempt ||
          suspects.length === 0 ||
          (error.table ?? table.spec.name) !== table.spec.name
        )
          throw error;
        if (attempt === MAX_ATTEMPTS) {
          const reason = error.constraint
            ? `no made-up value passed ${error.constraint}`
            : error.message;
          throw new FactoryError(suspects, reason, { cause: error });
        }
        if (isUnique) {
          // A default or sequence may give taken values, and an earlier factory may
          // have made the same ones. So fill these columns here, and skip ahead by
          // the table's row count.
          wanted = [...wanted, ...suspects];
          if (attempt === 1)
            builder.sequence += await readCount(storedRows(state));
        } else if (attempt === 1) {
          given = new Map([
            ...(await this.#copyStoredValues(context, table, suspects)),
            ...given,
          ]);
        } else if (attempt > MAX_ATTEMPTS / 2) {
          wanted = [...wanted, ...suspects];
        }
      }
    }
  }

  /** The values that a scoped client needs in every row of a table. */
  #pinned(context: Context, table: Table): DraftRow {
    return this.builderFor(table).draftOf(
      pinnedRow(initialState(context, table)),
    );
  }

  /** Copies some columns from a stored row, since its values are known to pass every check. */
  async #copyStoredValues(
    context: Context,
    table: Table,
    columns: readonly Column[],
  ): Promise<DraftRow> {
    const { parents } = this.builderFor(table);
    const own = columns.filter(
      (column) => !parents.some(({ from }) => from.includes(column)),
    );
    const row =
      own.length > 0 && (await findStoredRow(context, table, new Map(), own));
    return new Map(
      row ? own.map((column) => [column, row[column.property]]) : [],
    );
  }

  async #fillDraft(
    context: Context,
    request: InsertRequest,
    draft: DraftRow,
  ): Promise<void> {
    const builder = this.builderFor(request.table);
    const missing = builder.missing(draft, request.wanted);
    const selfRelations: Relation[] = [];
    for (const relation of builder.parents) {
      const { from, far } = relation;
      // A key with a NULL in it points at nothing.
      const isFilled = (column: Column): boolean =>
        draft.has(column)
          ? draft.get(column) !== null
          : missing.includes(column);
      const referencesParent = relation.discriminator
        ? sourceColumns(relation).some(isFilled) && takesType(draft, relation)
        : from.every(isFilled);
      const isSetByCaller =
        request.path.length === 0 &&
        from.every((column) => request.given.has(column));
      if (!referencesParent || isSetByCaller) continue;
      if (far === request.table && !from.every((column) => draft.has(column)))
        selfRelations.push(relation);
      else await this.#assignParent(context, request, draft, relation);
    }
    // A row that must have a parent in its own table is its own parent.
    const pairs = selfRelations
      .flatMap(({ from, to }) =>
        from.map((column, index) => [column, to[index]!] as const),
      )
      .filter(([from, to]) => from !== to);
    const computed = pairs.find(([, to]) => to.spec.readOnly);
    if (computed)
      throw new FactoryError(
        [computed[0]],
        "the row must point at a key that the database has yet to give",
      );
    const open = [...missing, ...pairs.map(([, to]) => to)].filter(
      (column) =>
        !draft.has(column) && !pairs.some(([from]) => from === column),
    );
    builder.fill(draft, open);
    for (const [from, to] of pairs)
      if (!draft.has(from)) draft.set(from, asTypeOf(from, draft.get(to)));
  }

  /**
   * Finds or creates a parent row that matches the draft's values so far, and
   * copies its key into the draft.
   */
  async #assignParent(
    context: Context,
    { path }: InsertRequest,
    draft: DraftRow,
    relation: Relation,
  ): Promise<void> {
    const { from, to, far } = relation;
    const known: DraftRow = new Map(
      [...this.#pinned(context, far)].filter(([column]) => to.includes(column)),
    );
    from.forEach((column, index) => {
      if (draft.has(column))
        known.set(to[index]!, asTypeOf(to[index]!, draft.get(column)));
    });
    const isCycle = closesCycle(path, relation);
    let parent =
      isCycle || known.size === to.length
        ? await findStoredRow(context, far, known, to)
        : null;
    if (!parent && isCycle)
      throw new FactoryError(
        path[0]!.from,
        `${far.property} is empty, and its rows need parents that need it in turn`,
      );
    if (!parent) {
      const wanted = to.filter(({ spec }) => !spec.defaulted || spec.hidden);
      const made = await this.insert(context, {
        table: far,
        given: known,
        wanted,
        path: [...path, relation],
      });
      parent = { ...rowOf(made.draft), ...made.row };
    }
    from.forEach((column, index) => {
      if (!draft.has(column) && !column.spec.readOnly)
        draft.set(column, asTypeOf(column, parent[to[index]!.property]));
    });
  }
}
