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
import {
  carriedDigest,
  checkDigest,
  digestSql,
  rowsOfDigest,
} from "./d1-digests.js";
import { bindForD1 } from "./d1-values.js";
import { withLimitNamed } from "./errors.js";
import { exactResult, ExactRows, type ExactStatement } from "./exact-rows.js";
import { resultColumn } from "./result-columns.js";
import { Placeholders } from "./statement-text.js";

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
  readonly checksReads = true;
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

  #bind(text: Placeholders, values: unknown[]): D1Statement {
    const [sql, bound] = bindForD1(text, values);
    return this.#database.prepare(sql).bind(...bound);
  }

  async run(statement: Statement, values: unknown[]): Promise<Result> {
    const exact = await this.#rewrite(statement);
    if (exact.shape.is === "write" && !exact.columns)
      return (await this.batch([{ statement, values, leastRows: 0 }]))[0]!;
    const { columns, rows } = await this.#raw(this.#bind(exact.text, values));
    return exactResult(statement, exact, rows, columns);
  }

  /** What is sent for the entry at an index of a batch. */
  #statementsOf(
    { values, leastRows, read }: BatchedWrite,
    exact: ExactStatement,
    index: number,
  ): D1Statement[] {
    if (read) {
      const digest = this.#bind(
        new Placeholders(digestSql(exact, read, index)),
        typeof read === "object" ? [...values, read.digest] : values,
      );
      return read === "digest"
        ? [this.#bind(exact.text, values), digest]
        : [digest];
    }
    const own = this.#bind(exact.text, values);
    return exact.columns && leastRows === 0
      ? [own]
      : [own, this.#database.prepare(countOf(index, leastRows))];
  }

  async batch(writes: readonly BatchedWrite[]): Promise<Result[]> {
    const sent: D1Statement[] = [];
    const places: [exact: ExactStatement, at: number][] = [];
    for (const [index, write] of writes.entries()) {
      const exact = await this.#rewrite(write.statement);
      places.push([exact, sent.length]);
      sent.push(...this.#statementsOf(write, exact, index));
    }
    const answers = await this.#send(sent);
    return places.map(([exact, at], index): Result => {
      const { statement, read } = writes[index]!;
      if (typeof answers === "string") {
        if (read !== "thenUndo") return { rows: [], count: 0 };
        const rows = rowsOfDigest(answers, statement.wide);
        const columns = statement.describe ? exact.columns : undefined;
        return { rows, count: rows.length, columns, digest: answers };
      }
      if (typeof read === "object") return { rows: [], count: 0 };
      if (!exact.columns) {
        const { count, id } = answers[at + 1]!.results[0]!;
        const insertId = BigInt(id as string);
        return { rows: [], count: count as number, insertId };
      }
      const rows = answers[at]!.results.map(Object.values);
      const result = exactResult(statement, exact, rows);
      if (!read) return result;
      const { answer } = answers[at + 1]!.results[0]!;
      return { ...result, digest: checkDigest(answer as string) };
    });
  }

  /** Gives the answers, or the digest of a batch that undid itself as it was asked to. */
  async #send(
    statements: D1Statement[],
  ): Promise<Awaited<ReturnType<D1Api["batch"]>> | string> {
    try {
      return await this.#database.batch(statements);
    } catch (error) {
      const digest = carriedDigest(error);
      if (digest !== undefined) return digest;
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
