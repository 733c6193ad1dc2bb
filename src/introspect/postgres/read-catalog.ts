import type { Index, Schema, Table } from "../../schema/schema.js";
import { tokenize } from "../../sql-text/lexer.js";
import {
  assignedColumns,
  triggerColumns,
  type TriggerEffect,
  updatesTable,
} from "../../sql-text/triggers.js";
import { groupBy } from "../../util/group-by.js";
import { UserError } from "../../util/user-error.js";
import { present, type Reporter, type SchemaChoice } from "../catalog.js";
import { chooseSchemas } from "../choose-schemas.js";
import { catalogQuery } from "../connection-errors.js";
import { uniqueKeysOf } from "../keys.js";
import { sortSchema } from "../sort-schema.js";
import { clockFinder } from "./clock.js";
import { toColumn } from "./columns.js";
import { fullTextOf } from "./full-text.js";
import { indexDetails, isPartial } from "./index-details.js";
import * as queries from "./queries.js";
import { skippedWrites } from "./skipped-writes.js";

/** What pg and PGlite have in common. */
export interface PostgresSession {
  query(sql: string, values?: unknown[]): Promise<{ rows: unknown[] }>;
}

/** A reporter that can use the time in which the server reads a large catalog. */
export interface CatalogReporter extends Reporter {
  /** Called once the long query has been sent. It must not throw. */
  waiting?(): void;
}

/** Which schemas to read; `urlSchema` stands in for the connection's own. */
export interface PostgresChoice {
  schemas: SchemaChoice;
  urlSchema?: string | undefined;
}

const TABLE_KINDS = {
  r: "table",
  p: "partitioned",
  f: "foreign",
  v: "view",
  m: "materializedView",
} as const;

const ACTIONS = {
  a: "noAction",
  r: "restrict",
  c: "cascade",
  n: "setNull",
  d: "setDefault",
} as const;

/** Trigger functions written in C that assign the column named by their first argument. */
const ASSIGNS_ARGUMENT =
  /^(?:moddatetime|insert_username|tsvector_update_trigger(?:_column)?)$/;

/** The rows of the queries that describe the tables. */
interface CatalogRows {
  tables: queries.TableRow[];
  types: queries.TypeRow[];
  columns: queries.ColumnRow[];
  indexes: queries.IndexRow[];
  checks: queries.CheckRow[];
  foreignKeys: queries.ForeignKeyRow[];
  triggers: queries.TriggerRow[];
  afterTriggers: Pick<queries.TriggerRow, "table" | "body">[];
  uniqueIndexes: queries.IndexContentsRow[];
  textSearch: queries.TextSearchRow[];
  skipping: queries.SkippingTriggerRow[];
  attachedSql: queries.AttachedSqlRow[];
  functions: queries.FunctionRow[];
}

/** Runs several queries as one statement. Rows travel as JSON text, so that neither driver's type parsers matter. */
async function selectEach<Results>(
  session: PostgresSession,
  sources: Record<keyof Results, string>,
  values: unknown[],
): Promise<Results> {
  const columns = Object.entries<string>(sources).map(
    ([name, sql]) =>
      `(select pg_catalog.json_agg(found)::text from (${sql}) found) as "${name}"`,
  );
  const { rows } = await catalogQuery(
    session.query(`select ${columns.join()}`, values),
  );
  const texts = Object.entries(rows[0] as Record<string, string | null>);
  return Object.fromEntries(
    texts.map(([name, json]) => [name, JSON.parse(json ?? "[]")]),
  ) as Results;
}

/** The rows of one query. */
export async function select<Row>(
  session: PostgresSession,
  sql: string,
  values: unknown[] = [],
): Promise<Row[]> {
  const { rows } = await selectEach<{ rows: Row[] }>(
    session,
    { rows: sql },
    values,
  );
  return rows;
}

function byTable<Row extends { table: string }>(
  rows: readonly Row[],
): (table: string) => Row[] {
  const groups = groupBy(rows, (row) => row.table);
  return (table) => groups.get(table) ?? [];
}

function effectOf(trigger: queries.TriggerRow): TriggerEffect {
  return {
    events: [
      trigger.onInsert ? "insert" : "",
      trigger.onUpdate ? "update" : "",
    ],
    columns: ASSIGNS_ARGUMENT.test(trigger.function)
      ? Buffer.from(trigger.arguments, "hex").toString().split("\0", 1)
      : assignedColumns(tokenize(trigger.body, "postgres")),
  };
}

async function readObjects(
  session: PostgresSession,
  { schemas, defaultSchema }: Pick<Schema, "schemas" | "defaultSchema">,
  version: number,
  reporter: CatalogReporter,
): Promise<Pick<Schema, "tables" | "enums">> {
  const reading = selectEach<CatalogRows>(
    session,
    {
      tables: queries.TABLES,
      types: queries.TYPES,
      columns: queries.COLUMNS,
      indexes: queries.INDEXES,
      checks: queries.CHECKS,
      foreignKeys: queries.foreignKeys(version),
      triggers: queries.TRIGGERS,
      afterTriggers: queries.AFTER_TRIGGERS,
      uniqueIndexes: queries.indexContents(version),
      textSearch: queries.TEXT_SEARCH,
      skipping: queries.SKIPPING_TRIGGERS,
      attachedSql: queries.ATTACHED_SQL,
      functions: queries.FUNCTIONS,
    },
    [schemas],
  );
  reporter.waiting?.();
  const rows = await reading;
  const { tables: tableRows, types: typeRows } = rows;
  const columnsOf = byTable(rows.columns);
  const indexesOf = byTable(rows.indexes);
  const checksOf = byTable(rows.checks);
  const foreignKeysOf = byTable(rows.foreignKeys);
  const triggersOf = byTable(rows.triggers);
  const afterTriggersOf = byTable(rows.afterTriggers);
  const indexContentsOf = byTable(rows.uniqueIndexes);
  const textSearchOf = byTable(rows.textSearch);
  const skippingOf = byTable(rows.skipping);
  const clockOf = clockFinder(rows.attachedSql, rows.functions);
  const enumRows = typeRows.filter((type) => type.category === "e");
  const types = new Map(typeRows.map((type) => [type.oid, type]));

  function toTable({
    oid,
    schema,
    name,
    kind,
    comment,
    deferrable,
    rowSecurity,
  }: queries.TableRow): Table {
    const columns = columnsOf(oid).sort((a, b) => a.number - b.number);
    const names = new Map(
      columns.map((column) => [column.number, column.name]),
    );
    const named = (numbers: number[]): string[] =>
      numbers.flatMap((number) => names.get(number) ?? []);
    const context = {
      types,
      defaultSchema,
      isView: kind === "v" || kind === "m",
      setByTriggers: triggerColumns(triggersOf(oid).map(effectOf)),
    };
    const primary = indexesOf(oid).find((index) => index.primary);
    const indexes = indexesOf(oid)
      .filter((index) => !index.primary)
      .map((index): Index => ({
        name: index.name,
        columns: named(index.parts),
        unique: index.unique,
        ...present({ partial: isPartial(index), deferrable: index.deferrable }),
        ...indexDetails(
          index,
          indexContentsOf(oid).find((each) => each.name === index.name),
          names,
          enumRows,
        ),
      }));
    const fullText = fullTextOf(textSearchOf(oid), triggersOf(oid), [
      ...names.values(),
    ]);
    const maySkip = skippedWrites(skippingOf(oid));
    return {
      schema,
      name,
      kind: TABLE_KINDS[kind],
      ...present({
        comment,
        changedAfterWrite:
          afterTriggersOf(oid).some(({ body }) =>
            updatesTable(tokenize(body, "postgres"), name),
          ) && ("key" as const),
      }),
      columns: columns.map((column) => toColumn(column, context)),
      ...present({
        primaryKey: primary && {
          name: primary.name,
          columns: named(primary.parts),
          ...present({ deferrable: primary.deferrable }),
        },
      }),
      uniqueKeys: uniqueKeysOf(indexes),
      foreignKeys: foreignKeysOf(oid).map((key) => ({
        name: key.name,
        columns: named(key.columns),
        target: { schema: key.targetSchema, name: key.targetName },
        targetColumns: key.targetColumns,
        onDelete: ACTIONS[key.onDelete],
        onUpdate: ACTIONS[key.onUpdate],
      })),
      checks: checksOf(oid).map((check) => ({
        name: check.name,
        columns: named(check.columns ?? []),
        expression: check.expression,
      })),
      indexes,
      ...present({
        fullText: fullText.length > 0 && fullText,
        deferrable,
        rowSecurity,
        maySkip: maySkip.length > 0 && maySkip,
        meetsClock: clockOf(oid),
      }),
    };
  }

  const tables = tableRows.map(toTable);
  const used = new Set(
    tables.flatMap(({ columns }) =>
      columns.map(
        ({ type }) =>
          type.enum && JSON.stringify([type.enum.schema, type.enum.name]),
      ),
    ),
  );
  return {
    tables,
    // An enum of another schema that only a composite's field uses is not wanted.
    enums: enumRows
      .filter(
        ({ schema, name, inExtension }) =>
          (schemas.includes(schema) && !inExtension) ||
          used.has(JSON.stringify([schema, name])),
      )
      .map(({ schema, name, labels, comment }) => ({
        schema,
        name,
        labels,
        ...present({ comment }),
      })),
  };
}

async function readSnapshot(
  session: PostgresSession,
  choice: PostgresChoice,
  reporter: CatalogReporter,
): Promise<Schema> {
  const [{ schema: current, version }] = (await select(
    session,
    queries.SESSION,
  )) as [queries.SessionRow];
  if (version < 120000)
    throw new UserError("qsgen needs PostgreSQL 12 or later.");
  await catalogQuery(session.query(queries.SETTINGS));

  const found = await select<queries.SchemaRow>(session, queries.SCHEMAS);
  const ordinary = found.filter((schema) => !schema.system);
  const namesOf = (rows: queries.SchemaRow[]): string[] =>
    rows.map((row) => row.name);
  const { schemas, defaultSchema } = chooseSchemas(choice.schemas, {
    noun: "schema",
    ordinary: namesOf(ordinary),
    system: namesOf(found.filter((schema) => schema.system)),
    current: choice.urlSchema ?? current ?? undefined,
  });
  const objects = await readObjects(
    session,
    { schemas, defaultSchema },
    version,
    reporter,
  );
  const others = namesOf(ordinary.filter((schema) => schema.hasTables));
  if (objects.tables.length === 0 && others.length > 0) {
    reporter.warn(
      `There are no tables in ${schemas.join(", ")}, but there are in ${others.join(", ")}. Choose with --schema, or read all with --schema '*'.`,
    );
  }
  return sortSchema({
    dialect: "postgres",
    defaultSchema,
    schemas,
    ...objects,
    recordsDeferrable: true,
  });
}

/** Reads the catalog in one read-only snapshot, and leaves the session as it was. */
export async function readPostgresCatalog(
  session: PostgresSession,
  choice: PostgresChoice,
  reporter: CatalogReporter,
): Promise<Schema> {
  await catalogQuery(
    session.query("begin isolation level repeatable read read only"),
  );
  try {
    return await readSnapshot(session, choice, reporter);
  } finally {
    // If this fails the connection is lost, which the read has already reported.
    await session.query("rollback").catch(() => {});
  }
}
