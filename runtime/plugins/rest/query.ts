/** Reads the query of a table's route. */
import { invalidField, invalidFields } from "../service/api-error.js";
import type {
  FieldProblem,
  ListRequest,
  Operation,
  SortTerm,
} from "../service/index.js";
import { filterFrom } from "./filter-parameters.js";
import { parametersOf } from "./url.js";

/** The parameters of each operation that has any. */
// prettier-ignore
export const PARAMETERS: Partial<Record<Operation, readonly (keyof ListRequest)[]>> = {
  list: ["filter", "sort", "size", "after", "before", "page", "select", "include"],
  get: ["select", "include"],
};

const EMPTY: ListRequest = {};

function sortTerm(text: string): SortTerm {
  const descending = text.startsWith("-");
  return { column: descending ? text.slice(1) : text, descending };
}

/** Refuses a parameter that the operation does not have, since a misspelled filter would match every row. */
export function readQuery(query: string, operation: Operation): ListRequest {
  if (query === "") return EMPTY;
  const known: readonly string[] = PARAMETERS[operation] ?? [];
  const filters: [string, string][] = [];
  const given = new Map<string, string[]>();
  const problems: FieldProblem[] = [];
  for (const pair of parametersOf(query)) {
    const [name, value] = pair;
    const field = name.startsWith("filter[") ? "filter" : name;
    if (!known.includes(field)) {
      const message = "There is no such parameter.";
      problems.push({ part: "request", field: name, message });
    } else if (field === "filter") filters.push(pair);
    else if (!given.get(name)?.push(value)) given.set(name, [value]);
  }
  if (problems.length > 0) throw invalidFields(problems);

  function list(name: string): string[] | undefined {
    const text = given.get(name)?.join();
    return text ? text.split(",") : undefined;
  }
  function one(name: "size" | "page" | "after" | "before"): string | undefined {
    const [value, another] = given.get(name) ?? [];
    if (another !== undefined) throw invalidField(name, "It is given twice.");
    return value;
  }
  function count(name: "size" | "page"): number | undefined {
    const text = one(name);
    if (text === undefined) return undefined;
    return /^\d+$/.test(text) ? Number(text) : NaN;
  }
  return {
    filter: filters.length > 0 ? filterFrom(filters) : undefined,
    sort: list("sort")?.map(sortTerm),
    size: count("size"),
    after: one("after"),
    before: one("before"),
    page: count("page"),
    select: list("select"),
    include: list("include"),
  };
}
