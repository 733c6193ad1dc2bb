/** Runs random chains before every finishing method, and compares each outcome with the model's. */
import { setImmediate } from "node:timers/promises";
import { inspect } from "node:util";
import {
  DatabaseError,
  TransactionError,
  UnsupportedError,
} from "qsgen/runtime";
import type { Finisher } from "../../../runtime/query/finishers.js";
import { ON_MYSQL_57 } from "../../support/databases.js";
import type { Untyped } from "../../support/generated.js";
import { lackOf } from "../spanner-lacks.js";
import type { Call, Method } from "./call.js";
import { type Chain, querySetOf } from "./chain.js";
import { CHANGE_METHODS } from "./change-calls.js";
import { type Dice, diceFor } from "./dice.js";
import { type HookLog, hooksFor } from "./hooks.js";
import { INSERT_METHODS } from "./insert-calls.js";
import {
  randomOutside,
  scopedClients,
  type ScopeName,
  SCOPES,
  withHiddenParents,
  withOutside,
} from "./outside.js";
import { RandomChains } from "./random-chain.js";
import { READ_METHODS } from "./read-calls.js";
import {
  checkMethod,
  lacksOfSpanner,
  locks,
  NOT_IN_SPANNER,
  WRITES,
} from "./refusals.js";
import type { Stage } from "./stage.js";
import {
  type Contents,
  linesOf,
  randomContents,
  TABLE_NAMES,
  TABLES,
} from "./tables.js";
import { Model } from "./write-model.js";

export const METHODS: Record<Finisher, Method> = {
  ...READ_METHODS,
  ...INSERT_METHODS,
  ...CHANGE_METHODS,
};

/** The methods take turns, and each write has three. */
const TURNS = [...(Object.keys(METHODS) as Finisher[]), ...WRITES, ...WRITES];

/** The chains that run on one set of rows, each on what the one before it left. */
const ROUND = 20;

const MOST_FAULTS = 10;

/** SQLite and Spanner refuse row locks. */
const LOCK_PERCENT = { postgres: 15, mysql: 15, sqlite: 2, spanner: 2 };

/** How the calls of a method ended. */
export interface Tally {
  agreed: number;
  /** Those of `agreed` that changed a table. */
  changed: number;
  refused: number;
  /** Those of `refused` that the model would also have let succeed. */
  excused: number;
}

interface Trial {
  method: Finisher;
  chain: Chain;
  call: Call;
  hooks: boolean;
  /** The position of its client in the runner's list. */
  client: number;
  inTransaction: boolean;
  scope: ScopeName | undefined;
}

type Outcome = { result: unknown } | { error: unknown };

/** A value as text, with its properties in one order and any time as `true`. */
function textOf(value: unknown, unordered = false): string {
  if (value instanceof Date) return "true";
  if (Array.isArray(value)) {
    const items = value.map((item) => textOf(item));
    return `[${unordered ? items.sort() : items}]`;
  }
  if (typeof value !== "object" || value === null)
    return String(JSON.stringify(value));
  return `{${Object.entries(value)
    .map(([name, each]) => `${name}:${textOf(each)}`)
    .sort()}}`;
}

function difference(
  what: string,
  expected: Iterable<string>,
  actual: Iterable<string>,
): string[] {
  const [wanted, got] = [new Set(expected), new Set(actual)];
  return [
    ...[...wanted]
      .filter((each) => !got.has(each))
      .map((each) => `${what} lack: ${each}`),
    ...[...got]
      .filter((each) => !wanted.has(each))
      .map((each) => `${what} have: ${each}`),
  ];
}

/** A trial on one line, without the parts that it does not have. */
function describeTrial({ call, ...trial }: Trial): string {
  return JSON.stringify(
    { ...trial, args: call.args },
    (name, value: Untyped) => {
      if (name === "relation") return value.name;
      return value === false || (value?.length === 0 && value !== "")
        ? undefined
        : value;
    },
  );
}

export class Runner {
  readonly tallies = new Map<Finisher, Tally>();
  /** How many calls were refused for each class of error, or for each feature that Spanner lacks. */
  readonly reasons: Record<string, number> = {};
  readonly #stage: Stage;
  readonly #log: HookLog = { announced: new Set(), committed: new Set() };
  /** Chains share clients, so that two that shared a cached plan would show. */
  readonly #clients: { db: Untyped; hooks: boolean }[];
  readonly #scoped: boolean;
  /** The rows of this round that the scopes hide. */
  #outside: Contents | undefined;

  /** With `scoped`, each chain starts from `$scoped`, and the tables hold another tenant's rows too. */
  constructor(
    stage: Stage,
    connect: (options: object) => Untyped,
    scoped = false,
  ) {
    this.#stage = stage;
    this.#scoped = scoped;
    const hooks = hooksFor(this.#log);
    // MariaDB also runs the way that MySQL does.
    const ways =
      stage.dialect === "mysql" ? [{}, { emulateReturning: true }] : [{}];
    this.#clients = ways.flatMap((way) => [
      { db: connect(way), hooks: false },
      { db: connect({ ...way, hooks }), hooks: true },
    ]);
  }

  async close(): Promise<void> {
    for (const { db } of this.#clients) await db.$close();
  }

  total(): Tally {
    const sum = (name: keyof Tally): number =>
      [...this.tallies.values()].reduce(
        (total, tally) => total + tally[name],
        0,
      );
    return {
      agreed: sum("agreed"),
      changed: sum("changed"),
      refused: sum("refused"),
      excused: sum("excused"),
    };
  }

  #draw(dice: Dice, contents: Contents, method: Finisher): Trial {
    const { needs = {}, call: callOf } = METHODS[method];
    const lockPercent = LOCK_PERCENT[this.#stage.dialect];
    const chains = new RandomChains(dice, contents, lockPercent);
    // Tasks have the most features, so they come twice as often.
    const table =
      needs.table ??
      dice.pick(
        [...TABLE_NAMES, "tasks" as const].filter(
          (name) => !needs.softDelete || TABLES[name].softDelete,
        ),
      );
    const chain = chains.chain(
      table,
      dice.chance(75) ? "main" : "other",
      needs,
    );
    const call = callOf({
      dice,
      chains,
      chain,
      contents,
      outside: this.#outside,
    });
    const hooks = dice.chance(30);
    const client = dice.pick(
      this.#clients.filter((each) => each.hooks === hooks),
    );
    return {
      method,
      chain: call.chain ?? chain,
      call,
      hooks,
      client: this.#clients.indexOf(client),
      // MySQL runs no preload in a transaction that has a stream open.
      inTransaction: dice.chance(15) && method !== "stream",
      scope: this.#scoped
        ? dice.pick(Object.keys(SCOPES) as ScopeName[])
        : undefined,
    };
  }

  async #attempt(
    db: Untyped,
    { method, chain, call, scope }: Trial,
  ): Promise<Outcome> {
    const { names, query } = this.#stage;
    const clients = scope
      ? scopedClients(db, names.other, scope)
      : { main: db, other: db.$withSchema(names.other) };
    try {
      const querySet = querySetOf(chain, clients);
      return {
        result: await (call.run?.(querySet, { clients, query }) ??
          querySet[method.replace(/^(find|get)By$/, "$&Code")](...call.args)),
      };
    } catch (error) {
      return { error };
    }
  }

  /** A transaction commits even after a refusal, which must have left nothing in it. */
  async #perform(trial: Trial): Promise<Outcome> {
    this.#log.announced.clear();
    this.#log.committed.clear();
    const { db } = this.#clients[trial.client]!;
    if (!trial.inTransaction) return await this.#attempt(db, trial);
    const tx = await db.$begin();
    const outcome = await this.#attempt(tx, trial);
    await tx.$commit().catch((error: unknown) => {
      if (!("error" in outcome)) throw error;
      // Spanner has no savepoint with which to undo a part of a write.
      const lacksSavepoint =
        this.#stage.dialect === "spanner" &&
        WRITES.includes(trial.method) &&
        error instanceof TransactionError;
      // PostgreSQL aborts a transaction in which a statement failed.
      if (!lacksSavepoint && !(outcome.error instanceof DatabaseError))
        throw error;
    });
    return outcome;
  }

  /** Compares an outcome with the model's, and gives what the tables now hold. */
  #judge(
    trial: Trial,
    before: Contents,
    outcome: Outcome,
    lines: string[],
    relinks: boolean,
  ) {
    const { method, chain, call, hooks } = trial;
    const { dialect } = this.#stage;
    const model = new Model(before, {
      nullsAreLargest: dialect === "postgres",
      hooks,
      relinks,
      outside: this.#outside,
    });
    checkMethod(model, method, chain);
    const expected = call.expect(model);
    const chains = [chain, ...(call.others ?? [])];
    if (dialect === "sqlite" && chains.some(locks))
      model.excuses.add(UnsupportedError);
    const lacks = dialect === "spanner" ? lacksOfSpanner(method, chains) : [];
    const mustLack = dialect === "spanner" && method in NOT_IN_SPANNER;
    // MySQL 5.7 cannot keep a join in an update that also reads its own table.
    if (ON_MYSQL_57 && WRITES.includes(method) && chain.joins.length > 0)
      model.excuses.add(UnsupportedError);
    const { refusals, excuses } = model;
    const { announced, committed } = this.#log;
    const faults: string[] = [];
    const failed = "error" in outcome;
    const [after, events] = failed
      ? [before, []]
      : [model.contents, [...model.events]];
    if (failed) {
      const lack = lackOf(outcome.error);
      if (
        !(lack && lacks.includes(lack)) &&
        ![...refusals, ...excuses].some((type) => outcome.error instanceof type)
      )
        faults.push(
          `It threw ${inspect(outcome.error).split("\n", 3).join(" ")}`,
        );
    } else {
      const [wanted, got] = [expected, outcome.result].map((each) =>
        textOf(each, call.unordered),
      );
      if (refusals.size > 0 || mustLack) faults.push("It did not throw");
      else if (wanted !== got)
        faults.push(`It gave ${got}`, `and not ${wanted}`);
      const changes = events.filter((event) => /^(update|delete)/.test(event));
      faults.push(
        ...difference("The queries given to hooks", changes, announced),
      );
    }
    faults.push(
      ...difference(
        "The tables",
        linesOf(withOutside(after, this.#outside)),
        lines,
      ),
      ...difference("The committed events", events, committed),
    );
    if (faults.length > 0 && refusals.size > 0)
      faults.push(
        `It must throw ${[...refusals].map(({ name }) => name).join(" or ")}`,
      );
    return { faults, after, excused: failed && refusals.size === 0 };
  }

  async #play(
    dice: Dice,
    before: Contents,
    method: Finisher,
  ): Promise<Contents> {
    const trial = this.#draw(dice, before, method);
    const outcome = await this.#perform(trial);
    const lines = await this.#stage.lines();
    const first = this.#judge(trial, before, outcome, lines, true);
    const { faults, after, excused } =
      first.faults.length === 0
        ? first
        : this.#judge(trial, before, outcome, lines, false);
    if (faults.length > 0)
      throw new Error(
        [
          describeTrial(trial),
          ...first.faults,
          `The tables held: ${linesOf(withOutside(before, this.#outside)).join("; ")}`,
        ].join("\n"),
      );
    const tally = this.tallies.get(method) ?? {
      agreed: 0,
      changed: 0,
      refused: 0,
      excused: 0,
    };
    tally["error" in outcome ? "refused" : "agreed"]++;
    if ("error" in outcome) {
      const reason =
        lackOf(outcome.error) ?? (outcome.error as Error).constructor.name;
      this.reasons[reason] = (this.reasons[reason] ?? 0) + 1;
    }
    tally.excused += Number(excused);
    tally.changed += Number(
      after !== before && String(linesOf(after)) !== String(linesOf(before)),
    );
    this.tallies.set(method, tally);
    return after;
  }

  /** Runs one round, which depends on nothing but its dice and its number. Throws at the first fault. */
  async round(dice: Dice, number: number): Promise<void> {
    let contents = randomContents(dice);
    if (this.#scoped) {
      contents = withHiddenParents(contents);
      this.#outside = randomOutside(dice);
    }
    await this.#stage.reset(withOutside(contents, this.#outside));
    for (let turn = number * ROUND; turn < (number + 1) * ROUND; turn++)
      // A prime stride mixes reads and writes, and reaches every turn.
      contents = await this.#play(
        dice,
        contents,
        TURNS[(turn * 101) % TURNS.length]!,
      );
  }

  /** Runs `numRuns` chains, and up to twice as many more while `needsMore` says so. */
  async run(
    { seed, numRuns }: { seed: number; numRuns: number },
    needsMore = (): boolean => false,
  ): Promise<string[]> {
    const least = Math.ceil(numRuns / ROUND);
    const rounds = diceFor(seed, least * 3);
    const faults: string[] = [];
    for (const [number, dice] of rounds.entries()) {
      if (number >= least && !needsMore()) break;
      await this.round(dice, number).catch(({ message }: Error) =>
        faults.push(`Seed ${seed}, round ${number}: ${message}`),
      );
      if (faults.length === MOST_FAULTS) break;
      // SQLite never waits, and would keep the test's timers from running.
      await setImmediate();
    }
    return faults;
  }
}
