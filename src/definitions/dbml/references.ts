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

/** The end that holds the foreign key, and then the end that it points at. */
function childAndParent(first: End, second: End): [End, End] {
  if (first.isMany !== second.isMany)
    return first.isMany ? [first, second] : [second, first];
  // By DBML's rule the second end of a one-to-one holds the key, but many diagrams have it the other way round.
  return isPrimaryKey(second) && !isPrimaryKey(first)
    ? [first, second]
    : [second, first];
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
  const [child, parent] = childAndParent(first, second);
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
