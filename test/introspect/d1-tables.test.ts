import { expect, it } from "vitest";
import { generateFor } from "../support/generated.js";

it("leaves D1's own tables out", async () => {
  const tables = [
    "_cf_KV",
    "_cf_METADATA",
    "d1_migrations",
    "d1_notes",
    "cf_zones",
  ];
  const { db } = await generateFor(
    "sqlite",
    tables
      .map((name) => `create table ${name} (id integer primary key);`)
      .join(""),
  );
  expect(Object.keys(Object.getPrototypeOf(db)).sort()).toEqual([
    "cfZones",
    "d1Notes",
  ]);
});
