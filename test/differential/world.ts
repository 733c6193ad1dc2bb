/** A small schema with every kind of relation, and rows that are rich in NULLs and ties. */
import fc from "fast-check";
import type { DialectName } from "../../runtime/spec/spec.js";
import { ON_SPANNER } from "../support/spanner-flag.js";

export type Value = number | string | boolean | null;
export type Row = Record<string, Value>;
export type TableName = "teams" | "tasks" | "labels";

/** The texts sort and compare alike in every collation that the suite meets. */
export const VALUES = {
  n: [-1, 0, 1, 2],
  m: [0, 1, 2],
  s: ["", "a", "ab", "b", "b%", "50", "5_"],
  f: [true, false],
  d: ["2023-12-31", "2024-01-01", "2024-02-29"],
};
export type ColumnName = keyof typeof VALUES;

export interface Relation {
  table: TableName;
  many: boolean;
  joins(own: Row, far: Row): boolean;
}

const COLUMNS = "n int, m int, s varchar(9), f boolean, d date";

/** With such a key and an index, limits on tasks take other SQL than those on teams. */
const COUNTED = {
  postgres: "serial",
  mysql: "int auto_increment",
  sqlite: "integer",
};

const schemaOf = (dialect: keyof typeof COUNTED) => `
  create table teams (id int primary key, ${COLUMNS}, parent_id int, foreign key (parent_id) references teams (id));
  create table tasks (id ${COUNTED[dialect]} primary key, ${COLUMNS}, team_id int, deleted_at timestamp null, foreign key (team_id) references teams (id));
  create index tasks_team on tasks (team_id);
  create table labels (id int primary key, ${COLUMNS});
  create table task_labels (task_id int, label_id int, primary key (task_id, label_id),
    foreign key (task_id) references tasks (id), foreign key (label_id) references labels (id));`;

const SPANNER_COLUMNS =
  "id int64 not null, n int64, m int64, s string(9), f bool, d date";

const SPANNER_SCHEMA = `
  create table teams (${SPANNER_COLUMNS}, parent_id int64, foreign key (parent_id) references teams (id)) primary key (id);
  create table tasks (${SPANNER_COLUMNS}, team_id int64, deleted_at timestamp, foreign key (team_id) references teams (id)) primary key (id);
  create index tasks_team on tasks (team_id);
  create table labels (${SPANNER_COLUMNS}) primary key (id);
  create table task_labels (task_id int64 not null, label_id int64 not null,
    foreign key (task_id) references tasks (id), foreign key (label_id) references labels (id)) primary key (task_id, label_id);`;

/** The models count in numbers, and Spanner's only integer has 64 bits. */
export const INTEGERS = ON_SPANNER ? ({ int8: "number" } as const) : {};

let seed = 0;
const pick = <T>(values: readonly T[]): T =>
  fc.sample(fc.noBias(fc.constantFrom(...values)), {
    seed: ++seed,
    numRuns: 1,
  })[0]!;
const upTo = (count: number) =>
  Array.from({ length: count }, (_, index) => index + 1);

function rowsOf(count: number, more: (id: number) => Row): Row[] {
  const cells = () =>
    Object.entries(VALUES).map(([name, values]) => [
      name,
      pick<Value>([...values, null, null]),
    ]);
  return upTo(count).map((id) => ({
    id,
    ...Object.fromEntries(cells()),
    ...more(id),
  }));
}

export const ROWS: Record<TableName, Row[]> = {
  teams: rowsOf(10, (id) => ({
    parentId: pick([null, ...upTo(Math.min(id - 1, 3))]),
  })),
  tasks: rowsOf(30, () => ({
    teamId: pick([null, ...upTo(7)]),
    deletedAt: pick([null, null, null, "2024-01-01 00:00:00"]),
  })),
  labels: rowsOf(6, () => ({})),
};

const LINKS = upTo(30).flatMap((taskId) =>
  upTo(5)
    .filter(() => pick([true, false, false]))
    .map((labelId) => ({ taskId, labelId })),
);
const isLinked = (task: Row, label: Row) =>
  LINKS.some(
    ({ taskId, labelId }) => taskId === task.id && labelId === label.id,
  );

export const RELATIONS: Record<TableName, Record<string, Relation>> = {
  teams: {
    parent: {
      table: "teams",
      many: false,
      joins: (own, far) => own.parentId === far.id,
    },
    teamsByParent: {
      table: "teams",
      many: true,
      joins: (own, far) => own.id === far.parentId,
    },
    tasks: {
      table: "tasks",
      many: true,
      joins: (own, far) => own.id === far.teamId,
    },
  },
  tasks: {
    team: {
      table: "teams",
      many: false,
      joins: (own, far) => own.teamId === far.id,
    },
    labels: { table: "labels", many: true, joins: isLinked },
  },
  labels: {
    tasks: {
      table: "tasks",
      many: true,
      joins: (own, far) => isLinked(far, own),
    },
  },
};

export const snakeCase = (name: string): string =>
  name.replace(/[A-Z]/, (letter) => `_${letter.toLowerCase()}`);

function insert(table: string, rows: Row[]): string {
  const literal = (value: unknown) =>
    typeof value === "string" ? `'${value}'` : String(value);
  return `insert into ${table} (${Object.keys(rows[0]!).map(snakeCase)}) values ${rows.map((row) => `(${Object.values(row).map(literal)})`)};`;
}

export const scriptOf = (dialect: DialectName) =>
  [
    dialect === "spanner" ? SPANNER_SCHEMA : schemaOf(dialect),
    ...Object.entries(ROWS).map(([table, rows]) => insert(table, rows)),
    insert("task_labels", LINKS),
  ].join("\n");
