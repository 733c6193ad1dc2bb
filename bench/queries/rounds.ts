/** Times jobs against one another, in rounds. */
import { median } from "../measure.js";

const WARM_UP_SHARE = 0.35;
const LEAST_WARM_UP_ROUNDS = 2;
const LEAST_ROUNDS = 7;

export interface Timing {
  /** The time for each job, which its least number of rounds may exceed. */
  readonly seconds: number;
  readonly cpu: boolean;
  /** The jobs that the others are compared with, which take part in every round. */
  readonly bases: readonly number[];
  /** Runs before each round, and is not timed. */
  reset?(): Promise<unknown>;
}

function cpuMicroseconds(): number {
  const { user, system } = process.cpuUsage();
  return user + system;
}

function shuffled(items: readonly number[]): number[] {
  return items
    .map((item) => [Math.random(), item] as const)
    .sort(([a], [b]) => a - b)
    .map(([, item]) => item);
}

/** For each job, the microseconds that it took in each round until its time was used up. */
export async function timeRounds(
  jobs: readonly (() => Promise<unknown>)[],
  { seconds, cpu, bases, reset }: Timing,
): Promise<number[][]> {
  const now = cpu ? cpuMicroseconds : () => performance.now() * 1000;
  async function run(
    share: number,
    leastRounds: number,
    always: readonly number[],
  ): Promise<number[][]> {
    const samples = jobs.map((): number[] => []);
    const timeLeft = jobs.map(() => share * seconds * 1e6);
    for (let round = 0; ; round++) {
      const running = [...jobs.keys()].filter(
        (index) => round < leastRounds || timeLeft[index]! > 0,
      );
      if (running.length === 0) return samples;
      await reset?.();
      // A new order each round, so that nobody always pays for the same neighbour's garbage.
      for (const index of shuffled([...new Set([...always, ...running])])) {
        const start = now();
        await jobs[index]!();
        const time = now() - start;
        samples[index]!.push(time);
        timeLeft[index]! -= time;
      }
    }
  }
  await run(WARM_UP_SHARE, LEAST_WARM_UP_ROUNDS, []);
  return await run(1 - WARM_UP_SHARE, LEAST_ROUNDS, bases);
}

/** The median of the ratios within each round, since the machine's speed drifts between rounds. */
export function pairedRatio(
  times: readonly number[],
  base: readonly number[],
): number {
  return median(times.map((time, round) => time / base[round]!));
}
