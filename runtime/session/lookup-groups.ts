import type { Statement } from "../driver/driver.js";
import type { Row } from "../schema/table.js";

/** More keys than this make another group, so that several connections share the work. */
const MOST_KEYS = 100;

/** Gives the row that a group has found for a key. Without one, the key must be looked up alone. */
export type Found = (key: unknown) => Row | undefined;

interface Group {
  readonly keys: Set<unknown>;
  readonly found: Promise<Found | undefined>;
}

/** Gathers the lookups that callers of one pool make at the same moment, so that one statement can answer them. */
export class LookupGroups {
  /** The lookups that are under way. One that is alone is not held back. */
  running = 0;
  readonly #open = new Map<Statement, Group>();
  readonly #unanswered = new Set<Promise<unknown>>();

  /** Adds a key to those for one `statement`. Two callers cannot share a row, so a key that is there already gets nothing. */
  join(
    statement: Statement,
    key: unknown,
    read: (keys: unknown[]) => Promise<Found | undefined>,
  ): Promise<Found | undefined> | undefined {
    let group = this.#open.get(statement);
    if (group?.keys.has(key)) return undefined;
    if (!group || group.keys.size === MOST_KEYS) {
      const keys = new Set<unknown>();
      // Callers that are already running, or that the same result has woken, come before this.
      const found: Group["found"] = Promise.resolve().then(async () => {
        this.#open.delete(statement);
        try {
          return keys.size > 1 ? await read([...keys]) : undefined;
        } finally {
          this.#unanswered.delete(found);
        }
      });
      this.#unanswered.add(found);
      this.#open.set(statement, (group = { keys, found }));
    }
    group.keys.add(key);
    return group.found;
  }

  /** Resolves once every caller has its row, or has asked for a connection of its own. */
  async answered(): Promise<void> {
    await Promise.allSettled(this.#unanswered);
  }
}
