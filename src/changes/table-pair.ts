import type { Model, TableModel } from "../resolve/model.js";
import type { ChangeLog } from "./change.js";

/** One table as it was and as it is, and where to note the differences. */
export interface TablePair {
  /** Its name in the database, with the schema unless that is the default. */
  name: string;
  before: TableModel;
  after: TableModel;
  models: { before: Model; after: Model };
  log: ChangeLog;
}
