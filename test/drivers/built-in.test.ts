import { describe } from "vitest";
import { DIALECTS, type TestDatabase } from "../support/databases.js";
import type { Lent } from "../support/unfriendly.js";
import { startPglite } from "../support/pglite.js";
import { describeDriver, useFixture } from "./describe-driver.js";
import { schemaOf } from "./suite/index.js";

const byUrl = ({ url }: TestDatabase): Lent => ({ target: url, close() {} });

describe("postgres", () => {
  const dialect = "postgres";
  const fixture = useFixture(dialect);
  describeDriver("pg", { dialect }, fixture, byUrl);
  describeDriver(
    "PGlite",
    { dialect, lacks: ["cancel"] },
    fixture,
    async () => {
      const target = await startPglite();
      await target.exec(schemaOf(dialect).join(";"));
      return { target, close: () => target.close() };
    },
  );
});

describe.runIf(DIALECTS.includes("mysql"))("mysql", () => {
  describeDriver("mysql2", { dialect: "mysql" }, useFixture("mysql"), byUrl);
});

describe("sqlite", () => {
  describeDriver(
    "better-sqlite3",
    { dialect: "sqlite", lacks: ["cancel"] },
    useFixture("sqlite"),
    byUrl,
  );
});
