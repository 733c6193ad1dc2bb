/** The shortest number that is the same 32-bit float, as PostgreSQL prints it. */
export function readFloat32(wire: number | string): number {
  const value = Number(wire);
  if (value === 0) return value;
  // A subnormal float has fewer digits.
  const fewest = Math.abs(value) < 2 ** -126 ? 1 : 6;
  for (let digits = fewest; digits <= 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return value;
}
