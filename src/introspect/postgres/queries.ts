/**
 * The catalog queries, for PostgreSQL 12 and later. They read pg_catalog, which
 * unlike information_schema hides nothing from a role with few privileges.
 * `$1` is the list of schemas. OIDs arrive as strings.
 */

/** Fixes every setting that changes how types and expressions are printed. Compiling and parallel workers cost more than they save. */
export const SETTINGS = `select
  pg_catalog.set_config(name, value, true) from (values
    ('search_path', 'pg_catalog'), ('timezone', 'UTC'), ('datestyle', 'ISO'), ('intervalstyle', 'postgres'),
    ('extra_float_digits', '3'), ('bytea_output', 'hex'), ('lc_monetary', 'C'), ('quote_all_identifiers', 'off'),
    ('standard_conforming_strings', 'on'), ('jit', 'off'), ('lock_timeout', '30s'),
    ('max_parallel_workers_per_gather', '0')
  ) as settings (name, value)`;

const extensionMembers = (catalog: string): string =>
  `(select objid from pg_depend where classid = '${catalog}'::regclass and refclassid = 'pg_extension'::regclass and deptype = 'e')`;

const IS_WANTED = `relkind in ('r', 'p', 'f', 'v', 'm') and not relispartition and oid not in ${extensionMembers("pg_class")}`;

const CHOSEN_SCHEMAS =
  "(select oid from pg_namespace where nspname = any ($1::text[]))";

const TABLE_OIDS = `(select oid from pg_class where relnamespace in ${CHOSEN_SCHEMAS} and ${IS_WANTED})`;

const columnNames = (table: string, numbers: string): string => `array(
  select (select attname from pg_attribute where attrelid = ${table} and attnum = key.number)
  from unnest(${numbers}) with ordinality as key (number, position) order by key.position)`;

export interface SessionRow {
  schema: string | null;
  version: number;
}

export const SESSION = `select pg_catalog.current_schema() as schema,
  pg_catalog.current_setting('server_version_num')::int as version`;

export interface SchemaRow {
  name: string;
  system: boolean;
  hasTables: boolean;
}

export const SCHEMAS = `select nspname as name,
    nspname ~ '^pg_' or nspname = 'information_schema' or oid in ${extensionMembers("pg_namespace")} as system,
    oid in (select relnamespace from pg_class where ${IS_WANTED}) as "hasTables"
  from pg_namespace order by nspname`;

export interface TableRow {
  oid: string;
  schema: string;
  name: string;
  kind: "r" | "p" | "f" | "v" | "m";
  rowSecurity: boolean;
  deferrable: boolean;
  comment: string | null;
}

export const TABLES = `select c.oid, n.nspname as schema, c.relname as name, c.relkind as kind, d.description as comment,
    c.relrowsecurity as "rowSecurity",
    c.oid in (select conrelid from pg_constraint where condeferrable and contype in ('p', 'u', 'x')) as deferrable
  from pg_class c
  join pg_namespace n on n.oid = c.relnamespace
  left join pg_description d on d.objoid = c.oid and d.classoid = 'pg_class'::regclass and d.objsubid = 0
  where c.oid in ${TABLE_OIDS}`;

export interface ColumnRow {
  table: string;
  number: number;
  name: string;
  type: string;
  modifier: number;
  dimensions: number;
  sql: string;
  notNull: boolean;
  identity: "" | "a" | "d";
  generated: boolean;
  notUpdatable: boolean | null;
  /** Null for the database's default. */
  collation: string[] | null;
  nondeterministic: boolean | null;
  default: string | null;
  comment: string | null;
}

export const COLUMNS = `select a.attrelid as table, a.attnum as number, a.attname as name, a.atttypid as type,
    a.atttypmod as modifier, a.attndims as dimensions, format_type(a.atttypid, a.atttypmod) as sql,
    a.attnotnull as "notNull", a.attidentity as identity, a.attgenerated <> '' as generated,
    case when a.attgenerated = '' then pg_get_expr(f.adbin, 0) end as default,
    case when a.attrelid in (select objoid from pg_description where objsubid > 0) then col_description(a.attrelid, a.attnum) end as comment,
    case when c.relkind = 'v' and not c.relhastriggers and pg_relation_is_updatable(c.oid, false) <> 0
      then not pg_column_is_updatable(c.oid, a.attnum, false) end as "notUpdatable",
    case when k.oid is not null then array_remove(array[nullif(n.nspname, 'pg_catalog'), k.collname], null) end as collation,
    not k.collisdeterministic as nondeterministic
  from pg_attribute a
  join pg_class c on c.oid = a.attrelid
  left join pg_collation k on k.oid = a.attcollation and k.collname <> 'default'
  left join pg_namespace n on n.oid = k.collnamespace
  left join pg_attrdef f on f.adrelid = a.attrelid and f.adnum = a.attnum
  where a.attrelid in ${TABLE_OIDS} and a.attnum > 0 and not a.attisdropped`;

export interface TypeRow {
  oid: string;
  schema: string;
  /** The schema as `format_type` prints it. */
  quotedSchema: string;
  name: string;
  /** `b` base, `d` domain, `e` enum, and others. */
  category: string;
  inExtension: boolean;
  /** The element type of an array whose text form has commas. */
  element: string | null;
  /** The element type of any array. */
  anyElement: string | null;
  /** What stands between its values in an array. */
  delimiter: string;
  /** The types of a composite's fields. */
  fields: string[];
  /** A base type has an equality and an order, of its own or of a type that it is stored as. That of `hstore` does not count, as it has no `<`. */
  sortable: boolean;
  /** From here to `checks`: about a domain. */
  base: string;
  modifier: number;
  dimensions: number;
  notNull: boolean;
  default: string | null;
  checks: string[];
  labels: string[];
  comment: string | null;
}

const FIELD_TYPES =
  "array(select atttypid from pg_attribute where attrelid = t.typrelid and attnum > 0 and not attisdropped)";

/** The types whose OIDs `seed` selects, and those that they are made of. */
export const typesFrom = (
  seed: string,
): string => `with recursive used (oid) as (
    ${seed}
    union select part from used join pg_type t using (oid),
      unnest(array[t.typbasetype, t.typelem] || ${FIELD_TYPES}) as part
  )
  select t.oid, n.nspname as schema, quote_ident(n.nspname) as "quotedSchema", t.typname as name, t.typtype as category,
    coalesce(e.oid, t.oid) in ${extensionMembers("pg_type")} as "inExtension",
    case when e.typdelim = ',' then e.oid end as element, e.oid as "anyElement",
    t.typdelim as delimiter, ${FIELD_TYPES} as fields,
    exists (select from pg_opclass where opcdefault and opcmethod = (select oid from pg_am where amname = 'btree')
      and exists (select from pg_amop join pg_operator o on o.oid = amopopr where amopfamily = opcfamily and o.oprname = '<')
      and (opcintype = t.oid or opcintype in (
        select casttarget from pg_cast where castsource = t.oid and castmethod = 'b' and castcontext = 'i'))) as sortable,
    t.typbasetype as base, t.typtypmod as modifier, t.typndims as dimensions, t.typnotnull as "notNull",
    pg_get_expr(t.typdefaultbin, 0) as default,
    array(select pg_get_expr(conbin, 0) from pg_constraint where contypid = t.oid and contype = 'c' order by conname) as checks,
    array(select enumlabel from pg_enum where enumtypid = t.oid order by enumsortorder) as labels,
    obj_description(t.oid, 'pg_type') as comment
  from used join pg_type t using (oid)
  join pg_namespace n on n.oid = t.typnamespace
  left join pg_type e on e.oid = t.typelem and e.typarray = t.oid`;

export const TYPES =
  typesFrom(`select atttypid from pg_attribute where attrelid in ${TABLE_OIDS} and attnum > 0
    union select oid from pg_type
      where typtype = 'e' and typnamespace in ${CHOSEN_SCHEMAS} and oid not in ${extensionMembers("pg_type")}`);

export interface IndexRow {
  table: string;
  name: string;
  primary: boolean;
  unique: boolean;
  conditional: boolean;
  deferrable: boolean;
  /** Column numbers; 0 stands for an expression. */
  parts: number[];
  /** For each part, 1 if it descends, plus 2 if its NULLs come first. */
  options: number[];
  ordered: boolean;
  withoutChildren: boolean;
}

export const INDEXES = `select i.indrelid as table, c.relname as name, i.indisprimary as primary, i.indisunique as unique,
    i.indisunique and not i.indimmediate as deferrable,
    i.indpred is not null as conditional, (i.indkey::int2[])[0:i.indnkeyatts - 1] as parts,
    i.indoption::int2[] as options, c.relam = (select oid from pg_am where amname = 'btree') as ordered,
    i.indexprs is not null and exists (select from pg_inherits h join pg_class child on child.oid = h.inhrelid
      where h.inhparent = i.indrelid and (not child.relispartition or child.relkind = 'f')) as "withoutChildren"
  from pg_index i join pg_class c on c.oid = i.indexrelid
  where i.indrelid in ${TABLE_OIDS} and (i.indisvalid or i.indisprimary)`;

export interface TextSearchRow {
  table: string;
  name: string;
  /** Null for an index. */
  column: string | null;
  sql: string;
}

/** The expressions that give a `tsvector`, in indexes and generated columns. Without `offset 0`, the server would print every default to test it. */
export const TEXT_SEARCH = `select * from (
    select i.indrelid as table, c.relname as name, null as column, pg_get_indexdef(i.indexrelid, part, false) as sql
    from pg_index i join pg_class c on c.oid = i.indexrelid, generate_series(1, i.indnkeyatts) part
    where i.indrelid in ${TABLE_OIDS} and i.indisvalid and i.indexprs is not null
    union all
    select a.attrelid, a.attname, a.attname, pg_get_expr(f.adbin, f.adrelid)
    from pg_attribute a join pg_attrdef f on f.adrelid = a.attrelid and f.adnum = a.attnum
    where a.attrelid in ${TABLE_OIDS} and a.attgenerated <> '' and a.atttypid = 'tsvector'::regtype
    offset 0
  ) expressions where sql like '%to_tsvector(%'`;

export interface IndexContentsRow {
  table: string;
  name: string;
  nullsEqual: boolean;
  where: string | null;
  parts: string[];
  /** For each part, the clause that names a collation under which other texts are equal than in its column. */
  collations: (string | null)[];
}

const HAS_NONDETERMINISTIC =
  "exists (select from pg_collation where not collisdeterministic)";

/** For the indexes that have a condition or an expression, and the unique ones that may compare otherwise than their columns. */
export function indexContents(version: number): string {
  const nullsEqual = version >= 150000 ? "i.indnullsnotdistinct" : "false";
  return `select i.indrelid as table, c.relname as name,
    ${nullsEqual} as "nullsEqual", pg_get_expr(i.indpred, i.indrelid) as where,
    array(select pg_get_indexdef(i.indexrelid, part, false) from generate_series(1, i.indnkeyatts) part) as parts,
    array(select case when k.oid is distinct from own.oid and false in (k.collisdeterministic, own.collisdeterministic)
        then format(' COLLATE %s.%I', k.collnamespace::regnamespace, k.collname) end
      from generate_series(0, i.indnkeyatts - 1) part
      left join pg_collation k on k.oid = i.indcollation[part]
      left join pg_attribute a on a.attrelid = i.indrelid and a.attnum = i.indkey[part]
      left join pg_collation own on own.oid = a.attcollation
      order by part) as collations
  from pg_index i join pg_class c on c.oid = i.indexrelid
  where i.indrelid in ${TABLE_OIDS} and i.indisvalid and not i.indisprimary
    and (i.indpred is not null or i.indexprs is not null or i.indisunique and (${nullsEqual} or ${HAS_NONDETERMINISTIC}))`;
}

export interface CheckRow {
  table: string;
  name: string;
  columns: number[] | null;
  expression: string;
}

export const CHECKS = `select conrelid as table, conname as name, conkey as columns, pg_get_expr(conbin, conrelid) as expression
  from pg_constraint where contype = 'c' and conrelid in ${TABLE_OIDS}`;

export interface ForeignKeyRow {
  table: string;
  name: string;
  columns: number[];
  targetSchema: string;
  targetName: string;
  targetColumns: string[];
  onDelete: "a" | "r" | "c" | "n" | "d";
  onUpdate: ForeignKeyRow["onDelete"];
}

/**
 * A key into a partition counts as one into the root only if the index it rests
 * on belongs to a unique index of the root; otherwise a join to the root could
 * match rows of other partitions. A temporal key (version 18) is not a match by
 * equality, so it is left out.
 */
export const foreignKeys = (
  version: number,
): string => `select k.conrelid as table, k.conname as name, k.conkey as columns,
    n.nspname as "targetSchema", target.relname as "targetName",
    ${columnNames("k.confrelid", "k.confkey")} as "targetColumns",
    k.confdeltype as "onDelete", k.confupdtype as "onUpdate"
  from pg_constraint k
  join pg_class target on target.oid = coalesce(
    (select indrelid from pg_index
      where indexrelid = pg_partition_root(k.conindid) and indrelid = pg_partition_root(k.confrelid) and indisvalid),
    k.confrelid)
  join pg_namespace n on n.oid = target.relnamespace
  where k.contype = 'f' and k.conparentid = 0 and k.conrelid in ${TABLE_OIDS}
    ${version >= 180000 ? "and not k.conperiod" : ""}`;

export interface TriggerRow {
  table: string;
  onInsert: boolean;
  onUpdate: boolean;
  function: string;
  body: string;
  /** In hexadecimal, each ended by a zero byte. */
  arguments: string;
}

/** Enabled triggers that run after an insert or update, unless they wait for the commit. */
export const AFTER_TRIGGERS = `select t.tgrelid as table, p.prosrc as body
  from pg_trigger t join pg_proc p on p.oid = t.tgfoid
  where t.tgtype & 66 = 0 and t.tgtype & 20 <> 0 and not t.tgisinternal and not t.tginitdeferred
    and t.tgenabled in ('O', 'A') and t.tgrelid in ${TABLE_OIDS}`;

/** Enabled `before ... for each row` triggers. One for `update of` some columns misses other updates. */
export const TRIGGERS = `select t.tgrelid as table, t.tgtype & 4 <> 0 as "onInsert",
    t.tgtype & 16 <> 0 and t.tgattr::text = '' as "onUpdate",
    p.proname as function, p.prosrc as body, encode(t.tgargs, 'hex') as arguments
  from pg_trigger t join pg_proc p on p.oid = t.tgfoid
  where t.tgtype & 3 = 3 and t.tgenabled in ('O', 'A') and t.tgrelid in ${TABLE_OIDS}`;

export interface SkippingTriggerRow {
  table: string;
  /** The bits of `pg_trigger.tgtype`. */
  type: number;
  function: string;
  language: string;
  body: string;
}

/** Enabled row triggers that run before or instead of a write. One on a partition counts for its root. */
export const SKIPPING_TRIGGERS = `select * from (
    select coalesce(pg_partition_root(t.tgrelid)::oid, t.tgrelid) as table, t.tgtype as type,
      p.proname as function, l.lanname as language, p.prosrc as body
    from pg_trigger t join pg_proc p on p.oid = t.tgfoid join pg_language l on l.oid = p.prolang
    where t.tgtype & 1 = 1 and t.tgtype & 66 <> 0 and t.tgenabled in ('O', 'A')
  ) found where "table" in ${TABLE_OIDS}`;

const USER_SCHEMAS =
  "(select oid from pg_namespace where nspname !~ '^pg_' and nspname <> 'information_schema')";

export interface AttachedSqlRow {
  oid: string;
  schema: string;
  name: string;
  /** Its columns of the type `timestamp`, or a domain over it. */
  timestamps: { name: string; default: string | null }[] | null;
  /** Its definition as a view, and its policies. */
  onRead: string;
  /** Its triggers and rules. */
  onWrite: string;
  /** The tables that a write to it may change too: its partitions and children, and those with a cascading key. */
  reaches: string[];
}

/** For the tables of every schema, since a trigger may write to any. Lists are sorted by name, so that the order of creation changes no output. */
export const ATTACHED_SQL = `select c.oid, n.nspname as schema, c.relname as name,
    (select json_agg(json_build_object('name', a.attname, 'default', pg_get_expr(coalesce(f.adbin, t.typdefaultbin), a.attrelid)) order by a.attnum)
      from pg_attribute a join pg_type t on t.oid = a.atttypid
      left join pg_attrdef f on f.adrelid = a.attrelid and f.adnum = a.attnum
      where a.attrelid = c.oid and 'timestamp'::regtype in (t.oid, t.typbasetype)) as timestamps,
    concat_ws(' ', case when c.relkind = 'v' then pg_get_viewdef(c.oid) end,
      (select string_agg(concat_ws(' ', pg_get_expr(polqual, polrelid), pg_get_expr(polwithcheck, polrelid)), ' ' order by polname)
        from pg_policy where polrelid = c.oid)) as "onRead",
    concat_ws(' ', (select string_agg(pg_get_triggerdef(oid), ' ' order by tgname) from pg_trigger where tgrelid = c.oid and not tgisinternal),
      (select string_agg(pg_get_ruledef(oid), ' ' order by rulename) from pg_rewrite where ev_class = c.oid and ev_type <> '1')) as "onWrite",
    coalesce(reached.tables, '{}') as reaches
  from pg_class c join pg_namespace n on n.oid = c.relnamespace
  left join (select parent, array_agg(child order by cn.nspname, cc.relname) as tables from (
      select inhparent, inhrelid from pg_inherits
      union select confrelid, conrelid from pg_constraint
        where contype = 'f' and (confdeltype not in ('a', 'r') or confupdtype not in ('a', 'r'))
    ) as links (parent, child)
    join pg_class cc on cc.oid = child join pg_namespace cn on cn.oid = cc.relnamespace group by parent) reached on reached.parent = c.oid
  where c.relkind in ('r', 'p', 'f', 'v', 'm') and n.oid in ${USER_SCHEMAS} and c.oid not in ${extensionMembers("pg_class")}
  order by n.nspname, c.relname`;

export interface FunctionRow {
  name: string;
  body: string;
}

/** A body in standard SQL is stored parsed, and has no source. */
export const FUNCTIONS = `select proname as name, case when prosrc = '' then pg_get_functiondef(oid) else prosrc end as body
  from pg_proc where prokind in ('f', 'p') and pronamespace in ${USER_SCHEMAS} and oid not in ${extensionMembers("pg_proc")}
  order by proname, prosrc collate "C"`;
