/** The names and types that the statements of one table's file share. */
import { capitalize } from "../../../runtime/spec/method-names.js";
import type { Int8Mode, Kind } from "../../../runtime/spec/spec.js";
import { RUNTIME_MODULE } from "../../config/runtime-package.js";
import type {
  ColumnModel,
  EnumModel,
  Model,
  TableModel,
} from "../../resolve/model.js";
import { memoize } from "../../util/words.js";
import { Imports } from "../syntax/imports.js";

/** The type that a value is read as, and the type that it may be given as. */
export interface ValueTypes {
  read: string;
  write: string;
}

const both = (type: string): ValueTypes => ({ read: type, write: type });

/** Kinds that are absent here are strings. */
const PLAIN_TYPES: Partial<Record<Kind, string>> = {
  boolean: "boolean",
  integer: "number",
  real: "number",
  double: "number",
  timestamp: "Date",
  timestamptz: "Date",
  binary: "Buffer",
};

/** The value types for which the runtime has each method's type by name. */
const COMMON_TYPES = new Set(["number", "bigint", "string", "Date", "boolean"]);

/** A type that needs no parentheses and that prettier leaves alone: `Decimal`, `number[]`. */
const SIMPLE_TYPE = /^[A-Za-z_$][\w$]*(\.[A-Za-z_$][\w$]*)*(\[\])*$/;

/** Gives source text for one table's file, and imports what that text mentions. */
export class TableScope {
  readonly imports: Imports;
  /** Whether a type from the config, in a style unknown, has been used. */
  freeForm = false;
  readonly #memberTypes = memoize((type) =>
    type.replace(/^\w+/, (name) =>
      this.imports.type({ name, from: RUNTIME_MODULE }),
    ),
  );

  constructor(
    readonly model: Model,
    readonly table: TableModel,
  ) {
    this.imports = new Imports(model, [
      ...Object.values(table.names),
      ...table.enums.flatMap((each) => [each.typeName, each.valuesName]),
    ]);
    // First, because the user's text mentions these and so they can have no alias.
    for (const { custom } of table.columns) {
      for (const source of custom?.imports ?? []) this.imports.type(source);
    }
  }

  /** A column's types, without null. */
  typesOf(column: ColumnModel): ValueTypes {
    if (!column.custom) return this.baseTypesOf(column);
    const { type } = column.custom;
    const isSimple = SIMPLE_TYPE.test(type);
    this.freeForm ||= !isSimple;
    return withDimensions(both(isSimple ? type : `(${type})`), column);
  }

  /** What a column's predicates and setters are declared with. They take a number for a `bigint` by themselves. */
  argumentType(column: ColumnModel): string {
    const { write } = this.typesOf(column);
    if (isPlainDecimal(column)) return "string | number";
    return write === "qs.Int8" ? "bigint" : write;
  }

  /** What fits a method's type to a column: `Number` for `CompareNumber`, or `<Role>` for `Compare<Role>`. */
  typeSuffix(column: ColumnModel, takesNull = false): string {
    const type = this.argumentType(column);
    const ending = takesNull ? "OrNull" : "";
    if (isPlainDecimal(column)) return `Decimal${ending}`;
    if (!column.custom && COMMON_TYPES.has(type))
      return capitalize(type) + ending;
    return `<${takesNull ? orNull(type, column) : type}>`;
  }

  /** A column's types as if the config gave it none. */
  baseTypesOf(column: ColumnModel): ValueTypes {
    return withDimensions(this.#elementTypes(column), column);
  }

  /** A member's type from the runtime, such as `CompareNumber`. It goes without `qs.`, which on so many lines costs `tsc` a tenth. */
  memberType(type: string): string {
    return this.#memberTypes(type);
  }

  /** The type of a key: its column's value, or an object for several columns. */
  keyType(columns: readonly ColumnModel[]): string {
    const [first] = columns;
    if (!first) return "never";
    const typeOf = (column: ColumnModel): string =>
      isPlainDecimal(column) ? "string | number" : this.typesOf(column).write;
    if (columns.length === 1) return typeOf(first);
    const members = columns.map(
      (column) => `${column.property}: ${typeOf(column)}`,
    );
    return `{ ${members.join("; ")} }`;
  }

  /** The constant that lists an enum's labels. */
  labelsOf(model: EnumModel): string {
    const name = model.valuesName;
    if (this.#declares(model)) return name;
    return this.imports.value({ name, from: this.imports.sibling("enums") });
  }

  /** The class of a table, which may be this one. */
  querySetOf(target: TableModel): string {
    return target === this.table && !target.extension
      ? target.names.querySet
      : this.imports.type(this.imports.querySetOf(target));
  }

  #declares({ typeName }: EnumModel): boolean {
    return this.table.enums.some((each) => each.typeName === typeName);
  }

  #elementTypes(column: ColumnModel): ValueTypes {
    const { kind } = column.source.type;
    switch (kind) {
      case "bigint":
        return this.#int8Types(column.int8 ?? this.model.int8);
      case "enum":
        return both(this.#labelType(column.enum));
      case "set":
        return arrayOf(both(this.#labelType(column.enum)));
      case "vector":
        return arrayOf(both("number"));
      case "json":
        return this.model.modelsOnly
          ? both(this.#fromIndex("JsonValue"))
          : { read: "qs.JsonValue", write: "qs.JsonInput" };
      case "any":
        return this.model.modelsOnly
          ? both("string | number | bigint | Buffer")
          : both("qs.SqliteValue");
      default:
        return both(PLAIN_TYPES[kind] ?? "string");
    }
  }

  #int8Types(mode: Int8Mode): ValueTypes {
    if (mode !== "bigint") return both(mode);
    const write = this.model.modelsOnly ? "bigint | number" : "qs.Int8";
    return { read: mode, write };
  }

  #labelType(model: EnumModel | undefined): string {
    if (!model) return "string";
    const name = model.typeName;
    if (this.#declares(model)) return name;
    return this.imports.type({ name, from: this.imports.sibling("enums") });
  }

  #fromIndex(name: string): string {
    return this.imports.type({ name, from: this.imports.sibling("index") });
  }
}

/** Whether a column is a decimal that is read as a string. It may be given as a number too. */
export function isPlainDecimal({ custom, source }: ColumnModel): boolean {
  return !custom && source.type.kind === "decimal" && !source.type.dimensions;
}

/** A type that admits null where the column does. */
export function orNull(type: string, column: ColumnModel): string {
  return column.nullable ? `${type} | null` : type;
}

/** `readonly T[]`. */
function readonlyArray(element: string): string {
  const needsParentheses = /^readonly |^[^(].* \| /.test(element);
  return `readonly ${needsParentheses ? `(${element})` : element}[]`;
}

function arrayOf({ read, write }: ValueTypes): ValueTypes {
  return { read: `${read}[]`, write: readonlyArray(write) };
}

function withDimensions(element: ValueTypes, column: ColumnModel): ValueTypes {
  let types = element;
  for (let n = column.source.type.dimensions ?? 0; n > 0; n--) {
    types = arrayOf(types);
  }
  return types;
}
