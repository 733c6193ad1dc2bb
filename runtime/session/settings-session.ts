/** Carries the settings of `$withSettings` to the driver, with each statement and transaction. */
import type {
  Cursor,
  LocalSettings,
  Result,
  Statement,
} from "../driver/driver.js";
import type { BeginOptions, RunOptions } from "../options/run-options.js";
import { ForwardingSession } from "./forwarding-session.js";
import type { OpenTransaction, Session } from "./session.js";

/** Both sets of settings. Where they differ, `added` wins. */
export function mergeSettings(
  base: LocalSettings | undefined,
  added: LocalSettings | undefined,
): LocalSettings | undefined {
  return base && added ? new Map([...base, ...added]) : (added ?? base);
}

/** Whether a session's statements run with all of some settings. */
export function hasSettings(
  { localSettings }: Session,
  wanted: LocalSettings | undefined,
): boolean {
  return [...(wanted ?? [])].every(
    ([name, value]) => localSettings?.get(name) === value,
  );
}

/** A statement with the settings of `base` beneath its own. */
export function statementWith(
  base: LocalSettings | undefined,
  statement: Statement,
): Statement {
  return base
    ? { ...statement, settings: mergeSettings(base, statement.settings) }
    : statement;
}

class SettingsSession extends ForwardingSession {
  protected readonly target: Session;
  /** Private, so that logging an object that holds a session does not show them. */
  readonly #settings: LocalSettings;

  constructor(target: Session, settings: LocalSettings) {
    super();
    this.target = target;
    this.#settings = settings;
  }

  override get localSettings(): LocalSettings | undefined {
    return mergeSettings(this.target.localSettings, this.#settings);
  }

  override execute(
    statement: Statement,
    values: unknown[],
    run?: RunOptions,
  ): Promise<Result> {
    return super.execute(statementWith(this.#settings, statement), values, run);
  }

  override open(
    statement: Statement,
    values: unknown[],
    run?: RunOptions,
  ): Promise<Cursor> {
    return super.open(statementWith(this.#settings, statement), values, run);
  }

  override begin(
    options: BeginOptions,
    settings?: LocalSettings,
  ): Promise<OpenTransaction> {
    return super.begin(options, mergeSettings(this.#settings, settings));
  }
}

/** A session on the same connections or transaction, with more settings. */
export function withSettings(
  session: Session,
  settings: LocalSettings | undefined,
): Session {
  // A transaction's settings are fixed, while those of an ambient session change from call to call.
  return !settings ||
    (session.transaction === session && hasSettings(session, settings))
    ? session
    : new SettingsSession(session, settings);
}
