/** Tables that are large enough for a planner to mind their indexes. */
import { afterAll, beforeAll, expect } from "vitest";
import type { DialectName } from "../../runtime/spec/spec.js";
import type { GenerateOptions } from "../../src/index.js";
import { createDatabase, type TestDatabase } from "../support/databases.js";
import {
  type Generated,
  generateModule,
  type Untyped,
} from "../support/generated.js";
import { connectCounted, type Counted } from "../support/rows-read.js";

export const ROWS = 20_000;

/** A table `numbers`, whose column `n` counts from 1 to `ROWS`. */
const NUMBERS = `create table digits (d int);
  insert into digits values (0), (1), (2), (3), (4), (5), (6), (7), (8), (9);
  create table numbers as
    select 1 + a.d + 10 * b.d + 100 * c.d + 1000 * e.d + 10000 * f.d as n
    from digits a, digits b, digits c, digits e, digits f where f.d < 2 order by 1;`;

export interface Large extends Counted<Untyped> {
  database: TestDatabase;
  module: Untyped;
  /** Runs a call that must read some rows, and no more than `most`. */
  few<T>(call: () => Promise<T>, most?: number): Promise<T>;
}

/** Sets up a database for the tests of a suite. `sql` may select from `numbers`. */
export function largeTables(
  dialect: DialectName,
  sql: string,
  config: GenerateOptions = {},
  clientOptions: object = {},
): Large {
  const large = {} as Large;
  let generated: Generated;
  beforeAll(async () => {
    const tables = [...sql.matchAll(/create table (\w+)/g)].map(
      ([, name]) => name,
    );
    // PostgreSQL would else report what building the indexes read in the middle of a test.
    const flush =
      dialect === "postgres" ? "; select pg_stat_force_next_flush()" : "";
    const analyze =
      dialect === "mysql"
        ? `analyze table ${tables.join()}`
        : `analyze${flush}`;
    const database = await createDatabase(
      dialect,
      `${NUMBERS} ${sql}; drop table numbers; drop table digits; ${analyze}`,
    );
    generated = await generateModule({ db: database.url, ...config });
    const { module } = generated;
    Object.assign(
      large,
      { database, module },
      connectCounted(dialect, module.connect, database.url, clientOptions),
    );
    large.few = async (call, most = 500) => {
      const { result, read } = await large.measure(call);
      expect
        .soft(read, `rows read by ${String(call)}`)
        .toBeLessThanOrEqual(most);
      expect.soft(read, `rows read by ${String(call)}`).toBeGreaterThan(0);
      return result;
    };
  });
  afterAll(async () => {
    await large.close?.();
    generated?.remove();
    await large.database?.drop();
  });
  return large;
}

export const idsOf = (rows: readonly { id: number }[]): number[] =>
  rows.map(({ id }) => id);

/** A whole number of times that `divisor` goes into `n`. */
export const per = (divisor: number): string =>
  `((n - n % ${divisor}) / ${divisor})`;

/** A time that is some seconds into 2024. */
export function timeAt(dialect: DialectName, seconds: string): string {
  if (dialect === "sqlite")
    return `datetime(1704067200 + ${seconds}, 'unixepoch')`;
  return dialect === "mysql"
    ? `timestamp '2024-01-01 00:00:00' + interval (${seconds}) second`
    : `timestamptz '2024-01-01Z' + (${seconds}) * interval '1 second'`;
}

export const timeType = (dialect: DialectName): string =>
  dialect === "postgres" ? "timestamptz" : "datetime";
