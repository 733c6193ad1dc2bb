/** The imports and column descriptions of a table's file in `zod/` or `json/`. */
import { posix } from "node:path";
import { Imports } from "../../emit/syntax/imports.js";
import {
  expandedObject,
  inlineObject,
  literal,
  stringList,
} from "../../emit/syntax/literals.js";
import type {
  ColumnModel,
  EnumModel,
  Model,
  TableModel,
} from "../../resolve/model.js";

/** A specifier that starts at the output folder, as seen from a folder within it. */
function fromSubfolder(from: string): string {
  return /^\.\.?(\/|$)/.test(from) ? posix.join("..", from) : from;
}

/**
 * Takes only types from the table's own file, so that these outputs load no
 * driver and can be bundled for a browser.
 */
export class SubfolderScope {
  readonly imports: Imports;

  constructor(
    readonly model: Model,
    readonly table: TableModel,
    declared: readonly string[],
  ) {
    this.imports = new Imports(model, declared);
  }

  /** A type that the table's own file exports. */
  tableType(name: string): string {
    return this.imports.type({ name, from: this.#main(this.table.file) });
  }

  /** The union of an enum's labels. */
  enumType(model: EnumModel): string {
    return this.#isOwn(model)
      ? this.tableType(model.typeName)
      : this.imports.type({ name: model.typeName, from: this.#main("enums") });
  }

  /** An object literal of each column's `fields`, labels and codec. */
  columnsLiteral(fields: (column: ColumnModel) => object): string {
    return expandedObject(
      this.table.columns.map((column) => [
        column.property,
        this.#columnLiteral(column, fields(column)),
      ]),
    );
  }

  #columnLiteral(column: ColumnModel, fields: object): string {
    const { kind } = column.source.type;
    const { int8 = this.model.int8 } = column;
    const codec = column.custom?.codec;
    const data = {
      kind,
      int8: kind === "bigint" && int8 !== "bigint" && int8,
      ...fields,
      nullable: column.nullable,
      hidden: column.hidden,
    };
    return inlineObject([
      ...Object.entries<unknown>(data)
        .filter(([, value]) => value !== undefined && value !== false)
        .map(([name, value]): [string, string] => [name, literal(value)]),
      ["labels", column.enum && this.#labels(column.enum)],
      [
        "codec",
        codec &&
          this.imports.value({ ...codec, from: fromSubfolder(codec.from) }),
      ],
    ]);
  }

  #labels(model: EnumModel): string {
    // A single file would bring the driver along.
    if (this.#isOwn(model) || this.model.singleFile)
      return stringList(model.labels);
    const from = this.#main("enums");
    return this.imports.value({ name: model.valuesName, from });
  }

  #isOwn({ typeName }: EnumModel): boolean {
    return this.table.enums.some((each) => each.typeName === typeName);
  }

  #main(file: string): string {
    return fromSubfolder(this.imports.sibling(file));
  }
}
