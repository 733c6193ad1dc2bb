// Runs tests on Google's Spanner emulator. Start it with `npm run test:spanner`, which cuts it off from the network.
import { defineConfig } from "vitest/config";
import { base } from "./vitest.config.js";

export default defineConfig({
  ...base,
  test: {
    ...base.test,
    include: [
      "test/spanner/*.test.ts",
      "test/differential/{chains,finishers}.test.ts",
      "test/values/round-trip.test.ts",
    ],
    // Loading the generator and Google's client once for each worker saves most of the time.
    isolate: false,
    env: { QSGEN_TEST_SPANNER: "1" },
    globalSetup: ["test/support/spanner-setup.ts"],
  },
});
