import { shareClasses } from "../copies.js";
import { QsgenError } from "../errors.js";

/** What `Connection.batch` throws, once it has undone the batch, for a write that changed fewer rows than its `leastRows`. */
export class TooFewRowsError extends QsgenError {
  override name = "TooFewRowsError";
  /** The write's position in the batch. */
  readonly index: number;
  /** How many rows it changed. */
  readonly count: number;

  constructor(index: number, count: number) {
    super(
      `The batch was undone, since its write at ${index} changed only ${count} rows.`,
    );
    this.index = index;
    this.count = count;
  }
}

shareClasses({ TooFewRowsError });
