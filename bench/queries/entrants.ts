/** Which libraries run on which drivers. */
import type { DialectName } from "../../runtime/spec/spec.js";
import { isChosen, type Options } from "../options.js";
import type { Contender } from "./workloads.js";

export type DriverName =
  | "pg"
  | "postgres.js"
  | "PGlite"
  | "mysql2"
  | "better-sqlite3"
  | "node:sqlite"
  | "libSQL";

/** The library of an entrant that is SQL by hand, on a driver as it comes. */
export const BARE = "driver";

/** One library on one driver. A library is loaded only if it is chosen. */
export interface Entrant {
  readonly library: string;
  readonly driver: DriverName;
  open(): Promise<Contender>;
}

/** Each dialect's usual driver comes first. */
export const DRIVERS: Record<DialectName, readonly DriverName[]> = {
  postgres: ["pg", "postgres.js", "PGlite"],
  mysql: ["mysql2"],
  sqlite: [
    "better-sqlite3",
    "libSQL",
    ...(process.getBuiltinModule("node:sqlite")
      ? (["node:sqlite"] as const)
      : []),
  ],
};

const USUAL: readonly DriverName[] = ["pg", "mysql2", "better-sqlite3"];
const COMPARED: readonly DriverName[] = [...USUAL, "postgres.js"];

export function nameOf({ library, driver }: Entrant): string {
  return `${library} on ${driver}`;
}

function allEntrants(
  dialect: DialectName,
  url: string,
  { baseline }: Options,
): Entrant[] {
  const on = (
    library: string,
    drivers: readonly DriverName[],
    open: (driver: DriverName) => Promise<Contender>,
  ): Entrant[] =>
    DRIVERS[dialect]
      .filter((driver) => drivers.includes(driver))
      .map((driver) => ({ library, driver, open: () => open(driver) }));
  return [
    on(BARE, COMPARED, async (driver) =>
      (await import("./drivers.js")).byHand(dialect, driver, url, false),
    ),
    on("qsgen", DRIVERS[dialect], async (driver) =>
      (await import("./qsgen.js")).qsgen(dialect, driver, url),
    ),
    on("baseline", baseline ? USUAL : [], async () =>
      (await import("./qsgen.js")).otherQsgen(baseline!, dialect, url),
    ),
    on("hand-tuned", USUAL, async (driver) =>
      (await import("./drivers.js")).byHand(dialect, driver, url, true),
    ),
    on("Kysely", USUAL, async () =>
      (await import("./kysely.js")).kysely(dialect, url),
    ),
    on("Drizzle", USUAL, async (driver) =>
      (await import("./drizzle.js")).drizzle(dialect, driver, url, false),
    ),
    on("Drizzle prepared", COMPARED, async (driver) =>
      (await import("./drizzle.js")).drizzle(dialect, driver, url, true),
    ),
    on("Orchid", ["pg", "postgres.js"], async (driver) =>
      (await import("./orchid.js")).orchid(driver, url),
    ),
    on("Prisma", ["pg"], async () => (await import("./prisma.js")).prisma(url)),
  ].flat();
}

/**
 * The chosen libraries on one driver, after the plain driver that they are compared with. Those on
 * pg get postgres.js too, as the quickest there is. Empty if none is chosen.
 */
export function entrantsOn(
  driver: DriverName,
  dialect: DialectName,
  url: string,
  options: Options,
): Entrant[] {
  const all = allEntrants(dialect, url, options);
  const base =
    all.find((each) => each.library === BARE && each.driver === driver) ??
    all[0]!;
  const others = all.filter(
    (each) =>
      each !== base &&
      (each.driver === driver || (driver === "pg" && each.library === BARE)) &&
      isChosen(nameOf(each), options.libraries),
  );
  return others.length > 0 ? [base, ...others] : [];
}
