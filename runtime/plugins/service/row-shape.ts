/** Which columns, relations and counts the rows of a response hold. */
import { columnOutputs } from "../../query/outputs.js";
import { cloneWith, initialState, NONE } from "../../query/state.js";
import { Ordering, type QueryState } from "../../query/tree.js";
import { addCount } from "../../queryset/reshape.js";
import { hasAfterSelect } from "../../read/after-select.js";
import type { Row } from "../../schema/table.js";
import {
  type ApiError,
  type FieldProblem,
  invalidField,
  invalidFields,
  UNKNOWN_FIELD,
} from "./api-error.js";
import {
  type ExposedColumn,
  type ExposedRelation,
  type ExposedTable,
  toJsonRow,
} from "./exposed-table.js";
import { type ApiLimits, isSortable } from "./spec.js";

/** What a read asks each row to hold. */
export interface ShapeRequest {
  /** Columns. Default: all that are readable. */
  readonly select?: readonly string[] | undefined;
  /** Relations and counts, each perhaps after those that lead to it: `folder.org`. */
  readonly include?: readonly string[] | undefined;
}

export interface RowShape {
  readonly exposed: ExposedTable;
  readonly columns: readonly ExposedColumn[];
  readonly relations: Included[];
  readonly counts: ExposedRelation[];
}

interface Included extends ExposedRelation {
  readonly shape: RowShape;
}

function bareShape(
  exposed: ExposedTable,
  columns = exposed.readable,
): RowShape {
  return { exposed, columns, relations: [], counts: [] };
}

/** Adds a path of relations. Returns how many were new, or undefined if one is unknown. */
function addPath(root: RowShape, names: readonly string[]): number | undefined {
  let [shape, added] = [root, 0];
  for (const [index, name] of names.entries()) {
    let next = shape.relations.find(({ relation }) => relation.name === name);
    if (!next) {
      const found = shape.exposed.findRelation(name);
      if (!found) {
        const counted = shape.exposed.findRelation(name, "count");
        if (!counted || index < names.length - 1) return undefined;
        if (shape.counts.some(({ count }) => count === name)) return added;
        shape.counts.push(counted);
        return added + 1;
      }
      shape.relations.push((next = { ...found, shape: bareShape(found.far) }));
      added++;
    }
    shape = next.shape;
  }
  return added;
}

export function readShape(
  exposed: ExposedTable,
  { select, include = NONE }: ShapeRequest,
  { includes, includeDepth }: ApiLimits,
): RowShape {
  const problems: FieldProblem[] = [];
  if (select?.length === 0)
    throw invalidField("select", "Expected at least one field.");
  for (const field of select ?? NONE) {
    if (exposed.findReadable(field)) continue;
    if (!(exposed.findRelation(field) ?? exposed.findRelation(field, "count")))
      problems.push({ part: "select", field, message: UNKNOWN_FIELD });
    else if (!include.some((path) => path.split(".", 1)[0] === field))
      problems.push({ part: "select", field, message: "Name it in include." });
  }
  const shape = bareShape(
    exposed,
    select && exposed.readable.filter(({ name }) => select.includes(name)),
  );
  let used = 0;
  for (const field of include) {
    const names = field.split(".");
    if (names.length > includeDepth)
      throw invalidField(
        "include",
        `It may nest ${includeDepth} deep at most.`,
      );
    const added = addPath(shape, names);
    if (added === undefined)
      problems.push({ part: "include", field, message: UNKNOWN_FIELD });
    else if ((used += added) > includes)
      throw invalidField("include", `It may hold ${includes} names at most.`);
  }
  if (problems.length > 0) throw invalidFields(problems);
  return shape;
}

/** The columns that order rows without showing anything of those that cannot be read. */
export function orderingColumns({
  key,
  readable,
}: ExposedTable): readonly ExposedColumn[] {
  return key.length > 0
    ? key
    : readable.filter(
        ({ rules }) => isSortable(rules) && rules.kind !== "other",
      );
}

/** A query that reads what a shape holds. */
export function withShape(
  state: QueryState,
  { columns, relations, counts }: RowShape,
): QueryState {
  // A hook may decide by one column what to show of another, so it gets whole rows.
  const isWhole =
    columns.length === state.table.visible.length || hasAfterSelect(state);
  let query = isWhole
    ? state
    : cloneWith(state, {
        picked: columnOutputs(columns.map(({ column }) => column)),
      });
  for (const { relation } of counts)
    query = addCount(query, relation, undefined);
  if (relations.length === 0) return query;
  const preloads = relations.map(({ relation, far, count, shape }) => {
    const order = (count ? orderingColumns(far) : NONE).map(
      ({ column }) => new Ordering(column.node, "asc"),
    );
    const rows = cloneWith(initialState(state.context, far.table), { order });
    return { relation, query: withShape(rows, shape) };
  });
  return cloneWith(query, { preloads });
}

export function tooManyIncluded(limits: ApiLimits): ApiError {
  return invalidField(
    "include",
    `It may give ${limits.maxPageSize} rows for one row and ${limits.includedRows} in all. Ask for a smaller page, or list the related rows.`,
  );
}

/** Rows in the JSON form. Rows may share related rows, which count each time that they are written out. */
export function toJsonRows(
  rows: readonly Row[],
  root: RowShape,
  limits: ApiLimits,
): Row[] {
  let left = limits.includedRows;
  function convert(row: Row, { columns, relations, counts }: RowShape): Row {
    const json = toJsonRow(row, columns);
    for (const { count } of counts) json[count!] = row[count!];
    for (const { relation, count, shape } of relations) {
      const related = row[relation.name] as Row | Row[] | null | undefined;
      const list = Array.isArray(related) ? related : related ? [related] : [];
      if (list.length > limits.maxPageSize || (left -= list.length) < 0)
        throw tooManyIncluded(limits);
      const converted = list.map((each) => convert(each, shape));
      json[relation.name] = count ? converted : (converted[0] ?? null);
    }
    return json;
  }
  return rows.map((row) => convert(row, root));
}
