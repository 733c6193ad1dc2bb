/** Tells a left join that found a row of NULLs from one that found no row. */
import type { Operator } from "../dialect/operator.js";
import { Column } from "../schema/table.js";
import { call, columnNode } from "./node.js";
import type { Join, Node, Output, QueryState } from "./tree.js";

/** The column that is added to the joined table, and holds 1. */
export const MARKER = "qsgen_found";

/** These are never true of a NULL. */
const STRICT: ReadonlySet<Operator> = new Set([
  "eq",
  "ne",
  "lt",
  "lte",
  "gt",
  "gte",
]);

/** Whether a condition holds only where a visible column of the join has a value. */
function requiresValue(condition: Node, join: string): boolean {
  if (condition.is !== "call") return false;
  const { operator, args } = condition;
  if (operator === "and") return args.some((arg) => requiresValue(arg, join));
  return (
    STRICT.has(operator) &&
    args.some(
      (arg) =>
        arg.is === "column" && arg.join === join && !arg.column.spec.hidden,
    )
  );
}

/** Whether a query is a side of a right or full join, which selects its own marker. */
export function hasMarker({ table }: QueryState): boolean {
  return table.findColumn(MARKER) !== undefined;
}

/** Whether a join can find a row whose visible columns are all NULL. */
export function needsMarker(join: Join): boolean {
  if (!join.left || !join.selected) return false;
  if (hasMarker(join.query)) return true;
  return (
    !join.embedded &&
    join.query.table.visible.every(({ spec }) => spec.nullable) &&
    !requiresValue(join.on, join.name)
  );
}

/** The output that is NULL only where the join found no row, if the join needs one. */
export function markerOutputs(join: Join, grouped: boolean): Output[] {
  if (!needsMarker(join)) return [];
  const spec = { kind: "integer", nullable: true } as const;
  const { table } = join.query;
  const column =
    table.findColumn(MARKER) ?? new Column(table, MARKER, spec, -1);
  const marker = columnNode(column, 0, join.name);
  const node = grouped ? call("max", marker.type, [marker]) : marker;
  return [{ name: MARKER, node, group: join.name }];
}

export function isMarker({ name, group }: Output): boolean {
  return name === MARKER && group !== undefined;
}
