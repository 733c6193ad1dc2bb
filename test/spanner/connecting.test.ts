import { Spanner } from "@google-cloud/spanner";
import { afterEach, expect, test, vi } from "vitest";
import { parseSpannerUrl } from "../../runtime/driver/spanner/url.js";
import {
  AbortError,
  ConnectionError,
  sql,
  TimeoutError,
} from "../../runtime/index.js";
import type { Untyped } from "../support/generated.js";
import { createSpanner } from "../support/spanner-database.js";
import { useShop } from "./shop-client.js";

const shop = useShop();
afterEach(() => void vi.unstubAllEnvs());

test("the caller's Database is used with its own pool, and left open", async () => {
  vi.stubEnv("GOOGLE_CLOUD_SPANNER_MULTIPLEXED_SESSIONS", "false");
  vi.stubEnv("GOOGLE_CLOUD_SPANNER_MULTIPLEXED_SESSIONS_FOR_RW", "false");
  const { projectId, instanceId, databaseId } = parseSpannerUrl(
    shop.database.url,
  );
  const spanner = new Spanner({ projectId });
  const database = spanner
    .instance(instanceId)
    .database(databaseId, { min: 1, max: 1 });
  const db = shop.module.connect(database);
  await db.events.create({ id: 2n ** 60n + 1n });
  await expect(db.events.create({ id: 2n ** 60n + 1n })).rejects.toThrow(
    /primary key/,
  );
  for await (const row of db.items.stream({ chunkSize: 1 })) if (row) break;
  expect(
    await db.$transaction((tx: Untyped) => tx.events.pluck("id"), {
      readOnly: true,
    }),
  ).toEqual([2n ** 60n + 1n]);
  await db.$close();
  await expect(db.events.count()).rejects.toThrow(ConnectionError);
  expect((await database.run("select 1"))[0]).toHaveLength(1);
  // This fails if a session was not given back.
  await database.close();
  await spanner.close();
});

test("a missing database, a bad URL and the PostgreSQL dialect are refused", async () => {
  const failure = async (url: string): Promise<unknown> => {
    const db = shop.module.connect(url);
    return await db.shops.count().finally(() => db.$close());
  };
  await expect(failure(`${shop.database.url}x`)).rejects.toThrow(
    ConnectionError,
  );
  await expect(failure("spanner://p/i/d")).rejects.toThrow(/must look like/);
  const other = await createSpanner("POSTGRESQL");
  await expect(failure(other.url)).rejects.toThrow(/PostgreSQL dialect/);
  await other.drop();
});

test("a timeout or a signal stops a statement, and nothing is stored", async () => {
  const { db } = shop;
  const slow = sql`insert into events (id) select count(*) from unnest(generate_array(1, 700)) as a, unnest(generate_array(1, 700)) as b`;
  await expect(db.$execute(slow, { timeout: 20 })).rejects.toThrow(
    TimeoutError,
  );
  const controller = new AbortController();
  const reading = db.shops.signal(controller.signal).all();
  controller.abort();
  await expect(reading).rejects.toThrow(AbortError);
  await db.events.create({ id: 1 });
  expect(await db.events.pluck("id")).toEqual([1n]);
});

test("$verify finds what has changed", async () => {
  expect(await shop.db.$verify()).toEqual([]);
  await shop.db.$execute(sql`alter table samples drop column wide`);
  expect(await shop.db.$verify()).toMatchObject([
    { problem: "missingColumn", column: "wide" },
  ]);
});
