import { AsyncLocalStorage } from "node:async_hooks";
import { TransactionError } from "../errors.js";
import { ForwardingSession } from "./forwarding-session.js";
import type { OpenTransaction, Session } from "./session.js";

/**
 * For each ambient client, the transaction whose callback the caller is in. All clients share one
 * storage, since before Node 24 each storage in use slows every promise in the process.
 */
const entered = new AsyncLocalStorage<
  ReadonlyMap<AmbientSession, Session | undefined>
>();

/** The session of a client with `ambient`: the transaction whose callback is running, or else the pools. */
export class AmbientSession extends ForwardingSession {
  readonly #pools: Session;
  /** Transactions of tests that stand in for the pools, oldest first. */
  #pinned: OpenTransaction[] = [];

  constructor(pools: Session) {
    super();
    this.#pools = pools;
  }

  /** The session that it stands for at the moment. */
  get target(): Session {
    return (
      entered.getStore()?.get(this) ??
      this.#pinned.findLast(({ ended }) => !ended) ??
      this.#pools
    );
  }

  get lookups(): Session["lookups"] {
    return this.target.lookups;
  }

  protected override get openTarget(): Session {
    const { target } = this;
    if (!target.transaction?.ended) return target;
    throw new TransactionError(
      "The transaction in which this work was started has ended. Await the work within it, or start it with $afterCommit or $outsideTransaction.",
    );
  }

  /** Runs a callback in which this session is `transaction`. */
  enter<T>(transaction: Session | undefined, callback: () => T): T {
    const others = entered.getStore() ?? [];
    return entered.run(new Map(others).set(this, transaction), callback);
  }

  /** Runs a callback outside the running transaction. A test's transaction cannot be left. */
  leave<T>(callback: () => T): T {
    return this.enter(this.transaction?.enclosingTest, callback);
  }

  /** Sends to a test's transaction, until it ends, all that would go to the pools. */
  pin(test: OpenTransaction): void {
    this.#pinned = [...this.#pinned.filter(({ ended }) => !ended), test];
  }

  override close(): Promise<void> {
    const transaction = entered.getStore()?.get(this);
    return (transaction?.openTransaction ? transaction : this.#pools).close();
  }
}
