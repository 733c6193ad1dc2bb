import { describe, expect, test } from "vitest";
import { DIALECTS } from "../support/databases.js";
import { created, read } from "./support.js";

const FLEET = `
model:
  name: fleet
  topic: vehicle
  concepts: [vehicle, depot, inspection, fault_code, driver, logbook]
  relations: [/depot, /inspections, /inspections/fault, /drivers, /logbook]

relations:
  - { name: /depot, source: vehicle, target: depot, path: /depot, multiple: false, dependent: false }
  - { name: /inspections, source: vehicle, target: inspection, path: /inspections, multiple: true, dependent: true }
  - { name: /inspections/fault, source: inspection, target: fault_code, path: /fault, multiple: no }
  - { name: /drivers, source: vehicle, target: driver, path: /drivers, multiple: yes }
  - { name: /logbook, source: vehicle, target: logbook, path: /logbook, dependent: true }

concepts:
  - name: vehicle
    path: /
    identity: [serial]
    fields:
      - { name: serial, path: /serial, format: string }
      - { name: seats, path: /seats, format: integer }
  - name: depot
    identity: null
    fields:
      - &text { name: road, format: string }
      - { <<: *text, name: town }
      - { name: region }
      - { name: postcode, format: string }
  - name: inspection
    identity: [day]
    fields:
      - { name: day, format: date }
      - { name: passed, format: boolean }
  - name: fault_code
    fields: [{ name: code, format: string }]
  - name: driver
    fields: [{ name: badge, format: string }]
  - name: logbook
`;

test.each(DIALECTS)(
  "the DDL makes the same tables on %s, which work",
  async (dialect) => {
    const { db } = await created(
      dialect,
      { "m.yaml": FLEET },
      { concepts: "m.yaml" },
    );
    const place = { road: "1e3", town: "T", region: "R", postcode: "01069" };
    const depot = await db.depot.create(place);
    await expect(db.depot.create(place)).rejects.toThrow(/unique|duplicate/i);
    const vehicle = await db.vehicle.create({
      serial: "001",
      depotId: depot.id,
    });
    const driver = await db.driver.create({ badge: "7" });
    await db.vehicleDrivers.create({
      vehicleId: vehicle.id,
      driverId: driver.id,
    });
    await db.logbook.create({ vehicleId: vehicle.id });

    // Two faults on one day are two inspections, but the same fault is not.
    const inspection = { vehicleId: vehicle.id, day: "2024-05-06" };
    for (const code of ["a", "b"]) {
      const { id } = await db.faultCode.create({ code });
      await db.inspection.create({ ...inspection, faultCodeId: id });
    }
    await expect(
      db.inspection.create({ ...inspection, faultCodeId: 1 }),
    ).rejects.toThrow(/unique|duplicate/i);
    expect(
      await db.vehicle
        .preloadDepot()
        .preloadDrivers()
        .preloadInspections()
        .preloadLogbook()
        .all(),
    ).toMatchObject([
      {
        serial: "001",
        depot: place,
        drivers: [{ badge: "7" }],
        inspections: [inspection, inspection],
        logbook: { id: 1 },
      },
    ]);

    // What depends on a vehicle goes with it, and the rest stays.
    await db.vehicle.idEq(vehicle.id).delete();
    expect(
      await Promise.all(
        [db.inspection, db.logbook, db.depot, db.driver].map((each) =>
          each.count(),
        ),
      ),
    ).toEqual([0, 0, 1, 1]);
  },
);

const readModel = (text: string) =>
  read({ "m.yaml": text }, { concepts: "m.yaml" });

test("relations to the same concept, and to a concept's own kind, get keys of their own", async () => {
  const { references, columns, warnings } = await readModel(`
relations:
  - { name: /home, source: person, target: place }
  - { name: /work, source: person, target: place }
  - { name: /boss, source: person, target: person }
  - { name: /friends, source: person, target: person, multiple: true }
concepts:
  - { name: person, fields: [{ name: 007 }, { name: no }] }
  - { name: place }`);
  expect(columns("person")).toEqual([
    "_id INTEGER",
    "home_id INTEGER",
    "work_id INTEGER",
    "boss_id INTEGER?",
    "007 TEXT?",
    "no TEXT?",
  ]);
  expect(references).toContain("person_friends(friend_id) > person(_id)");
  expect(warnings).toEqual([
    "m.yaml:5: person.boss_id is nullable, since no first row could be inserted otherwise.",
  ]);
});

test("a concept that the model does not list, and an unknown key, are reported", async () => {
  const { schema, warnings } = await readModel(
    "model: { concepts: [a] }\nconcepts:\n  - { name: a, colour: red }\n  - { name: b }",
  );
  expect(schema.tables).toMatchObject([{ name: "a" }]);
  expect(warnings).toEqual([
    expect.stringContaining('m.yaml:3: ignored the key "colour"'),
    expect.stringContaining("m.yaml:4: left out b"),
  ]);
});

describe("a mistake is reported with its line", () => {
  test.each([
    [
      "  - { name: b, identity: [cod], fields: [{ name: code }] }",
      /"cod". Did you mean "code"/,
    ],
    [
      "  - { name: b, fields: [{ name: c, format: strnig }] }",
      /no type "strnig"/,
    ],
    [
      "  - { name: b, fields: [{ name: _id }] }",
      /the key that every concept gets/,
    ],
    ["  - { name: b, fields: c }", /"fields" must be a list/],
    ["  - { name: a }", /already a concept "a"/],
    ["  - { path: /b }", /"name" is missing/],
    ["  - { name: b, name: c }", /unique/],
    ["relations: [{ source: a, target: c }]", /no concept "c"/],
    [
      "relations: [{ source: a, target: a, dependant: true }]",
      /Did you mean "dependent"/,
    ],
    ["relations: [{ source: a, target: a, multiple: many }]", /true or false/],
    ["model: { relations: [/gone] }", /no relation "\/gone"/],
  ])("%s", async (line, cause) => {
    const reading = readModel(`concepts:\n  - { name: a }\n${line}\n`);
    await expect(reading).rejects.toThrow(/^m\.yaml:3: /);
    await expect(reading).rejects.toThrow(cause);
  });
});
