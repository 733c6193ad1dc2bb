/** Compares two models, table by table. */
import { label } from "../config/lookup.js";
import { TABLE_KINDS } from "../emit/files/descriptions.js";
import type { Model, TableModel } from "../resolve/model.js";
import { breakingFirst, type Change, ChangeLog, pairUp } from "./change.js";
import { compareColumns } from "./compare-columns.js";
import { compareNamedEnums } from "./compare-enums.js";
import { compareKeys } from "./compare-keys.js";
import { compareRelations } from "./compare-relations.js";
import {
  INSERT_METHODS,
  enumReferences,
  lostNames,
  tableReferences,
  within,
} from "./references.js";
import type { TablePair } from "./table-pair.js";

const WRITE_METHODS = [
  ...INSERT_METHODS,
  ...`delete deleteByKey deleteReturning deleteWith firstOrInit hardDelete restore
    save update updateByKey updateMany updateReturning updater`.split(/\s+/),
];

/**
 * Each convention, with the methods whose behaviour it affects. `methods` is
 * undefined if a change cannot break code.
 */
const CONVENTIONS = [
  {
    key: "softDelete",
    title: "soft delete",
    methods: ["delete", "hardDelete", "onlyDeleted", "restore", "withDeleted"],
  },
  { key: "version", title: "version", methods: ["save", "updateByKey"] },
  { key: "createdAt", title: "creation time", methods: undefined },
  { key: "updatedAt", title: "update time", methods: undefined },
] as const;

/** Every difference between two models, breaking ones first. */
export function compareModels(before: Model, after: Model): Change[] {
  const log = new ChangeLog();
  compareSettings(before, after, log);

  const named = (model: Model): { name: string; table: TableModel }[] =>
    model.tables.map((table) => ({
      name: label(table.source, model.defaultSchema),
      table,
    }));
  const { dropped, added, kept } = pairUp(
    named(before),
    named(after),
    ({ name, table }) => [name, table.source.name],
  );
  for (const { name, table } of dropped) {
    log
      .about({ table: name })
      .breaking("table-dropped", `${title(table, name)} was dropped.`, [
        ...tableReferences(table),
        ...table.enums.flatMap(enumReferences),
        { scope: "KyselyTables", name },
      ]);
  }
  for (const { name, table } of added) {
    log
      .about({ table: name })
      .safe("table-added", `${title(table, name)} was added.`);
  }
  for (const [{ name, table }, next] of kept) {
    const pair: TablePair = {
      name,
      before: table,
      after: next.table,
      models: { before, after },
      log: log.about({ table: name }),
    };
    compareTable(pair);
    compareColumns(pair);
    compareRelations(pair);
    compareKeys(pair);
    compareConventions(pair);
  }
  compareNamedEnums(before, after, log);
  return breakingFirst(log.changes);
}

function title(table: TableModel, name: string): string {
  return `${table.readOnly ? "View" : "Table"} ${name}`;
}

function compareSettings(before: Model, after: Model, log: ChangeLog): void {
  const connect = within("", ["connect"]);
  for (const [key, setting] of [
    ["dialect", "dialect"],
    ["defaultSchema", "default schema"],
  ] as const) {
    if (before[key] === after[key]) continue;
    const [from, to] = [before, after].map((model) => model[key] || "none");
    const message = `The ${setting} changed from ${from} to ${to}.`;
    log.breaking("setting-changed", message, connect);
  }
  if (before.modelsOnly !== after.modelsOnly) {
    log.record(
      "setting-changed",
      `QuerySets are ${after.modelsOnly ? "no longer" : "now"} generated.`,
      after.modelsOnly && connect,
    );
  }
  if (before.singleFile !== after.singleFile) {
    log.safe(
      "setting-changed",
      after.singleFile
        ? "The tables are now in index.ts; import them from there."
        : "Each table now has a file of its own.",
    );
  }
}

function compareTable({ name, before, after, models, log }: TablePair): void {
  const subject = title(before, name);
  const renames = [
    [`db.${before.property}`, `db.${after.property}`],
    [before.names.row, after.names.row],
    models.before.singleFile ? [] : [`${before.file}.ts`, `${after.file}.ts`],
  ].filter(([from, to]) => from !== to);
  if (renames.length > 0) {
    const list = renames.map(([from, to]) => `${from} is now ${to}`).join(", ");
    log.breaking(
      "table-renamed",
      `${subject} has new names: ${list}.`,
      lostNames(tableReferences(before), tableReferences(after)),
    );
  }
  if (before.source.kind !== after.source.kind) {
    log.record(
      "table-kind-changed",
      `${subject} is now a ${TABLE_KINDS[after.source.kind]}.`,
      after.readOnly &&
        !before.readOnly && [
          ...within(before.names.querySet, WRITE_METHODS),
          ...within("", [before.names.insert, before.names.changes]),
        ],
    );
  }
  if (before.source.comment !== after.source.comment) {
    log.safe("comment-changed", `The comment on ${name} changed.`);
  }
}

function compareConventions({ name, before, after, log }: TablePair): void {
  for (const { key, title, methods } of CONVENTIONS) {
    const [from, to] = [before, after].map((table) => table[key]?.source.name);
    if (from === to) continue;
    log.record(
      "convention-changed",
      to === undefined
        ? `Table ${name} no longer uses ${from} as its ${title} column.`
        : `Table ${name} now uses ${to} as its ${title} column.`,
      methods && within(before.names.querySet, methods),
    );
  }
}
