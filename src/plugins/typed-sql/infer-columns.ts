/** Infers the name, type and nullability of each result column, from all variants of a query and from its declarations. */
import type { DialectName } from "../../../runtime/spec/spec.js";
import { present } from "../../introspect/catalog.js";
import type { ColumnType } from "../../schema/schema.js";
import { SqlError } from "../../sql-text/lexer.js";
import { didYouMean } from "../../util/nearest.js";
import { isNullable, mergeColumns } from "./analyze/scope.js";
import { isNumber } from "./analyze/value-types.js";
import type { ResolvedDeclaration } from "./declarations.js";
import type { DescribedColumn, Typed } from "./described.js";
import { DIALECT_TRAITS, type DialectTraits } from "./dialect-traits.js";
import {
  hasSameRepresentation,
  type ResultColumn,
  typed,
  typeName,
} from "./merge-description.js";
import { locateByName, nameColumns } from "./name-columns.js";
import type { ParsedQuery } from "./parse/syntax.js";

const BYTES: ColumnType = { sql: "blob", name: "blob", kind: "binary" };

/** Every variant must return the same columns. A column is nullable if it is nullable in any variant. */
function mergeVariants(
  variants: readonly ResultColumn[][],
  at: number,
  isDeclared: (index: number) => boolean,
): ResultColumn[] {
  return variants.reduce((soFar, variant) => {
    const names = (columns: ResultColumn[]): string =>
      columns.map(({ label }) => label ?? "?").join(", ");
    if (names(soFar) !== names(variant)) {
      throw new SqlError(
        `the result must have the same columns in every call, but has (${names(soFar)}) in one and (${names(variant)}) in another`,
        at,
      );
    }
    return soFar.map((column, index) => {
      const other = variant[index]!;
      const [a, b] = [column.type, other.type];
      if (a && b && !hasSameRepresentation(a, b) && !isDeclared(index)) {
        throw new SqlError(
          `${column.label ?? `column ${index + 1}`} is ${typeName(a)} in one call and ${typeName(b)} in another`,
          column.at ?? at,
        );
      }
      return { ...mergeColumns(column, other), type: a && b && a };
    });
  });
}

/** Whether a column can be decoded as its declared type, which only a related type can. */
function canRead(
  declared: ColumnType,
  actual: ColumnType,
  { sendsText }: DialectTraits,
): boolean {
  return (
    Boolean(declared.dimensions) === Boolean(actual.dimensions) &&
    (declared.kind === actual.kind ||
      (sendsText &&
        [declared, actual].some(
          ({ kind }) => kind === "text" || kind === "other",
        )) ||
      [declared, actual].every(({ kind }) => isNumber(kind)))
  );
}

function typeOf(
  name: string,
  column: ResultColumn,
  declared: ResolvedDeclaration | undefined,
  traits: DialectTraits,
  at: number,
): Typed & Pick<DescribedColumn, "nullable" | "asOrigin"> {
  if (declared?.type && column.type && traits.reportsExactTypes) {
    if (!canRead(declared.type, column.type, traits)) {
      throw new SqlError(
        `${name} is declared as ${typeName(declared.type)}, but is ${typeName(column.type)}`,
        declared.at,
      );
    }
  }
  const { origin, type = traits.fallbackColumnType } = declared?.type
    ? declared
    : column;
  if (!type) {
    throw new SqlError(
      `the type of ${name} is not known. Declare it under "-- name:", as in "-- column: ${name} integer"`,
      at,
    );
  }
  // QuerySets have the server turn a geometry into text, which this SQL does not.
  const isRaw = type.kind === "geometry" && !declared?.type;
  const keepsOrigin = origin === column.origin && !isRaw;
  return {
    ...(isRaw ? { type: BYTES } : typed(type, origin)),
    nullable: declared?.nullable ?? isNullable(column),
    ...present({
      asOrigin:
        keepsOrigin &&
        declared?.nullable === undefined &&
        column.nullable === "asOrigin",
    }),
  };
}

/** In Prisma's files, an alias such as `"total?"` makes its column nullable. */
function withoutNullMark(column: ResultColumn): ResultColumn {
  const { label = "" } = column;
  return column.isUnnamed || !/^[^?]+\?$/.test(label)
    ? column
    : {
        ...column,
        reported: column.reported ?? label,
        label: label.slice(0, -1),
        nullable: true,
      };
}

/** `byName` means that the result has a `*`, so that the runtime finds its columns by name. */
export function inferColumns(
  query: ParsedQuery,
  described: readonly ResultColumn[][],
  declarations: ReadonlyMap<string, ResolvedDeclaration>,
  dialect: DialectName,
  byName: boolean,
): DescribedColumn[] {
  const traits = DIALECT_TRAITS[dialect];
  const variants = query.annotations
    ? described.map((each) => each.map(withoutNullMark))
    : described;
  const names = nameColumns(variants[0]!, (name) => declarations.has(name));
  const declared = names.map(({ name, embed }) =>
    embed === undefined ? declarations.get(name) : undefined,
  );
  const columns = mergeVariants(variants, query.at, (index) =>
    Boolean(declared[index]?.type),
  );
  const declarable = names.flatMap(({ name, embed }) => (embed ? [] : name));
  for (const [name, { at }] of declarations) {
    if (declarable.includes(name)) continue;
    throw new SqlError(
      `the result has no column ${JSON.stringify(name)}.${didYouMean(name, declarable)}`,
      at,
    );
  }
  // An embed leaves out hidden columns, so the order of the properties is not that of the result.
  const hasEmbed = names.some(({ embed }) => embed);
  return columns.map((column, index) => {
    const { at = query.at, starred, embed } = column;
    const { name } = names[index]!;
    return {
      ...names[index]!,
      ...typeOf(name, column, declared[index], traits, at),
      ...(byName
        ? locateByName(columns, index, name, traits, at)
        : hasEmbed && { position: index }),
      ...present({ starred, showsAbsence: embed?.showsAbsence }),
    };
  });
}
