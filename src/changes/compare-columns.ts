/** Compares the columns of a table. */
import type { ColumnModel, TableModel } from "../resolve/model.js";
import { type ChangeLog, pairUp, type Reference } from "./change.js";
import { compareEnum } from "./compare-enums.js";
import { compareTypes } from "./compare-types.js";
import {
  columnReads,
  columnReferences,
  columnWrites,
  enumReferences,
  lostNames,
  within,
} from "./references.js";
import type { TablePair } from "./table-pair.js";

/** Notes added, dropped and altered columns. */
export function compareColumns(pair: TablePair): void {
  const { before, after, models } = pair;
  const { dropped, added, kept } = pairUp(
    before.columns,
    after.columns,
    (column) => column.source.name,
  );
  for (const column of dropped) {
    const [log, name] = about(pair, column);
    const ownEnum = before.enums.filter((each) => each === column.enum);
    log.breaking("column-dropped", `Column ${name} was dropped.`, [
      ...columnReferences(models.before, before, column),
      ...ownEnum.flatMap(enumReferences),
    ]);
  }
  for (const column of added) {
    const [log, name] = about(pair, column);
    const required = isRequired(after, column) && !before.readOnly;
    log.record(
      "column-added",
      `Column ${name} was added${required ? " and is required on insert" : ""}.`,
      required && [insertsWithout(before, column)],
    );
  }
  for (const [from, to] of kept) {
    compareDefinition(pair, from, to);
    compareAccess(pair, from, to);
  }
}

function about(pair: TablePair, column: ColumnModel): [ChangeLog, string] {
  const { name } = column.source;
  return [pair.log.about({ column: name }), `${pair.name}.${name}`];
}

function isRequired(table: TableModel, column: ColumnModel): boolean {
  return !table.readOnly && !column.readOnly && !column.optional;
}

function insertsWithout(table: TableModel, column: ColumnModel): Reference {
  return { scope: table.names.insert, name: column.property, missing: true };
}

/** The column's name, type and comment. */
function compareDefinition(
  pair: TablePair,
  from: ColumnModel,
  to: ColumnModel,
): void {
  const { before, models } = pair;
  const [log, name] = about(pair, from);
  const all = (column = from): Reference[] =>
    columnReferences(models.before, before, column);

  if (from.property !== to.property) {
    log.breaking(
      "column-renamed",
      `Column ${name} is now called ${to.property} in code, not ${from.property}.`,
      all().filter(({ scope }) => scope !== before.names.columns),
    );
  } else if (from.stem !== to.stem) {
    log.breaking(
      "column-renamed",
      `The orderBy and set methods of column ${name} have new names.`,
      lostNames(all(), all({ ...from, stem: to.stem ?? "" })),
    );
  }

  const typeChange = compareTypes(from, to, models);
  if (typeChange) {
    log.record(
      "column-retyped",
      `Column ${name} changed type from ${typeChange.from} to ${typeChange.to}.`,
      {
        wider: undefined,
        narrower: columnWrites(models.before, before, from),
        different: all(),
      }[typeChange.extent],
    );
  }
  if (from.enum && to.enum && !from.source.type.enum) {
    compareEnum(from.enum, to.enum, `Column ${name}`, log, models.before);
  }
  if (from.source.comment !== to.source.comment) {
    log.safe("comment-changed", `The comment on ${name} changed.`);
  }
}

/** What may be read from the column, and what must or may be written to it. */
function compareAccess(
  pair: TablePair,
  from: ColumnModel,
  to: ColumnModel,
): void {
  const { before, after, models } = pair;
  const [log, name] = about(pair, from);
  const writes = (): Reference[] => columnWrites(models.before, before, from);
  const [wasRequired, required] = [
    isRequired(before, from),
    isRequired(after, to),
  ];
  const lacking =
    required && !wasRequired ? [insertsWithout(before, from)] : [];

  if (to.nullable && !from.nullable) {
    const reads = columnReads(before, from);
    log.breaking("column-nullable", `Column ${name} is now nullable.`, reads);
  } else if (from.nullable && !to.nullable) {
    const nullTests = ["IsNull", "IsNotNull"].map((end) => from.property + end);
    log.breaking("column-not-null", `Column ${name} is now NOT NULL.`, [
      ...writes(),
      ...within(before.names.querySet, nullTests),
      ...lacking,
    ]);
  } else if (before.readOnly !== after.readOnly) {
    // Already reported as a change of the table's kind.
  } else if (lacking.length > 0) {
    const message = `Column ${name} is now required on insert.`;
    log.breaking("column-required", message, lacking);
  } else if (wasRequired && to.optional && !to.readOnly) {
    log.safe("column-optional", `Column ${name} is now optional on insert.`);
  } else if (from.source.default !== to.source.default) {
    const [old, now] = [from, to].map(({ source }) => source.default ?? "none");
    const message = `The default of ${name} changed from ${old} to ${now}.`;
    log.safe("column-default-changed", message);
  }

  if (from.readOnly !== to.readOnly && !before.readOnly && !after.readOnly) {
    if (to.readOnly) {
      const message = `Column ${name} is now generated and cannot be written.`;
      log.breaking("column-read-only", message, writes());
    } else {
      log.safe("column-writable", `Column ${name} can now be written.`);
    }
  }
  if (from.source.commitTimestamp && !to.source.commitTimestamp) {
    const message = `Column ${name} no longer takes the commit timestamp.`;
    log.breaking("column-retyped", message, writes());
  } else if (to.source.commitTimestamp && !from.source.commitTimestamp) {
    log.safe(
      "column-retyped",
      `Column ${name} now takes the commit timestamp, and no time in the future.`,
    );
  }
  if (to.hidden && !from.hidden) {
    log.breaking(
      "column-hidden",
      `Column ${name} is now left out of rows unless selected.`,
      within(before.names.row, [from.property]),
    );
  } else if (from.hidden && !to.hidden) {
    log.safe("column-shown", `Column ${name} is no longer hidden.`);
  }
}
