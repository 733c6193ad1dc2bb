/** A driver written with the public interface alone, as the manual shows, passes the suite. */
import pg from "pg";
import {
  classifyPostgresError,
  type Connection,
  defineDriver,
  postgresConnection,
} from "qsgen/runtime/driver";
import { describeDriver, useFixture } from "./describe-driver.js";

const types = { getTypeParser: () => (text: string) => text } as never;

function ownDriver(pool: pg.Pool) {
  const connections = new WeakMap<pg.PoolClient, Connection>();
  async function acquire(): Promise<Connection> {
    const client = await pool.connect();
    const connection =
      connections.get(client) ??
      (await postgresConnection({
        query: (text, values) =>
          client.query({ text, values, types, rowMode: "array" }),
        release: (broken) => client.release(broken),
      }));
    connections.set(client, connection);
    return connection;
  }
  return defineDriver({
    dialect: "postgres",
    database: pool,
    create: () => ({
      name: "own",
      capabilities: {
        transactions: true,
        cursors: true,
        cancel: false,
        functions: true,
      },
      single: false,
      borrowed: true,
      insertReturning: true,
      acquire,
      classify: classifyPostgresError,
      close: async () => {},
    }),
  });
}

describeDriver(
  "a driver of one's own",
  { dialect: "postgres", lacks: ["cancel"] },
  useFixture("postgres"),
  ({ url }) => {
    const pool = new pg.Pool({
      connectionString: url,
      options: "-c datestyle=German",
    }).on("error", () => {});
    return { target: ownDriver(pool), close: () => pool.end() };
  },
);
