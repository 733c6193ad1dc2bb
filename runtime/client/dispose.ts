/** `await using` on clients and transactions. */

/** Where the host lacks the symbol, compilers fall back to this one. */
export const ASYNC_DISPOSE: unique symbol = ((
  Symbol as { asyncDispose?: symbol }
).asyncDispose ?? Symbol.for("Symbol.asyncDispose")) as never;

/** `AsyncDisposable`, or no member at all for a compiler whose `lib` lacks it. */
export type Disposal = {
  [
    Key in SymbolConstructor[keyof SymbolConstructor & "asyncDispose"]
  ]: () => Promise<void>;
};

const disposers = new WeakMap<object, () => Promise<void>>();

/** Says what disposing of a client does. Others, such as those derived from it, own nothing. */
export function disposedBy<Client>(
  client: Client,
  disposer: () => Promise<void>,
): Client {
  disposers.set(client as object, disposer);
  return client;
}

export async function dispose(client: object): Promise<void> {
  await disposers.get(client)?.();
}
