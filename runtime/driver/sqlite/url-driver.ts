/** The driver for what `connect` takes without an adapter. */
import type { Database } from "better-sqlite3";
import { ConnectionError, InvalidInputError } from "../../errors.js";
import type { Driver, DriverSettings } from "../driver.js";
import { missingDriver, readUrl } from "../driver-errors.js";
import {
  betterSqlite3Handle,
  betterSqlite3Opener,
} from "./better-sqlite3-handle.js";
import { bunSqliteLibrary, nodeSqliteLibrary } from "./built-in.js";
import { embeddedDriver } from "./embedded-driver.js";
import { BLOCKING_WAIT } from "./file-locks.js";
import type { OpenHandle, SqliteHandle } from "./handle.js";
import { isReadOnlyUrl, sqlitePath } from "./url.js";

async function loadOpener(): Promise<OpenHandle> {
  try {
    return betterSqlite3Opener((await import("better-sqlite3")).default);
  } catch (error) {
    const builtIn = nodeSqliteLibrary();
    if (builtIn) return builtIn.open;
    throw missingDriver("better-sqlite3", error);
  }
}

function openFile(
  open: OpenHandle,
  path: string,
  readOnly: boolean,
): SqliteHandle {
  try {
    return open(path, { readOnly, timeout: BLOCKING_WAIT });
  } catch (cause) {
    throw new ConnectionError(
      `Cannot open the SQLite database ${path}: ${(cause as Error).message}.`,
      { cause },
    );
  }
}

export function createDriver(
  target: unknown,
  settings: DriverSettings,
): Driver {
  if (typeof target === "object" && "pragma" in target!)
    return embeddedDriver(
      {
        name: "better-sqlite3",
        takesFunctions: true,
        borrowed: target,
        open: () => betterSqlite3Handle(target as Database),
      },
      settings,
    );
  if (typeof target !== "string" || /^(?!sqlite|file)\w+:\/\//i.test(target))
    throw new InvalidInputError(
      "This code was generated for SQLite, so connect takes a sqlite: URL, a path or a better-sqlite3 database. Other drivers need an adapter.",
    );
  const path = readUrl(sqlitePath, target);
  const bun = bunSqliteLibrary();
  return embeddedDriver(
    {
      name: "SQLite",
      takesFunctions: bun?.takesFunctions ?? true,
      open: async () =>
        openFile(
          bun?.open ?? (await loadOpener()),
          path,
          isReadOnlyUrl(target),
        ),
    },
    settings,
  );
}
