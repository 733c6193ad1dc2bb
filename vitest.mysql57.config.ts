// Runs the tests of database behaviour on Oracle's MySQL 5.7. A test is included if its name, or its suite's, has "mysql" in it.
import { defineConfig } from "vitest/config";
import { base } from "./vitest.config.js";

export default defineConfig({
  ...base,
  test: {
    ...base.test,
    include: [
      "test/{runtime,values,reads,differential,operation,relations,search,expressions,tenants,indexes}/*.test.ts",
      "test/factories/factories.test.ts",
      "test/features/computed-writes.test.ts",
    ],
    // These start MariaDB for themselves, or are about another database.
    exclude: [
      "test/operation/{restart,server-settings}.test.ts",
      "**/{sqlite,postgres}*",
    ],
    testNamePattern: /mysql/i,
    // Loading the generator once for each worker saves more than half of the time.
    isolate: false,
    env: { QSGEN_TEST_MYSQL57: "1" },
    globalSetup: ["test/support/mysql57-setup.ts"],
  },
});
