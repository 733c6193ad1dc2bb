import { LRUCache } from "lru-cache";
import { refuseIfScoped } from "../../client/scoped.js";
import { zoneOfText } from "../../compiler/session-zone.js";
import type { Result, Statement } from "../../driver/driver.js";
import { InvalidInputError } from "../../errors.js";
import type { RunOptions } from "../../options/run-options.js";
import type { Context } from "../../query/context.js";
import type { Table } from "../../schema/table.js";
import { inContextSteps } from "../../write/batchable.js";
import { transact, transactOrBatch } from "../../write/transact.js";
import { bindBatch, type BoundSql } from "./batch.js";
import { Binder } from "./bind.js";
import { ResultReader } from "./read-result.js";
import type { QuerySpec } from "./spec.js";

/** One query of a SQL file, ready to be called. */
export class Query {
  readonly #name: string;
  readonly #spec: QuerySpec;
  /**
   * Statements by SQL text, since drivers prepare a statement that they see again.
   * Each variant of the query has its own.
   */
  #statements: LRUCache<string, Statement> | undefined;
  readonly #reader: ResultReader;

  /** `name` identifies the query in error messages. */
  constructor(name: string, spec: QuerySpec) {
    this.#name = name;
    this.#spec = spec;
    this.#reader = new ResultReader(name, spec);
  }

  async run(
    context: Context,
    params: unknown,
    run: RunOptions | undefined,
    table?: Table,
  ): Promise<unknown> {
    refuseIfScoped(context, this.#name);
    if (this.#spec.batch)
      return await this.#runBatch(context, params, run, table);
    const binder = new Binder(context, this.#name, this.#spec, params);
    const bound = { sql: binder.bind(), values: binder.values };
    const result = await this.#execute(context, bound, run, table);
    return this.#reader.read(context.dialect, result, table);
  }

  /** All the statements of a batch take effect, or none does. */
  async #runBatch(
    context: Context,
    items: unknown,
    run: RunOptions | undefined,
    table: Table | undefined,
  ): Promise<unknown> {
    const statements = await bindBatch(context, this.#name, this.#spec, items);
    const runAll = (outer: Context): Promise<unknown[]> =>
      inContextSteps(
        outer,
        statements.map((bound) => async (inner: Context) => {
          const result = await this.#execute(inner, bound, run, table);
          return this.#reader.read(inner.dialect, result, table);
        }),
        true,
      );
    const { effect, result, head } = this.#spec;
    const needsTransaction =
      effect !== "reads" && statements.length > (head ? 1 : 0);
    // Too many or too few rows for one item must undo the others.
    const together =
      result === "one" || result === "optional" ? transact : transactOrBatch;
    const results = await (needsTransaction
      ? together(context, runAll)
      : runAll(context));
    if (result === "none") return undefined;
    return result === "count"
      ? (results as number[]).reduce((sum, count) => sum + count, 0)
      : results;
  }

  #execute(
    context: Context,
    { sql, values }: BoundSql,
    run: RunOptions | undefined,
    table: Table | undefined,
  ): Promise<Result> {
    const { dialect, session } = context;
    if (values.length > dialect.bindLimit) {
      throw new InvalidInputError(
        `${this.#name} would bind ${values.length} values, and ${dialect.title} takes ${dialect.bindLimit}. Call it with fewer items at a time.`,
      );
    }
    return session.execute(
      this.#statement(context, sql, values, table),
      values,
      run,
    );
  }

  #statement(
    context: Context,
    sql: string,
    values: unknown[],
    table: Table | undefined,
  ): Statement {
    const statements = (this.#statements ??= new LRUCache({
      max: 64,
      maxSize: 1_000_000,
      sizeCalculation: (_, key) => key.length,
    }));
    let statement = statements.get(sql);
    if (!statement) {
      statement = {
        sql,
        reads: this.#spec.effect === "reads",
        wide: true,
        // Otherwise MySQL's driver takes SQL without values for a command, and skips its time zone.
        describe: this.#spec.byName === true || values.length === 0,
        ...(table && { table }),
        zone: zoneOfText(context, sql),
        runs: 0,
      };
      statements.set(sql, statement);
    }
    return statement;
  }
}
