// For the suites that `npm test` leaves out: test/corpus, test/package and test/soak.
import { defineConfig } from "vitest/config";
import base from "./vitest.config.js";

export default defineConfig({
  ...base,
  test: {
    ...base.test,
    exclude: [],
    testTimeout: 600_000,
    hookTimeout: 600_000,
  },
});
