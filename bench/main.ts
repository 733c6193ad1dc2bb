// Usage: npm run bench [-- postgres mysql sqlite rest generate types startup million large], with the options in options.ts.
import { mkdirSync, rmSync } from "node:fs";
import { cpus } from "node:os";
import { hasMariadb, startMariadb } from "../test/support/mariadb-server.js";
import { startPostgres } from "../test/support/postgres-server.js";
import { SCRATCH } from "./measure.js";
import { readCommandLine } from "./options.js";

const USUAL = [
  "postgres",
  "mysql",
  "sqlite",
  "rest",
  "generate",
  "types",
  "startup",
];
const PARTS = [...USUAL, "million", "large"];
const { parts, options } = readCommandLine();
const chosen = parts.length > 0 ? parts : USUAL;
const unknown = chosen.find((part) => !PARTS.includes(part));
if (unknown)
  throw new Error(
    `No benchmark is called ${unknown}. There are: ${PARTS.join(", ")}.`,
  );

// Zoneless timestamps then mean the same to every contender.
process.env.TZ = "UTC";
process.env.QSGEN_CORPUS ??= "../../shared/corpus";
rmSync(SCRATCH, { recursive: true, force: true });
mkdirSync(SCRATCH, { recursive: true });
console.log(
  `${cpus().length} cores of ${cpus()[0]?.model}, Node ${process.version}`,
);

const postgres = await startPostgres({ settings: { timezone: "UTC" } });
process.env.QSGEN_TEST_POSTGRES_URL = postgres.url;
const mariadb =
  chosen.some((part) => part === "mysql" || part === "million") && hasMariadb()
    ? await startMariadb()
    : undefined;
if (mariadb) process.env.QSGEN_TEST_MYSQL_URL = mariadb.url;
try {
  for (const part of chosen) {
    if (part === "mysql" && !mariadb)
      console.log("\nMariaDB is not installed, so it is left out.");
    else if (part === "postgres" || part === "mysql" || part === "sqlite")
      await (await import("./queries/heats.js")).benchQueries(part, options);
    else await (await import(`./${part}.js`)).default(options);
  }
} finally {
  await Promise.all([postgres.stop(), mariadb?.stop()]);
}
// The connections that loaded the schemas are still open.
process.exit();
