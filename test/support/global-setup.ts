import { hasMariadb, startMariadb } from "./mariadb-server.js";
import { startPostgres } from "./postgres-server.js";

const NO_MARIADB =
  "MariaDB is not installed and QSGEN_TEST_MYSQL_URL is not set";

/** Starts the servers that the environment does not name, and tells the workers through the same variables. */
export default async function setup(): Promise<() => Promise<void>> {
  const withoutMysql = !process.env.QSGEN_TEST_MYSQL_URL && !hasMariadb();
  if (withoutMysql && process.env.QSGEN_TEST_REQUIRE_ALL === "1") {
    throw new Error(`QSGEN_TEST_REQUIRE_ALL is set, but ${NO_MARIADB}.`);
  }

  const starters = {
    QSGEN_TEST_POSTGRES_URL: startPostgres,
    ...(withoutMysql ? {} : { QSGEN_TEST_MYSQL_URL: startMariadb }),
  };
  const results = await Promise.allSettled(
    Object.entries(starters)
      .filter(([variable]) => !process.env[variable])
      .map(async ([variable, start]) => {
        const server = await start();
        process.env[variable] = server.url;
        return server;
      }),
  );

  async function teardown(): Promise<void> {
    await Promise.all(
      results.map(
        (result) => result.status === "fulfilled" && result.value.stop(),
      ),
    );
    if (withoutMysql)
      console.warn(`The MySQL tests were left out: ${NO_MARIADB}.`);
  }

  const failure = results.find((result) => result.status === "rejected");
  if (failure) {
    await teardown();
    throw failure.reason;
  }
  return teardown;
}
