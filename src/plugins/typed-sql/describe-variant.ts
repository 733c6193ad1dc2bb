/** Analyses one variant of a query, and has the database describe it. */
import type { DialectName, Kind } from "../../../runtime/spec/spec.js";
import type { ModelConfig } from "../../config/config.js";
import type { Column, Schema } from "../../schema/schema.js";
import { isHint, SqlError } from "../../sql-text/lexer.js";
import { Analysis } from "./analyze/analysis.js";
import { fromGoogleSql } from "./analyze/google-sql.js";
import { onlyReads } from "./analyze/read-only.js";
import type { OutputColumn } from "./analyze/scope.js";
import { StatementReader } from "./analyze/statement.js";
import { keywordSet, toTree, type VariantToken } from "./analyze/tree.js";
import {
  DescribeError,
  type Describer,
  type Description,
} from "./describe/describer.js";
import { assertNamesExist, explainDescribeError } from "./explain-errors.js";
import {
  hintedType,
  type ParamEvidence,
  unknownTypeError,
} from "./infer-params.js";
import type { ParsedQuery } from "./parse/syntax.js";
import { type QueryVariant, renderSql } from "./variants.js";

/** What all the queries of one run are described against. */
export interface DescribeContext {
  schema: Schema;
  describer: Describer;
  config: ModelConfig;
  declaredNullable: ReadonlySet<Column>;
}

export interface AnalyzedVariant {
  tokens: VariantToken[];
  analysis: Analysis;
  outputs: OutputColumn[] | undefined;
  onlyReads: boolean;
}

/** The statements of every dialect. Others, such as PRAGMA, can take effect just by being prepared. */
const VERBS = keywordSet(
  "( with select values insert replace update delete merge",
);

/** PostgreSQL's name for each kind that a hint or an annotation can give. Spanner's describer knows them too. */
const POSTGRES_TYPES: Partial<Record<Kind, string>> = {
  double: "double precision",
  timestamp: "timestamptz",
  json: "jsonb",
  binary: "bytea",
  other: "text",
};

/** Rewrites a dialect's own syntax into what the analysis reads. */
const TO_COMMON_SQL: Record<DialectName, typeof fromGoogleSql | undefined> = {
  postgres: undefined,
  mysql: undefined,
  sqlite: undefined,
  spanner: fromGoogleSql,
};

const verbOf = (tokens: readonly VariantToken[]): string =>
  tokens.find((token) => !isHint(token))?.key ?? "";

export function analyzeVariant(
  tokens: VariantToken[],
  { schema, declaredNullable }: DescribeContext,
): AnalyzedVariant {
  const tree = toTree(TO_COMMON_SQL[schema.dialect]?.(tokens) ?? tokens);
  const analysis = new Analysis(schema, declaredNullable);
  const outputs = new StatementReader(analysis).statement(tree).columns;
  const reads = VERBS.has(verbOf(tokens)) && onlyReads(tree, analysis.traits);
  return { tokens, analysis, outputs, onlyReads: reads };
}

function checkStatement(
  { tokens, analysis }: AnalyzedVariant,
  at: number,
): void {
  const verb = verbOf(tokens);
  const { commands } = analysis.traits;
  if (!VERBS.has(verb) && !commands.includes(verb)) {
    const names = [
      "select",
      "insert",
      "update",
      "delete",
      "replace",
      ...commands,
    ];
    throw new SqlError(
      `a query is a ${names.join(", ").toUpperCase()} or MERGE`,
      tokens[0]?.start ?? at,
    );
  }
  const misplaced = tokens.find(
    ({ slot, start }) => slot?.is === "embed" && !analysis.embeds.has(start),
  );
  if (misplaced) {
    throw new SqlError(
      "sqlc.embed is a whole item of a select list, and names a table of that query, or a subquery whose columns all have names",
      misplaced.start,
    );
  }
}

/** The type to cast a parameter to, where the database finds none, as in `:a is null or a = :a`. */
async function castFor(
  { use, hints, annotation }: ParamEvidence,
  describer: Describer,
): Promise<string | undefined> {
  const { type } = hintedType(hints) ?? {};
  const kind = annotation?.kind ?? type?.kind ?? (use.borrowed && "text");
  const name = type?.sql || (kind && (POSTGRES_TYPES[kind] ?? kind));
  return name ? (await describer.typeNamed(name)).cast : undefined;
}

/** Gives a cast to each parameter that is tested for NULL. Returns those whose type nothing shows. */
async function castTested(
  { hints }: Analysis,
  params: ReadonlyMap<string, ParamEvidence>,
  describer: Describer,
): Promise<ParamEvidence[]> {
  const tested = hints.flatMap(({ key, role }) =>
    role === "tested" ? [params.get(key)!] : [],
  );
  for (const param of tested) param.cast ??= await castFor(param, describer);
  return tested.filter(({ cast }) => !cast);
}

/** Returns the description, and the key of each parameter that it lists. It may give a parameter a cast. */
export async function describeVariant(
  query: ParsedQuery,
  variant: QueryVariant,
  analyzed: AnalyzedVariant,
  params: ReadonlyMap<string, ParamEvidence>,
  { schema, describer }: DescribeContext,
): Promise<{ description: Description; keys: string[] }> {
  const { tokens, analysis } = analyzed;
  checkStatement(analyzed, query.at);
  if (!describer.validatesSql) assertNamesExist(analysis);
  const [untyped] = analysis.traits.guessesTestedParameters
    ? await castTested(analysis, params, describer)
    : [];
  for (;;) {
    const rendered = renderSql(
      tokens,
      schema,
      analysis,
      (key) => params.get(key)!.cast,
    );
    try {
      const description = await describer.describe(
        rendered.sql,
        analyzed.onlyReads,
      );
      return { description, keys: rendered.keys };
    } catch (error) {
      if (!(error instanceof DescribeError)) throw error;
      const param = params.get(rendered.keys[error.param ?? -1] ?? "");
      if (param && !param.cast) {
        param.cast = await castFor(param, describer);
        if (param.cast) continue;
      }
      if (untyped && /\bINT64\b/.test(error.message))
        throw unknownTypeError(untyped.use);
      const attempt = { query, variant, tokens, rendered, analysis };
      throw explainDescribeError(error, attempt);
    }
  }
}
