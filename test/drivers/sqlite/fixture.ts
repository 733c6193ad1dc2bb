import { beforeAll } from "vitest";
import { createDatabase } from "../../support/databases.js";
import { generateModule } from "../../support/generated.js";
import type { Fixture } from "../describe-driver.js";
import { CONFIG, FILES, STATEMENTS } from "./schema.js";

/** Gives the tests of a file a database made by `STATEMENTS`, and the code generated for it. */
export function useSqliteFixture(): Fixture {
  const fixture = {} as Fixture;
  beforeAll(async () => {
    const database = await createDatabase("sqlite", STATEMENTS.join(";\n"));
    const generated = await generateModule(
      { db: database.url, ...CONFIG },
      FILES,
    );
    Object.assign(fixture, generated, { database });
    return async () => {
      await database.drop();
      fixture.remove();
    };
  });
  return fixture;
}
