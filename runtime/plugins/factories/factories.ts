import { contextOf } from "../../client/client.js";
import type { Context } from "../../query/context.js";
import type { Row } from "../../schema/table.js";
import type {
  AnyQuerySet,
  Changes,
  UnsavedRow,
  TypesOf,
} from "../../typings/result-types.js";
import { checkCount } from "../../values/check.js";
import { checkObject } from "../../write/row-input.js";
import { takeRow } from "../../write/take-arguments.js";
import { transact } from "../../write/transact.js";
import { FactoryRunner } from "./factory-runner.js";
import { type DraftRow, rowOf } from "./row-builder.js";
import type { TableRules } from "./rules.js";

/**
 * Makes test rows for one table. Overrides are used as given, and every other
 * required column gets a made-up value.
 *
 * @example
 * const factories = createFactories(db);
 * const ada = await factories.users.create({ name: "Ada" });
 */
export interface Factory<Stored, Insert, Given = Insert> {
  /**
   * Returns a row to insert, without running a query. Its made-up foreign keys
   * refer to no real row.
   *
   * @example
   * const values = factories.posts.build({ userId: ada.id });
   * await db.posts.create(values);
   */
  build(overrides?: Changes<Given>): Insert;
  /**
   * Inserts a row and the parent rows that it needs, in one transaction.
   *
   * @example
   * const comment = await factories.comments.create(); // also a post and its author
   */
  create(overrides?: Changes<Given>): Promise<Stored>;
  /**
   * Inserts `count` rows in one transaction. Pass a function to give each row its
   * own overrides.
   *
   * @example
   * await factories.posts.createMany(3, (index) => ({ views: index }));
   */
  createMany(
    count: number,
    overrides?: Changes<Given> | ((index: number) => Changes<Given>),
  ): Promise<Stored[]>;
}

/** A factory for each of the named tables. */
export type Factories<Tables, Name extends keyof Tables> = {
  readonly [K in Name]: Tables[K] extends infer Q extends AnyQuerySet
    ? Factory<TypesOf<Q>["row"], UnsavedRow<TypesOf<Q>>, TypesOf<Q>["insert"]>
    : never;
};

/**
 * The options of `createFactories`.
 *
 * @example
 * const factories = createFactories(db, { seed: 42 });
 */
export interface FactoryOptions {
  /** The same seed and calls give the same values. The default is 1. */
  seed?: number | undefined;
}

function factoryOf(
  context: Context,
  runner: FactoryRunner,
  property: string,
): Factory<Row, Row> {
  const draftOf = (overrides: unknown): DraftRow => {
    const table = context.registry.table(property);
    const given = takeRow(table, checkObject(overrides, table));
    return runner.builderFor(table).draftOf(given);
  };
  const create = async (on: Context, overrides: unknown): Promise<Row> => {
    const table = context.registry.table(property);
    return (
      await runner.insert(on, {
        table,
        given: draftOf(overrides),
        wanted: [],
        path: [],
      })
    ).row;
  };
  return {
    build(overrides = {}) {
      const builder = runner.builderFor(context.registry.table(property));
      const draft = draftOf(overrides);
      builder.fill(draft, builder.missing(draft));
      return rowOf(draft);
    },
    create: (overrides = {}) => create(context, overrides),
    async createMany(count, overrides = {}) {
      checkCount(count, "createMany");
      const given = takeRow(context.registry.table(property), overrides);
      return await transact(context, async (inner) => {
        const rows: Row[] = [];
        for (let index = 0; index < count; index++)
          rows.push(
            await create(
              inner,
              typeof given === "function" ? given(index) : given,
            ),
          );
        return rows;
      });
    },
  };
}

/** Called by generated code, with the rules of every table that can be written. */
export function defineFactories<Result>(
  client: unknown,
  rules: Readonly<Record<string, TableRules>>,
  { seed = 1 }: FactoryOptions = {},
): Result {
  const context = contextOf(client);
  const runner = new FactoryRunner(
    context.registry,
    rules,
    checkCount(seed, "seed"),
  );
  return Object.fromEntries(
    Object.keys(rules).map((property) => [
      property,
      factoryOf(context, runner, property),
    ]),
  ) as Result;
}
