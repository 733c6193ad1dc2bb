/** `$kysely`: kysely running on a client's own session. */
import {
  type ColumnType,
  type CompiledQuery,
  type DatabaseConnection,
  type DatabaseIntrospector,
  type DialectAdapter,
  type Driver,
  Kysely,
  OperationNodeTransformer,
  type QueryCompiler,
  type QueryResult,
  type TransactionSettings,
} from "kysely";
import { objectReader } from "../compiler/row-mapper.js";
import { zoneOfText } from "../compiler/session-zone.js";
import {
  plainStatement,
  type Result,
  type Statement,
} from "../driver/driver.js";
import { UnsupportedError } from "../errors.js";
import type { Isolation } from "../options/run-options.js";
import type { Context } from "../query/context.js";
import type { OpenTransaction, Session } from "../session/session.js";
import { checkValue } from "../values/check.js";
import { internType, type Type, typeOfValue } from "../values/type.js";
import { installed, installedInstance } from "./installed-kysely.js";
import { hasForms, QueryColumns, valueEncoderOn } from "./kysely-forms.js";

/** A column for kysely that is written as another type than it is read. */
export type Column<Read, Write = Read> = ColumnType<Read, Write, Write>;

/** A column for kysely that an insert may leave out. */
export type Defaulted<Read, Write = Read> = ColumnType<
  Read,
  Write | undefined,
  Write
>;

/** A column for kysely that is never written. */
export type Computed<Read> = ColumnType<Read, never, never>;

/** Kysely does not say which column a value is for, so its own type decides. */
function parameterType(value: unknown): Type {
  if (!Array.isArray(value)) return typeOfValue(value);
  const sample = value.flat(Infinity).find((element) => element !== null);
  const { kind } = typeOfValue(sample ?? "");
  return internType({
    kind: kind === "integer" ? "double" : kind,
    array: true,
  });
}

export function encodeParameter(
  { dialect }: Context,
  value: unknown,
  subject: string,
): unknown {
  if (value === null) return null;
  const type = parameterType(value);
  return dialect.encode(type, checkValue(type, value, subject));
}

/** Always for the primary: a SELECT can call a function that writes. */
export function statementOf(
  context: Context,
  { sql }: CompiledQuery,
): Statement {
  return {
    ...plainStatement(sql),
    describe: true,
    zone: zoneOfText(context, sql),
  };
}

export function decodeRows<R>(
  { dialect, int8, registry }: Context,
  { rows, columns = [] }: Result,
  { query }: CompiledQuery,
): R[] {
  const sources =
    (hasForms(registry) || columns[0]?.untyped) &&
    new QueryColumns(registry, query);
  const typed = sources
    ? columns.map((column) => ({ ...column, type: sources.typeOf(column) }))
    : columns;
  const cells = typed.map(({ name, type }, index) => ({
    name,
    label: name,
    index,
    decode: dialect.decoder(
      internType({
        ...type,
        int8: type.kind === "bigint" ? int8 : undefined,
      }),
    ),
  }));
  return rows.map(objectReader(cells)) as R[];
}

class SessionConnection implements DatabaseConnection {
  readonly #context: Context;
  session: Session;

  constructor(context: Context) {
    this.#context = context;
    this.session = context.session;
  }

  get transaction(): OpenTransaction {
    return this.session.transaction!;
  }

  #prepare(query: CompiledQuery): [Statement, unknown[]] {
    const values = query.parameters.map((value) =>
      encodeParameter(this.#context, value, "A kysely parameter"),
    );
    return [statementOf(this.#context, query), values];
  }

  async executeQuery<R>(query: CompiledQuery): Promise<QueryResult<R>> {
    const result = await this.session.execute(...this.#prepare(query));
    const { count, insertId } = result;
    return {
      rows: decodeRows(this.#context, result, query),
      numAffectedRows: BigInt(count),
      ...(insertId ? { insertId: BigInt(insertId) } : {}),
    };
  }

  async *streamQuery<R>(
    query: CompiledQuery,
    size = 100,
  ): AsyncIterableIterator<QueryResult<R>> {
    const cursor = await this.session.open(...this.#prepare(query));
    try {
      for (let more = true; more;) {
        const result = await cursor.read(size);
        more = result.rows.length === size;
        yield { rows: decodeRows(this.#context, result, query) };
      }
    } finally {
      await cursor.close();
    }
  }
}

function sessionDriver(context: Context): Driver {
  const done = (): Promise<void> => Promise.resolve();
  return {
    init: done,
    destroy: done,
    releaseConnection: done,
    acquireConnection: () => Promise.resolve(new SessionConnection(context)),
    async beginTransaction(
      connection: SessionConnection,
      { isolationLevel, accessMode }: TransactionSettings,
    ) {
      const readOnly = accessMode && accessMode === "read only";
      connection.session = await context.session.begin({
        isolation: isolationLevel as Isolation | undefined,
        readOnly,
      });
      connection.transaction.markAsManual();
    },
    commitTransaction: (connection: SessionConnection) =>
      connection.transaction.commit(),
    async rollbackTransaction({ transaction }: SessionConnection) {
      if (!transaction.ended) await transaction.rollback();
    },
    savepoint: (connection: SessionConnection, name) =>
      connection.transaction.savepoint(name),
    rollbackToSavepoint: (connection: SessionConnection, name) =>
      connection.transaction.rollbackTo(name),
    releaseSavepoint: (connection: SessionConnection, name) =>
      connection.transaction.release(name),
  };
}

/** A compiler that first gives values the stored forms of their columns. */
export function createCompiler(
  { dialect, registry }: Context,
  compiler = dialect.createCompiler(),
  Transformer = OperationNodeTransformer,
): QueryCompiler {
  if (!hasForms(registry)) return compiler;
  const ValueEncoder = valueEncoderOn(Transformer);
  return {
    compileQuery(query, id) {
      const encoder = new ValueEncoder(
        dialect,
        new QueryColumns(registry, query),
      );
      return compiler.compileQuery(encoder.transformNode(query), id);
    },
  };
}

/**
 * From 0.29, kysely runs SQLite's queries one at a time. An ambient transaction would then wait
 * behind a query that waits for its connection.
 */
function createAdapter({ dialect, ambient }: Context): DialectAdapter {
  const adapter = installedInstance(dialect.createAdapter());
  return ambient
    ? Object.defineProperty(adapter, "supportsMultipleConnections", {
        value: true,
      })
    : adapter;
}

export function createKysely(context: Context): Kysely<unknown> {
  const { dialect, schema } = context;
  const compiler = dialect.createKyselyCompiler?.() ?? dialect.createCompiler();
  const kysely = new (installed(Kysely))<unknown>({
    dialect: {
      createDriver: () => sessionDriver(context),
      createAdapter: () => createAdapter(context),
      createQueryCompiler: () =>
        createCompiler(
          context,
          installedInstance(compiler),
          installed(OperationNodeTransformer),
        ),
      createIntrospector(): DatabaseIntrospector {
        throw new UnsupportedError(
          "$kysely does not introspect. Use introspect() from qsgen.",
        );
      },
    },
  });
  return schema === undefined ? kysely : kysely.withSchema(schema);
}
