/** The one writer of DDL. */
import type { FileDialect } from "../../../runtime/spec/spec.js";
import type {
  ColumnDefinition,
  SchemaDefinition,
  TableDefinition,
} from "../definition.js";
import type { Place, Warn } from "../place.js";
import { DDL_DIALECTS, type DdlDialect } from "./dialects.js";
import { fitColumns } from "./fit-columns.js";
import { fitForeignKeys, fitIndexes } from "./fit-keys.js";
import { warnOfForeignSql } from "./foreign-sql.js";
import { fitKeyWidths } from "./key-widths.js";
import { fitNames, nameConstraints } from "./names.js";
import { StatementPrinter } from "./statements.js";
import { fitQuotedCall } from "./values.js";

/** A script that creates a schema in an empty database. */
export interface Ddl {
  dialect: FileDialect;
  text: string;
  /** Where each line of `text` comes from. */
  places: Place[];
  /** It has tables outside the default schema. */
  hasSchemas: boolean;
}

function fitComment(
  subject: TableDefinition | ColumnDefinition,
  { commentLimit, title }: DdlDialect,
  warn: Warn,
): void {
  const characters = [...(subject.comment ?? "")];
  if (characters.length <= commentLimit) return;
  subject.comment = characters.slice(0, commentLimit).join("");
  warn(
    subject.place,
    `cut the comment on ${subject.name} to the ${commentLimit} characters that ${title} keeps.`,
  );
}

/** Writes the DDL. It changes `definition` to fit the dialect, with a warning for whatever is lost. */
export function writeDdl(
  definition: SchemaDefinition,
  dialectName: FileDialect,
  warn: Warn,
): Ddl {
  const dialect = DDL_DIALECTS[dialectName];
  const { tables } = definition;
  const used = tables.flatMap(({ columns }) =>
    columns.flatMap(({ type }) => type.enum ?? []),
  );
  const fitted = {
    tables,
    enums: [...new Set([...definition.enums, ...used])],
  };

  fitNames(fitted, dialect, warn);
  for (const table of tables) {
    fitIndexes(table, dialect, warn);
    warnOfForeignSql(table, definition.dialect, dialect, warn);
    for (const column of table.columns) fitQuotedCall(column, warn);
    fitColumns(table, dialect, warn);
    for (const subject of [table, ...table.columns])
      fitComment(subject, dialect, warn);
  }
  fitForeignKeys(tables, dialect, warn);
  if (dialect.isInnoDb)
    for (const table of tables) fitKeyWidths(table, dialect, warn);
  nameConstraints(tables, dialect, warn);

  const lines = new StatementPrinter(dialect)
    .print(fitted)
    .flatMap((group) => [...group, { sql: "", place: group[0]!.place }]);
  return {
    dialect: dialectName,
    text: lines.map(({ sql }) => sql).join("\n"),
    places: lines.flatMap(({ sql, place }) => sql.split("\n").map(() => place)),
    hasSchemas: tables.some(({ schema }) => schema !== ""),
  };
}
