/** Requests that are drawn from an API's document, about half of which are then spoiled. */
import type { Dice } from "../differential/finishers/dice.js";
import type { Untyped } from "../support/generated.js";
import { ODD_VALUES } from "./odd-values.js";
import { forged } from "./support.js";

export interface RandomRequest {
  method: string;
  /** The table's property. */
  table: string;
  target: string;
  body: unknown;
  headers: Record<string, string>;
}

/** What earlier requests have left. */
export interface Known {
  /** Values that some row of either tenant has, by field, or by `table.field`. */
  values: Record<string, unknown[]>;
  /** Lists that had another page, and its cursor. */
  cursors: [target: string, cursor: string][];
}

/** Unknown, hidden or unexposed, or special to JavaScript or to the syntax. */
const ODD_NAMES = [
  "secret",
  "pin",
  "token",
  "orgId",
  "org",
  "id",
  "notes",
  "nonesuch",
  "__proto__",
  "constructor",
  "$or",
  "",
  "a.b",
  "[",
  "-",
];
const ODD_QUERIES = [
  "%",
  "%ff=1",
  "filter=[",
  "filter[]=1",
  "filter[id][in][0][1]=2",
  "filter[id]=1&filter[id][gt]=1",
  "size=1&size=2",
  "after=x",
  "page=1&before=x",
];
const ODD_BODIES = [
  "",
  "{",
  "[]",
  "null",
  '{"views":1e999}',
  '{"views":9007199254740993}',
  `{"doc":${"[".repeat(5000)}${"]".repeat(5000)}}`,
  new Uint8Array([0xff]),
];
const ODD_HEADERS = [
  { "if-match": "W/1" },
  { "if-match": '"1e99", ""' },
  { "if-none-match": "*" },
  { "content-type": "text/plain" },
];

const FORMATS: Record<string, string> = {
  date: "2024-03-10",
  "date-time": "2024-03-10T12:30:00Z",
  uuid: "0f8fad5b-d9cb-469f-a165-70867728950e",
};

function encode(value: unknown): string {
  const text = typeof value === "string" ? value : JSON.stringify(value);
  // A lone surrogate has no encoding.
  return encodeURIComponent(text.replace(/\p{Cs}/gu, "?"));
}

/** The parameters that say a value in brackets. */
function inBrackets(name: string, value: unknown): string[] {
  if (typeof value !== "object" || value === null)
    return [`${name}=${encode(value)}`];
  return Object.entries(value).flatMap(([key, each]) =>
    inBrackets(`${name}[${encode(key)}]`, each),
  );
}

export function randomRequest(
  dice: Dice,
  document: Untyped,
  known: Known,
): RandomRequest {
  const paths = Object.keys(document.paths);
  const ofTenants = paths.filter((each) =>
    /^\/(?:note|folder|popular)/.test(each),
  );
  const path = dice.pick(dice.chance(55) ? ofTenants : paths);
  const table = path.split("/")[1]!;
  const [method, operation] = dice.pick(
    Object.entries<Untyped>(document.paths[path]),
  );
  const spoiling = dice.pick([0, 0, 8, 25]);
  const spoils = (): boolean => dice.chance(spoiling);
  const nameFrom = (names: string[]): string =>
    dice.pick(spoils() ? ODD_NAMES : names);
  const resolved = (schema: Untyped): Untyped =>
    schema.$ref
      ? document.components.schemas[schema.$ref.split("/").at(-1)]
      : schema;

  function objectOf(
    { properties, required = [] }: Untyped,
    field: string,
    depth: number,
  ): object {
    const chosen = dice.some(depth > 3 ? [] : [95, depth > 1 ? 15 : 45], () =>
      nameFrom(Object.keys(properties)),
    );
    const names = [...required.filter(() => !spoils()), ...chosen];
    // The operands of a condition are values of its field.
    const isCondition = "eq" in properties;
    return Object.fromEntries(
      names.map((name) => [
        name,
        valueOf(
          Object.hasOwn(properties, name) ? properties[name] : {},
          isCondition ? field : name,
          depth + 1,
        ),
      ]),
    );
  }

  function valueOf(given: Untyped, field: string, depth = 0): unknown {
    const schema = resolved(given);
    if (schema.anyOf) return valueOf(dice.pick(schema.anyOf), field, depth);
    if (spoils()) return dice.pick(ODD_VALUES);
    if (schema.enum) return dice.pick(schema.enum);
    const [type, orNull] = [schema.type].flat();
    if (type === "null" || (orNull && dice.chance(15))) return null;
    if (type === "object") return objectOf(schema, field, depth);
    if (type === "array")
      return dice.some([100, schema.minItems ? 100 : 50], () =>
        valueOf(schema.items, field, depth),
      );
    if (type === "boolean") return dice.chance(50);
    const seen = known.values[`${table}.${field}`] ?? known.values[field];
    if (
      Array.isArray(seen) &&
      dice.chance(type === "string" && method !== "get" ? 30 : 90)
    )
      return dice.pick(seen);
    if (type === "integer" || type === "number") return dice.between(1, 9);
    if (type === undefined) return dice.pick([{ a: [1] }, "text", 2]);
    return (
      FORMATS[schema.format] ??
      schema.examples?.[0] ??
      dice.between(0, 1e6).toString(36)
    );
  }

  function queryFor({ name, schema, description }: Untyped): string[] {
    if (name.startsWith("filter["))
      return dice.chance(4)
        ? inBrackets(name, valueOf(schema, name.slice(7, -1), 2))
        : [];
    if (name === "filter" && dice.chance(45)) {
      const $ref = /\w+\.Filter/.exec(description)![0];
      const filter = valueOf({ $ref }, name, 1);
      return dice.chance(50)
        ? [`filter=${encode(filter)}`]
        : inBrackets(name, filter);
    }
    if (schema.anyOf && dice.chance(40)) {
      const further =
        name === "include"
          ? ["", "", ".notes", ".folder", ".notesCount"]
          : [""];
      const names = dice.some(
        [100, 40],
        () =>
          nameFrom(schema.anyOf[1].items.enum) +
          (dice.chance(40) ? dice.pick(further) : ""),
      );
      return [`${name}=${encode([...new Set(names)].join())}`];
    }
    if (schema.type !== "integer" || !dice.chance(name === "size" ? 60 : 20))
      return [];
    return [
      `${name}=${encode(spoils() ? dice.pick(ODD_VALUES) : dice.between(1, 3))}`,
    ];
  }

  if (known.cursors.length > 0 && dice.chance(8)) {
    // It may be the other tenant's.
    const [list, cursor] = dice.pick(known.cursors);
    const sent =
      spoiling > 0
        ? forged(
            cursor,
            dice.some([100, 50, 20], () => dice.pick(ODD_VALUES)),
          )
        : cursor;
    const target = `${list}&${dice.pick(["after", "before"])}=${sent}`;
    return {
      method: "GET",
      table: /\w+/.exec(list)![0],
      target,
      body: undefined,
      headers: {},
    };
  }
  const parameters: Untyped[] = operation.parameters ?? [];
  const filled = path.replace(/\{(\w+)\}/g, (_, name) => {
    const { schema } = parameters.find((each) => each.name === name);
    return encode(valueOf(schema, name)) || "x";
  });
  const query = parameters
    .filter((each) => each.in === "query")
    .flatMap(queryFor);
  if (spoils()) query.push(dice.pick(ODD_QUERIES));
  const bodySchema = operation.requestBody?.content["application/json"].schema;
  const condition = parameters.find((each) => each.in === "header");
  return {
    method:
      method === "get" || !spoils()
        ? method.toUpperCase()
        : dice.pick(["POST", "PUT", "PATCH", "DELETE"]),
    table,
    target: `${filled}?${query.join("&")}`,
    body:
      bodySchema &&
      (spoils()
        ? dice.pick(ODD_BODIES)
        : JSON.stringify(valueOf(bodySchema, ""))),
    headers: {
      ...(condition &&
        dice.chance(30) && { [condition.name]: `"${dice.between(1, 2)}"` }),
      ...(spoils() && dice.pick(ODD_HEADERS)),
    },
  };
}
