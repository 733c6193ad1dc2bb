/** Spells window functions, and the aggregates that collect values. */
import { sql } from "kysely";
import type { Sql } from "../dialect/dialect.js";
import { UnsupportedError } from "../errors.js";
import { TRUE } from "../query/node.js";
import type { CallNode, Direction, Node, SqlNode } from "../query/tree.js";
import { takeOrder, windowParts } from "../query/windows.js";
import { isTimestamp } from "../values/type.js";
import { canonical } from "./operand-forms.js";
import { orderTerms, type SortRenderer } from "./order-terms.js";

/** The part of `Renderer` that these need. */
interface CallRenderer extends SortRenderer {
  node(node: Node): Sql;
  grouped(node: Node): Sql | undefined;
  call(node: CallNode, over: Sql): Sql;
  fragment(node: SqlNode): Sql;
}

function clause(words: string, terms: readonly Sql[]): Sql {
  return terms.length > 0 ? sql`${sql.raw(words)}${sql.join(terms)}` : sql``;
}

export function spellWindow(renderer: CallRenderer, node: CallNode): Sql {
  const { fn, partition, order, frame } = windowParts(node);
  const { dialect } = renderer;
  if (dialect.lacksWindows)
    throw new UnsupportedError(
      `${dialect.title} has no window functions, which over() and distinctOn() need.`,
    );
  const groups = partition.map(
    (key) => renderer.grouped(key) ?? renderer.node(key),
  );
  const terms = orderTerms(renderer, { order });
  if (/range.*\d/.test(frame) && terms.length !== 1)
    throw new UnsupportedError(
      "A range with a distance needs one orderBy, which on MySQL cannot place NULLs.",
    );
  const over = sql` over (${clause("partition by ", groups)}${clause(groups[0] ? " order by " : "order by ", terms)}${sql.raw(frame)})`;
  if (fn.is === "sql") return sql`${renderer.fragment(fn)}${over}`;
  if (fn.operator === "collect") return spellCollection(renderer, fn, over);
  if (fn.operator === "countDistinct")
    throw new UnsupportedError("countDistinct cannot be used over a window.");
  // PostgreSQL has no `min` or `max` of uuids.
  return dialect.strictTypes && fn.type.kind === "uuid"
    ? sql`(${sql.raw(fn.operator)}(${renderer.node(fn.args[0]!)}::text collate "C")${over})::uuid`
    : renderer.call(fn, over);
}

export function spellCollection(
  renderer: CallRenderer,
  { args, detail }: CallNode,
  over?: Sql,
): Sql {
  const { dialect } = renderer;
  const [distinct, directions, separatorLength] = JSON.parse(detail) as [
    boolean,
    Direction[],
    number,
  ];
  const nodes = [...args];
  const order = takeOrder(nodes, directions);
  const [condition, value, separator] = nodes as [Node, Node, Node?];
  const { type } = value;
  if (over && (distinct || order.length > 0))
    throw new UnsupportedError(
      "Over a window, arrayAgg and stringAgg take no options.",
    );
  let form = distinct ? renderer.grouped(value) : undefined;
  if (form && isTimestamp(type))
    form = dialect.forms?.storedInstant(form, type) ?? form;
  return dialect.collections.spell({
    value: form ?? renderer.node(value),
    type,
    distinct,
    order: (by) =>
      clause(
        " order by ",
        orderTerms(renderer, { order }, (term) => by ?? term),
      ),
    condition:
      condition === TRUE
        ? undefined
        : renderer.node(canonical(dialect, condition)),
    separator: separator && renderer.node(separator),
    separatorLength,
    over,
  });
}
