/** Decimals that are given as numbers. */

/** A float keeps this many digits of any decimal. */
const FLOAT_DIGITS = 15;

/**
 * A number as the decimal that it was written as. Any other value is returned as it is, and so is a
 * number that may have lost or gained digits, such as `2 ** 53` or `0.1 + 0.2`.
 */
export function asDecimal(value: unknown): unknown {
  const isSafe =
    typeof value === "bigint" ||
    (typeof value === "number" &&
      (Number.isSafeInteger(value) ||
        (Math.abs(value) < 1e15 &&
          Number(value.toPrecision(FLOAT_DIGITS)) === value)));
  return isSafe ? String(value) : value;
}

/** How many digits a decimal has after its point. */
export function scaleOf(decimal: string): number {
  const [, fraction = "", exponent = "0"] =
    /(?:\.(\d*))?(?:e([+-]?\d+))?$/i.exec(decimal)!;
  return Math.max(0, Math.min(30, fraction.length - Number(exponent)));
}
