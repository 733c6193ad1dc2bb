/** Builds the statements for new rows whose values the database computes. */
import { sql } from "kysely";
import type { Sql } from "../dialect/dialect.js";
import { selecting } from "../query/outputs.js";
import type { Plan } from "../query/plan.js";
import type { QueryState } from "../query/tree.js";
import { CacheKeyBuilder } from "./cache-key.js";
import { bindPlan, type BoundPlan, compilePlan } from "./compile.js";
import { insertSource } from "./insert-source.js";
import {
  compileWrite,
  names,
  requireScopeCheck,
  returningClause,
  writtenRow,
} from "./insert.js";
import type { Renderer } from "./renderer.js";
import { createRenderer, selectOf } from "./select.js";
import { zoneOfQuery } from "./session-zone.js";
import type { Assignment } from "./update-delete.js";

/** The cells are those of one row, or of each row of `from`. `compile` gets the SELECT of that, or else the values. */
function bindRows(
  query: QueryState,
  cells: readonly Assignment[],
  from: QueryState | undefined,
  statement: string,
  form: "node" | "readable",
  compile: (renderer: Renderer, parts: Sql[]) => Plan,
): BoundPlan {
  const nodes = cells.map(({ value }) => value);
  const source =
    from &&
    selecting(
      from,
      nodes.map((node) => ({ name: "", node })),
    );
  const shape = new CacheKeyBuilder(
    query,
    `${statement} ${query.table.id} ${!source} ${cells.map(({ column }) => column.index).join()}`,
  ).query(source ?? query, nodes);
  return bindPlan(query.context, shape, () => {
    const renderer = createRenderer(query.context);
    renderer.written = query.table;
    const parts = source
      ? [sql`${selectOf(renderer, source, nodes, form)}`]
      : renderer.within(query, () => nodes.map((node) => renderer[form](node)));
    return {
      ...compile(renderer, parts),
      zone: zoneOfQuery(query, cells) ?? (source && zoneOfQuery(source)),
    };
  });
}

/** A SELECT that gives the values as its `keys`. */
export function bindValues(
  query: QueryState,
  cells: readonly Assignment[],
  source?: QueryState,
): BoundPlan {
  const nodes = cells.map(({ value }) => value);
  return bindRows(query, cells, source, "values", "readable", (_, parts) =>
    compilePlan(
      query,
      // On its own, a SELECT has no parentheses.
      source
        ? {
            toOperationNode: () => parts[0]!.toOperationNode().parameters[0]!,
          }
        : sql`select ${sql.join(parts)}`,
      { outputs: [], nodes, keyIndexes: [...nodes.keys()] },
      true,
    ),
  );
}

export function bindComputedInsert(
  query: QueryState,
  cells: readonly Assignment[],
  source: QueryState | undefined,
  skipDuplicates: boolean,
  returning: boolean,
): BoundPlan {
  requireScopeCheck(query);
  const ending = skipDuplicates ? " on conflict do nothing" : "";
  const statement = `new${ending}${returning}`;
  return bindRows(
    query,
    cells,
    source,
    statement,
    "node",
    (renderer, parts) => {
      const columns = cells.map(({ column }) => column);
      const result = writtenRow(query, returning);
      const tree = renderer.within(query, () => {
        // SQLite takes no parentheses here, and `on conflict` only after a WHERE.
        const rows = !source
          ? insertSource(renderer, columns, [parts], undefined)
          : renderer.dialect.forms
            ? sql`select * from ${parts[0]} where true`
            : parts[0];
        return sql`insert into ${renderer.unfilteredName(query.table)} (${names(columns)}) ${rows}${sql.raw(ending)}${returningClause(renderer, result)}`;
      });
      return compileWrite(query, tree, result);
    },
  );
}
