/** The REST handler against a hand-written one. Each has a process of its own, and this one makes the requests. */
import { deepStrictEqual } from "node:assert";
import { fork } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { createDatabase } from "../test/support/databases.js";
import { median, printTable, QSGEN, runNode, SCRATCH } from "./measure.js";
import { isChosen, type Options } from "./options.js";
import { pairedRatio, timeRounds } from "./queries/rounds.js";
import { schemaOf } from "./queries/workloads.js";
import { type Caller, openCaller } from "./rest/caller.js";

const CALLERS = 32;
const TURNS = 8;
const REQUESTS = CALLERS * TURNS;

/** A server is at full speed only after thousands of requests, however long those take. */
const WARM_UP_ROUNDS = 30;

/** A row gets this many times the usual seconds. */
const TIME_FACTOR = 9;

const PATHS: Record<string, (n: number) => string> = {
  "key lookup": (n) => `/users/${n + 1}`,
  "page of 20": (n) => `/users?size=20&filter[rating][gte]=${n % 5}`,
};

interface Contender {
  readonly callers: Caller[];
  /** The microseconds of CPU that its process has used. */
  cpu(): Promise<number>;
  stop(): void;
}

async function start(...args: string[]): Promise<Contender> {
  const child = fork(join(import.meta.dirname, "rest/server.ts"), args);
  const message = async (): Promise<number> =>
    (await once(child, "message"))[0];
  const port = await message();
  const callers = await Promise.all(
    Array.from({ length: CALLERS }, () => openCaller(port)),
  );
  return {
    callers,
    cpu() {
      child.send("cpu");
      return message();
    },
    stop() {
      for (const caller of callers) caller.close();
      child.disconnect();
    },
  };
}

/** A body without the spelling of its cursor. */
async function answerOf(
  { callers }: Contender,
  path: string,
): Promise<unknown> {
  const body = JSON.parse(String(await callers[0]!.get(path)));
  return { ...body, next: typeof body.next };
}

async function measure(
  contenders: readonly Contender[],
  pathOf: (n: number) => string,
  seconds: number,
): Promise<string[]> {
  const [expected, given] = await Promise.all(
    contenders.map((each) => answerOf(each, pathOf(3))),
  );
  deepStrictEqual(given, expected);
  const jobs = contenders.map(
    ({ callers }) =>
      () =>
        Promise.all(
          callers.map(async (caller, at) => {
            for (let turn = 0; turn < TURNS; turn++)
              await caller.get(pathOf(at * TURNS + turn));
          }),
        ),
  );
  for (let round = 0; round < WARM_UP_ROUNDS; round++)
    await Promise.all(jobs.map((job) => job()));
  const readings: number[][] = [];
  const [plain, qsgen] = (await timeRounds(jobs, {
    seconds,
    cpu: false,
    bases: [0, 1],
    reset: async () =>
      readings.push(await Promise.all(contenders.map(({ cpu }) => cpu()))),
  })) as [number[], number[]];
  const [from, to] = [readings.at(-plain.length)!, readings.at(-1)!];
  return [
    (median(plain) / REQUESTS).toFixed(0),
    (median(qsgen) / REQUESTS).toFixed(0),
    pairedRatio(qsgen, plain).toFixed(2),
    ((to[1]! - from[1]!) / (to[0]! - from[0]!)).toFixed(2),
  ];
}

export default async function benchRest({
  rows,
  seconds,
}: Options): Promise<void> {
  const database = await createDatabase("postgres", schemaOf("postgres"));
  const contenders: Contender[] = [];
  try {
    const config = join(SCRATCH, "rest.config.json");
    writeFileSync(
      config,
      JSON.stringify({
        out: "rest",
        rest: true,
        api: { tables: { users: "read" } },
      }),
    );
    runNode([QSGEN, "--config", config, "--db", database.url]);
    contenders.push(await start(database.url));
    contenders.push(await start(database.url, join(SCRATCH, "rest")));
    const table = [
      [
        "",
        "hand-written, µs",
        "qsgen, µs",
        "ratio",
        "ratio of the servers' CPU",
      ],
    ];
    for (const [name, pathOf] of Object.entries(PATHS))
      if (isChosen(name, rows))
        table.push([
          name,
          ...(await measure(contenders, pathOf, seconds * TIME_FACTOR)),
        ]);
    printTable(`REST under ${CALLERS} callers: time for each request`, table);
  } finally {
    for (const contender of contenders) contender.stop();
    await database.drop();
  }
}
