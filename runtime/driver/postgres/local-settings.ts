/** The settings of `$withSettings`: which are allowed, and the SQL that applies them. */
import { isDate } from "node:util/types";
import { InvalidInputError } from "../../errors.js";
import { describeValue } from "../../values/check.js";
import { isPlainObject } from "../../values/plain-object.js";
import type { LocalSettings } from "../driver.js";
import { keepsValuesReadable, type Step, type Steps } from "./settings.js";

/** Settings that cannot be applied to one statement and then undone, with the reason. */
const REFUSED: readonly (readonly [names: RegExp, reason: string])[] = [
  [/^session_authorization$/, "Set role instead."],
  [
    /^(default_)?transaction_(isolation|read_only|deferrable)$/,
    "Pass isolation or readOnly to $transaction instead.",
  ],
  [/^client_encoding$/, "qsgen reads and writes UTF-8."],
  [/^qsgen\./, "qsgen uses the settings with that prefix itself."],
];

function jsonOf(name: string, value: object): string {
  try {
    return JSON.stringify(value);
  } catch {
    throw new InvalidInputError(
      `$withSettings cannot write ${name} as JSON. It holds a bigint, or refers to itself.`,
    );
  }
}

function textOf(name: string, value: unknown): string {
  if (typeof value === "string") return value;
  if (["boolean", "bigint"].includes(typeof value) || Number.isFinite(value))
    return String(value);
  if (isDate(value) && !Number.isNaN(value.getTime()))
    return value.toISOString();
  if (isPlainObject(value) || Array.isArray(value)) return jsonOf(name, value);
  const given = typeof value === "number" ? value : describeValue(value);
  throw new InvalidInputError(
    `$withSettings takes a string, number, boolean, Date, plain object or array for ${name}, but got ${given}.`,
  );
}

/** No message holds a value, which may be a secret. */
function checkSetting(name: string, value: unknown): string {
  const refusal = REFUSED.find(([names]) => names.test(name));
  if (refusal)
    throw new InvalidInputError(
      `$withSettings cannot set ${name}. ${refusal[1]}`,
    );
  // To PostgreSQL, the role "none" is the user who logged in.
  if (name === "role" && (typeof value !== "string" || /^(none)?$/.test(value)))
    throw new InvalidInputError(
      '$withSettings takes the name of a role for role. Without one, or with "none", statements would run as the user who logged in.',
    );
  const text = textOf(name, value);
  if (keepsValuesReadable(name, text)) return text;
  throw new InvalidInputError(
    `$withSettings cannot give ${name} that value, since qsgen would then misread what the server sends.`,
  );
}

/** Checks the argument of `$withSettings`, and copies it as text. */
export function readLocalSettings(given: unknown): LocalSettings {
  if (!isPlainObject(given) || Object.keys(given).length === 0)
    throw new InvalidInputError(
      '$withSettings takes an object with at least one setting, such as { role: "authenticated" }.',
    );
  const settings = new Map<string, string>();
  for (const [key, value] of Object.entries(given)) {
    const name = key.toLowerCase();
    if (settings.has(name))
      throw new InvalidInputError(
        `$withSettings got ${name} twice. The names of settings ignore case.`,
      );
    settings.set(name, checkSetting(name, value));
  }
  return settings;
}

/** The role comes last, since it may lack the right to change the others. */
function inOrder(settings: LocalSettings): [name: string, value: string][] {
  return [...settings].sort(
    ([a], [b]) => Number(a === "role") - Number(b === "role"),
  );
}

/** Applies settings until the transaction ends. */
export function applying(settings: LocalSettings): Required<Step> {
  const entries = inOrder(settings);
  const calls = entries.map(
    (_, at) => `pg_catalog.set_config($${2 * at + 1}, $${2 * at + 2}, true)`,
  );
  return { sql: `select ${calls.join(", ")}`, values: entries.flat() };
}

/** Copies the value of each setting in the pairs to the other. One that was never set counts as null, which resets. */
function copying(pairs: readonly [from: string, to: string][]): Step {
  const calls = pairs.map(
    (_, at) =>
      `pg_catalog.set_config($${2 * at + 2}, pg_catalog.current_setting($${2 * at + 1}, true), true)`,
  );
  return { sql: `select ${calls.join(", ")}`, values: pairs.flat() };
}

/** Applies settings to one statement of a transaction that goes on with its own. */
export function applyingBriefly(settings: LocalSettings): Steps {
  const saving = inOrder(settings).map(([name], at): [string, string] => [
    name,
    `qsgen.saved_${at}`,
  ]);
  const restoring = saving
    .map(([name, copy]): [string, string] => [copy, name])
    .reverse();
  return [[copying(saving), applying(settings)], [copying(restoring)]];
}
