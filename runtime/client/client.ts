/** The object that `connect` returns, and the one that a transaction is handed. */
import type { Kysely } from "kysely";
import { SHARED } from "../copies.js";
import type { Database } from "../driver/driver.js";
import { InvalidInputError, UnsupportedError } from "../errors.js";
import type {
  BeginOptions,
  TransactionOptions,
} from "../options/run-options.js";
import type { Context } from "../query/context.js";
import { initialState, querySetFor } from "../query/state.js";
import { inspectAs } from "../queryset/inspect.js";
import type { Registry } from "../schema/registry.js";
import type { OpenTransaction, Session } from "../session/session.js";
import { withSettings } from "../session/settings-session.js";
import type { AnyQuerySet } from "../typings/result-types.js";
import { snapshot } from "../values/snapshot.js";
import { type Deferred, runBatch } from "../write/deferred.js";
import { transact, transactOrBatch } from "../write/transact.js";
import { ASYNC_DISPOSE, dispose, disposedBy } from "./dispose.js";
import { execute, type ExecuteOptions, type ExecuteResult } from "./execute.js";
import { createKysely } from "./kysely.js";
import { addScopes, refuseIfScoped } from "./scoped.js";
import { type Mismatch, verify } from "./verify.js";

type SharedContext = Omit<Context, "keyPrefix" | "client" | "on" | "scoped"> &
  Pick<Database, "readLocalSettings">;

const CONTEXT = Symbol.for(`${SHARED} context`);

/** The client of a transaction that the caller must end. Disposing of it rolls back, unless it has ended. */
export function manualClient(
  context: Context,
  session: OpenTransaction,
): unknown {
  session.markAsManual();
  return disposedBy(context.on(session).client, async () => {
    if (!session.ended) await session.rollback();
  });
}

class ClientBase {
  readonly [CONTEXT]: ClientContext;
  #kysely: Kysely<unknown> | undefined;

  constructor(context: ClientContext) {
    this[CONTEXT] = context;
  }

  $transaction<T>(
    work: (tx: unknown) => Promise<T> | T,
    options?: TransactionOptions,
  ): Promise<T> {
    return transact(
      this[CONTEXT],
      (inner) => work(inner.client),
      snapshot(options),
    );
  }

  async $begin(options: BeginOptions = {}): Promise<unknown> {
    const context = this[CONTEXT];
    return manualClient(
      context,
      await context.session.begin(snapshot(options)),
    );
  }

  $batch(
    writes: readonly Deferred<unknown>[],
    options?: TransactionOptions,
  ): Promise<unknown[]> {
    const taken = snapshot(writes);
    return transactOrBatch(
      this[CONTEXT],
      (inner) => runBatch(inner, taken),
      snapshot(options),
    );
  }

  async $afterCommit(callback: () => unknown): Promise<void> {
    await this[CONTEXT].session.afterCommit(callback);
  }

  $outsideTransaction<T>(callback: () => T): T {
    const { ambient } = this[CONTEXT];
    return ambient ? ambient.leave(callback) : callback();
  }

  $scoped(scopes: unknown): unknown {
    return addScopes(this[CONTEXT], scopes).client;
  }

  $withSettings(settings: unknown): unknown {
    const context = this[CONTEXT];
    const { readLocalSettings } = context;
    if (!readLocalSettings)
      throw new UnsupportedError(
        `${context.dialect.title} has no roles or settings that hold for one transaction, so it has no $withSettings.`,
      );
    const session = withSettings(context.session, readLocalSettings(settings));
    return context.with({ session }).client;
  }

  $withSchema(schema: string): unknown {
    if (typeof schema !== "string" || schema === "")
      throw new InvalidInputError("$withSchema takes the name of a schema.");
    return this[CONTEXT].with({ schema }).client;
  }

  $verify(): Promise<Mismatch[]> {
    return verify(this[CONTEXT]);
  }

  $execute(
    statement: unknown,
    options?: ExecuteOptions,
  ): Promise<ExecuteResult<unknown>> {
    return execute(this[CONTEXT], statement, options);
  }

  get $kysely(): Kysely<unknown> {
    refuseIfScoped(this[CONTEXT], "$kysely");
    return (this.#kysely ??= createKysely(this[CONTEXT]));
  }

  $close(): Promise<void> {
    return this[CONTEXT].session.close();
  }

  [ASYNC_DISPOSE](): Promise<void> {
    return dispose(this);
  }

  async $commit(): Promise<void> {
    await this.#transaction().commit();
  }

  async $rollback(): Promise<void> {
    await this.#transaction().rollback();
  }

  async $savepoint(name: string): Promise<void> {
    await this.#transaction().savepoint(name);
  }

  async $rollbackTo(name: string): Promise<void> {
    await this.#transaction().rollbackTo(name);
  }

  async $release(name: string): Promise<void> {
    await this.#transaction().release(name);
  }

  #transaction(): OpenTransaction {
    const { transaction } = this[CONTEXT].session;
    if (transaction) return transaction;
    throw new InvalidInputError("This client is not in a transaction.");
  }
}

inspectAs(ClientBase.prototype, ({ [CONTEXT]: { schema, session } }) => ({
  schema,
  inTransaction: session.inTransaction,
}));

const clientClasses = new WeakMap<Registry, typeof ClientBase>();

/** A client class with a getter for each table, so that a client costs the same however many there are. */
function clientClassOf(registry: Registry): typeof ClientBase {
  let Generated = clientClasses.get(registry);
  if (!Generated) {
    Generated = class Client extends ClientBase {};
    for (const property of Object.keys(registry.classes)) {
      Object.defineProperty(Generated.prototype, property, {
        enumerable: true,
        get(this: ClientBase) {
          return this[CONTEXT].querySet(property);
        },
      });
    }
    clientClasses.set(registry, Generated);
  }
  return Generated;
}

/** The context behind a client or transaction. */
export function contextOf(client: unknown): Context {
  const context = (client as Partial<ClientBase> | undefined)?.[CONTEXT];
  if (context) return context;
  throw new InvalidInputError(
    "Expected a client from connect(), or a transaction.",
  );
}

export class ClientContext implements Context {
  declare readonly dialect: Context["dialect"];
  declare readonly registry: Context["registry"];
  declare readonly int8: Context["int8"];
  declare readonly settings: Context["settings"];
  declare readonly plans: Context["plans"];
  declare readonly shortcuts: Context["shortcuts"];
  declare readonly database: Context["database"];
  declare readonly schema: Context["schema"];
  declare readonly session: Session;
  declare readonly scopes: Context["scopes"];
  declare readonly ambient: Context["ambient"];
  declare readonly readLocalSettings: Database["readLocalSettings"];
  readonly keyPrefix: string;
  readonly client: unknown;
  readonly #shared: SharedContext;
  readonly #querySets = new Map<string, AnyQuerySet>();

  constructor(shared: SharedContext) {
    Object.assign(this, shared);
    this.#shared = shared;
    this.keyPrefix =
      shared.schema === shared.registry.defaultSchema
        ? ""
        : JSON.stringify(shared.schema);
    this.client = new (clientClassOf(shared.registry))(this);
  }

  with(changes: Partial<SharedContext>): ClientContext {
    return new ClientContext({ ...this.#shared, ...changes });
  }

  on(session: Session): Context {
    return this.with({
      session: withSettings(session, this.session.localSettings),
    });
  }

  scoped(scopes: Context["scopes"]): Context {
    return this.with({ scopes });
  }

  querySet(property: string): AnyQuerySet {
    let querySet = this.#querySets.get(property);
    if (!querySet)
      this.#querySets.set(
        property,
        (querySet = querySetFor<AnyQuerySet>(
          initialState(this, this.registry.table(property)),
        )),
      );
    return querySet;
  }
}
