import pg from "pg";
import { expect, it, onTestFinished } from "vitest";
import { readPostgresCatalog } from "../../src/introspect/postgres/read-catalog.js";
import { createDatabase } from "../support/databases.js";

it("reads all of PostgreSQL's tables in one statement, and says when it waits for that", async () => {
  const database = await createDatabase(
    "postgres",
    "create table notes (id int primary key)",
  );
  const client = new pg.Client(database.url);
  await client.connect();
  onTestFinished(() => client.end().then(() => database.drop()));
  const events: string[] = [];
  const { tables } = await readPostgresCatalog(
    {
      async query(sql, values) {
        if (!values?.length) return await client.query(sql);
        events.push("sent");
        const result = await client.query(sql, values);
        events.push("answered");
        return result;
      },
    },
    { schemas: undefined },
    { warn() {}, progress() {}, waiting: () => events.push("waiting") },
  );
  expect(tables.map(({ name }) => name)).toEqual(["notes"]);
  expect(events).toEqual(["sent", "waiting", "answered"]);
});
