/** Builds a filter from parameters such as `filter[views][gte]=5`, or from `filter=` and JSON. */
import { inexactNumbers } from "../../values/json-numbers.js";
import { invalidField } from "../service/api-error.js";
import { INEXACT_NUMBER, Unparsed } from "../service/values.js";

/** Well above what the limits let through, and low enough for recursion. */
const MAX_BRACKETS = 200;

const BRACKETS = /^filter(?:\[[^[\]]*\])+$/;

/** The values that were given for a path, or the paths that go on from it. */
type Branch = Unparsed[] | Map<string, Branch>;

function ambiguous(): Error {
  return invalidField(
    "filter",
    "A name has both a value and further brackets.",
  );
}

function insert(root: Map<string, Branch>, name: string, value: string): void {
  const keys = name.slice("filter[".length, -1).split("][");
  if (keys.length > MAX_BRACKETS || !BRACKETS.test(name))
    throw invalidField("filter", "Expected a name such as filter[views][gte].");
  let branch: Branch = root;
  for (const [index, given] of keys.entries()) {
    if (Array.isArray(branch)) throw ambiguous();
    const key: string = given === "" ? String(branch.size) : given;
    const next: Branch =
      branch.get(key) ?? (index < keys.length - 1 ? new Map() : []);
    branch.set(key, next);
    branch = next;
  }
  if (!Array.isArray(branch)) throw ambiguous();
  branch.push(new Unparsed(value));
}

/** A repeated name makes a list, and so do numbers in brackets. */
function toData(branch: Branch): unknown {
  if (Array.isArray(branch)) return branch.length === 1 ? branch[0] : branch;
  const entries = [...branch].map(
    ([key, each]) => [key, toData(each)] as const,
  );
  return entries.every(([key]) => /^\d+$/.test(key))
    ? entries.sort(([a], [b]) => Number(a) - Number(b)).map(([, each]) => each)
    : Object.fromEntries(entries);
}

function parseJson(text: string): unknown {
  let filter: unknown;
  try {
    filter = JSON.parse(text);
  } catch {
    throw invalidField("filter", "Expected JSON, or a name with brackets.");
  }
  if (inexactNumbers(text).length > 0)
    throw invalidField("filter", INEXACT_NUMBER);
  return filter;
}

/** A row must match all that the parameters say. */
export function filterFrom(
  parameters: readonly (readonly [name: string, value: string])[],
): unknown {
  const root = new Map<string, Branch>();
  const filters: unknown[] = [];
  for (const [name, value] of parameters) {
    if (name === "filter") filters.push(parseJson(value));
    else insert(root, name, value);
  }
  if (root.size > 0) filters.push(toData(root));
  return filters.length > 1 ? { $and: filters } : filters[0];
}
