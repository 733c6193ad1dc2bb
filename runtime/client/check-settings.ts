import { InvalidInputError } from "../errors.js";
import { checkDelay, type Settings } from "../options/client-options.js";
import type { Registry } from "../schema/registry.js";
import type { DialectName } from "../spec/spec.js";
import { checkChoice, checkCount, describeValue } from "../values/check.js";

const OPTIONS: Record<keyof Settings, true> = {
  replicas: true,
  password: true,
  ambient: true,
  poolSize: true,
  connectTimeout: true,
  timeout: true,
  onQuery: true,
  logValues: true,
  warnNPlusOne: true,
  prepare: true,
  emulateReturning: true,
  uniformTimestamps: true,
  hooks: true,
};

export function checkSettings(
  settings: Settings,
  registry: Registry,
): Settings {
  for (const key of Object.keys(settings))
    checkChoice(key, Object.keys(OPTIONS), `connect has no option ${key}. It`);
  for (const table of Object.keys(settings.hooks ?? {})) registry.table(table);
  if (settings.poolSize !== undefined)
    checkCount(settings.poolSize, "poolSize", 1);
  if (settings.connectTimeout !== undefined)
    checkDelay(settings.connectTimeout, "connectTimeout");
  if (settings.timeout !== undefined) checkDelay(settings.timeout, "timeout");
  if (settings.ambient !== undefined && typeof settings.ambient !== "boolean")
    throw new InvalidInputError(
      `ambient takes true or false, but got ${describeValue(settings.ambient)}.`,
    );
  return { ...settings };
}

/** Refuses a password function that no connection would ask. */
export function checkPassword(
  password: unknown,
  dialect: DialectName,
  targets: readonly unknown[],
): void {
  if (password === undefined) return;
  if (typeof password !== "function")
    throw new InvalidInputError(
      `password takes a function, but got ${describeValue(password)}. Put a fixed password in the URL.`,
    );
  if (dialect === "sqlite")
    throw new InvalidInputError(
      "SQLite has no login, so connect takes no password function.",
    );
  // A missing URL has a message of its own.
  if (targets.every((target) => target && typeof target !== "string"))
    throw new InvalidInputError(
      "password applies only to connections that qsgen opens from a URL. Give the password to your own pool or driver.",
    );
}
