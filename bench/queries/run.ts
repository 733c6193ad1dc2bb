/** The process that measures the libraries on one driver. Its argument is a `Heat` as JSON. */
import { deepStrictEqual } from "node:assert";
import type { DialectName } from "../../runtime/spec/spec.js";
import { createDatabase } from "../../test/support/databases.js";
import { median, printTable } from "../measure.js";
import { isChosen, type Options } from "../options.js";
import { type Entrant, entrantsOn, nameOf } from "./entrants.js";
import type { Heat } from "./heats.js";
import { pairedRatio, timeRounds } from "./rounds.js";
import {
  type Contender,
  schemaOf,
  type Store,
  type Workload,
  WORKLOADS,
} from "./workloads.js";

interface Competitor extends Entrant {
  readonly contender: Contender;
  readonly store: Store;
}

const WARM_UP_SECONDS = 0.4;

/** The samples of each competitor on one workload. */
type Measured = readonly [Workload, Map<Competitor, number[]>];

/** A result without the spelling of its names, or the id and time that each insert gets anew. */
function comparable(value: unknown): unknown {
  if (Array.isArray(value)) return Array.from(value, comparable);
  if (typeof value !== "object" || value === null || value instanceof Date)
    return value;
  const row = Object.fromEntries(
    Object.entries(value).map(([name, cell]) => [
      name.replace("_", "").toLowerCase(),
      comparable(cell),
    ]),
  );
  return "amount" in row
    ? { ...row, id: typeof row.id, createdat: row.createdat instanceof Date }
    : row;
}

async function checkAgreement(
  competitors: readonly Competitor[],
  { name, run, inserts }: Workload,
): Promise<void> {
  let expected: unknown;
  for (const competitor of competitors) {
    const { contender, store } = competitor;
    if (inserts) await store.run("delete from events");
    const result = comparable(await run(contender, 3));
    const [stored = {}] = inserts
      ? await store.query("select count(*) as n, sum(amount) as s from events")
      : [];
    const outcome = [result, Object.values(stored).map(Number)];
    deepStrictEqual(
      outcome,
      (expected ??= outcome),
      `${nameOf(competitor)} differs on ${name}`,
    );
  }
}

function print(
  [base, ...columns]: readonly Competitor[],
  measured: readonly Measured[],
  { cpu }: Options,
): void {
  printTable(
    `Queries on ${base!.driver}: ${cpu ? "CPU time" : "time"} relative to the plain driver`,
    [
      [
        "",
        `${base!.driver}, µs`,
        ...columns.map((each) =>
          each.driver === base!.driver ? each.library : nameOf(each),
        ),
      ],
      ...measured.map(([{ name, turns }, samples]) => {
        const times = samples.get(base!)!;
        return [
          name,
          (median(times) / turns).toFixed(0),
          ...columns.map((each) =>
            pairedRatio(samples.get(each)!, times).toFixed(2),
          ),
        ];
      }),
    ],
  );
}

async function measure(
  dialect: DialectName,
  competitors: readonly Competitor[],
  workload: Workload,
  options: Options,
): Promise<Measured> {
  const { turns, run, inserts } = workload;
  const stores = new Set(inserts ? competitors.map(({ store }) => store) : []);
  const empty = dialect === "sqlite" ? "delete from events" : "truncate events";
  const samples = await timeRounds(
    competitors.map(({ contender }) => async () => {
      for (let turn = 0; turn < turns; turn++) await run(contender, turn);
    }),
    {
      ...options,
      bases: [0],
      reset: () => Promise.all([...stores].map((store) => store.run(empty))),
    },
  );
  return [
    workload,
    new Map(competitors.map((each, at) => [each, samples[at]!])),
  ];
}

async function run({ dialect, driver, options }: Heat): Promise<void> {
  const database = await createDatabase(dialect, schemaOf(dialect));
  const competitors: Competitor[] = [];
  try {
    for (const entrant of entrantsOn(driver, dialect, database.url, options)) {
      const contender = await entrant.open();
      const store = contender.store ?? database;
      competitors.push({ ...entrant, contender, store });
    }
    const workloads = WORKLOADS.filter(({ name }) =>
      isChosen(name, options.rows),
    );
    for (const workload of workloads)
      await checkAgreement(competitors, workload);
    // The code that every query shares is optimized anew whenever another kind of query first runs.
    for (const workload of WORKLOADS.filter(({ turns }) => turns > 2))
      await measure(dialect, competitors, workload, {
        ...options,
        seconds: WARM_UP_SECONDS,
      });
    const measured: Measured[] = [];
    for (const workload of workloads)
      measured.push(await measure(dialect, competitors, workload, options));
    print(competitors, measured, options);
  } finally {
    await Promise.all(competitors.map(({ contender }) => contender.close()));
    await database.drop();
  }
}

await run(JSON.parse(process.argv[2]!) as Heat);
// Some libraries leave a timer running.
process.exit();
