import fc from "fast-check";
import { expect, it } from "vitest";
import { inKeyOrder, isSameJson } from "../../src/output/json.js";

const ordered = (value: unknown) => JSON.stringify(inKeyOrder(value));

it("calls two values the same exactly if their JSON is, whatever the order of keys", () => {
  // So few values that equal pairs are common.
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 2 },
      fc.constantFrom(null, 0, "0"),
      fc.array(tie("value"), { maxLength: 1 }),
      fc.dictionary(
        fc.constantFrom("0", "name", "constructor", "__proto__"),
        fc.option(tie("value"), { nil: undefined, freq: 2 }),
        { maxKeys: 2 },
      ),
    ),
  }));
  fc.assert(
    fc.property(value, value, (a, b) => {
      expect(isSameJson(a, b)).toBe(ordered(a) === ordered(b));
      expect(isSameJson(a, JSON.parse(ordered(a)))).toBe(true);
    }),
    { numRuns: 1000 },
  );
});
