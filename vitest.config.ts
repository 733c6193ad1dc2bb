import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const fromRoot = (path: string): string =>
  fileURLToPath(new URL(path, import.meta.url));

/** What every suite has in common. */
export const base = defineConfig({
  resolve: {
    alias: [
      { find: /^qsgen$/, replacement: fromRoot("src/index.ts") },
      { find: /^qsgen\/runtime$/, replacement: fromRoot("runtime/index.ts") },
      {
        find: /^qsgen\/runtime\/driver$/,
        replacement: fromRoot("runtime/driver/index.ts"),
      },
      {
        find: /^qsgen\/runtime\/drivers\/(.*)$/,
        replacement: fromRoot("runtime/driver/adapters/$1.ts"),
      },
      {
        find: /^qsgen\/runtime\/queries$/,
        replacement: fromRoot("runtime/plugins/typed-sql/index.ts"),
      },
      {
        find: /^qsgen\/runtime\/(.*)$/,
        replacement: fromRoot("runtime/plugins/$1/index.ts"),
      },
    ],
  },
  test: {
    // The tests mostly wait for servers, so no core is kept free.
    maxWorkers: "100%",
    testTimeout: 240_000,
    hookTimeout: 120_000,
    teardownTimeout: 60_000,
  },
});

/** Starts the database servers. */
export const globalSetup = ["test/support/global-setup.ts"];

/** These spend their time in the compiler or the command line, so `npm run test:slow` has them. */
export const SLOW = [
  "test/changes/usages.test.ts",
  "test/definitions/commands.test.ts",
  "test/docs/tutorial.test.ts",
  "test/editor/hover.test.ts",
  "test/{factories,validators}/output.test.ts",
  "test/grpc/types.test.ts",
  "test/serve/docs-page.test.ts",
  "test/types/budget.test.ts",
];

/** These change or watch the state of their process, so each file gets a process of its own. */
const ISOLATED = [
  "test/{docs,layout}/*.test.ts",
  "test/editor/{logging,mocking}.test.ts",
  "test/operation/*.test.ts",
  "test/runtime/{copies,unused-conditions}.test.ts",
  "test/values/{round-trip,time-zones}.test.ts",
];

export default defineConfig({
  test: {
    ...base.test,
    globalSetup,
    projects: [
      {
        ...base,
        test: {
          ...base.test,
          name: "isolated",
          include: ISOLATED,
          exclude: SLOW,
        },
      },
      {
        ...base,
        test: {
          ...base.test,
          name: "shared",
          include: ["test/**/*.test.ts"],
          exclude: [
            ...ISOLATED,
            ...SLOW,
            "test/{corpus,package,soak,spanner}/**",
          ],
          // Loading and warming up the generator once for each worker saves minutes.
          isolate: false,
          setupFiles: ["test/support/pglite-setup.ts"],
        },
      },
    ],
  },
});
