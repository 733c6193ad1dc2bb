/** The named schemas of a document. */
import { predicatesOf } from "../../../spec/method-names.js";
import type { DialectName } from "../../../spec/spec.js";
import { OPERANDS } from "../../service/filter.js";
import type { ApiColumn, ApiSpec, ApiTable } from "../../service/index.js";
import { isStructured } from "../../service/values.js";
import type { OpenApiObject } from "../options.js";
import { STATUSES } from "../problems.js";
import {
  arrayOf,
  columnSchema,
  objectSchema,
  orNull,
  valueSchema,
} from "./values.js";

/** A whole row; one that a read has shaped; a page of those; the bodies of the three writes; a filter. */
type Shape =
  "Row" | "Selected" | "Page" | "New" | "Replacement" | "Changes" | "Filter";

type Property = readonly [string, OpenApiObject];

const TEXT = { type: "string" };
const COUNT = { type: "integer", minimum: 0 };

function problemSchema(): OpenApiObject {
  const field = objectSchema(
    [
      ["field", TEXT],
      ["detail", TEXT],
      ["pointer", { ...TEXT, description: "Where it is in the body." }],
      ["parameter", { ...TEXT, description: "The parameter that holds it." }],
    ],
    ["field", "detail"],
  );
  return objectSchema(
    [
      ["type", TEXT],
      ["title", TEXT],
      ["status", { type: "integer" }],
      ["detail", TEXT],
      ["code", { ...TEXT, enum: Object.keys(STATUSES) }],
      ["errors", arrayOf(field)],
    ],
    ["type", "title", "status", "detail"],
  );
}

/** A type's name in the characters that OpenAPI allows. No identifier has a dash, so names stay distinct. */
export function asciiName(name: string): string {
  return name.replace(
    /\W/gu,
    (sign) => `-${sign.codePointAt(0)!.toString(16)}-`,
  );
}

type Operands = Record<"value" | "list" | "pair", OpenApiObject>;

function operatorsSchema(column: ApiColumn, given: Operands): OpenApiObject {
  const operands = {
    ...given,
    pattern: TEXT,
    text: TEXT,
    flag: { type: "boolean" },
  };
  return objectSchema(
    predicatesOf({
      kind: column.kind,
      ...(column.nullable && { nullable: true }),
      ...(column.dimensions && { array: true }),
    }).map((name) => [name, operands[OPERANDS[name]]]),
  );
}

/** What a filter in JSON may say of a column. */
function conditionSchema(
  column: ApiColumn,
  dialect: DialectName,
): OpenApiObject {
  const value = valueSchema(column, dialect, "compare");
  const list = arrayOf(value);
  const pair = { ...list, minItems: 2, maxItems: 2 };
  const schema = {
    anyOf: [value, operatorsSchema(column, { value, list, pair })],
  };
  return column.nullable ? orNull(schema) : schema;
}

/** The same in brackets, where an operand cannot be an array or an object. */
function bracketsSchema(
  column: ApiColumn,
  dialect: DialectName,
): OpenApiObject {
  const json = { ...TEXT, description: "One value, as JSON." };
  const list = { ...TEXT, description: "Values with commas between them." };
  return operatorsSchema(
    column,
    isStructured(column)
      ? { value: json, list: json, pair: json }
      : { value: valueSchema(column, dialect, "compare"), list, pair: list },
  );
}

/** Gives references to schemas, and holds those that were referred to. */
export class Schemas {
  readonly #named = new Map<string, OpenApiObject>();
  readonly #dialect: DialectName;
  readonly #tables: ReadonlyMap<string, ApiTable>;
  /** Built one after another, since a long chain of relations would overflow the stack. */
  readonly #pending: [name: string, build: () => OpenApiObject][] = [];

  constructor({ dialect, tables }: ApiSpec) {
    this.#dialect = dialect;
    this.#tables = new Map(tables.map((table) => [table.name, table]));
  }

  problem(): OpenApiObject {
    return this.#refer("api.Problem", problemSchema);
  }

  of(table: ApiTable, shape: Shape): OpenApiObject {
    const name = asciiName(table.typeName);
    return this.#refer(shape === "Row" ? name : `${name}.${shape}`, () =>
      this.#build(table, shape),
    );
  }

  /** The name of a schema, which the document then holds. */
  nameOf(table: ApiTable, shape: Shape): string {
    return String(this.of(table, shape).$ref).split("/").at(-1)!;
  }

  /** The conditions of a parameter such as `filter[views]`. */
  brackets(column: ApiColumn): OpenApiObject {
    return this.#byType("brackets", column, bracketsSchema);
  }

  /** Every schema that was referred to, however indirectly, by name. */
  all(): Record<string, OpenApiObject> {
    for (const [name, build] of this.#pending) this.#named.set(name, build());
    return Object.fromEntries(
      [...this.#named].sort(([a], [b]) => (a < b ? -1 : 1)),
    );
  }

  #refer(name: string, build: () => OpenApiObject): OpenApiObject {
    if (!this.#named.has(name)) {
      this.#named.set(name, {});
      this.#pending.push([name, build]);
    }
    return { $ref: `#/components/schemas/${name}` };
  }

  #build(table: ApiTable, shape: Shape): OpenApiObject {
    if (shape === "Page") return this.#page(table);
    if (shape === "Filter") return this.#filter(table);
    if (shape !== "Row" && shape !== "Selected")
      return this.#body(table, shape);
    const columns = table.columns
      .filter(({ readable }) => readable)
      .map((each): Property => [
        each.name,
        columnSchema(each, this.#dialect, "read"),
      ]);
    const schema =
      shape === "Row"
        ? objectSchema(
            columns,
            columns.map(([name]) => name),
          )
        : objectSchema([...columns, ...this.#included(table)]);
    const { description } = table;
    return { ...(description && { description }), ...schema };
  }

  #included({ relations }: ApiTable): Property[] {
    return relations.flatMap(
      ({ name, table, count, description }): Property[] => {
        const row = this.of(this.#tables.get(table)!, "Selected");
        const notes = description ? { description } : {};
        return count
          ? [
              [name, { ...arrayOf(row), ...notes }],
              [count, COUNT],
            ]
          : [[name, { ...orNull(row), ...notes }]];
      },
    );
  }

  #page(table: ApiTable): OpenApiObject {
    const cursor = (parameter: string): OpenApiObject => ({
      ...orNull(TEXT),
      description: `Without \`page\`: the cursor for \`${parameter}\`, or null at the end.`,
    });
    return objectSchema(
      [
        ["rows", arrayOf(this.of(table, "Selected"))],
        ["next", cursor("after")],
        ["previous", cursor("before")],
        [
          "total",
          { ...COUNT, description: "With `page`: the rows of all pages." },
        ],
        [
          "pages",
          { ...COUNT, description: "With `page`: how many there are." },
        ],
      ],
      ["rows"],
    );
  }

  /** An update may repeat anything that was read. */
  #body(
    { columns, key }: ApiTable,
    shape: "New" | "Replacement" | "Changes",
  ): OpenApiObject {
    const isKey = (name: string): boolean =>
      shape !== "New" && key.includes(name);
    const properties = columns.flatMap((column): Property[] => {
      const { name, writable } = column;
      if (writable && !isKey(name))
        return [[name, columnSchema(column, this.#dialect, "write")]];
      const schema = columnSchema(column, this.#dialect, "read");
      return shape === "New" ? [] : [[name, { ...schema, readOnly: true }]];
    });
    const required = columns.filter(
      ({ name, required, readable }) =>
        required &&
        (shape === "New" ||
          (shape === "Replacement" && readable && !isKey(name))),
    );
    return objectSchema(
      properties,
      required.map(({ name }) => name),
    );
  }

  /** Columns of one plain type share a schema. */
  #byType(
    group: string,
    column: ApiColumn,
    schemaOf: typeof conditionSchema,
  ): OpenApiObject {
    const { kind, int8, labels, dimensions, nullable } = column;
    const build = (): OpenApiObject => schemaOf(column, this.#dialect);
    if (labels ?? dimensions) return build();
    const type = int8 === "number" ? "integer" : kind;
    return this.#refer(
      `api.${group}.${type}${nullable ? ".nullable" : ""}`,
      build,
    );
  }

  #filter(table: ApiTable): OpenApiObject {
    const self = this.of(table, "Filter");
    return objectSchema([
      ...table.columns
        .filter(({ readable }) => readable)
        .map((column): Property => [
          column.name,
          this.#byType("condition", column, conditionSchema),
        ]),
      ...table.relations.map(({ name, table: far }): Property => [
        name,
        orNull(this.of(this.#tables.get(far)!, "Filter")),
      ]),
      ["$and", arrayOf(self)],
      ["$or", arrayOf(self)],
      ["$not", self],
    ]);
  }
}
