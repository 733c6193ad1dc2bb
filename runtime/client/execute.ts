/** `$execute`: one `sql` template as a statement of its own. */
import { createQueryId, sql } from "kysely";
import { CacheKeyBuilder } from "../compiler/cache-key.js";
import type { Renderer } from "../compiler/renderer.js";
import { createRenderer } from "../compiler/select.js";
import type { Sql } from "../dialect/dialect.js";
import { Slot } from "../dialect/slot.js";
import { InvalidInputError } from "../errors.js";
import { checkDelay } from "../options/client-options.js";
import type { RunOptions } from "../options/run-options.js";
import type { Context } from "../query/context.js";
import { findNode } from "../query/operand.js";
import { initialState } from "../query/state.js";
import type { Node } from "../query/tree.js";
import { destinationOf } from "../read/destination.js";
import { Table } from "../schema/table.js";
import { checkChoice } from "../values/check.js";
import {
  createCompiler,
  decodeRows,
  encodeParameter,
  statementOf,
} from "./kysely.js";
import { refuseIfScoped } from "./scoped.js";

/** How `$execute` runs its statement. */
export interface ExecuteOptions {
  /** Milliseconds after which the statement is cancelled on the server. */
  timeout?: number | undefined;
  /** Cancels the statement when it fires. */
  signal?: AbortSignal | undefined;
}

/** What `$execute` gives. */
export interface ExecuteResult<Row> {
  /** The rows returned, with the database's own column names. */
  rows: Row[];
  /** The rows returned or, for a write, matched. */
  count: number;
}

type Template = Extract<Node, { is: "sql" }>;

function runOptionsOf(options: ExecuteOptions): RunOptions {
  for (const key of Object.keys(options))
    checkChoice(
      key,
      ["timeout", "signal"],
      `$execute has no option ${key}. It`,
    );
  const { timeout, signal } = options;
  return {
    ...(timeout !== undefined && { timeout: checkDelay(timeout, "timeout") }),
    ...(signal && { signal }),
  };
}

/** Whether a template's nth value stands where SQL wants an array: in `any()` or `all()`, or before a cast to one. */
function wantsArray({ parts }: Template, index: number): boolean {
  return (
    /\b(any|all)\s*\(\s*$/i.test(parts[index]!) ||
    /^\s*::[\w ."]+\[\]/.test(parts[index + 1]!)
  );
}

/** Plain values are left for `$kysely`'s encoding, which gives them the stored form of the columns that the SQL names. */
function render(renderer: Renderer, template: Template): Sql {
  const pieces = template.args.flatMap((arg, index) => {
    const isPlain =
      arg.is === "value" &&
      arg.role === "store" &&
      (arg.type.kind !== "json" || wantsArray(template, index));
    const piece = isPlain
      ? sql.val(arg.value)
      : arg.is === "sql" && !arg.spell
        ? sql`(${render(renderer, arg)})`
        : renderer.node(arg);
    return [piece, sql.raw(template.parts[index + 1]!)];
  });
  return sql`${sql.raw(template.parts[0]!)}${sql.join(pieces, sql``)}`;
}

export async function execute(
  context: Context,
  fragment: unknown,
  options: ExecuteOptions = {},
): Promise<ExecuteResult<unknown>> {
  refuseIfScoped(context, "$execute");
  const template = findNode(fragment);
  if (template?.is !== "sql")
    throw new InvalidInputError(
      "$execute takes a template of qsgen's own sql, so that values are bound: db.$execute(sql`...`).",
    );
  // Subqueries are compiled within a query, so the statement poses as one on a table without columns.
  const table = new Table("$execute", { name: "qsgen", columns: {} }, true);
  const state = initialState(context, table, runOptionsOf(options));
  const slots = new CacheKeyBuilder(state, "").query(state, [template]);
  const renderer = createRenderer(context);
  const tree = renderer.within(state, () => render(renderer, template));
  const query = createCompiler(context).compileQuery(
    tree.toOperationNode(),
    createQueryId(),
  );
  const values = query.parameters.map((value) =>
    value instanceof Slot
      ? slots.values[value.index]
      : encodeParameter(context, value, "A value of $execute"),
  );
  const plan = statementOf(context, query);
  const { session, run } = destinationOf(state, { plan, unlike: slots.unlike });
  const result = await session.execute(plan, values, run);
  return { rows: decodeRows(context, result, query), count: result.count };
}
