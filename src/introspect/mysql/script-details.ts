/** The details that MySQL files state. A collation that they leave to the server is not known. */
import type { TableDetails } from "../../schema/details.js";
import type { Schema } from "../../schema/schema.js";
import { Cursor } from "../../sql-text/cursor.js";
import { SqlError, unquote } from "../../sql-text/lexer.js";
import { findNamed } from "../keys.js";
import type { GrantStatement, ScriptState } from "./ddl/script-state.js";
import { printExpression } from "./expressions.js";
import { type Grant, privilegesOn, TABLE_PRIVILEGES } from "./grants.js";

/** `'app'@'%'`, as a server spells it. */
function parseAccount(cursor: Cursor): string {
  const user = cursor.name();
  let host = "%";
  if (cursor.accept("@")) {
    host = unquote(cursor.next());
    while (cursor.sees(".") || cursor.sees("-"))
      host += cursor.next().text + cursor.next().text;
  }
  return `'${user}'@'${host}'`;
}

function upTo(cursor: Cursor, ...keys: string[]): Cursor {
  return new Cursor(
    cursor.capture(() => {
      while (!cursor.done && !keys.some((key) => cursor.sees(key)))
        cursor.skip();
    }),
  );
}

/** `select (a, b)` is two of them. */
function parsePrivileges(list: Cursor): Pick<Grant, "privilege" | "column">[] {
  return list.list().flatMap((item) => {
    const name = upTo(item, "(")
      .tokens.map(({ key }) => key)
      .join(" ")
      .toUpperCase();
    const columns = item.done
      ? [null]
      : item
          .group()
          .list()
          .map((c) => c.name());
    return (name.startsWith("ALL") ? TABLE_PRIVILEGES : [name]).flatMap(
      (privilege) => columns.map((column) => ({ privilege, column })),
    );
  });
}

/** The grants after one more statement. One about a role, a routine or the whole server changes none. */
function applyGrant(
  grants: Grant[],
  { tokens, database }: GrantStatement,
  state: ScriptState,
): Grant[] {
  const cursor = new Cursor(tokens);
  const verb = cursor.next().key;
  if (verb === "drop") cursor.expect("user");
  cursor.accept("if", "exists");
  const privileges =
    verb === "drop" ? [] : parsePrivileges(upTo(cursor, "on", "to", "from"));
  const accounts = (): string[] => cursor.list().map(parseAccount);
  if (!cursor.accept("on")) {
    const revokesAll =
      privileges.some(({ privilege }) => privilege === "SELECT") &&
      cursor.accept("from");
    if (verb !== "drop" && !revokesAll) return grants;
    const emptied = accounts();
    return grants.filter(({ grantee }) => !emptied.includes(grantee));
  }
  if (
    cursor.acceptAny("function", "procedure", "package") ||
    cursor.sees("*", ".")
  )
    return grants;
  cursor.accept("table");
  const schema =
    cursor.peek(1)?.key === "." ? state.databaseOf(cursor.name()) : database;
  cursor.accept(".");
  const table = cursor.accept("*") ? null : cursor.name();
  cursor.expect(verb === "grant" ? "to" : "from");
  const grantees = accounts();
  const isHere = (grant: Grant): boolean =>
    grantees.includes(grant.grantee) &&
    grant.schema === schema &&
    grant.table === table;
  const isNamed = (grant: Grant, withColumns: boolean): boolean =>
    privileges.some(
      ({ privilege, column }) =>
        privilege === grant.privilege &&
        (column === grant.column || (withColumns && column === null)),
    );
  // The grant option belongs to all that an account has on one table or database.
  const namesOption = tokens.some(
    ({ key }, i) => key === "option" && tokens[i - 1]?.key === "grant",
  );
  const had = grants.some((grant) => isHere(grant) && grant.grantable);
  const grantable = namesOption ? verb === "grant" : had;
  const kept = grants
    .filter((grant) => !(isHere(grant) && isNamed(grant, verb === "revoke")))
    .map((grant) =>
      namesOption && isHere(grant) ? { ...grant, grantable } : grant,
    );
  if (verb === "revoke") return kept;
  return kept.concat(
    grantees.flatMap((grantee) =>
      privileges
        .filter(({ privilege }) => TABLE_PRIVILEGES.includes(privilege))
        .map((each) => ({ ...each, grantee, schema, table, grantable })),
    ),
  );
}

/** Undefined if a statement cannot be read, since a part of the grants would mislead. */
function grantsOf(state: ScriptState): Grant[] | undefined {
  try {
    return state.grants.reduce<Grant[]>(
      (grants, each) => applyGrant(grants, each, state),
      [],
    );
  } catch (error) {
    if (error instanceof SqlError) return undefined;
    throw error;
  }
}

/** `ownDatabase` is the one that has no name in the schema. */
export function readScriptDetails(
  state: ScriptState,
  { tables }: Schema,
  ownDatabase: string,
): TableDetails[] {
  const grants = grantsOf(state);
  return tables.flatMap(({ schema, name, columns }) => {
    const draft = state.find({ schema: schema || ownDatabase, name });
    if (!draft || "opaque" in draft) return [];
    const details = draft.columns.map(
      ({ name, collation, computedAs, stored = false }) => {
        const { kind } = findNamed(columns, name)!.type;
        const hasCollation = ["text", "enum", "set"].includes(kind);
        const generation = computedAs && {
          expression: printExpression(computedAs, columns),
          stored,
        };
        return [
          name,
          { collation: hasCollation ? collation : undefined, generation },
        ] as const;
      },
    );
    return {
      schema,
      name,
      columns: new Map(details),
      privileges:
        grants &&
        privilegesOn(draft, grants).map((each) => ({
          ...each,
          column:
            each.column &&
            (findNamed(columns, each.column)?.name ?? each.column),
        })),
    };
  });
}
