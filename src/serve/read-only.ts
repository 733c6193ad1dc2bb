/** Has the database itself refuse writes, which even a select can make through a view's functions. */
import { contextOf } from "../../runtime/client/client.js";
import type { Result, Statement } from "../../runtime/driver/driver.js";
import type { RunOptions } from "../../runtime/options/run-options.js";
import { ForwardingSession } from "../../runtime/session/forwarding-session.js";
import type {
  OpenTransaction,
  Session,
} from "../../runtime/session/session.js";
import type { ModelClient } from "./connect-model.js";

/** Gives each statement a read-only transaction. Behind a pooler, a setting of the session would pass to other programs. */
class ReadOnlySession extends ForwardingSession {
  constructor(protected readonly target: Session) {
    super();
  }

  override begin(): Promise<OpenTransaction> {
    return super.begin({ readOnly: true });
  }

  override async execute(
    statement: Statement,
    values: unknown[],
    run?: RunOptions,
  ): Promise<Result> {
    const transaction = await this.begin();
    try {
      return await transaction.execute(statement, values, run);
    } finally {
      // Unlike a commit, this also undoes the settings and notifications of a view's functions.
      if (!transaction.ended) await transaction.rollback();
    }
  }
}

/** A client on the same connections, for an API that only lists and gets rows. */
export function readOnlyClient(db: ModelClient): unknown {
  const context = contextOf(db);
  return context.on(new ReadOnlySession(context.session)).client;
}
