/** fast-check's settings: seeded and quick, unless the environment asks for other or more runs. */
export function fuzzing(runs: number): { seed: number; numRuns: number } {
  return {
    seed: Number(process.env.QSGEN_FUZZ_SEED ?? 1),
    numRuns: runs * Number(process.env.QSGEN_FUZZ_SCALE ?? 1),
  };
}
