import type { Hooks } from "../options/hook-types.js";
import type {
  AnyQuerySet,
  ChangesTo,
  UnsavedRow,
  TypesOf,
} from "./result-types.js";

/** The hooks of one table. Those around a write run in its transaction, so one that throws undoes it. */
export type TableHooks<Q extends AnyQuerySet, Tx, Db> = Hooks<
  TypesOf<Q>["row"],
  UnsavedRow<TypesOf<Q>>,
  ChangesTo<UnsavedRow<TypesOf<Q>>>,
  Q,
  Tx,
  Db
>;
