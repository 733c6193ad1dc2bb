/** The mathematical functions that queries use, for a SQLite that was built without them, as Deno's is. */

/** Like SQLite's own, they take text that looks like a number, and give NULL for anything else. */
function numberOf(value: unknown): number {
  if (typeof value === "object" || String(value).trim() === "") return NaN;
  return Number(value);
}

function orNull(result: number): number | null {
  return Number.isNaN(result) ? null : result;
}

function rounding(round: (float: number) => number) {
  return (value: unknown): unknown =>
    typeof value === "bigint" ? value : orNull(round(numberOf(value)));
}

export function mathFunctions(): Record<
  string,
  (...args: unknown[]) => unknown
> {
  return {
    floor: rounding(Math.floor),
    ceil: rounding(Math.ceil),
    trunc: rounding(Math.trunc),
    mod: (a, b) => orNull(numberOf(a) % numberOf(b)),
  };
}
