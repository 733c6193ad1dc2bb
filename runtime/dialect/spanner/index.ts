import { PostgresAdapter } from "kysely";
import { UnsupportedError } from "../../errors.js";
import type { Dialect } from "../dialect.js";
import { liveColumns } from "./catalog.js";
import { notAheadOfServer } from "./clock.js";
import { collections } from "./collections.js";
import { Compiler } from "./compiler.js";
import { lists } from "./lists.js";
import {
  comparable,
  firstRows,
  indexHint,
  lacksEquality,
  operators,
  orderNulls,
  overrides,
  param,
} from "./syntax.js";
import {
  decoder,
  encode,
  isLossy,
  PENDING_COMMIT_TIME,
  pendingCommitTime,
} from "./values.js";

export const spannerDialect: Dialect = {
  name: "spanner",
  title: "Spanner",
  bindLimit: 950,
  nullsLast: false,
  nanSortsFirst: true,
  conflictTargets: false,
  lacksConflictClause: true,
  returning: true,
  returningKeyword: "then return",
  defaultKeyword: true,
  needsInsertColumn: true,
  needsWhere: true,
  updateJoinsBeforeSet: false,
  lacksUpdateJoins: true,
  assignsLeftToRight: false,
  castsStoredNumbers: true,
  updatesFromLists: true,
  lacksOuterAggregates: true,
  bindsNullOperands: true,
  rawJsonPaths: true,
  lacksWindows: true,
  lacksRecursion: true,
  lacksSavepoints: true,
  lacksKeyUpdates: true,
  alwaysSerializable: true,
  mutations: true,
  pendingCommitTime: PENDING_COMMIT_TIME,
  commitClock: { pending: pendingCommitTime, notAhead: notAheadOfServer },
  columnsHideTables: true,
  optimizerHints: false,
  createCompiler: () => new Compiler(),
  createAdapter: () => new PostgresAdapter(),
  encode,
  decoder,
  isLossy,
  param,
  comparable,
  lacksEquality,
  tieBreaker: () => undefined,
  matchesGroups: "nowhere",
  firstRows,
  lists,
  collections,
  operators,
  overrides,
  orderNulls,
  indexHint,
  hintsBeforeAlias: true,
  explain() {
    throw new UnsupportedError(
      "Spanner has no EXPLAIN statement. Take the query from toSql() to Spanner Studio.",
    );
  },
  liveColumns,
};
