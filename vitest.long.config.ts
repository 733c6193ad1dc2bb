// For the suites that `npm test` leaves out: test/corpus, test/package, test/soak and the slow files.
import { defineConfig } from "vitest/config";
import { base, globalSetup, SLOW } from "./vitest.config.js";

const long = { ...base.test, testTimeout: 600_000, hookTimeout: 600_000 };

export default defineConfig({
  test: {
    ...long,
    globalSetup,
    projects: [
      { ...base, test: { ...long, name: "slow", include: SLOW } },
      {
        ...base,
        test: {
          ...long,
          name: "long",
          include: ["test/{corpus,soak}/**/*.test.ts"],
        },
      },
      {
        ...base,
        test: {
          ...long,
          name: "package",
          include: ["test/package/**/*.test.ts"],
          // It runs only if one of this project's files does.
          globalSetup: ["test/package/support/setup.ts"],
        },
      },
    ],
  },
});
