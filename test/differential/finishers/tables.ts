/** Tiny tables with every kind of relation, soft delete and a version, in two database schemas. */
import { ON_SPANNER } from "../../support/spanner-flag.js";
import { INTEGERS, type Row, snakeCase } from "../world.js";
import type { Dice } from "./dice.js";

export const SCHEMAS = ["main", "other"] as const;
export type Schema = (typeof SCHEMAS)[number];

export const TABLE_NAMES = ["teams", "tasks", "notes", "labels"] as const;
export type TableName = (typeof TABLE_NAMES)[number];

/** The rows of one schema. `deletedAt` is true in place of any time. */
export type Rows = Record<TableName | "taskLabels", readonly Row[]>;
export type Contents = Record<Schema, Rows>;

/** How the database names each schema. Spanner's default one has the empty name. */
export type SchemaNames = Record<Schema, string>;

interface Table {
  foreignKey: string;
  parent: TableName;
  needsParent?: true;
  softDelete?: true;
  version?: true;
  uniqueKeys: string[];
}

// prettier-ignore
export const TABLES: Record<TableName, Table> = {
  teams: { foreignKey: "parentId", parent: "teams", uniqueKeys: ["id", "code"] },
  tasks: { foreignKey: "teamId", parent: "teams", uniqueKeys: ["id", "code"], softDelete: true, version: true },
  notes: { foreignKey: "taskId", parent: "tasks", uniqueKeys: ["id", "code"], softDelete: true, needsParent: true },
  labels: { foreignKey: "teamId", parent: "teams", uniqueKeys: ["id", "code", "teamId"] },
};

export interface Relation {
  name: string;
  own: TableName;
  far: TableName;
  kind: "belongsTo" | "hasOne" | "hasMany" | "manyToMany";
}

export const RELATIONS: readonly Relation[] = [
  { own: "teams", name: "parent", far: "teams", kind: "belongsTo" },
  { own: "teams", name: "teamsByParent", far: "teams", kind: "hasMany" },
  { own: "teams", name: "tasks", far: "tasks", kind: "hasMany" },
  { own: "teams", name: "label", far: "labels", kind: "hasOne" },
  { own: "tasks", name: "team", far: "teams", kind: "belongsTo" },
  { own: "tasks", name: "notes", far: "notes", kind: "hasMany" },
  { own: "tasks", name: "labels", far: "labels", kind: "manyToMany" },
  { own: "notes", name: "task", far: "tasks", kind: "belongsTo" },
  { own: "labels", name: "team", far: "teams", kind: "belongsTo" },
  { own: "labels", name: "tasks", far: "tasks", kind: "manyToMany" },
];

export const relationsOf = (table: TableName): Relation[] =>
  RELATIONS.filter(({ own }) => own === table);

export const isToMany = ({ kind }: Relation): boolean => kind.endsWith("Many");

export const hasChildren = ({ kind }: Relation): boolean =>
  kind.startsWith("has");

/** The row of the join table between two rows. */
export function linkBetween({ own }: Relation, owner: Row, far: Row): Row {
  const [task, label] = own === "tasks" ? [owner, far] : [far, owner];
  return { taskId: task.id!, labelId: label.id! };
}

export const CONFIG = { conventions: { version: "version" }, ...INTEGERS };

export const NUMBERS = [-1, 0, 1, 2];
export const TEXTS = ["", "a", "ab", "b"];

const COMMON =
  "id int primary key, code varchar(9) not null unique, n int, s varchar(9)";

/** `singles` has one row, for a query to put a subquery in. */
export const SCHEMA_SQL = `
  create table teams (${COMMON}, parent_id int, foreign key (parent_id) references teams (id));
  create table tasks (${COMMON}, team_id int, version int not null default 0, deleted_at timestamp null,
    foreign key (team_id) references teams (id));
  create table notes (${COMMON}, task_id int not null, deleted_at timestamp null, foreign key (task_id) references tasks (id));
  create table labels (${COMMON}, team_id int unique, foreign key (team_id) references teams (id));
  create table task_labels (task_id int, label_id int, primary key (task_id, label_id),
    foreign key (task_id) references tasks (id), foreign key (label_id) references labels (id));
  create table singles (id int primary key);
  insert into singles values (1);`;

const qualified = (schemaName: string, table: string): string =>
  (schemaName && `${schemaName}.`) + snakeCase(table);

/** The same for one of Spanner's schemas. Only a null-filtered index lets several labels be without a team. */
export function spannerSchemaSql(schemaName: string): string {
  const name = (table: string) => qualified(schemaName, table);
  const common =
    "id int64 not null, code string(9) not null, n int64, s string(9)";
  // The emulator would give the foreign keys of both schemas one index, if their columns were spelled alike.
  const spelled = (sql: string) =>
    schemaName
      ? sql.replace(/\w+_id\b/g, (column) => column.toUpperCase())
      : sql;
  const key = (column: string, parent: string) =>
    `foreign key (${column}) references ${name(parent)} (id)`;
  return spelled(`
    create table ${name("teams")} (${common}, parent_id int64, ${key("parent_id", "teams")}) primary key (id);
    create table ${name("tasks")} (${common}, team_id int64, version int64 not null default (0), deleted_at timestamp,
      ${key("team_id", "teams")}) primary key (id);
    create table ${name("notes")} (${common}, task_id int64 not null, deleted_at timestamp, ${key("task_id", "tasks")}) primary key (id);
    create table ${name("labels")} (${common}, team_id int64, ${key("team_id", "teams")}) primary key (id);
    create table ${name("task_labels")} (task_id int64 not null, label_id int64 not null,
      ${key("task_id", "tasks")}, ${key("label_id", "labels")}) primary key (task_id, label_id);
    create table ${name("singles")} (id int64 not null) primary key (id);
    ${TABLE_NAMES.map((table) => `create unique index ${name(`${table}_code`)} on ${name(table)} (code);`).join("")}
    create unique null_filtered index ${name("labels_team")} on ${name("labels")} (team_id);
    insert into ${name("singles")} (id) values (1);`);
}

/** A row with the defaults of its table. */
export function withDefaults(table: TableName, row: Row): Row {
  const { foreignKey, version, softDelete } = TABLES[table];
  return {
    id: null,
    code: null,
    n: null,
    s: null,
    [foreignKey]: null,
    ...(version && { version: 0 }),
    ...(softDelete && { deletedAt: null }),
    ...row,
  };
}

/** No code is in both schemas, so a row from the wrong one shows. */
export const codeOf = (schema: Schema, number: number): string =>
  `${schema[0]}${number}`;

function randomRows(dice: Dice, schema: Schema): Rows {
  const rowsOf = (
    table: TableName,
    count: number,
    parentOf: (id: number) => number | null,
  ): Row[] =>
    Array.from({ length: count }, (_, index) =>
      withDefaults(table, {
        id: index + 1,
        code: codeOf(schema, index + 1),
        n: dice.pick([...NUMBERS, null]),
        s: dice.pick([...TEXTS, null]),
        [TABLES[table].foreignKey]: parentOf(index + 1),
        ...(TABLES[table].softDelete && { deletedAt: dice.chance(30) || null }),
      }),
    );
  const tasks = rowsOf("tasks", 6, () => dice.pick([1, 1, 2, 2, 3, null]));
  const labels = rowsOf("labels", 4, (id) => dice.pick([id, null]));
  return {
    teams: rowsOf("teams", 5, (id) => dice.between(0, id - 1) || null),
    tasks,
    notes: rowsOf("notes", 5, () => dice.between(1, 3)),
    labels,
    taskLabels: tasks.flatMap((task) =>
      labels
        .filter(({ id }) => dice.chance(60 - 12 * Number(id)))
        .map((label) => ({ taskId: task.id!, labelId: label.id! })),
    ),
  };
}

export function randomContents(dice: Dice): Contents {
  return { main: randomRows(dice, "main"), other: randomRows(dice, "other") };
}

function literal(value: Row[string]): string {
  if (value === true) return "'2024-01-01 00:00:00'";
  return typeof value === "string" ? `'${value}'` : String(value);
}

/** SQL that gives the tables these contents. */
export function resetSql(names: SchemaNames, contents: Contents): string {
  return SCHEMAS.flatMap((schema) => {
    const tables = Object.entries(contents[schema]).map(
      ([table, rows]) => [qualified(names[schema], table), rows] as const,
    );
    return [
      `update ${qualified(names[schema], "teams")} set parent_id = null where true;`,
      ...tables
        .toReversed()
        .map(([table]) => `delete from ${table} where true;`),
      ...tables
        .filter(([, rows]) => rows.length > 0)
        .map(
          ([table, rows]) =>
            `insert into ${table} (${Object.keys(rows[0]!).map(snakeCase)}) values ${rows.map((row) => `(${Object.values(row).map(literal)})`)};`,
        ),
    ];
  }).join("\n");
}

/** One query for every row of every table, each as a line of text like those of `linesOf`. */
export function linesSql(names: SchemaNames): string {
  const text = (column: string): string =>
    ON_SPANNER ? `cast(${column} as string)` : `concat(${column}, '')`;
  const joined = (texts: string): string =>
    ON_SPANNER
      ? `array_to_string([${texts}], ',')`
      : `concat_ws(',', ${texts})`;
  const value = (property: string): string =>
    property === "deletedAt"
      ? "case when deleted_at is null then 'null' else 'true' end"
      : `case when ${snakeCase(property)} is null then 'null' else ${text(snakeCase(property))} end`;
  const select = (schema: Schema, table: string, properties: string[]) =>
    `select ${joined(`'${schema} ${table}', ${properties.map(value)}`)} as line from ${qualified(names[schema], table)}`;
  return SCHEMAS.flatMap((schema) => [
    ...TABLE_NAMES.map((table) =>
      select(schema, table, Object.keys(withDefaults(table, {}))),
    ),
    select(schema, "taskLabels", ["taskId", "labelId"]),
  ]).join(" union all ");
}

export function linesOf(contents: Contents): string[] {
  return SCHEMAS.flatMap((schema) =>
    Object.entries(contents[schema]).flatMap(([table, rows]) =>
      rows.map((row) => `${schema} ${table},${Object.values(row).map(String)}`),
    ),
  );
}
