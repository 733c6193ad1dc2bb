// For the suites that `npm test` leaves out: test/corpus, test/package and test/soak.
import { defineConfig } from "vitest/config";
import { base, globalSetup } from "./vitest.config.js";

const long = { ...base.test, testTimeout: 600_000, hookTimeout: 600_000 };

export default defineConfig({
  test: {
    ...long,
    globalSetup,
    projects: [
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
