/** The details of PostgreSQL's tables. They come from pg_catalog, which every role may read. */
import type {
  Deferral,
  Generation,
  Privilege,
  TableDetails,
} from "../../schema/details.js";
import type { QualifiedName, Schema } from "../../schema/schema.js";
import { catalogQuery } from "../connection-errors.js";
import { SETTINGS } from "./queries.js";
import { type PostgresSession, select } from "./read-catalog.js";

interface DetailsRow extends QualifiedName {
  definition: string | null;
  uses: QualifiedName[];
  generated: (Generation & { name: string })[];
  deferrable: (Deferral & { name: string; isForeign: boolean })[];
  privileges: Privilege[];
}

const list = (query: string): string =>
  `(select coalesce(json_agg(found), '[]') from (${query}) found)`;

/** `$2` leaves out the owner's privileges. A table without an access list has the default one. */
const DETAILS = `select n.nspname as schema, c.relname as name,
    case when c.relkind in ('v', 'm') then pg_get_viewdef(c.oid) end as definition,
    ${list(`select distinct un.nspname as schema, u.relname as name
      from pg_rewrite r
      join pg_depend d on d.classid = 'pg_rewrite'::regclass and d.objid = r.oid and d.refclassid = 'pg_class'::regclass
      join pg_class u on u.oid = d.refobjid join pg_namespace un on un.oid = u.relnamespace
      where r.ev_class = c.oid and r.ev_type = '1' and u.oid <> c.oid and u.relkind in ('r', 'p', 'f', 'v', 'm')`)} as uses,
    ${list(`select attname as name, pg_get_expr(adbin, adrelid) as expression, attgenerated = 's' as stored
      from pg_attribute join pg_attrdef on adrelid = attrelid and adnum = attnum
      where attrelid = c.oid and attgenerated <> ''`)} as generated,
    ${list(`select conname as name, contype = 'f' as "isForeign", condeferrable as deferrable, condeferred as "initiallyDeferred"
      from pg_constraint where conrelid = c.oid and condeferrable and contype in ('p', 'u', 'x', 'f')`)} as deferrable,
    ${list(`select case when grantee = 0 then 'PUBLIC' else pg_get_userbyid(grantee) end as grantee, privilege_type as privilege,
        case when attname is null then 'table' else 'column' end as "on", attname as "column", bool_or(is_grantable) as grantable
      from (select null::name, coalesce(c.relacl, acldefault('r', c.relowner))
        union all select attname, attacl from pg_attribute where attrelid = c.oid and attacl is not null and not attisdropped
      ) as lists (attname, acl), aclexplode(acl) granted
      where not ($2::boolean and grantee = c.relowner)
      group by granted.grantee, privilege_type, attname`)} as privileges
  from pg_class c join pg_namespace n on n.oid = c.relnamespace
  where n.nspname = any ($1::text[]) and c.relkind in ('r', 'p', 'f', 'v', 'm') and not c.relispartition`;

function toDetails(row: DetailsRow): TableDetails {
  const deferrable = (foreign: boolean): Map<string, Deferral> =>
    new Map(
      row.deferrable.flatMap(({ name, isForeign, ...deferral }) =>
        isForeign === foreign ? [[name, deferral]] : [],
      ),
    );
  return {
    schema: row.schema,
    name: row.name,
    ...(row.definition !== null && {
      definition: row.definition.trim().replace(/;$/, ""),
      uses: row.uses,
    }),
    privileges: row.privileges,
    columns: new Map(
      row.generated.map(({ name, ...generation }) => [name, { generation }]),
    ),
    deferrableKeys: deferrable(false),
    deferrableForeignKeys: deferrable(true),
  };
}

/** The owner of the embedded database's tables is none of the user's roles, so `isEmbedded` leaves it out. */
export async function readPostgresDetails(
  session: PostgresSession,
  { schemas }: Schema,
  isEmbedded: boolean,
): Promise<TableDetails[]> {
  await catalogQuery(session.query("begin read only"));
  try {
    await catalogQuery(session.query(SETTINGS));
    const rows = await select<DetailsRow>(session, DETAILS, [
      schemas,
      isEmbedded,
    ]);
    return rows.map(toDetails);
  } finally {
    // If this fails the connection is lost, which the read has already reported.
    await session.query("rollback").catch(() => {});
  }
}
