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
import * as queries from "./queries.js";
import { skippedWrites } from "./skipped-writes.js";
import { uniqueIndexDetails } from "./unique-indexes.js";

/** What pg and PGlite have in common. */
export interface PostgresSession {
  query(sql: string, values?: unknown[]): Promise<{ rows: unknown[] }>;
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

/** Rows travel as JSON text, so that neither driver's type parsers matter. */
export async function select<Row>(
  session: PostgresSession,
  sql: string,
  values: unknown[] = [],
): Promise<Row[]> {
  const { rows } = await catalogQuery(
    session.query(
      `select pg_catalog.json_agg(found)::text as json from (${sql}) found`,
      values,
    ),
  );
  return JSON.parse((rows[0] as { json: string | null }).json ?? "[]") as Row[];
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
): Promise<Pick<Schema, "tables" | "enums">> {
  async function byTable<Row extends { table: string }>(
    sql: string,
  ): Promise<(table: string) => Row[]> {
    const groups = groupBy(
      await select<Row>(session, sql, [schemas]),
      (row) => row.table,
    );
    return (table) => groups.get(table) ?? [];
  }
  const tableRows = await select<queries.TableRow>(session, queries.TABLES, [
    schemas,
  ]);
  const typeRows = await select<queries.TypeRow>(session, queries.TYPES, [
    schemas,
  ]);
  const columnsOf = await byTable<queries.ColumnRow>(queries.COLUMNS);
  const indexesOf = await byTable<queries.IndexRow>(queries.INDEXES);
  const checksOf = await byTable<queries.CheckRow>(queries.CHECKS);
  const foreignKeysOf = await byTable<queries.ForeignKeyRow>(
    queries.foreignKeys(version),
  );
  const triggersOf = await byTable<queries.TriggerRow>(queries.TRIGGERS);
  const afterTriggersOf = await byTable<
    Pick<queries.TriggerRow, "table" | "body">
  >(queries.AFTER_TRIGGERS);
  const uniqueIndexesOf = await byTable<queries.UniqueIndexRow>(
    queries.uniqueIndexes(version),
  );
  const textSearchOf = await byTable<queries.TextSearchRow>(
    queries.TEXT_SEARCH,
  );
  const skippingOf = await byTable<queries.SkippingTriggerRow>(
    queries.SKIPPING_TRIGGERS,
  );
  const clockOf = clockFinder(
    await select<queries.AttachedSqlRow>(session, queries.ATTACHED_SQL),
    await select<queries.FunctionRow>(session, queries.FUNCTIONS),
  );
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
        ...present({
          partial: index.conditional || index.parts.includes(0),
          deferrable: index.deferrable,
        }),
      }))
      .map((index) => {
        const row = uniqueIndexesOf(oid).find(
          (each) => each.name === index.name,
        );
        return row
          ? {
              ...index,
              ...uniqueIndexDetails(
                row,
                index.partial ?? false,
                [...names.values()],
                enumRows,
              ),
            }
          : index;
      });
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
  reporter: Reporter,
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
  reporter: Reporter,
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
