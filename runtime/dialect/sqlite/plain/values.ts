/** What ../stored-values.ts and `storable` do, in SQL. */
import { sql } from "kysely";
import type { Kind } from "../../../spec/spec.js";
import type { Sql } from "../../dialect.js";
import type { Reading } from "../form-functions.js";
import { BOOLEAN_WORDS } from "../stored-values.js";
import { raise, unreadable } from "../raise.js";
import { repeating } from "./repeating.js";

const isNumber = (value: Sql): Sql =>
  sql`typeof(${value}) in ('integer', 'real')`;

const isBlobUuid = (value: Sql): Sql =>
  sql`typeof(${value}) = 'blob' and length(${value}) = 16`;

/** Where each group of a uuid's digits starts, and its length. */
const UUID_GROUPS = ["1, 8", "9, 4", "13, 4", "17, 4", "21, 12"];

/** What a value is read as, and the branches of a `case` for the values that can be. */
const READERS: Record<Reading, [as: string, branches: (value: Sql) => Sql]> = {
  number: ["a number", (value) => sql`when ${isNumber(value)} then ${value}`],
  boolean: [
    "true or false",
    (value) => {
      const [yes, no] = BOOLEAN_WORDS.map((words) =>
        sql.join(words.map((word) => sql.lit(word))),
      );
      return sql`when ${isNumber(value)} then ${value} <> 0 when ${value} collate binary in (${yes}) then 1 when ${value} collate binary in (${no}) then 0`;
    },
  ],
  day: [
    "a day",
    (value) =>
      sql`when ${value} glob '????-??-??[ T]*' then substr(${value}, 1, 10) when ${value} glob '[0-9][0-9][0-9][0-9]*-[0-9][0-9]-[0-9][0-9]*' or ${value} in ('infinity', '-infinity') then ${value}`,
  ],
  uuid: [
    'text. If the column holds uuids of 16 bytes, add uuidFormat: "blob" to the config',
    (value) => sql`when not (${isBlobUuid(value)}) then cast(${value} as text)`,
  ],
  blob: [
    "the 16 bytes that uuidFormat promises",
    (value) => {
      const groups = UUID_GROUPS.map(
        (place) => sql`substr(hex(${value}), ${sql.raw(place)})`,
      );
      return sql`when ${isBlobUuid(value)} then lower(${sql.join(groups, sql` || '-' || `)})`;
    },
  ],
};

export function read(stored: Sql, label: string, reading: Reading): Sql {
  const [as, branches] = READERS[reading];
  return repeating(
    [stored],
    (value) =>
      sql`case ${branches(value)} else ${unreadable(value, label, as)} end`,
  );
}

export function storable(given: Sql, kind: Kind): Sql {
  return repeating([given], (value) => {
    // Comparing with a number applies numeric affinity to the text.
    const number = sql`cast(${value} as numeric)`;
    const changes =
      kind === "other"
        ? sql`ltrim(${value}, ' +-') glob '0[0-9]*'`
        : sql`(${number} || '' <> ${value} || '' or ${value} glob '*e*' or ${value} glob '*.0' or ${number} not between -9007199254740991 and 9007199254740991)`;
    const refusal = raise(
      value,
      "input",
      "A column of the update cannot hold this text: its declared type has numeric affinity, so SQLite would store it as a number and change it. Declare the column as TEXT.",
    );
    return sql`iif(typeof(${value}) = 'text' and ${value} = ${number} and ${changes}, ${refusal}, ${value})`;
  });
}
