import { UnsupportedError } from "../../errors.js";
import { TooFewRowsError } from "../too-few-rows.js";
import type {
  BatchedWrite,
  Connection,
  Result,
  ResultColumn,
  Statement,
  TransactionStatus,
} from "../driver.js";
import { bindForD1 } from "./d1-values.js";
import { withLimitNamed } from "./errors.js";
import { exactResult, ExactRows, type ExactStatement } from "./exact-rows.js";
import { resultColumn } from "./result-columns.js";

interface D1Statement {
  bind(...values: unknown[]): D1Statement;
  raw(options: { columnNames: true }): Promise<[string[]?, ...unknown[][]]>;
}

/** What is used of a D1 binding. */
export interface D1Api {
  prepare(sql: string): D1Statement;
  batch(
    statements: D1Statement[],
  ): Promise<{ results: Record<string, unknown>[] }[]>;
}

const TOO_FEW = /qsgen_too_few (\d+) (\d+)/;

/** Follows a write. D1's own count includes what triggers and foreign keys change. A bad JSON path fails the batch. */
function countOf(index: number, least: number): string {
  const check = `, json_extract('1', iif(changes() >= ${least}, '$', 'qsgen_too_few ${index} ' || changes())) as enough`;
  return `select changes() as count, cast(last_insert_rowid() as text) as id${least > 0 ? check : ""}`;
}

function noTransactions(): Promise<never> {
  return Promise.reject(
    new UnsupportedError("D1 has no transactions or cursors."),
  );
}

/** A D1 binding keeps nothing between calls, so one of these serves every caller at once. */
export class D1Connection implements Connection {
  readonly #database: D1Api;
  readonly #rows = new ExactRows(false);

  constructor(database: D1Api) {
    this.#database = database;
  }

  async #raw(
    statement: D1Statement,
  ): Promise<{ columns: ResultColumn[]; rows: unknown[][] }> {
    try {
      const [names = [], ...rows] = await statement.raw({ columnNames: true });
      return { columns: names.map((name) => resultColumn(name, null)), rows };
    } catch (error) {
      throw withLimitNamed(error, "D1");
    }
  }

  #rewrite(statement: Statement): Promise<ExactStatement> {
    return this.#rows.rewrite(
      statement,
      async (sql) => (await this.#raw(this.#database.prepare(sql))).columns,
    );
  }

  #bind({ text }: ExactStatement, values: unknown[]): D1Statement {
    const [sql, bound] = bindForD1(text, values);
    return this.#database.prepare(sql).bind(...bound);
  }

  async run(statement: Statement, values: unknown[]): Promise<Result> {
    const exact = await this.#rewrite(statement);
    if (exact.shape.is === "write" && !exact.columns)
      return (await this.batch([{ statement, values, leastRows: 0 }]))[0]!;
    const { columns, rows } = await this.#raw(this.#bind(exact, values));
    return exactResult(statement, exact, rows, columns);
  }

  async batch(writes: readonly BatchedWrite[]): Promise<Result[]> {
    const sent: D1Statement[] = [];
    const places: [exact: ExactStatement, at: number][] = [];
    for (const [index, { statement, values, leastRows }] of writes.entries()) {
      const exact = await this.#rewrite(statement);
      places.push([exact, sent.push(this.#bind(exact, values)) - 1]);
      if (!exact.columns || leastRows > 0)
        sent.push(this.#database.prepare(countOf(index, leastRows)));
    }
    const answers = await this.#send(sent);
    return places.map(([exact, at], index) => {
      if (exact.columns)
        return exactResult(
          writes[index]!.statement,
          exact,
          answers[at]!.results.map(Object.values),
        );
      const { count, id } = answers[at + 1]!.results[0]!;
      return {
        rows: [],
        count: count as number,
        insertId: BigInt(id as string),
      };
    });
  }

  async #send(statements: D1Statement[]): ReturnType<D1Api["batch"]> {
    try {
      return await this.#database.batch(statements);
    } catch (error) {
      const [, index, count] =
        TOO_FEW.exec(String((error as Error).message)) ?? [];
      throw index
        ? new TooFewRowsError(Number(index), Number(count))
        : withLimitNamed(error, "D1");
    }
  }

  readonly open = noTransactions;
  readonly begin = noTransactions;
  readonly end = noTransactions;
  readonly enterSavepoint = noTransactions;
  readonly leaveSavepoint = noTransactions;

  async inCallersTransaction(): Promise<boolean> {
    return false;
  }

  async statusAfterError(): Promise<TransactionStatus> {
    return "rolledBack";
  }

  release(): void {}
}
