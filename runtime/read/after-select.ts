/** Runs the `afterSelect` hook, which may sort, remove, add, replace and change the rows. */
import { InvalidInputError } from "../errors.js";
import type { QueryState } from "../query/tree.js";
import type { Relation } from "../schema/registry.js";
import type { Column, Row } from "../schema/table.js";
import { noteHookCall } from "../session/hook-calls.js";
import { isPlainObject } from "../values/plain-object.js";
import { keepsPositions, simpleProperties, textOf } from "./hook-rows.js";

export function hasAfterSelect({ context, table, run }: QueryState): boolean {
  return (
    context.settings.hooks?.[table.property]?.afterSelect !== undefined &&
    table.id !== 0 &&
    !run?.withoutHooks
  );
}

/** The rows as the hook leaves them. It gets an array of its own, so `rows` still pairs with its keys. */
export async function afterSelect(
  state: QueryState,
  rows: Row[],
): Promise<Row[]> {
  if (!hasAfterSelect(state)) return rows;
  const { settings, client, session } = state.context;
  noteHookCall(session);
  const hook = settings.hooks![state.table.property]!.afterSelect!;
  const changed = [...rows];
  await hook(changed, { db: client });
  return changed;
}

/** For a method that gives one row: the first of `rows`, or what the hook put in its place. */
export async function afterSelectOne(
  state: QueryState,
  rows: Row[],
): Promise<Row | null> {
  const changed = await afterSelect(state, rows);
  return (rows[0] && changed.includes(rows[0]) ? rows[0] : changed[0]) ?? null;
}

/** Rows, and for each the number of the parent key that it has or belongs to. */
export interface NumberedRows {
  readonly rows: Row[];
  readonly numbers: readonly number[];
}

/** While the hook runs, a row that shows no key holds its number here. A spread copies it. */
const PARENT = Symbol("parent");

/** A row without its number. One that the hook froze or sealed is replaced by a copy that is too. */
function unnumbered(row: Row): Row {
  if (Reflect.deleteProperty(row, PARENT)) return row;
  // A copy of a class's instance would lack its private fields.
  if (!isPlainObject(row)) return row;
  const properties = Object.getOwnPropertyDescriptors(row);
  Reflect.deleteProperty(properties, PARENT);
  return Object.preventExtensions(Object.defineProperties({}, properties));
}

function numberOn(row: Row): number | undefined {
  return Reflect.get(row, PARENT) as number | undefined;
}

function propertiesOf(columns: readonly Column[] = []): string[] {
  return columns.map(({ property }) => property);
}

/** The numbers of some rows, by their values for `properties`. */
function indexBy(
  rows: Iterable<readonly [Row, number]>,
  properties: readonly string[],
  index = new Map<string | undefined, number[]>(),
): typeof index {
  for (const [row, number] of rows) {
    const text = textOf(row, properties);
    if (text === undefined || number < 0) continue;
    if (!index.get(text)?.push(number)) index.set(text, [number]);
  }
  return index;
}

function numberByRow({ rows, numbers }: NumberedRows): Map<Row, number> {
  return new Map(rows.map((row, index) => [row, numbers[index]!]));
}

function onlyOne(numbers: readonly number[] = []): number | undefined {
  return numbers.every((each) => each === numbers[0]) ? numbers[0] : undefined;
}

/** Makes the function that finds the parent of a row that the hook made. It gives -1 for a row that has none. */
function parentFinder(
  { name, kind, far, from, to, through }: Relation,
  parents: NumberedRows,
  children: NumberedRows,
  changed: readonly Row[],
): (row: Row, index: number) => number {
  const { rows, numbers } = children;
  const key = propertiesOf(far.identity);
  const inPlace =
    changed.every(
      (row, at) => (numberOn(row) ?? numbers[at]) === numbers[at],
    ) && keepsPositions(rows, changed, key);
  // A belongs-to is linked by the row's own key, which the hook may have disguised.
  const link =
    through || (inPlace && kind === "belongsTo") ? [] : propertiesOf(to);
  const read = numberByRow(children);
  const kept = new Set(changed);
  const gone = [...read].filter(([row]) => !kept.has(row));
  const byLink = indexBy(
    read,
    link,
    indexBy(numberByRow(parents), propertiesOf(from)),
  );
  const goneByKey = indexBy(gone, key);
  const values = inPlace ? [] : simpleProperties([...rows, ...changed]);
  const goneByValues = indexBy(gone, values);
  return (row, index) => {
    const number =
      onlyOne(byLink.get(textOf(row, link))) ??
      numberOn(row) ??
      (inPlace
        ? numbers[index]
        : (goneByKey.get(textOf(row, key))?.shift() ??
          onlyOne(goneByValues.get(textOf(row, values)))));
    if (number !== undefined) return number;
    // With no row gone for it to replace, it is a new row, and of none of these parents.
    if (gone.length === 0) return -1;
    const only = onlyOne(numbers);
    if (only !== undefined && textOf(row, link) === undefined) return only;
    throw new InvalidInputError(
      `The afterSelect hook of ${far.property} put in a row whose parent the preload of ${name} cannot tell. Change rows in place, or keep their keys.`,
    );
  };
}

/** Runs the hook once for the children of all parents, and finds the parent of each row that it leaves. */
export async function afterSelectChildren(
  query: QueryState,
  relation: Relation,
  parents: NumberedRows,
  children: NumberedRows,
): Promise<NumberedRows> {
  const { far, to, through } = relation;
  const read = numberByRow(children);
  const [sample] = children.rows;
  const showsKey = [far.identity, through ? undefined : to].some((columns) =>
    columns?.every(({ property }) => sample?.[property] !== undefined),
  );
  if (!showsKey)
    for (const [row, number] of read) Reflect.set(row, PARENT, number);
  const changed = await afterSelect(query, children.rows);
  let parentOf: ReturnType<typeof parentFinder> | undefined;
  const numbers = changed.map(
    (row, index) =>
      read.get(row) ??
      (parentOf ??= parentFinder(relation, parents, children, changed))(
        row,
        index,
      ),
  );
  if (!showsKey)
    for (const row of read.keys()) Reflect.deleteProperty(row, PARENT);
  const rows = showsKey ? changed : changed.map(unnumbered);
  return {
    rows: rows.filter((_, index) => numbers[index]! >= 0),
    numbers: numbers.filter((number) => number >= 0),
  };
}
