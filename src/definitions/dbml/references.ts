/** Turns DBML's references into foreign keys and join tables. */
import {
  type Database,
  getMultiplicities,
  isEndpointManySide,
  type Ref,
  type RefEndpoint,
  type Table,
} from "@dbml/parse";
import { actionOf } from "../../introspect/keys.js";
import { namesTable } from "../../resolve/names-table.js";
import { PORTABLE_NAME_LIMIT, shortened } from "../ddl/names.js";
import type { ColumnDefinition, TableDefinition } from "../definition.js";
import { fail, type Warn } from "../place.js";
import {
  columnNamed,
  freeName,
  isSameSet,
  type JoinEnd,
  joinTable,
  makeUnique,
} from "../tables.js";
import { placeOf } from "./parse.js";
import { schemaOf } from "./tables.js";

interface End {
  table: TableDefinition;
  columns: ColumnDefinition[];
  isMany: boolean;
}

/** The references on the fields that a table has from its partials, which the parser does not list. */
export function referencesFromPartials(
  expanded: Table,
  declared: Table,
): Ref[] {
  const { schemaName, name: tableName } = expanded;
  return expanded.fields
    .filter((field) => !declared.fields.includes(field))
    .flatMap(({ name, inline_refs }) =>
      inline_refs.map((other): Ref => {
        const { token } = other;
        const [own, relation] = getMultiplicities(other.relation)!;
        return {
          schemaName: null,
          name: null,
          token,
          endpoints: [
            { ...other, relation },
            { schemaName, tableName, fieldNames: [name], relation: own, token },
          ],
        };
      }),
    );
}

function endOf(
  endpoint: RefEndpoint,
  tables: readonly TableDefinition[],
  { aliases }: Database,
): End {
  const place = placeOf(endpoint.token);
  const find = (
    name: { schemaName: string | null; tableName: string } | undefined,
  ): TableDefinition | undefined =>
    name &&
    tables.find(
      (each) => each.name === name.tableName && each.schema === schemaOf(name),
    );
  const table =
    find(endpoint) ??
    find(aliases.find(({ name }) => name === endpoint.tableName)?.value) ??
    fail(place, `there is no table "${endpoint.tableName}".`);
  return {
    table,
    columns: endpoint.fieldNames.map((name) => columnNamed(table, name, place)),
    isMany: isEndpointManySide(endpoint.relation),
  };
}

const isPrimaryKey = ({ table, columns }: End): boolean =>
  isSameSet(table.primaryKey, columns);

/** Signs that `child` points at `parent`, the surest first. */
const SIGNS: ((child: End, parent: End) => boolean)[] = [
  (child) => child.isMany,
  (_, parent) => isPrimaryKey(parent),
  (child, parent) =>
    child.columns.some(({ name }) => namesTable(name, parent.table.name)),
  (_, parent) => parent.columns.some(({ increments }) => increments),
];

/** The end that holds the foreign key, if anything but their order tells. */
function evidentChild(a: End, b: End): End | undefined {
  const sign = SIGNS.find((shows) => shows(a, b) !== shows(b, a));
  return sign && (sign(a, b) ? a : b);
}

/** Whether a reference is a setting of the field that holds it. */
function isInline(
  { token }: Ref,
  { tables, tablePartials }: Database,
): boolean {
  return [...tables, ...tablePartials].some(
    ({ token: { filepath, start, end } }) =>
      filepath.fsPath === token.filepath.fsPath &&
      start.offset <= token.start.offset &&
      token.end.offset <= end.offset,
  );
}

/** Adds a reference to its table, or its join table to `tables`. */
export function addReference(
  ref: Ref,
  tables: TableDefinition[],
  database: Database,
  warn: Warn,
): void {
  const place = placeOf(ref.token);
  if (ref.inactive)
    return warn(place, "left out this reference, which is marked inactive.");
  const [first, second] = ref.endpoints.map((endpoint) =>
    endOf(endpoint, tables, database),
  ) as [End, End];
  const comment = ref.note?.value;
  const actions = {
    onDelete: ref.onDelete === undefined ? undefined : actionOf(ref.onDelete),
    onUpdate: ref.onUpdate === undefined ? undefined : actionOf(ref.onUpdate),
  };
  if (first.isMany && second.isMany) {
    const { schema } = first.table;
    const wanted = shortened(
      `${first.table.name}_${second.table.name}`,
      "",
      PORTABLE_NAME_LIMIT,
    );
    const name = freeName(
      wanted,
      tables.filter((table) => table.schema === schema),
    );
    const joinEnd = ({ table, columns }: End): JoinEnd => ({
      table,
      key: columns,
      names: columns.map((column) =>
        shortened(table.name, `_${column.name}`, PORTABLE_NAME_LIMIT),
      ),
    });
    tables.push(
      joinTable(
        { schema, name, comment, place },
        [joinEnd(first), joinEnd(second)],
        actions,
      ),
    );
    return;
  }
  // By DBML's rule the second end of a one-to-one holds the key, but many diagrams have it the other way round.
  const evident = evidentChild(first, second);
  const [child, parent] = evident === first ? [first, second] : [second, first];
  if (!evident && !isInline(ref, database)) {
    warn(
      place,
      `put the foreign key of this one-to-one on ${child.table.name}, its second side. If ${parent.table.name} holds it, swap the sides.`,
    );
  }
  if (!child.isMany) makeUnique(child.table, child.columns, place);
  child.table.foreignKeys.push({
    name: ref.name ?? undefined,
    columns: child.columns,
    target: parent.table,
    targetColumns: parent.columns,
    ...actions,
    comment,
    place,
  });
}
