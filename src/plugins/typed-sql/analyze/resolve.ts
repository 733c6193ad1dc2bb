/** Finds the column that a name refers to. */
import type { Token } from "../../../sql-text/lexer.js";
import type { Analysis, MissingName } from "./analysis.js";
import {
  type FromItem,
  isNullable,
  type OutputColumn,
  type Scope,
  seenFrom,
} from "./scope.js";
import type { VariantToken } from "./tree.js";

export interface Resolution {
  column?: OutputColumn | undefined;
  /** False if the name may refer to something nearer than `column`, which the analysis cannot see. */
  isCertain: boolean;
  /** The scopes that the column may belong to. */
  scopes: Scope[];
  /** Set if no scope can have the column. */
  missing?: MissingName;
}

/** Keywords that can stand where a column can. */
const VALUE_WORDS =
  /^(?:unknown|default|end|current_\w+|utc_\w+|localtime\w*|0[xb]\w+|_rowid)$/;

/** Columns that a table may have although its catalog lists none. */
const SYSTEM_COLUMNS = /^(?:_?rowid_?|oid|ctid|tableoid|[xc]m(?:in|ax))$/;

/** The sources of a scope that a qualifier, `table` or `schema.table`, may stand for. */
export function sourcesNamed(
  analysis: Analysis,
  qualifier: readonly Token[],
  scope: Scope,
): FromItem[] {
  if (qualifier.length === 0) return scope.sources;
  const [alias, schema] = qualifier.map((w) => analysis.nameOf(w)).reverse();
  // A table of the connection's own database has no schema here, so it may match any.
  return scope.sources.filter(
    (source) =>
      source.alias === alias &&
      (schema === undefined || !source.schema || source.schema === schema),
  );
}

/** Resolves `name`, `table.name` or `schema.table.name`, from a scope outward. */
export function resolve(
  analysis: Analysis,
  path: readonly VariantToken[],
  scope: Scope,
): Resolution {
  const word = path.at(-1)!;
  const name = analysis.nameOf(word);
  const qualifier = path.slice(0, -1);
  const isQualified = qualifier.length > 0;
  const scopes: Scope[] = [];
  const searched: FromItem[] = [];
  let isCertain = true;
  for (let at: Scope | undefined = scope; at; at = at.parent) {
    const sources = sourcesNamed(analysis, qualifier, at);
    const found = sources.flatMap((source) =>
      (source.columns ?? [])
        .filter((column) => column.name === name)
        .map((column) => seenFrom(at, source, column)),
    );
    const isOpen = sources.some(
      ({ columns, hasHiddenColumns }) =>
        !columns || hasHiddenColumns || columns.some((c) => c.isUnnamed),
    );
    const [first] = found;
    if (first) {
      // A plain name that two sources have is an error, unless a join has merged the two.
      const hasRivals = isQualified ? sources.length > 1 : at.merged;
      const hasUnknownRival = sources.some(({ columns }) => !columns);
      // SQLite takes the first of two columns with one name, and that may be an unnamed one.
      const followsUnnamed = sources.some(({ columns = [] }) => {
        const index = columns.findIndex((column) => column.name === name);
        return index > 0 && columns.slice(0, index).some((c) => c.isUnnamed);
      });
      const mayBeOtherValue =
        analysis.traits.aliasesAreValues &&
        (isQualified
          ? qualifier.length > 1
          : sources.some(
              ({ alias, columns }) =>
                alias === name ||
                (alias === undefined && !columns && at.isIncomplete),
            ));
      const nullable =
        mayBeOtherValue ||
        (followsUnnamed && analysis.traits.allowsTwinColumns) ||
        (hasRivals && (hasUnknownRival || found.some(isNullable)));
      const column = nullable ? { ...first, nullable } : first;
      return { column, isCertain, scopes: [...scopes, at] };
    }
    const output = at.outputs?.find((column) => column.name === name);
    if (output && !isQualified)
      return { column: output, isCertain: false, scopes: [...scopes, at] };
    if (isQualified && isOpen) return { isCertain, scopes: [...scopes, at] };
    const mayHaveIt =
      isOpen ||
      at.isIncomplete ||
      (sources.length > 0 && SYSTEM_COLUMNS.test(name)) ||
      (!isQualified && at !== scope && at.aliases?.includes(name));
    if (mayHaveIt) scopes.push(at);
    if (mayHaveIt || (isQualified && sources.length > 0)) isCertain = false;
    searched.push(...sources);
  }
  if (scopes.length > 0 || VALUE_WORDS.test(word.key))
    return { isCertain, scopes };
  const candidates = searched.flatMap(({ columns = [] }) =>
    columns.flatMap((column) => column.label ?? []),
  );
  return { isCertain, scopes, missing: { noun: "column", word, candidates } };
}
