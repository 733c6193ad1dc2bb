/** Works out the types of one query on one table, by having each of its variants described. */
import { isBlock } from "../../../runtime/plugins/typed-sql/template.js";
import type { DialectName } from "../../../runtime/spec/spec.js";
import { present } from "../../introspect/catalog.js";
import { STORAGE_TRAITS } from "../../resolve/stored-forms.js";
import type { Table } from "../../schema/schema.js";
import { SqlError } from "../../sql-text/lexer.js";
import { didYouMean } from "../../util/nearest.js";
import { isNullable, mergeColumns } from "./analyze/scope.js";
import type { VariantToken } from "./analyze/tree.js";
import { buildTemplate } from "./build-template.js";
import { combinationsOf, significantOffsets } from "./combinations.js";
import {
  checkComparison,
  comparedType,
  conditionsOf,
  isComparedWithNull,
} from "./conditions.js";
import {
  columnNamed,
  type ResolvedDeclaration,
  resolveDeclaration,
  tableNamed,
} from "./declarations.js";
import {
  type AnalyzedVariant,
  analyzeVariant,
  type DescribeContext,
  describeVariant,
} from "./describe-variant.js";
import type { DescribedParam, DescribedQuery } from "./described.js";
import { DIALECT_TRAITS } from "./dialect-traits.js";
import { inferColumns } from "./infer-columns.js";
import { inferParam, type ParamEvidence, typeInSql } from "./infer-params.js";
import { planInsertId } from "./insert-id.js";
import {
  paramTypeCandidates,
  type ResultColumn,
  resultColumns,
} from "./merge-description.js";
import { nameParams } from "./name-params.js";
import { returnsRows, traitsOfKind } from "./parse/kinds.js";
import {
  type Declaration,
  numberOf,
  type ParamUse,
  type ParsedQuery,
  shownKey,
  writtenKey,
} from "./parse/syntax.js";
import { type QueryVariant, tokensOfVariant, variantsOf } from "./variants.js";

/** Marks a parameter that is written to a column, if the config could give that column a format or a zone. */
function markedIfWritten(
  param: DescribedParam,
  { hints }: ParamEvidence,
  dialect: DialectName,
): DescribedParam {
  return "type" in param &&
    (param.type.kind === "timestamp" || STORAGE_TRAITS[dialect].formats) &&
    hints.some(({ written, strength }) => written && strength === "direct")
    ? { ...param, written: true }
    : param;
}

/** A described query, and for each of its columns the names that release 0.1.0 may have given it. */
export interface QueryOutcome {
  query: Omit<DescribedQuery, "digest">;
  formerNames: string[][];
}

/** The uses in the order of the SQL, except that numbered parameters are in the order of their numbers. */
function inOrder(uses: readonly ParamUse[]): ParamUse[] {
  const numbered = uses
    .filter(({ key }) => numberOf(key) !== undefined)
    .sort((a, b) => numberOf(a.key)! - numberOf(b.key)!);
  return uses.map((use) =>
    numberOf(use.key) === undefined ? use : numbered.shift()!,
  );
}

export class QueryDescription {
  /** The table and the columns of each `{{column}}`. */
  readonly #choiceTables = new Map<string, Table>();
  readonly #choices = new Map<string, string[]>();
  readonly #params = new Map<string, ParamEvidence>();
  /** By the offsets and names of their tokens. */
  readonly #variants = new Map<string, AnalyzedVariant>();
  readonly #results: ResultColumn[][] = [];

  constructor(
    readonly query: ParsedQuery,
    readonly table: Table | undefined,
    readonly context: DescribeContext,
  ) {}

  /** Throws a `SqlError` if the query does not fit the schema. */
  async describe(): Promise<QueryOutcome> {
    const { query, table } = this;
    const { schema, config } = this.context;
    await this.#prepareParams();
    for (const variant of variantsOf(query.body, this.#choices)) {
      const tokens = tokensOfVariant(query.body, variant, table, this.#choices);
      if (tokens) await this.#describeVariant(tokens, variant);
    }
    const variants = [...this.#variants.values()];
    if (variants.length === 0)
      throw new SqlError("this {{set}} is always empty", query.at);
    this.#checkCombinations();

    const [columns = []] = this.#results;
    const inferred = columns.length > 0 ? "many" : "count";
    const { result, batch } = traitsOfKind(
      query.result === "inferred" ? inferred : query.result,
    );
    if (batch && query.uses.size === 0)
      throw new SqlError(
        `a :${query.result} query needs a parameter`,
        query.at,
      );
    const byName =
      returnsRows(result) &&
      variants.some(({ outputs, analysis }) =>
        outputs ? outputs.some((o) => o.starred) : analysis.hasStar,
      );
    const declared = await this.#declared(query.columns);
    const names = nameParams([...this.#params.values()], schema, config);
    const changes = variants.some(({ analysis }) => analysis.changes);
    const reads = variants.every(({ onlyReads }) => onlyReads);
    return {
      query: {
        name: query.name,
        result,
        params: this.#inferParams().map((param) => ({
          ...param,
          key: names.get(param.key) ?? param.key,
        })),
        columns: inferColumns(
          query,
          this.#results,
          declared,
          schema.dialect,
          byName,
        ),
        ...this.#template(result, names),
        ...present({
          table: table && { schema: table.schema, name: table.name },
          doc: query.doc !== "" && query.doc,
          effect: reads ? ("reads" as const) : changes && ("changes" as const),
          byName,
          batch,
        }),
      },
      formerNames: columns.map(({ formerLabels = [], isUnnamed, reported }) =>
        isUnnamed && byName && reported
          ? [...formerLabels, reported]
          : formerLabels,
      ),
    };
  }

  async #declared(
    list: Declaration[],
  ): Promise<Map<string, ResolvedDeclaration>> {
    const { table } = this;
    const { schema, describer } = this.context;
    const found = new Map<string, ResolvedDeclaration>();
    for (const each of list)
      found.set(
        each.name,
        await resolveDeclaration(each, schema, table, describer),
      );
    return found;
  }

  async #prepareParams(): Promise<void> {
    const { query } = this;
    const uses = inOrder([...query.uses.values()]);
    const declarations = await this.#declared(query.params);
    const bound = uses
      .filter(({ is }) => is === "value" || is === "list")
      .map(({ key }) => writtenKey(key));
    for (const [name, { at }] of declarations) {
      if (bound.includes(name)) continue;
      const shown = name.slice(0, 200);
      throw new SqlError(
        `the SQL binds no value ${shownKey(shown)}.${didYouMean(shown, bound)}`,
        at,
      );
    }
    for (const use of uses) {
      const declared = declarations.get(writtenKey(use.key));
      this.#params.set(use.key, {
        use,
        candidates: [],
        hints: [],
        declared,
        annotation: query.annotations?.find(
          ({ key, name }) => use.key === key || use.key === name,
        ),
        cast: declared?.cast,
      });
      if (use.of) this.#findChoices(use);
    }
  }

  #findChoices({ key, of, at }: ParamUse): void {
    const table = of!.table
      ? tableNamed(this.context.schema, of!.table, at)
      : this.table;
    if (!table) {
      throw new SqlError(
        `say whose column this is, as in {{column ${writtenKey(key)} of TABLE}}`,
        at,
      );
    }
    const columns = of!.columns?.map((name) => columnNamed(table, name, at));
    this.#choiceTables.set(key, table);
    this.#choices.set(
      key,
      (columns ?? table.columns).map(({ name }) => name),
    );
  }

  async #describeVariant(
    tokens: VariantToken[],
    variant: QueryVariant,
  ): Promise<void> {
    const { query, context } = this;
    const identity = tokens.map((word) => word.name ?? word.start).join();
    if (this.#variants.has(identity)) return;
    const analyzed = analyzeVariant(tokens, context);
    const { analysis, outputs } = analyzed;
    this.#variants.set(identity, analyzed);
    for (const hint of analysis.hints)
      this.#params.get(hint.key)!.hints.push(hint);
    const { description, keys } = await describeVariant(
      query,
      variant,
      analyzed,
      this.#params,
      context,
    );

    // sqlc's kinds that return no rows ignore any that the statement gives.
    const kind = query.result;
    const readsColumns =
      kind === "inferred" ||
      kind === "count" ||
      returnsRows(traitsOfKind(kind).result);
    const columns = readsColumns
      ? resultColumns(query, outputs, description, analysis)
      : [];
    if (readsColumns) this.#checkKind(columns.length > 0);
    this.#results.push(columns);

    for (const [key, { use, candidates }] of this.#params) {
      let reportedType = description.params?.[keys.indexOf(key)];
      if (reportedType && use.is === "list") {
        const { dimensions, ...item } = reportedType;
        reportedType = dimensions
          ? { ...item, sql: item.sql.replace(/\[\]$|^ARRAY<(.*)>$/, "$1") }
          : reportedType;
      }
      const hints = analysis.hints.filter((hint) => hint.key === key);
      for (const each of paramTypeCandidates(hints, reportedType))
        candidates.push(each);
    }
  }

  #checkKind(hasColumns: boolean): void {
    const { result, at } = this.query;
    if (result === "inferred" || hasColumns === (result !== "count")) return;
    throw new SqlError(
      hasColumns
        ? ":count is for a statement that returns no rows. Use :one, :optional or :many"
        : `the statement returns no rows, so it cannot be :${result}. Use :count`,
      at,
    );
  }

  /** Marks the columns that can be NULL in a combination of conditions that was not described. */
  #checkCombinations(): void {
    const { query, table } = this;
    const [columns = []] = this.#results;
    if (columns.length === 0) return;
    const significant = [...this.#variants.values()].flatMap(
      ({ tokens, analysis }) => significantOffsets(tokens, analysis),
    );
    const variants = combinationsOf(
      query.body,
      this.#choices,
      new Set(significant),
    );
    const results = variants?.flatMap((variant) => {
      const tokens = tokensOfVariant(query.body, variant, table, this.#choices);
      return tokens ? [analyzeVariant(tokens, this.context).outputs] : [];
    });
    for (const outputs of results ?? [undefined]) {
      columns.forEach((column, at) => {
        const other = outputs?.[at] ?? { nullable: true };
        if (!isNullable(other)) return;
        const { nullable, embed } = mergeColumns(column, other);
        Object.assign(column, { nullable, embed });
      });
    }
  }

  #inferParams(): DescribedParam[] {
    const { query } = this;
    const traits = DIALECT_TRAITS[this.context.schema.dialect];
    const conditions = conditionsOf(query.body);
    const describe = (evidence: ParamEvidence): DescribedParam => {
      const { key, is, of } = evidence.use;
      if (is === "value" || is === "list") {
        const type = comparedType(
          key,
          conditions,
          (other) => typeInSql(this.#params.get(other)!, traits)?.type,
        );
        const withNull = isComparedWithNull(key, conditions);
        const param = inferParam(evidence, { type, withNull }, traits);
        return markedIfWritten(param, evidence, this.context.schema.dialect);
      }
      if (is !== "column") return { key, is };
      const { schema, name } = this.#choiceTables.get(key)!;
      const { columns } = of!;
      return { key, is, table: { schema, name }, ...(columns && { columns }) };
    };
    const params = [...this.#params.values()].map((evidence) => ({
      ...describe(evidence),
      ...present({ optional: !evidence.use.required }),
    }));
    for (const each of conditions)
      checkComparison(each, params, query.uses.get(each.if)!.at);
    return params;
  }

  /** `params` holds the names of the numbered parameters. */
  #template(
    result: DescribedQuery["result"],
    params: ReadonlyMap<string, string>,
  ): Pick<DescribedQuery, "sql" | "head" | "insertId"> {
    const { body, result: kind, at } = this.query;
    const { defaultSchema, dialect } = this.context.schema;
    const analyses = [...this.#variants.values()].map(
      ({ analysis }) => analysis,
    );
    const inserts = analyses.map(({ insert }) => insert);
    const names = {
      current: this.table,
      named: new Map(analyses.flatMap(({ tables }) => [...tables])),
      embeds: new Map(analyses.flatMap(({ embeds }) => [...embeds])),
      defaultSchema,
      params,
    };
    if (kind === "copyfrom" && !body.some(isBlock)) {
      const row = body.findIndex(
        (part) => !isBlock(part) && part.start === inserts[0]?.soleRow,
      );
      // With a list, a row could bind more values than the one before it.
      const hasList = [...this.query.uses.values()].some(
        ({ is }) => is === "list",
      );
      if (row > 0 && !hasList) {
        const head = buildTemplate(body.slice(0, row), names);
        return { head, sql: buildTemplate(body.slice(row), names) };
      }
    }
    const sql = buildTemplate(body, names);
    if (result !== "id" && result !== "summary") return { sql };
    const { insertId, suffix } = planInsertId(result, inserts, dialect, at);
    return {
      sql: suffix ? [...sql, suffix] : sql,
      ...(insertId && { insertId }),
    };
  }
}
