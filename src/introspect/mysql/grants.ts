/** MySQL's grants, which a server lists and SQL files make. */
import type { Privilege } from "../../schema/details.js";
import type { QualifiedName } from "../../schema/schema.js";

/** One privilege of one account. */
export interface Grant extends Omit<Privilege, "on"> {
  /** Without a table, it is a pattern as for LIKE. */
  schema: string;
  table: string | null;
}

/** What `all` grants on a table. The other privileges of a database are not about its tables. */
export const TABLE_PRIVILEGES: readonly string[] =
  "ALTER,CREATE,CREATE VIEW,DELETE,DROP,INDEX,INSERT,REFERENCES,SELECT,SHOW VIEW,TRIGGER,UPDATE".split(
    ",",
  );

function matches(pattern: string, name: string): boolean {
  const source = pattern.replace(/\\?[^]/gu, (part) =>
    part === "%"
      ? ".*"
      : part === "_"
        ? "."
        : `\\u{${[...part].at(-1)!.codePointAt(0)!.toString(16)}}`,
  );
  return new RegExp(`^${source}$`, "su").test(name);
}

/** The privileges that some grants give on a table. */
export function privilegesOn(
  { schema, name }: QualifiedName,
  grants: readonly Grant[],
): Privilege[] {
  return grants
    .filter((grant) =>
      grant.table === null
        ? TABLE_PRIVILEGES.includes(grant.privilege) &&
          matches(grant.schema, schema)
        : grant.table === name && grant.schema === schema,
    )
    .map(({ grantee, privilege, table, column, grantable }) => ({
      grantee,
      privilege,
      on: table === null ? "database" : column === null ? "table" : "column",
      column,
      grantable,
    }));
}
