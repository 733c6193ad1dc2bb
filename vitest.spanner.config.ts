// Runs tests on Google's Spanner emulator. Start it with `npm run test:spanner`, which cuts it off from the network.
import { defineConfig } from "vitest/config";
import { leftOutReporter } from "./test/support/spanner-reporter.js";
import { base } from "./vitest.config.js";

export default defineConfig({
  ...base,
  test: {
    ...base.test,
    include: [
      "test/spanner/*.test.ts",
      "test/differential/{chains,finishers}.test.ts",
      "test/values/round-trip.test.ts",
      "test/{runtime,expressions}/*.test.ts",
      "test/reads/{reads,windows}.test.ts",
      "test/relations/{filter,polymorphic}.test.ts",
      "test/features/{computed-writes,config}.test.ts",
      "test/tenants/{scoped,memberships}.test.ts",
      "test/factories/factories.test.ts",
      "test/rest/handler.test.ts",
      "test/grpc/service.test.ts",
    ],
    // These need no database, or another one.
    exclude: [
      "test/runtime/{members,mysql-found,shortcuts,unused-conditions}.test.ts",
    ],
    reporters: ["default", leftOutReporter],
    // Loading the generator and Google's client once for each worker saves most of the time.
    isolate: false,
    env: { QSGEN_TEST_SPANNER: "1" },
    globalSetup: ["test/support/spanner-setup.ts"],
  },
});
