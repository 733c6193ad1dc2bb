/**
 * Rows of another tenant, for chains that run through `$scoped`. The model's queries do not know of
 * them, so a chain that reads, counts or changes one disagrees with it.
 */
import { exists, or } from "qsgen/runtime";
import type { Untyped } from "../../support/generated.js";
import type { Row } from "../world.js";
import type { Clients } from "./chain.js";
import type { Dice } from "./dice.js";
import {
  codeOf,
  type Contents,
  NUMBERS,
  type Rows,
  type Schema,
  TABLE_NAMES,
  type TableName,
  TABLES,
  TEXTS,
  withDefaults,
} from "./tables.js";

/** The ids of the rows outside. The first has no parent in scope, and the second has one. */
const [FIRST, SECOND] = [1001, 1002];

/** Three ways to say the same: one that a write's values prove, one that the database checks, and a subquery. */
export const SCOPES = {
  values: (query: Untyped) =>
    query.where(({ s }: Untyped) => or(s.isNull(), s.in(TEXTS))),
  range: (query: Untyped) => query.idLt(FIRST),
  subquery: (query: Untyped, db: Untyped) =>
    query.where(({ id }: Untyped) =>
      exists(db.singles.where((one: Untyped) => one.id.add(1000).gt(id))),
    ),
};

export type ScopeName = keyof typeof SCOPES;

/** Clients that give the scoped one only to start a chain, so that its subqueries, joins and unions come from the plain one. */
export function scopedClients(
  db: Untyped,
  otherSchema: string,
  name: ScopeName,
): Clients {
  const scope = (query: Untyped) => SCOPES[name](query, db);
  let next = db.$scoped({
    ...Object.fromEntries(TABLE_NAMES.map((table) => [table, scope])),
    taskLabels: (links: Untyped) => links.taskIdLt(FIRST).labelIdLt(FIRST),
  });
  const take = (): Untyped => {
    const client = next;
    next = db;
    return client;
  };
  return {
    get main() {
      return take();
    },
    get other() {
      return take().$withSchema(otherSchema);
    },
  };
}

function bySchema(rowsOf: (schema: Schema) => Rows): Contents {
  return { main: rowsOf("main"), other: rowsOf("other") };
}

function byTable(rowsOf: (table: TableName) => Row[], links: Row[]): Rows {
  const tables = TABLE_NAMES.map((table) => [table, rowsOf(table)]);
  return { ...Object.fromEntries(tables), taskLabels: links };
}

export function randomOutside(dice: Dice): Contents {
  return bySchema((schema) =>
    byTable(
      (table) =>
        [FIRST, SECOND].map((id) => {
          const { foreignKey, needsParent, softDelete } = TABLES[table];
          // No label in scope starts with team 5.
          const parent = table === "labels" ? 5 : dice.between(1, 2);
          return withDefaults(table, {
            id,
            code: codeOf(schema, id),
            n: dice.pick(NUMBERS),
            s: "x",
            [foreignKey]: id === SECOND ? parent : needsParent ? FIRST : null,
            ...(softDelete && { deletedAt: dice.chance(25) || null }),
          });
        }),
      [
        { taskId: FIRST, labelId: 1 },
        { taskId: 1, labelId: FIRST },
      ],
    ),
  );
}

/** The contents, in which the last row of each table has a parent outside. */
export function withHiddenParents(contents: Contents): Contents {
  return bySchema((schema) =>
    byTable(
      (table) => {
        const rows = contents[schema][table];
        const { foreignKey } = TABLES[table];
        return rows.with(-1, { ...rows.at(-1), [foreignKey]: FIRST });
      },
      [...contents[schema].taskLabels],
    ),
  );
}

/** All that the tables hold, with each parent before its children. */
export function withOutside(contents: Contents, outside?: Contents): Contents {
  if (!outside) return contents;
  return bySchema((schema) =>
    byTable(
      (table) => {
        const [first, second] = outside[schema][table];
        return [first!, ...contents[schema][table], second!];
      },
      [...contents[schema].taskLabels, ...outside[schema].taskLabels],
    ),
  );
}
