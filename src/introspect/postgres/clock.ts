/** Finds the `timestamp` that a statement on a table may put beside the clock, by the names in the SQL that it sets off. */
import { namesIn } from "../../../runtime/schema/mentions.js";
import type { Table } from "../../schema/schema.js";
import { groupBy } from "../../util/group-by.js";
import { memoize } from "../../util/words.js";
import type { AttachedSqlRow, FunctionRow } from "./queries.js";

/** `moddatetime` is a trigger function written in C. */
const CLOCK = [
  ...["now", "age", "moddatetime", "localtimestamp"],
  ...["current", "transaction", "statement", "clock"].map(
    (word) => `${word}_timestamp`,
  ),
];

function readsClock(names: ReadonlySet<string>): boolean {
  return CLOCK.some((name) => names.has(name));
}

/** Gives a function that answers for a table's OID. */
export function clockFinder(
  tables: readonly AttachedSqlRow[],
  functions: readonly FunctionRow[],
): (oid: string) => Table["meetsClock"] {
  const byOid = new Map(tables.map((table) => [table.oid, table]));
  const byName = groupBy(tables, ({ name }) => name.toLowerCase());
  const bodies = groupBy(functions, ({ name }) => name.toLowerCase());
  const telling = new Set([
    ...CLOCK,
    "into",
    ...byName.keys(),
    ...bodies.keys(),
    ...tables.flatMap(({ timestamps }) =>
      (timestamps ?? []).map(({ name }) => name.toLowerCase()),
    ),
  ]);
  // Cascading keys lead many tables to the same triggers, most of whose words tell nothing.
  const namesOf = memoize(
    (sql) => new Set([...namesIn(sql)].filter((name) => telling.has(name))),
  );

  function find(start: AttachedSqlRow, writes: boolean): Table["meetsClock"] {
    const reached = new Set([start]);
    const names = new Set<string>();
    function read(sql: string): void {
      if (sql === "") return;
      for (const name of namesOf(sql)) {
        if (names.has(name)) continue;
        names.add(name);
        for (const { body } of bodies.get(name) ?? []) read(body);
        for (const table of byName.get(name) ?? []) reached.add(table);
      }
    }
    // The loop also visits what is added while it runs.
    for (const table of reached) {
      read(table.onRead);
      if (!writes) continue;
      read(table.onWrite);
      for (const oid of table.reaches)
        if (byOid.has(oid)) reached.add(byOid.get(oid)!);
    }
    const hasClock = readsClock(names);
    for (const { schema, name, timestamps } of reached) {
      if (!timestamps) continue;
      const isFilled =
        writes && names.has("into") && names.has(name.toLowerCase());
      const met = timestamps.find(
        (column) =>
          (hasClock && names.has(column.name.toLowerCase())) ||
          (isFilled && readsClock(namesOf(column.default ?? ""))),
      );
      if (met) return { schema, name, column: met.name };
    }
    return undefined;
  }

  return (oid) => {
    const table = byOid.get(oid);
    const onRead = table && find(table, false);
    return onRead ? { ...onRead, reads: true } : table && find(table, true);
  };
}
