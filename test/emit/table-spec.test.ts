import { expect, it } from "vitest";
import { generateFor } from "../support/generated.js";

it("keeps names that would end or run within a template as text", async () => {
  const names = ["a`b", "${c}", "d\\", 'e"f', "g\\u0041", "h\n}`;", "\u202Ei"];
  const columns = names.map((name) => `"${name.replaceAll('"', '""')}" int`);
  const { db } = await generateFor(
    "sqlite",
    `create table odd (${columns.join()}); insert into odd values (1, 2, 3, 4, 5, 6, 7)`,
  );
  expect(Object.values(db.odd.constructor.describe().columns)).toMatchObject(
    names.map((name) => ({ name })),
  );
  expect(Object.values(await db.odd.one())).toEqual([1, 2, 3, 4, 5, 6, 7]);
});

it("gives each column its own labels and codec, whatever it is called", async () => {
  const codec = { name: "doubled", from: "./codec.ts" };
  const { db } = await generateFor(
    "postgres",
    `create type size as enum ('s', 'm');
     create table parts (labels size, codec int, other int);
     insert into parts values ('m', 4, 4)`,
    {
      tables: {
        parts: { columns: { codec: { type: { type: "number", codec } } } },
      },
    },
    {
      "codec.ts":
        "export const doubled = { decode: (n: number) => n * 2, encode: (n: number) => n / 2 };",
    },
  );
  expect(await db.parts.labelsEq("m").codecEq(8).all()).toEqual([
    { labels: "m", codec: 8, other: 4 },
  ]);
  expect(() => db.parts.labelsEq("xl")).toThrow("its labels (s, m)");
});
