/** Gives described queries their names and TypeScript types: all that the emitter reads. */
import {
  capitalize,
  columnMethods,
  polymorphicMethods,
  relationMethods,
  uniqueKeyMethods,
} from "../../../runtime/spec/method-names.js";
import { namesIn, sharedForm } from "../../../runtime/schema/mentions.js";
import type { ModelConfig } from "../../config/config.js";
import { qualified } from "../../config/lookup.js";
import { columnSpec } from "../../emit/files/column-spec.js";
import { customTypeOf, importedNames } from "../../resolve/custom-types.js";
import type {
  ColumnModel,
  Model,
  StoredForm,
  TableModel,
} from "../../resolve/model.js";
import {
  methodClaim,
  RESERVED_EXPORTS,
  RESERVED_IN_TABLE,
} from "../../resolve/reserved.js";
import { storedFormOf } from "../../resolve/stored-forms.js";
import { withVectors } from "../../resolve/vectors.js";
import type { QualifiedName } from "../../schema/schema.js";
import { UserError } from "../../util/user-error.js";
import type {
  DescribedColumn,
  DescribedParam,
  DescribedQuery,
  PlacedQuery,
  Typed,
} from "./described.js";
import { propertyFor } from "./property-name.js";

/** A parameter or result value, modelled as a column. `table` is set only if it is a real column. */
export interface ValueModel {
  column: ColumnModel;
  table?: TableModel;
}

export interface ParamModel {
  source: DescribedParam;
  value?: ValueModel;
  /** The columns to choose from. */
  choices?: ColumnModel[];
}

export interface ResultModel extends ValueModel {
  property: string;
  nullable: boolean;
  source: DescribedColumn;
}

/** The columns of a `sqlc.embed`. */
export interface EmbedModel {
  property: string;
  /** An outer join may find no row for it. */
  optional: boolean;
  columns: ResultModel[];
}

/** One method. */
export interface QueryModel {
  source: DescribedQuery;
  table: TableModel | undefined;
  names: { params: string; row: string };
  params: ParamModel[];
  columns: (ResultModel | EmbedModel)[];
  insertId: ValueModel | undefined;
}

/** All methods, and what `queries.ts` exports for `index.ts`. */
export interface QueriesModel {
  queries: QueryModel[];
  names: { methods: string; member: string; catalog: string };
}

function isMethodOf(model: Model, table: TableModel, name: string): boolean {
  const generated = [
    ...table.columns.flatMap((column) =>
      columnMethods(column.property, columnSpec(model, column)).map(([n]) => n),
    ),
    ...table.relations.flatMap((relation) =>
      relationMethods(relation.name, relation.kind).map(([n]) => n),
    ),
    ...table.relations.flatMap(({ kind, polymorphic }) =>
      polymorphic && kind === "belongsTo"
        ? polymorphicMethods(polymorphic.name).map(([n]) => n)
        : [],
    ),
    ...table.uniqueKeys.flatMap((key) => uniqueKeyMethods(key.name)),
  ];
  return RESERVED_IN_TABLE.has(methodClaim(name)) || generated.includes(name);
}

/** The format and zone of the timestamp columns that a query names, if there are any and they agree. */
function timeFormOf(
  { sql }: DescribedQuery,
  { tables }: Model,
): StoredForm | undefined {
  const names = namesIn(JSON.stringify(sql).replace(/\\[nrt]|\\?"/g, " "));
  const isNamed = ({ source }: TableModel | ColumnModel): boolean =>
    names.has(source.name.toLowerCase());
  return sharedForm(
    tables
      .filter(isNamed)
      .flatMap(({ columns }) => columns.filter(isNamed))
      .filter(({ source }) => source.type.kind === "timestamp")
      .map(({ stored = {} }) => stored),
  );
}

class QueryResolver {
  readonly #exports: Set<string>;
  /** The form of the current query's timestamps that are not columns. */
  #timeForm: StoredForm | undefined;
  readonly #places = new Map<string, string>();

  constructor(
    readonly model: Model,
    readonly config: ModelConfig,
  ) {
    const enums = [...model.enums, ...model.tables.flatMap((t) => t.enums)];
    this.#exports = new Set([
      ...RESERVED_EXPORTS,
      ...importedNames(model.tables),
      ...model.tables.flatMap(({ names }) => Object.values(names) as string[]),
      ...enums.flatMap((each) => [each.typeName, each.valuesName]),
    ]);
  }

  /** Reserves an export name, adding a number if a table or another query already has it. */
  claim(wanted: string): string {
    let name = wanted;
    for (let n = 2; this.#exports.has(name); n++) name = wanted + n;
    this.#exports.add(name);
    return name;
  }

  query({ query, place }: PlacedQuery): QueryModel {
    const fail = (message: string): never => {
      throw new UserError(`${place}: ${query.name}: ${message}`);
    };
    const generated = (name: QualifiedName): TableModel =>
      this.#table(name) ?? fail(`the config leaves the table ${name.name} out`);
    const table = query.table && generated(query.table);
    const method = `${table?.property ?? "$queries"}.${query.name}`;
    const earlier = this.#places.get(method);
    if (earlier) fail(`db.${method} is already defined at ${earlier}`);
    if (table && isMethodOf(this.model, table, query.name))
      fail(`db.${method} is a method of the QuerySet. Choose another name`);
    this.#places.set(method, place);

    this.#timeForm = timeFormOf(query, this.model);
    const columns = this.#results(query.columns);
    const taken = new Set<string>();
    for (const column of columns) {
      const { property } = column;
      // Only two names that the SQL itself gives can be mended there.
      const isWritten = "source" in column && !column.source.starred;
      if (taken.has(property) && isWritten)
        fail(`two columns would be called ${property}. Rename one with AS`);
      for (let n = 2; taken.has(column.property); n++)
        column.property = property + n;
      taken.add(column.property);
    }
    const stem = (table?.names.row ?? "") + capitalize(query.name);
    return {
      source: query,
      table,
      names: {
        params: this.claim(`${stem}Params`),
        row: this.claim(`${stem}Row`),
      },
      params: query.params.map((source) => {
        if ("type" in source) return { source, value: this.#value(source) };
        if (source.is !== "column") return { source };
        const all = generated(source.table).columns;
        const choices = source.columns?.map(
          (name) =>
            all.find((column) => column.source.name === name) ??
            fail(`the config leaves the column ${name} out`),
        );
        return { source, choices: choices ?? all.filter((c) => !c.hidden) };
      }),
      columns,
      insertId: query.insertId && this.#value(query.insertId),
    };
  }

  #table({ schema, name }: QualifiedName): TableModel | undefined {
    return this.model.tables.find(
      ({ source }) => source.schema === schema && source.name === name,
    );
  }

  #value({ type, origin }: Typed): ValueModel {
    const table = origin && this.#table({ ...origin, name: origin.table });
    const own = table?.columns.find((c) => c.source.name === origin!.column);
    if (table && own) return { table, column: own };
    const { model, config } = this;
    const alike =
      type.enum &&
      model.tables
        .flatMap((each) => each.columns)
        .find(
          ({ source: { type: other } }) =>
            other.enum && qualified(other.enum) === qualified(type.enum!),
        );
    // Counts and literals have no SQL type of their own for the config to name.
    const { type: configured, custom } = withVectors(
      model.dialect,
      type,
      type.sql ? customTypeOf(type, undefined, config.types) : undefined,
    );
    const stored =
      (type.kind === "timestamp" ? this.#timeForm : undefined) ??
      storedFormOf(model.dialect, type, config);
    const column: ColumnModel = {
      source: { name: "", type: configured, nullable: false },
      property: "",
      nullable: false,
      defaulted: false,
      optional: false,
      readOnly: false,
      hidden: false,
      ...(alike?.enum && { enum: alike.enum }),
      ...(custom && { custom }),
      ...(/^(?:timestamp|boolean)$/.test(type.kind) && { stored }),
    };
    return { column };
  }

  #results(described: readonly DescribedColumn[]): QueryModel["columns"] {
    return described.flatMap((column, at): QueryModel["columns"] => {
      const { embed } = column;
      if (embed === undefined) return this.#result(column);
      if (described[at - 1]?.embed === embed) return [];
      const columns = described
        .filter((each) => each.embed === embed)
        .flatMap((each) => this.#result(each));
      const optional = columns.some(
        ({ source, nullable }) => source.showsAbsence && !nullable,
      );
      return [{ property: propertyFor(embed, this.config), optional, columns }];
    });
  }

  /** Leaves out a column that the SQL does not name, if the config hides or excludes it. */
  #result(source: DescribedColumn): ResultModel[] {
    const { name, origin, starred, embed } = source;
    const value = this.#value(source);
    const { table, column } = value;
    const isExcluded =
      origin && !table && this.#table({ ...origin, name: origin.table });
    if ((starred || embed) && (column.hidden || isExcluded)) return [];
    const keepsName =
      table && origin!.column.toLowerCase() === name.toLowerCase();
    const nullable =
      table && source.asOrigin ? column.nullable : source.nullable;
    return [
      {
        ...value,
        property: keepsName ? column.property : propertyFor(name, this.config),
        nullable: source.showsAbsence ? column.nullable : nullable,
        source,
      },
    ];
  }
}

/** Throws if a query's name is taken, or if it needs what the config leaves out. */
export function resolveQueries(
  placed: readonly PlacedQuery[],
  model: Model,
  config: ModelConfig,
): QueriesModel {
  if (model.modelsOnly)
    throw new UserError(
      "queries needs the runtime, so it cannot go with modelsOnly.",
    );
  const resolver = new QueryResolver(model, config);
  const names = {
    methods: resolver.claim("Queries"),
    member: resolver.claim("WithQueries"),
    catalog: resolver.claim("queryCatalog"),
  };
  return { names, queries: placed.map((query) => resolver.query(query)) };
}
