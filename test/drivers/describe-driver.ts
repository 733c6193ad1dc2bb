/** Runs the driver suite under vitest. */
import { beforeAll, describe, it } from "vitest";
import type { DialectName } from "../../runtime/spec/spec.js";
import { createDatabase, type TestDatabase } from "../support/databases.js";
import {
  type Generated,
  generateModule,
  type Untyped,
} from "../support/generated.js";
import type { Lent } from "../support/unfriendly.js";
import {
  checksFor,
  type Profile,
  runCheck,
  schemaOf,
  type Subject,
} from "./suite/index.js";

/** The suite's database, and the code generated for it. */
export interface Fixture extends Generated {
  database: TestDatabase;
}

/** Gives the tests of a file or `describe` block one fixture, which is ready when they run. */
export function useFixture(dialect: DialectName): Fixture {
  const fixture = {} as Fixture;
  beforeAll(async () => {
    const database = await createDatabase(
      dialect,
      schemaOf(dialect).join(";\n"),
    );
    Object.assign(fixture, await generateModule({ db: database.url }), {
      database,
    });
    return async () => {
      await database.drop();
      fixture.remove();
    };
  });
  return fixture;
}

/** Declares every check as a test, on the target that `lend` opens. */
export function describeDriver(
  name: string,
  profile: Profile,
  fixture: Fixture,
  lend: (database: TestDatabase) => Lent | Promise<Lent>,
): void {
  describe(name, () => {
    let subject: Subject;
    let db: Untyped;
    beforeAll(async () => {
      const { module, database } = fixture;
      const { target, close } = await lend(database);
      subject = {
        module,
        connect: (options) => module.connect(target, options),
      };
      db = subject.connect();
      return async () => {
        await db.$close();
        await close();
      };
    });
    for (const check of checksFor(profile))
      it(check.name, () => runCheck(check, db, subject));
  });
}
