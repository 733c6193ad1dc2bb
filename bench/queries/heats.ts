import { fork } from "node:child_process";
import { once } from "node:events";
import type { DialectName } from "../../runtime/spec/spec.js";
import type { Options } from "../options.js";
import { type DriverName, DRIVERS, entrantsOn } from "./entrants.js";

/** The libraries on one driver, side by side. */
export interface Heat {
  readonly dialect: DialectName;
  readonly driver: DriverName;
  readonly options: Options;
}

/** Each driver gets a process, as in an application. V8 slows a library down that it sees on several. */
export async function benchQueries(
  dialect: DialectName,
  options: Options,
): Promise<void> {
  for (const driver of DRIVERS[dialect]) {
    if (entrantsOn(driver, dialect, "", options).length === 0) continue;
    const heat: Heat = { dialect, driver, options };
    const child = fork(new URL("run.ts", import.meta.url), [
      JSON.stringify(heat),
    ]);
    const [code] = await once(child, "exit");
    if (code !== 0) throw new Error(`The queries on ${driver} failed.`);
  }
}
