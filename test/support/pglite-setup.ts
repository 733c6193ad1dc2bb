/** Lets the generator's own PGlite start from the kept database too. test/package starts it from nothing. */
import { PGlite, type PGliteOptions } from "@electric-sql/pglite";
import { startPglite } from "./pglite.js";

// To make a database, PGlite calls `create` itself, with more options than the generator gives.
Object.assign(PGlite, {
  create: async (options: PGliteOptions = {}) => {
    if (Object.keys(options).join() === "extensions")
      return startPglite(options);
    const database = new PGlite(options);
    await database.waitReady;
    return database;
  },
});
