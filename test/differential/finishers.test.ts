/** Random chains before every finishing method do what a model of the manual does, or are refused where it says. */
import { beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { type Finisher, REFUSED } from "../../runtime/query/finishers.js";
import { DIALECTS, ON_MYSQL_57, ON_SPANNER } from "../support/databases.js";
import { fuzzing } from "../support/fuzz.js";
import { generateModule, type Untyped } from "../support/generated.js";
import { lendUnfriendly, makeUnfriendly } from "../support/unfriendly.js";
import { NOT_IN_SPANNER, WRITES } from "./finishers/refusals.js";
import { METHODS, Runner, type Tally } from "./finishers/run.js";
import { createStage, type Stage } from "./finishers/stage.js";
import { CONFIG } from "./finishers/tables.js";

const CHAINS = { postgres: 500, mysql: 500, sqlite: 1000, spanner: 320 };
const UNFRIENDLY_CHAINS = 140;
const SCOPED_CHAINS = { postgres: 200, mysql: 200, sqlite: 400, spanner: 160 };

const NOT_IN_MYSQL_57 = ["intersect", "except", "ancestors", "descendants"];

/** Agreement would prove little if a method were only ever refused, or matched no row. */
function idleMethods(tallies: Map<Finisher, Tally>): [Finisher, Tally][] {
  return [...tallies].filter(
    ([method, { agreed, changed }]) =>
      !(ON_MYSQL_57 && NOT_IN_MYSQL_57.includes(method)) &&
      !(ON_SPANNER && method in NOT_IN_SPANNER) &&
      (WRITES.includes(method) && method !== "firstOrInit"
        ? changed
        : agreed) === 0,
  );
}

it("every finishing method has a model", () => {
  expect(Object.keys(METHODS).sort()).toEqual(Object.keys(REFUSED).sort());
});

describe.each(DIALECTS)("random chains on %s agree with a model", (dialect) => {
  let stage: Stage;
  let module: Untyped;
  beforeAll(async () => {
    stage = await createStage(dialect);
    const generated = await generateModule({
      db: stage.database.url,
      ...CONFIG,
    });
    module = generated.module;
    return async () => {
      await stage.drop();
      generated.remove();
    };
  });

  async function expectAgreement(
    target: unknown,
    settings: ReturnType<typeof fuzzing>,
    { scoped = false, untilNoneIdle = false } = {},
  ): Promise<Map<Finisher, Tally>> {
    const runner = new Runner(
      stage,
      (options) => module.connect(target, options),
      scoped,
    );
    const faults = await runner
      .run(
        settings,
        () => untilNoneIdle && idleMethods(runner.tallies).length > 0,
      )
      .finally(() => runner.close());
    if (process.env.QSGEN_FUZZ_SCALE)
      console.info(dialect, settings, runner.total(), runner.reasons);
    expect(faults.join("\n\n")).toBe("");
    return runner.tallies;
  }

  const { seed, numRuns } = fuzzing(CHAINS[dialect]);

  const timeout = 60_000 + numRuns * (ON_SPANNER ? 600 : 100);

  it("with usual settings", { timeout }, async () => {
    const tallies = await expectAgreement(
      stage.target,
      { seed, numRuns },
      { untilNoneIdle: true },
    );
    expect([tallies.size, idleMethods(tallies)]).toEqual([
      Object.keys(METHODS).length,
      [],
    ]);
  });

  it("through $scoped, beside another tenant's rows", { timeout }, async () => {
    await expectAgreement(
      stage.target,
      { ...fuzzing(SCOPED_CHAINS[dialect]), seed: seed + 2 },
      { scoped: true },
    );
  });

  // A session of Spanner has no settings.
  it.skipIf(ON_SPANNER)("with unfriendly settings", { timeout }, async () => {
    const { target, database } = stage;
    const lent =
      typeof target === "string"
        ? lendUnfriendly(dialect, database)
        : undefined;
    onTestFinished(async () => void (await lent?.close()));
    await expectAgreement(
      typeof target === "string" ? lent!.target : makeUnfriendly(target),
      { ...fuzzing(UNFRIENDLY_CHAINS), seed: seed + 1 },
    );
  });
});
