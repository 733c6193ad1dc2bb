import fc from "fast-check";
import { expect, it } from "vitest";
import { emptyKey, type KeyPath } from "../../runtime/compiler/key-path.js";

const part = fc.constantFrom(
  undefined,
  "",
  "1",
  1,
  true,
  "true",
  ",",
  '",',
  ";a ",
);
const steps = fc.array(fc.tuple(fc.constantFrom("a", "b"), part, part, part), {
  maxLength: 3,
});

type Step = Parameters<KeyPath["add"]>;

const textOf = (list: Step[]) =>
  list.reduce((key, step) => key.add(...step), emptyKey()).text;

it("gives each list of steps a text of its own, whatever came before", () => {
  const lists = fc.sample(steps, { seed: 1, numRuns: 5000 });
  const texts = lists.map(textOf);
  const different = new Set(lists.map((list) => JSON.stringify(list)));
  expect(new Set(texts).size).toBe(different.size);
  expect(lists.toReversed().map(textOf).reverse()).toEqual(texts);
});

it("forgets its steps when they grow large, and then gives the same texts", () => {
  const start = emptyKey();
  const known = start.add("a", 1);
  expect(start.add("a", 1)).toBe(known);
  start.add("long", "x".repeat(4_000_000));
  const again = emptyKey().add("a", 1);
  expect(again).not.toBe(known);
  expect(again.text).toBe(known.text);
});
