/**
 * Tells which column each value of a kysely query is for, and each column of its result is from,
 * so that they take that column's format and zone. Only clients with such columns use it, and those whose
 * driver tells no types.
 */
import {
  AliasNode,
  BinaryOperationNode,
  ColumnNode,
  ColumnUpdateNode,
  IdentifierNode,
  InsertQueryNode,
  type OperationNode,
  type OperationNodeTransformer,
  type PrimitiveValueListNode,
  RawNode,
  ReferenceNode,
  TableNode,
  type ValueNode,
  ValuesNode,
} from "kysely";
import { isDate } from "node:util/types";
import type { Dialect } from "../dialect/dialect.js";
import type { ResultColumn } from "../driver/driver.js";
import {
  columnsNamed,
  namesIn,
  sharedForm,
  tablesNamed,
} from "../schema/mentions.js";
import type { Registry } from "../schema/registry.js";
import type { ColumnSpec, TableSpec, ValueType } from "../spec/spec.js";
import { checkValue } from "../values/check.js";
import { storable } from "../values/storable.js";
import { internType, isTinyNumber } from "../values/type.js";

function hasOwnForm({ format = "text", zone }: ValueType): boolean {
  return (
    zone !== undefined ||
    !["text", "integer", "0/1", "YYYY-MM-DD", "uuid"].includes(format)
  );
}

const withForms = new WeakMap<Registry, boolean>();

/** Whether any column stores its values in another form than kysely's values are given by default. */
export function hasForms(registry: Registry): boolean {
  let known = withForms.get(registry);
  if (known === undefined) {
    known = registry
      .specs()
      .some(([, { columns }]) =>
        Object.values(columns).some(
          (column) => hasOwnForm(column) || isTinyNumber(column),
        ),
      );
    withForms.set(registry, known);
  }
  return known;
}

/** A node and all that are within it. */
function nodesIn(node: OperationNode): OperationNode[] {
  if (node.kind === "ValueNode" || node.kind === "PrimitiveValueListNode")
    return [node];
  const children = Object.values(node)
    .flat()
    .filter(
      (child) =>
        typeof (child as Partial<OperationNode> | undefined)?.kind === "string",
    );
  return [
    node,
    ...children.flatMap((child) => nodesIn(child as OperationNode)),
  ];
}

function aliasOf({ alias }: AliasNode): string | undefined {
  return IdentifierNode.is(alias) ? alias.name : undefined;
}

function namesOf(nodes: readonly OperationNode[]): Set<string> {
  return new Set(
    nodes.flatMap((node) => {
      if (IdentifierNode.is(node)) return node.name.toLowerCase();
      return RawNode.is(node) ? [...namesIn(node.sqlFragments.join(" "))] : [];
    }),
  );
}

/** The kind of column that takes a value. */
function kindFor(value: unknown): ValueType["kind"] | undefined {
  if (Array.isArray(value))
    return value.flat(Infinity).some(isDate) ? "timestamp" : undefined;
  if (isDate(value)) return "timestamp";
  if (typeof value === "boolean") return "boolean";
  return typeof value === "string" ? "text" : undefined;
}

/** The type that the database would tell for one of some columns, if they agree. Text needs none. */
function declaredType([first, ...others]: readonly ColumnSpec[]):
  ValueType | undefined {
  if (!first || first.kind === "text" || first.kind === "enum")
    return undefined;
  const { kind, scale } = first;
  return others.every((other) => other.kind === kind)
    ? { kind, ...(scale !== undefined && { scale }) }
    : undefined;
}

/** The columns that one query uses. */
export class QueryColumns {
  readonly #nodes: OperationNode[];
  readonly #tables: TableSpec[];
  readonly #aliases = new Map<string, AliasNode>();

  constructor(registry: Registry, query: OperationNode) {
    this.#nodes = nodesIn(query);
    this.#tables = tablesNamed(registry, namesOf(this.#nodes));
    for (const node of this.#nodes.filter(AliasNode.is)) {
      const alias = aliasOf(node);
      if (alias !== undefined && !this.#aliases.has(alias))
        this.#aliases.set(alias, node);
    }
  }

  /** The columns of a name in the table that goes by `qualifier`, or else in any. */
  named(name: string, qualifier?: string): ColumnSpec[] {
    const aliased = this.#aliases.get(qualifier ?? "")?.node;
    const wanted =
      aliased && TableNode.is(aliased)
        ? aliased.table.identifier.name
        : qualifier;
    const own = this.#tables.filter((table) => table.name === wanted);
    return columnsNamed(
      own.length > 0 ? own : this.#tables,
      new Set([name.toLowerCase()]),
    );
  }

  /** The columns that an expression reads, also through the aliases of subqueries. */
  within(node: OperationNode, seen = new Set<OperationNode>()): ColumnSpec[] {
    if (seen.size === seen.add(node).size) return [];
    return nodesIn(node).flatMap((each) => {
      if (RawNode.is(each))
        return columnsNamed(this.#tables, namesIn(each.sqlFragments.join(" ")));
      if (!ReferenceNode.is(each) || !ColumnNode.is(each.column)) return [];
      const { name } = each.column.column;
      const columns = this.named(name, each.table?.table.identifier.name);
      const aliased = this.#aliases.get(name);
      return columns.length === 0 && aliased
        ? this.within(aliased.node, seen)
        : columns;
    });
  }

  /** The type that a column of the result is read as. */
  typeOf({ name, type: described, untyped }: ResultColumn): ValueType {
    const aliased = this.#aliases.get(name)?.node;
    const source = aliased && !TableNode.is(aliased) ? aliased : undefined;
    let columns = source ? this.within(source) : this.named(name);
    const type =
      untyped && (!source || ReferenceNode.is(source))
        ? (declaredType(columns) ?? described)
        : described;
    if (type.kind === "boolean" && columns[0] && columns.every(isTinyNumber))
      return { kind: "integer" };
    const isTime = type.kind === "timestamp";
    if (isTime && !source && columns.length === 0)
      columns = this.within(this.#nodes[0]!);
    // SQLite describes a column by its declared type, and an expression not at all.
    const passesValue =
      !source ||
      ReferenceNode.is(source) ||
      /^(?:min|max|coalesce)$/.test((source as { func?: string }).func ?? "");
    const column = sharedForm(
      isTime ? columns.filter(({ kind }) => kind === "timestamp") : columns,
    );
    if (!column?.format && !column?.zone) return type;
    const { kind, format, zone } = column;
    return isTime || (passesValue && format && hasOwnForm(column))
      ? ({ ...type, kind, format, zone } as ValueType)
      : type;
  }
}

type ValueEncoderClass = new (
  dialect: Dialect,
  columns: QueryColumns,
) => OperationNodeTransformer;

const encoderClasses = new WeakMap<object, ValueEncoderClass>();

/**
 * The class that encodes the values that are for a column with a form of its own. A transformer drops
 * what it does not know of a node, so it must come from the kysely that built the query.
 */
export function valueEncoderOn(
  Transformer: typeof OperationNodeTransformer,
): ValueEncoderClass {
  let found = encoderClasses.get(Transformer);
  if (!found)
    encoderClasses.set(Transformer, (found = defineEncoder(Transformer)));
  return found;
}

function defineEncoder(
  Transformer: typeof OperationNodeTransformer,
): ValueEncoderClass {
  return class ValueEncoder extends Transformer {
    readonly #dialect: Dialect;
    readonly #columns: QueryColumns;

    constructor(dialect: Dialect, columns: QueryColumns) {
      super();
      this.#dialect = dialect;
      this.#columns = columns;
    }

    protected override transformValue(node: ValueNode): ValueNode {
      return node.immediate
        ? node
        : { ...node, value: this.#encode(node.value) };
    }

    protected override transformPrimitiveValueList(
      node: PrimitiveValueListNode,
    ): PrimitiveValueListNode {
      const values = node.values.map((value, at) => this.#encode(value, at));
      return { ...node, values };
    }

    /** The columns that the node at `depth` stores its child in. `position` is that of a value in a plain list. */
    #targets(depth: number, position = 0): ColumnSpec[] | undefined {
      const [node, child, row, cell] = this.nodeStack.slice(depth);
      if (ColumnUpdateNode.is(node!)) {
        const name = nodesIn(node.column).find(ColumnNode.is)?.column.name;
        return name === undefined
          ? undefined
          : this.#inWrittenTable(name, depth);
      }
      if (!InsertQueryNode.is(node!) || !child || !ValuesNode.is(child))
        return undefined;
      const { values } = row as OperationNode & { values: unknown[] };
      const column = node.columns?.[cell ? values.indexOf(cell) : position];
      return column && this.#inWrittenTable(column.column.name, depth);
    }

    #inWrittenTable(name: string, depth: number): ColumnSpec[] {
      const statement = this.nodeStack
        .slice(0, depth + 1)
        .findLast(({ kind }) =>
          /^(?:Insert|Update|Merge)QueryNode$/.test(kind),
        );
      const { into, table = into } = (statement ?? {}) as Partial<
        Record<"into" | "table", OperationNode>
      >;
      const written = table && nodesIn(table).find(TableNode.is);
      return this.#columns.named(name, written?.table.identifier.name);
    }

    /** Looks outward from a value for the nearest column that could take it. */
    #encode(value: unknown, position?: number): unknown {
      const kind = kindFor(value);
      const fitting = (columns: ColumnSpec[]): ColumnSpec[] =>
        columns.filter((column) => column.kind.startsWith(kind!));
      for (let depth = this.nodeStack.length - 1; kind && depth >= 0; depth--) {
        const node = this.nodeStack[depth]!;
        const stored = this.#targets(depth, position);
        const isComparison = BinaryOperationNode.is(node);
        // Only a Date is sure to be meant for a column that is merely near it.
        const columns = fitting(
          stored ??
            (kind === "timestamp"
              ? this.#columns.within(node)
              : isComparison && ReferenceNode.is(node.leftOperand)
                ? this.#columns.within(node.leftOperand)
                : []),
        );
        if (columns.length > 0)
          return this.#inForm(sharedForm(columns), value, stored !== undefined);
        if (stored || (isComparison && kind !== "timestamp")) break;
      }
      return value;
    }

    #inForm(
      column: ColumnSpec | undefined,
      value: unknown,
      stores: boolean,
    ): unknown {
      if (!column || !hasOwnForm(column)) return value;
      const { kind, format, zone } = column;
      const array = Array.isArray(value) || undefined;
      const type = internType({ kind, format, zone, array });
      const subject = "A kysely parameter";
      const checked = checkValue(type, value, subject);
      return this.#dialect.encode(
        type,
        stores ? storable(type, checked, subject) : checked,
      );
    }
  };
}
