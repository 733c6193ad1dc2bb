import postgres from "postgres";
import { InvalidInputError } from "qsgen/runtime";
import { postgresJs } from "qsgen/runtime/drivers/postgres-js";
import { expect, it } from "vitest";
import { useFixture } from "./describe-driver.js";
import { describePostgresJs } from "./describe-postgres-js.js";

describePostgresJs(4, useFixture("postgres"), () => import("postgres"));

it("takes nothing but an sql function", () => {
  for (const target of [postgres, "postgres://host/db", undefined])
    expect(() => postgresJs(target as never)).toThrow(InvalidInputError);
});
