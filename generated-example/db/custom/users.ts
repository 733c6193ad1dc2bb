// Import from the tables' own files: index.ts imports this one.
import { UserQuerySet } from "../users.js";

/** The class of `db.users`. This file is yours; qsgen never changes it. */
export class Users extends UserQuerySet {
  /** Active users whom readers rate well. */
  popular(): this {
    return this.activeEq(true).ratingGte(4);
  }
}
