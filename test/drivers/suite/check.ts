/** What the checks of the driver suite are made of. */
import assert from "node:assert/strict";
import type { DialectName } from "../../../runtime/spec/spec.js";
import type { Untyped } from "../../support/generated.js";

/** What is expected of a driver. It is stated here and not read from the driver, so that a lost capability fails. */
export interface Profile {
  dialect: DialectName;
  lacks?: readonly ("transactions" | "cursors" | "cancel" | "functions")[];
  /** The values of test/values/cases.ts that the driver cannot carry exactly, and must therefore refuse. */
  refusesValue?(value: unknown, sqlType: string): boolean;
}

/** A driver under test, on a database that `schemaOf` made. */
export interface Subject {
  /** The exports of the code generated for that database. */
  module: Untyped;
  /** A new client. The suite closes it. */
  connect(options?: Untyped): Untyped;
}

export interface Check {
  name: string;
  /** The owners are Ada (1) and Bo (2). Note 1 is Ada's, with the title "first". */
  run(db: Untyped, subject: Subject): Promise<void>;
}

/** Everything in the tables that checks write to. */
export async function contents(db: Untyped): Promise<unknown> {
  return [await db.owners.orderById().all(), await db.notes.orderById().all()];
}

export const names = (db: Untyped): Promise<string[]> =>
  db.owners.orderById().pluck("name");

/** Asserts that `attempt` fails with the error class of this name and changes no row. Gives the error. */
export async function failsCleanly(
  db: Untyped,
  name: string,
  attempt: () => Promise<unknown>,
): Promise<Untyped> {
  const before = await contents(db);
  let failure: unknown;
  await assert.rejects(
    async () => await attempt(),
    (error: Error) => {
      assert.equal(error.name, name, String(error));
      failure = error;
      return true;
    },
  );
  assert.deepEqual(await contents(db), before);
  return failure;
}

export async function collect<T>(items: AsyncIterable<T>): Promise<T[]> {
  const all: T[] = [];
  for await (const item of items) all.push(item);
  return all;
}
