import type {
  Cursor,
  LocalSettings,
  Result,
  Statement,
} from "../driver/driver.js";
import type { BeginOptions, RunOptions } from "../options/run-options.js";
import type { ExecuteBatch, OpenTransaction, Session } from "./session.js";

/** A session that passes everything on to another. */
export abstract class ForwardingSession implements Session {
  protected abstract get target(): Session;

  /** The target, when it is about to be given work. It may throw. */
  protected get openTarget(): Session {
    return this.target;
  }

  get inTransaction(): boolean {
    return this.target.inTransaction;
  }

  get nested(): boolean {
    return this.target.nested ?? false;
  }

  get openTransaction(): object | undefined {
    return this.target.openTransaction;
  }

  get transaction(): OpenTransaction | undefined {
    return this.target.transaction;
  }

  get localSettings(): LocalSettings | undefined {
    return this.target.localSettings;
  }

  get executeBatch(): ExecuteBatch | undefined {
    return this.target.executeBatch;
  }

  async execute(
    statement: Statement,
    values: unknown[],
    run?: RunOptions,
  ): Promise<Result> {
    return await this.openTarget.execute(statement, values, run);
  }

  async open(
    statement: Statement,
    values: unknown[],
    run?: RunOptions,
  ): Promise<Cursor> {
    return await this.openTarget.open(statement, values, run);
  }

  async begin(
    options: BeginOptions,
    settings?: LocalSettings,
  ): Promise<OpenTransaction> {
    return await this.openTarget.begin(options, settings);
  }

  insertReturning(): Promise<boolean> {
    return this.target.insertReturning();
  }

  packetBytes(): Promise<number> {
    return this.target.packetBytes();
  }

  async afterCommit(callback: () => unknown): Promise<void> {
    await this.openTarget.afterCommit(callback);
  }

  close(): Promise<void> {
    return this.target.close();
  }
}
